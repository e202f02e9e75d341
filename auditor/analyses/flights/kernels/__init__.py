"""The compiled loops of flights."""
