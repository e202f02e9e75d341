"""File formats. Each only lists and reads named arrays, and knows nothing of axes, units or advisories."""
