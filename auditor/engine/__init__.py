"""Judging a table over a grid: blocks, the kernels that choose advisories, and the dask graph. It stores nothing."""
