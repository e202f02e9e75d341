"""Reading text files that have one number on each line, and perhaps comments that start with `#`."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo, Format, with_values
from auditor.table.formats.in_memory import open_whole, why_too_large
from auditor.table.formats.unsupported import OCTAVE_TEXT
from auditor.text_files import decode
from auditor.types import Array

MOST_BYTES = 2**29
_CHARACTERS_AT_ONCE = 2**22
_LONGEST_HEADER = 2**16  # bytes

# How R, pandas, spreadsheets and the C runtimes write what Python's `float` does not read.
_MISSING = re.compile(r"(?i)[-+]?(na(_\w+_)?|<na>|#?n/a|[qs]?nan[qs]?(\(\w*\))?|1\.#(ind|[qs]nan)0*(e\+0+)?)")
_INFINITE = re.compile(r"(?i)[-+]?1\.#inf0*(e\+0+)?")


def _number(line: str) -> float | None:
    try:
        return float(line)
    except ValueError:
        if _INFINITE.fullmatch(line):
            return -math.inf if line.startswith("-") else math.inf
        return math.nan if _MISSING.fullmatch(line) else None


def _data_lines(lines: Iterable[str], first: int = 1) -> Iterator[tuple[int, str]]:
    """Number the lines, and leave out the blank ones and the comments."""
    for number, line in enumerate(map(str.strip, lines), first):
        if line and (not line.startswith("#") or _MISSING.fullmatch(line)):
            yield number, line


def _recognises(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(_LONGEST_HEADER)
    try:
        _, line = next(_data_lines(decode(start).split("\n")), (0, ""))
    except InputError:
        return False
    return _number(line) is not None and not start.startswith(OCTAVE_TEXT)


def _numbers(path: Path, lines: list[str], first: int) -> Iterator[float]:
    for number, line in _data_lines(lines, first):
        if (value := _number(line)) is None:
            remedy = "Write decimals with a point." if re.fullmatch(r"-?\d+,\d+", line) else "Keep one number a line."
            raise InputError(f"line {number:,} of {path.name} is {line[:40]!r}, not a number. {remedy}")
        yield value


def _read(path: Path, _name: str) -> Array:
    text, parts, start, first = decode(path.read_bytes()), [], 0, 1
    while start < len(text):
        stop = text.find("\n", start + _CHARACTERS_AT_ONCE) + 1 or len(text)
        lines = text[start:stop].split("\n")
        try:  # plain numbers, the usual case, are read several times faster this way
            parts.append(np.array([float(line) for line in lines if line]))
        except ValueError:
            parts.append(np.fromiter(_numbers(path, lines, first), np.float64))
        start, first = stop, first + len(lines) - 1
    return np.concatenate(parts)


def _list_arrays(path: Path) -> list[ArrayInfo]:
    if problem := why_too_large(path.stat().st_size, MOST_BYTES):
        raise InputError(f"{path.name} {problem}")
    numbers = _read(path, "")
    info = ArrayInfo(
        path.stem, numbers.shape, numbers.dtype.str, open=partial(open_whole, _read, path, ""), files=[path]
    )
    return [with_values(info, lambda: numbers)]


NUMBER_LINES = Format(_recognises, _list_arrays)
