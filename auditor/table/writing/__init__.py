"""Writing tables in our own labelled HDF5 layout: from other tables, from neural networks, and the example."""
