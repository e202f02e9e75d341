"""What a file's arrays stand for: axes, units, names and missing scores, whatever the format."""
