"""The compiled loops of compare."""
