"""Run directories: computing, resuming, gating and opening the results of any analysis."""
