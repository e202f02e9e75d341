"""Evaluating a table over a grid: the blocks, their kernels, and the dask graph. Nothing here writes to disk."""
