"""One engine for audit, compare and certify: a job cut into blocks, run under dask into a run directory."""
