"""Text with one number a line."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo, Format, with_values
from auditor.table.formats.whole import open_whole, too_large
from auditor.text_files import decode
from auditor.types import Array

MOST_BYTES = 2**29
_CHARACTERS_AT_ONCE = 2**22


def _is_number(line: str) -> bool:
    try:
        float(line)
    except ValueError:
        return False
    return True


def _recognises(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(256)
    try:
        return _is_number(decode(start).lstrip().partition("\n")[0])
    except InputError:
        return False


def _read(path: Path, _name: str) -> Array:
    text, parts, start = decode(path.read_bytes()), [], 0
    while start < len(text):
        stop = text.find("\n", start + _CHARACTERS_AT_ONCE) + 1 or len(text)
        lines = text[start:stop].split("\n")
        try:
            parts.append(np.array([float(line) for line in lines if line and not line.isspace()]))
        except ValueError:
            number, line = next((n, line) for n, line in enumerate(lines, 1) if line.strip() and not _is_number(line))
            number += text.count("\n", 0, start)
            remedy = (
                "Write decimals with a point." if re.fullmatch(r"\s*-?\d+,\d+\s*", line) else "Keep one number a line."
            )
            raise InputError(f"line {number:,} of {path.name} is {line[:40]!r}, not a number. {remedy}") from None
        start = stop
    return np.concatenate(parts)


def _list_arrays(path: Path) -> list[ArrayInfo]:
    if problem := too_large(path.stat().st_size, MOST_BYTES):
        raise InputError(f"{path.name} {problem}")
    numbers = _read(path, "")
    info = ArrayInfo(
        path.stem, numbers.shape, numbers.dtype.str, open=partial(open_whole, _read, path, ""), files=[path]
    )
    return [with_values(info, lambda: numbers)]


NUMBER_LINES = Format(_recognises, _list_arrays)
