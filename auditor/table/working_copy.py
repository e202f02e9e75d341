"""Making a reordered copy of a large table whose own file would be read many times over, once for each block.

A cluster's workers also read a copy of any table in linked files, which they might look for in other folders.
"""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from auditor import files
from auditor.table.formats.hdf5_handles import open_dataset
from auditor.table.model import Table
from auditor.table.stored_array import StoredArray, slices

SMALL_TABLE = 2**20  # scores
_LONG_RUN = 2**12  # scores in a row that make a seek worth while
TOLERABLE_REREADING = 4


def _leading_axes(table: Table) -> list[int]:
    return [table.dims.index(name) for name in (*table.categories, "tau")]


def working_copy_bytes(table: Table, on_cluster: bool = False) -> int:
    """The size of the copy, or 0 if the file is fit to be read one previous and tau at a time."""
    storage = table.storage
    size = math.prod(storage.shape) * np.dtype(storage.dtype).itemsize
    if on_cluster and table.is_linked:
        return size
    leading = [axis for axis in _leading_axes(table) if storage.shape[axis] > 1]
    if not leading or math.prod(storage.shape) <= SMALL_TABLE:
        return 0
    extents = storage.chunk_extents()
    rereading = math.prod(extents[axis] for axis in leading)
    slab = math.prod(storage.shape) // math.prod(storage.shape[axis] for axis in leading)
    scattered = storage.chunks is None and math.prod(storage.shape[max(leading) + 1 :]) < min(_LONG_RUN, slab)
    return size if scattered or rereading > TOLERABLE_REREADING else 0


def with_working_copy(table: Table, path: Path, on_cluster: bool = False) -> Table:
    """Return the table as read from a copy at `path` with previous and tau slowest, if one is needed."""
    if not working_copy_bytes(table, on_cluster):
        return table
    source, leading = table.storage, _leading_axes(table)
    # The other axes keep their order, so that a tile of the source lands in the copy in long runs.
    order = leading + [axis for axis in range(len(source.shape)) if axis not in leading]
    shape = tuple(source.shape[axis] for axis in order)
    with files.atomic_replacement(path) as temporary, h5py.File(temporary, "w", locking=False) as file:
        copy = file.create_dataset("scores", shape, source.dtype)
        for tile in source.tiles():
            copy[slices([tile[axis] for axis in order])] = np.ascontiguousarray(source.read(tile).transpose(order))
        table.source.require_unchanged()
    opener, groups = partial(open_dataset, path.absolute(), "scores"), tuple((n,) for n in range(len(shape)))
    storage = StoredArray(path.absolute(), "scores", opener, shape, groups, source.dtype, None)
    return replace(table, storage=storage, dims=tuple(table.dims[axis] for axis in order))
