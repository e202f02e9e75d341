"""Reading NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import struct
import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from auditor.errors import InputError
from auditor.table.formats.arrays import (
    MAX_ARRAYS,
    RECIPE,
    ArrayInfo,
    Format,
    starts_with,
    with_values,
)
from auditor.table.formats.in_memory import open_whole, why_too_large
from auditor.table.formats.raw_array import RawArray, c_strides
from auditor.types import Array

_LOCAL_HEADER = struct.Struct("<26xHH")  # of a zip member: the lengths of its name and of its extra field


def _inflated(path: Path, member: str) -> Array:
    with zipfile.ZipFile(path) as archive, archive.open(member) as file:
        array: Array = npy.read_array(file, allow_pickle=False)
    return array.T if np.isfortran(array) else array


def _describe(name: str, file: IO[bytes], size: int, path: Path, start: int | None, member: str = "") -> ArrayInfo:
    """Describe one .npy array. `start` is its offset within `path`, or None if it is compressed."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    is_fortran &= sum(length > 1 for length in shape) > 1
    info = ArrayInfo(name, shape[::-1] if is_fortran else shape, dtype.str, files=[path], is_transposed=is_fortran)
    needed = math.prod(shape) * dtype.itemsize
    info.open = partial(open_whole, _inflated, path, member)
    if dtype.hasobject:
        info.problem = (
            f"holds Python objects, and nothing is ever unpickled. Save numbers, or np.array(names, str): {RECIPE}"
        )
    elif min(shape, default=0) < 0 or size < file.tell() + needed:
        info.problem = "is truncated: it is shorter than its header says. Let its writer finish, or copy it again."
    elif start is None:
        info.problem = why_too_large(needed)
    else:
        info.open = RawArray(path, start + file.tell(), dtype.str, info.shape, c_strides(info.shape, dtype.str)).open
    return info if info.problem or not needed else with_values(info, info.read_whole)


def _list_npy(path: Path) -> list[ArrayInfo]:
    with path.open("rb") as file:
        return [_describe(path.stem, file, path.stat().st_size, path, 0)]


def _list_npz(path: Path) -> list[ArrayInfo]:
    found = []
    with zipfile.ZipFile(path) as archive, path.open("rb") as raw:
        names = dict.fromkeys(name for name in archive.namelist() if name.endswith(".npy"))
        members = [archive.getinfo(name) for name in names][:MAX_ARRAYS]  # the last of each name, as in np.load
        if not members:
            raise InputError(f"this is a zip archive with no NumPy arrays in it. Unpack it, or make a table: {RECIPE}")
        for member in members:
            raw.seek(member.header_offset)
            start = member.header_offset + _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack(raw.read(_LOCAL_HEADER.size)))
            with archive.open(member) as file:
                where = start if member.compress_type == zipfile.ZIP_STORED else None
                found.append(_describe(member.filename[:-4], file, member.file_size, path, where, member.filename))
                while where and file.read(2**24):  # a stored member's checksum is checked only by reading to its end
                    pass
    return found


NPY = Format(starts_with(npy.MAGIC_PREFIX), _list_npy)
NPZ = Format(starts_with(b"PK\3\4"), _list_npz)
