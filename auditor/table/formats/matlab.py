"""Reading MATLAB's MAT-files from v5 to v7, as Octave also writes them. Shapes are reversed, as they are stored."""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import READ_ERRORS, ArrayInfo, Format, matlab_object, with_values
from auditor.table.formats.in_memory import open_whole, why_too_large
from auditor.table.formats.strings import text
from auditor.types import Array

_HEADER, _COMPRESSED = 128, 15


def _recognises(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_HEADER)[-4:] in (b"\0\1IM", b"\1\0MI")


class _Element(NamedTuple):
    """Where one variable is in the file, with its tag."""

    start: int
    size: int
    inflated_size: int


def _elements(path: Path) -> Iterator[_Element]:
    end = path.stat().st_size
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(_HEADER).endswith(b"IM") else ">II")
        while len(head := file.read(tag.size)) == tag.size:
            (kind, size), start = tag.unpack(head), file.tell()
            if start + size > end:
                raise InputError("the file is truncated: it is shorter than its header says. Copy or save it again.")
            inner_tag = zlib.decompressobj().decompress(file.read(1024), tag.size) if kind == _COMPRESSED else head
            yield _Element(start - tag.size, tag.size + size, tag.unpack(inner_tag)[1])
            file.seek(start + size)


def _alone(path: Path, element: _Element) -> BytesIO:
    """A MAT-file of this one variable, so that scipy is neither stopped by another nor finds an older namesake."""
    with path.open("rb") as file:
        header = file.read(_HEADER)
        file.seek(element.start)
        return BytesIO(header + file.read(element.size))


def _variables(path: Path, element: _Element) -> dict[str, Any]:
    from scipy.io import loadmat  # slow to import

    return {name: value for name, value in loadmat(_alone(path, element)).items() if not name.startswith("__")}


def _read(element: _Element, path: Path, name: str) -> Array:
    first, *fields = name.split("/")
    value: Array = _variables(path, element)[first]
    for field in fields:
        value = value[field].item()
    return value.T


def _name_and_class(name: str, opaque: Array) -> tuple[str, str]:
    """The name and class of a MATLAB object, such as a string. scipy 1.18 changed where it puts them."""
    fields = {field: text(opaque[field].item(0)) for field in opaque.dtype.names or ()}
    return fields.get("s0") or name, fields.get("_Class") or fields.get("s2", "object")


def _unreadable(name: str, problem: str) -> ArrayInfo:
    return ArrayInfo(name, (1,), problem=problem)  # with a shape, since it cannot be hiding other arrays


def _describe(path: Path, element: _Element, name: str, value: Any) -> Iterator[ArrayInfo]:
    kind = type(value).__name__
    if kind == "MatlabOpaque":
        name, kind = _name_and_class(name, value)
    if type(value) is not np.ndarray:
        yield _unreadable(name, matlab_object("sparse matrix" if kind.startswith(("csc", "coo")) else kind))
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _describe(path, element, f"{name}/{field}", value[field].item())
    elif value.dtype == object:
        cells = value.ravel("F")
        if all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" and cell.size <= 1 for cell in cells):
            yield ArrayInfo(name, cells.shape, texts=tuple("".join(cell) for cell in cells), files=[path])
        else:
            yield _unreadable(name, matlab_object("cell array"))
    else:
        opener = partial(open_whole, partial(_read, element), path, name)
        info = ArrayInfo(name, value.T.shape, value.dtype.str, open=opener, files=[path])
        yield with_values(info, lambda: np.char.strip(value.T) if value.dtype.kind == "U" else value.T)


def _arrays_in(path: Path, element: _Element) -> list[ArrayInfo]:
    """List one variable, or its fields, by reading it, so that any damage shows in the child process."""
    from scipy.io import whosmat  # slow to import

    try:
        variables = _variables(path, element)
    except READ_ERRORS as error:
        ((name, _, _),) = whosmat(_alone(path, element))
        return [_unreadable(name, f"is damaged, or is of a kind that scipy cannot read ({error}). Save it with -v7.3.")]
    return [info for name, value in variables.items() for info in _describe(path, element, name, value)]


def _list_arrays(path: Path) -> list[ArrayInfo]:
    """List the last variable of each name, which is the one that MATLAB's and Octave's `load` give."""
    elements = list(_elements(path))
    if problem := why_too_large(sum(element.inflated_size for element in elements)):
        raise InputError(f"this MAT-file {problem}")
    latest: dict[str, list[ArrayInfo]] = {}
    for arrays in filter(None, (_arrays_in(path, element) for element in elements)):
        latest[arrays[0].name.partition("/")[0]] = arrays
    return [info for arrays in latest.values() for info in arrays]


MATLAB = Format(_recognises, _list_arrays)
