"""Run directories: filling, resuming, gating and opening them, for any analysis."""
