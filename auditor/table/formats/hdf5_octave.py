"""Decoding the files of Octave's `save -hdf5`, in which each variable is a group with a `type` and a `value`."""

import h5py
import numpy as np

from auditor.table.formats.arrays import MAX_KNOTS, READ_ERRORS, ArrayInfo
from auditor.table.formats.strings import text


def _octave_type(value: h5py.HLObject) -> str:
    variable = value.parent
    is_octaves = "OCTAVE_NEW_FORMAT" in variable.attrs and value.name.endswith("/value") and "type" in variable
    return text(variable["type"][()]) if is_octaves else ""


def _rows(value: h5py.Dataset) -> tuple[str, ...]:
    return tuple(text(row.tobytes()) for row in np.atleast_2d(np.asarray(value[()], np.int8).T))


def decode_octave(value: h5py.Dataset, entry: ArrayInfo) -> None:
    """Give a range its numbers, and a matrix of characters its rows."""
    kind = _octave_type(value)
    if kind in ("string", "sq_string"):
        entry.texts, entry.numbers = _rows(value), None
    elif kind.endswith("range") and value.dtype.names:
        base, limit, step = (float(value[()][field]) for field in ("base", "limit", "increment"))
        count = int(value.attrs.get("OCTAVE_RANGE_NELEM", 1 + (limit - base) / step + 1e-10 if step else 0))
        entry.shape, entry.dtype = (max(0, count),), "<f8"
        if count <= MAX_KNOTS:
            entry.numbers = np.clip(base + step * np.arange(count), min(base, limit), max(base, limit))


def octave_names(value: h5py.HLObject) -> tuple[str, ...]:
    """The strings in a cell array that holds nothing else."""
    try:
        if not isinstance(value, h5py.Group) or _octave_type(value) != "cell" or len(value) > MAX_KNOTS:
            return ()
        cells = [
            value[key]["value"] for key in sorted((key for key in value if key != "dims"), key=lambda key: int(key[1:]))
        ]
        if all(_octave_type(cell) in ("string", "sq_string") and cell.size < 1000 for cell in cells):
            return tuple("".join(_rows(cell)) for cell in cells)
    except READ_ERRORS:  # it is then listed as any group is, where the damage shows
        pass
    return ()
