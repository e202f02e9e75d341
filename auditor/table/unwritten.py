"""Noticing, from what it reads as, a part of a table that was never written.

Only a dataset whose chunks are allocated as they are written keeps a record of that.
"""

import math
from collections.abc import Sequence

import numpy as np

from auditor.config.keys import TableDescription
from auditor.errors import InputError
from auditor.table.formats.arrays import DAMAGE, ArrayInfo
from auditor.table.meaning.packing import Number, unwritten_values
from auditor.table.model import Table
from auditor.table.stored_array import TILE_ELEMENTS, StoredArray, boxes, slices
from auditor.types import Array

_END_SAMPLE, _FEWEST_ZEROS = 2**20, 16  # elements
_VARIED = 100  # different values


def _ends_in_zeros(storage: StoredArray) -> bool:
    """Whether varied scores give way to nothing but zeros."""
    shape = storage.shape
    most = min(_END_SAMPLE, math.prod(shape) // 20)
    cut = next((axis for axis in range(len(shape)) if math.prod(shape[axis:]) <= most), None)
    if cut is None:
        return False

    def slab(number: int) -> Array:
        position = np.unravel_index(number, shape[:cut])
        return storage.read([*(range(index, index + 1) for index in position), *map(range, shape[cut:])])

    slabs = math.prod(shape[:cut])
    if (last := slab(slabs - 1)).any() or last.size < _FEWEST_ZEROS:
        return False
    earlier = {int(number) for number in np.geomspace(1, slabs, 16)}
    return len(np.unique([slab(number - 1) for number in earlier])) >= _VARIED


def _is(stored: Array, value: Number) -> Array:
    with np.errstate(all="ignore"):
        found: Array = np.isnan(stored) if math.isnan(value) else stored == value
    return found


def _blank_layers(table: Table, value: Number) -> Array:
    """[previous, tau as stored]: whether it holds nothing else. One state of each rules most out at once."""
    storage, leading = table.storage, [table.dims.index(name) for name in (*table.categories, "tau")]
    whole, others = (
        [*leading, table.dims.index("advisory")],
        tuple(n for n in range(len(table.dims)) if n not in leading),
    )
    probe = [
        range(size) if axis in whole else range(size // 2, size // 2 + 1) for axis, size in enumerate(storage.shape)
    ]
    blank = np.array(_is(storage.read(probe), value).all(axis=others, keepdims=True))
    for tile in storage.tiles():
        own = blank[slices([side if axis in leading else range(1) for axis, side in enumerate(tile)])]
        if own.any():
            own &= _is(storage.read(tile), value).all(axis=others, keepdims=True)
    return np.array(blank.transpose(*leading, *others).reshape(len(table.previous), -1))


def _blank_layer(table: Table, value: Number) -> str | None:
    blank = _blank_layers(table, value)
    if math.isnan(value):  # the usual way to say "no score", so more is asked before it is doubted
        blank &= blank.all(axis=0) | blank.all(axis=1, keepdims=True)
    is_too_plain = value == 0 and len(table.knots[1]) * table.line_size < _VARIED
    if not blank.any() or is_too_plain or (blank.all() and (value == 0 or math.isnan(value))):
        return None
    previous, stored = np.argwhere(blank)[0]
    tau = table.axes["tau"]
    return f"after {table.previous[previous]} at tau = {tau.knots[tau.stored_at == stored][0]:g} s"


def _blank_chunk(table: Table, chunks: Sequence[int], shape: Sequence[int], value: Number) -> str | None:
    """Only a chunk with every advisory in it is doubted: one advisory can well be zero or absent all over a region."""
    storage, advisory = table.storage, table.dims.index("advisory")
    if storage.chunk_extents()[advisory] < storage.shape[advisory] or not _VARIED <= math.prod(chunks) < math.prod(
        shape
    ):
        return None
    if math.prod(-(-size // chunk) for size, chunk in zip(shape, chunks, strict=True)) > TILE_ELEMENTS:
        return None
    with storage.open() as dataset:
        suspects = _is(dataset[tuple(slice(0, None, chunk) for chunk in chunks)], value)
        for box, is_suspect in zip(boxes(shape, chunks), suspects.flat, strict=True):
            if is_suspect and _is(dataset[slices(box)], value).all():
                return f"in its chunk at {[side.start for side in box]}"
    return None


def require_written(table: Table, scores: ArrayInfo, description: TableDescription) -> None:
    if not description.ends_in_zeros and _ends_in_zeros(table.storage):
        raise InputError(
            f"dataset '{scores.name}' looks incomplete: it ends in nothing but zeros, as it would if its end was never "
            "written. Write the table again or, if those zeros are its scores, add:\n\n[table]\nends_in_zeros = true"
        )
    values = {str(value): value for value in unwritten_values(scores) if value or not description.ends_in_zeros}
    for value in () if description.has_blank_parts else values.values():
        try:
            where = _blank_layer(table, value)
            if not where and scores.is_preallocated and scores.chunks and not scores.is_netcdf:
                where = _blank_chunk(table, scores.chunks, scores.shape, value)
        except DAMAGE as error:
            raise InputError(f"the scores cannot be read ({error}). Copy or write the file again.") from error
        if where:
            raise InputError(
                f"dataset '{scores.name}' looks incomplete: {where} it holds nothing but {value:g}, which is what it "
                "would if that part was never written. Let its writer finish or, if that is meant, add:\n\n[table]\n"
                "has_blank_parts = true"
            )
