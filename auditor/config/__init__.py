"""The configuration: its keys and defaults, reading it from TOML, and the quantities and names that users type."""
