"""Score tables: the model, and opening a file as one."""
