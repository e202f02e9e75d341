"""The compiled loops that evaluate a grid. They only compute: their callers validate and allocate."""
