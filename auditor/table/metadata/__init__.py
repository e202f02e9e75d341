"""Working out what a file's arrays stand for, whatever the format: axes, units, names and missing scores."""
