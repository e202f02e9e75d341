"""Refusing a table that looks half written, because a part of it holds nothing but zeros or fill values.

Only a dataset whose chunks are allocated as they are written keeps a record of that.
"""

import math
from dataclasses import dataclass

import numpy as np

from auditor.config.keys import TableDescription
from auditor.errors import InputError
from auditor.table.formats.arrays import READ_ERRORS, ArrayInfo
from auditor.table.metadata.packing import Number, unwritten_values
from auditor.table.model import Table
from auditor.table.stored_array import TILE_ELEMENTS, boxes, slices
from auditor.types import Array

_END_SAMPLE, _FEWEST_ZEROS = 2**20, 16  # elements
MANY_VALUES = 100  # different values


@dataclass(frozen=True)
class _Blank:
    """A stored number that a part which was never written may read as."""

    value: Number
    is_indexed: bool  # then NaN stands for an advisory that a state lacks, and says nothing of what was written

    def equals(self, stored: Array) -> Array:
        with np.errstate(all="ignore"):
            found: Array = np.isnan(stored) if math.isnan(self.value) else stored == self.value
        return found

    def could_be(self, stored: Array) -> Array:
        found: Array = self.equals(stored) | np.isnan(stored) if self.is_indexed else self.equals(stored)
        return found


def _ends_in_zeros(table: Table, zero: _Blank, is_no_score: bool) -> bool:
    """Whether varied scores give way to nothing but zeros. If those mean no score, then for every advisory."""
    storage, shape = table.storage, table.storage.shape
    most = min(_END_SAMPLE, math.prod(shape) // 20)
    cut = next((axis for axis in range(len(shape)) if math.prod(shape[axis:]) <= most), None)
    if cut is None or (is_no_score and table.dims.index("advisory") < cut):
        return False

    def slab(number: int) -> Array:
        position = np.unravel_index(number, shape[:cut])
        return storage.read([*(range(index, index + 1) for index in position), *map(range, shape[cut:])])

    slabs = math.prod(shape[:cut])
    if not zero.could_be(last := slab(slabs - 1)).all() or zero.equals(last).sum() < _FEWEST_ZEROS:
        return False
    earlier = {int(number) for number in np.geomspace(1, slabs, 16)}
    return len(np.unique([slab(number - 1) for number in earlier])) >= MANY_VALUES


def _blank_layers(table: Table, blank: _Blank) -> Array:
    """For each [previous, stored tau], whether it holds only the blank. One state rules most out at once."""
    storage, leading = table.storage, [table.dims.index(name) for name in (*table.categories, "tau")]
    whole = [*leading, table.dims.index("advisory")]
    others = tuple(axis for axis in range(len(table.dims)) if axis not in leading)
    probe = [
        range(size) if axis in whole else range(size // 2, size // 2 + 1) for axis, size in enumerate(storage.shape)
    ]
    has_nothing_else = np.array(blank.could_be(storage.read(probe)).all(axis=others, keepdims=True))
    has_blank = np.zeros_like(has_nothing_else)
    for tile in storage.tiles():
        own = slices([side if axis in leading else range(1) for axis, side in enumerate(tile)])
        if has_nothing_else[own].any():
            has_nothing_else[own] &= blank.could_be(stored := storage.read(tile)).all(axis=others, keepdims=True)
            has_blank[own] |= blank.equals(stored).any(axis=others, keepdims=True)
    return np.array((has_nothing_else & has_blank).transpose(*leading, *others).reshape(len(table.previous), -1))


def _blank_layer(table: Table, blank: _Blank) -> str | None:
    layers, value = _blank_layers(table, blank), blank.value
    if math.isnan(value):  # the usual way to say "no score", so only a whole previous or tau of it is suspect
        layers &= layers.all(axis=0) | layers.all(axis=1, keepdims=True)
    is_too_plain = value == 0 and len(table.knots[1]) * table.line_size < MANY_VALUES
    if not layers.any() or is_too_plain or (layers.all() and (value == 0 or math.isnan(value))):
        return None
    previous, stored = np.argwhere(layers)[0]
    tau = table.axes["tau"]
    return f"after {table.previous[previous]} at tau = {tau.knots[tau.stored_at == stored][0]:g} s"


def _blank_chunk(table: Table, scores: ArrayInfo, blank: _Blank) -> str | None:
    """Find a chunk that holds only the blank, for every advisory. One advisory alone may well be blank."""
    storage, advisory, shape, chunks = table.storage, table.dims.index("advisory"), scores.shape, scores.chunks
    assert chunks and scores.open
    has_every_advisory = blank.is_indexed or storage.chunk_extents()[advisory] == storage.shape[advisory]
    if not has_every_advisory or not MANY_VALUES <= math.prod(chunks) < math.prod(shape):
        return None
    if math.prod(-(-size // chunk) for size, chunk in zip(shape, chunks, strict=True)) > TILE_ELEMENTS:
        return None
    with scores.open() as dataset:
        candidates = blank.equals(dataset[tuple(slice(0, None, chunk) for chunk in chunks)])
        for box, is_candidate in zip(boxes(shape, chunks), candidates.flat, strict=True):
            if is_candidate and blank.equals(dataset[slices(box)]).all():
                return f"in its chunk at {[side.start for side in box]}"
    return None


def require_written(table: Table, scores: ArrayInfo, description: TableDescription) -> None:
    """Refuse a table that looks half written. `scores` is the file's own array, a list if the table is indexed."""
    is_indexed, zero_is_no_score = bool(description.index), 0 in (description.no_score or ())
    if not description.ends_in_zeros and _ends_in_zeros(table, _Blank(0, is_indexed), zero_is_no_score):
        marks = (
            "" if zero_is_no_score else "\n\nIf zero marks an advisory that a state lacks, add no_score = 0 instead."
        )
        raise InputError(
            f"dataset '{scores.name}' looks incomplete: it ends in nothing but zeros, as it would if its end was never "
            "written. Write the table again or, if those zeros are meant, add:\n\n[table]\nends_in_zeros = true" + marks
        )
    # Once zero is no score, a part that was never written would not even fail.
    suspects = [*unwritten_values(scores), *([0] if zero_is_no_score else [])]
    values = {str(value): value for value in suspects if value or not description.ends_in_zeros}
    for value in () if description.has_blank_parts else values.values():
        try:
            where = _blank_layer(table, _Blank(value, is_indexed))
            if not where and scores.is_preallocated and scores.chunks and not scores.is_netcdf:
                where = _blank_chunk(table, scores, _Blank(value, is_indexed))
        except READ_ERRORS as error:
            raise InputError(f"the scores cannot be read ({error}). Copy or write the file again.") from error
        if where:
            raise InputError(
                f"dataset '{scores.name}' looks incomplete: {where} it holds nothing but {value:g}, which is what it "
                "would if that part was never written. Let its writer finish or, if that is meant, add:\n\n[table]\n"
                "has_blank_parts = true"
            )
