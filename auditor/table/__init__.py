"""Score tables: opening a file as a `Table`, checking it, and reading its scores."""
