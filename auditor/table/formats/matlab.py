"""MATLAB's MAT-files from v5 to v7, as Octave also writes them. Shapes are reversed, as they are stored."""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo, Format, matlab_object, with_values
from auditor.table.formats.whole import open_whole, too_large
from auditor.types import Array

_HEADER, _COMPRESSED = 128, 15


def _recognises(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_HEADER)[-4:] in (b"\0\1IM", b"\1\0MI")


def _inflated_size(path: Path) -> int:
    """Of all its variables, from the tags at the start of each."""
    total, end = 0, path.stat().st_size
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(_HEADER).endswith(b"IM") else ">II")
        while len(head := file.read(tag.size)) == tag.size:
            (kind, size), start = tag.unpack(head), file.tell()
            if start + size > end:
                raise InputError("the file is truncated: it is shorter than its header says. Copy or save it again.")
            total += (
                tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))[1]
                if kind == _COMPRESSED
                else size
            )
            file.seek(start + size)
    return total


def _variables(path: Path, *names: str) -> dict[str, Any]:
    from scipy.io import loadmat  # slow to import

    loaded = loadmat(path, appendmat=False, variable_names=names or None)
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _read(path: Path, name: str) -> Array:
    first, *fields = name.split("/")
    value: Array = _variables(path, first)[first]
    for field in fields:
        value = value[field].item()
    return value.T


def _describe(path: Path, name: str, value: Any) -> Iterator[ArrayInfo]:
    kind = type(value).__name__
    if kind == "MatlabOpaque":
        name, _, kind = (
            part.decode(errors="replace") if isinstance(part, bytes) else str(part) for part in value[0].item()[:3]
        )
    if type(value) is not np.ndarray:
        yield ArrayInfo(name, problem=matlab_object("sparse matrix" if "csc" in kind else kind))
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _describe(path, f"{name}/{field}", value[field].item())
    elif value.dtype == object:
        cells = value.ravel("F")
        if all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" and cell.size <= 1 for cell in cells):
            yield ArrayInfo(name, cells.shape, texts=tuple("".join(cell) for cell in cells), files=[path])
        else:
            yield ArrayInfo(name, problem=matlab_object("cell array"))
    else:
        info = ArrayInfo(
            name, value.T.shape, value.dtype.str, open=partial(open_whole, _read, path, name), files=[path]
        )
        yield with_values(info, lambda: np.char.strip(value.T) if value.dtype.kind == "U" else value.T)


def _list_arrays(path: Path) -> list[ArrayInfo]:
    """Reads them all, so that damage shows here, in the child process."""
    if problem := too_large(_inflated_size(path)):
        raise InputError(f"this MAT-file {problem}")
    return [info for name, value in _variables(path).items() for info in _describe(path, name, value)]


MATLAB = Format(_recognises, _list_arrays)
