"""Writing an HDF5 file in our labelled layout, without replacing a file that someone else wrote or edited."""

import contextlib
import math
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from auditor import files
from auditor.config.names import printable
from auditor.errors import InputError
from auditor.table.formats.arrays import READ_ERRORS
from auditor.table.formats.hdf5_handles import open_file
from auditor.table.formats.strings import text
from auditor.table.stored_array import slices
from auditor.types import AXES, UNITS, Array, Floats


def _signature(file: h5py.File, written_by: str) -> str:
    """A checksum that changes with any edit to the file's datasets."""
    checksum = 0
    for name, dataset in sorted(file.items()):
        checksum = zlib.crc32(f"{name} {dataset.attrs.get('units')} {dataset.attrs.get('best')}".encode(), checksum)
        for index in np.ndindex(dataset.shape[:-4]):
            part = dataset[index]
            checksum = zlib.crc32(b"\0".join(part) if part.dtype == object else part, checksum)
    return f"{written_by}, CRC-32 {checksum:08x}"


def prepare_table_output(path: Path, inputs: Iterable[Path], written_by: str, overwrite: bool) -> None:
    """Refuse to replace any file but this command's own unedited output, unless `overwrite`."""
    files.prepare_output(path, inputs)
    if overwrite or not path.exists() or path.stat().st_size == 0:
        return
    with contextlib.suppress(*READ_ERRORS, AttributeError), open_file(path) as file:
        if (signed := text(file.attrs["maker"])).startswith(written_by) and signed == _signature(file, written_by):
            return
    raise InputError(f"{path} exists, and is not as `{written_by}` left it. Choose another name, or add --overwrite.")


def write_table(
    path: Path,
    previous: Sequence[str],
    knots: Sequence[Floats],
    advisories: Sequence[str],
    pieces: Iterable[tuple[Sequence[range], Array]],
    *,
    dtype: str,
    best: str,
    written_by: str,
    origin: str,
) -> None:
    """Write each piece of scores at its box of leading indices. The file appears only once it is whole."""
    axes: dict[str, Any] = dict(zip((*AXES, "advisory"), (previous, *knots, advisories), strict=True))
    shape = [len(values) for values in axes.values()]
    files.require_space(path.parent, math.prod(shape) * np.dtype(dtype).itemsize, "Free some, or write elsewhere.")
    with files.atomic_replacement(path, durable=True) as temporary, h5py.File(temporary, "w", locking=False) as file:
        file.attrs["source"] = printable(origin)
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
        file.attrs["maker"] = _signature(file, written_by)
