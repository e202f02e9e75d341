"""Writing a table in the labelled layout."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import h5py
import numpy as np

from auditor import files
from auditor.table.storage import slices
from auditor.types import AXES, UNITS, Array, Floats


def write_table(
    path: Path,
    previous: Sequence[str],
    knots: Sequence[Floats],
    advisories: Sequence[str],
    pieces: Iterable[tuple[Sequence[range], Array]],
    *,
    dtype: str,
    best: str,
    origin: str,
) -> None:
    """Write each piece of scores at its box of leading indices. The file appears only once it is whole."""
    axes = dict(zip((*AXES, "advisory"), (previous, *knots, advisories), strict=True))
    shape = [len(values) for values in axes.values()]
    files.require_space(path.parent, math.prod(shape) * np.dtype(dtype).itemsize, "Free some, or write elsewhere.")
    with files.replacing(path, durable=True) as temporary, h5py.File(temporary, "w", locking=False) as file:
        file.attrs["source"] = origin
        scores = file.create_dataset("scores", shape, dtype)
        scores.attrs["best"] = best
        for dim, (name, values) in zip(scores.dims, axes.items(), strict=True):
            scale = file.create_dataset(name, data=values, dtype="f8" if name in UNITS else h5py.string_dtype())
            if name in UNITS:
                scale.attrs["units"] = UNITS[name]
            scale.make_scale(name)
            dim.attach_scale(scale)
        for box, piece in pieces:
            scores[slices(box)] = np.ascontiguousarray(piece, dtype=dtype)
