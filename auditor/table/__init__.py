"""Score tables: reading them in the forms people hold, writing ours, and the example."""
