"""Compiled loops. Their callers validate and allocate; they only compute."""
