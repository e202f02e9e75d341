"""Reading netCDF-3 files, in the classic and the 64-bit offset formats.

The header is parsed here, by the grammar in the netCDF User's Guide. scipy's reader mixes a file's attributes with its
own fields, reads names as Latin-1, and does not notice variables that overlap.
"""

import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import MAX_ARRAYS, ArrayInfo, Format, describe_attributes, starts_with, with_values
from auditor.table.formats.raw_array import RawArray, c_strides
from auditor.table.formats.strings import text

_TYPES = {1: "|i1", 2: "|S1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12  # the tag at the start of each kind of list
_STREAMING = 2**32 - 1  # in place of the number of records, which the file's size then gives

Item = TypeVar("Item")


class _Variable(NamedTuple):
    """A variable as the header describes it. The length of the record (unlimited) dimension is 0 there."""

    name: str
    dimensions: list[tuple[str, int]]
    attributes: dict[str, Any]
    dtype: str
    begin: int

    @property
    def has_records(self) -> bool:
        return bool(self.dimensions) and self.dimensions[0][1] == 0

    @property
    def size(self) -> int:
        """Its bytes, or those of one of its records, without padding."""
        return np.dtype(self.dtype).itemsize * math.prod(length for _, length in self.dimensions[self.has_records :])


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    """The header of a netCDF-3 file, parsed."""

    def __init__(self, file: IO[bytes], file_size: int) -> None:
        self._file, self._file_size = file, file_size
        self._offset_bytes = 4 * self._bytes(4)[3]
        self.records = self._integer()
        self._dimensions = self._list(_DIMENSIONS, lambda: (self._name(), self._integer()))
        self.attributes = self._attributes()
        self.variables = self._list(_VARIABLES, self._variable)
        self.end = file.tell()

    def _bytes(self, count: int) -> bytes:
        if self._file.tell() + count > self._file_size:
            raise EOFError("it ends within its header")
        return self._file.read(_padded(count))[:count]

    def _integer(self, size: int = 4) -> int:
        return int.from_bytes(self._bytes(size), "big")

    def _name(self) -> str:
        return text(self._bytes(self._integer()))

    def _list(self, tag: int, read_item: Callable[[], Item]) -> list[Item]:
        found, count = self._integer(), self._integer()
        if (count and found != tag) or count > MAX_ARRAYS:
            raise ValueError(f"its header is not netCDF's, or has a list of over {MAX_ARRAYS:,} items")
        return [read_item() for _ in range(count)]

    def _attribute(self) -> tuple[str, Any]:
        name, dtype = self._name(), np.dtype(_TYPES[self._integer()])
        raw = self._bytes(self._integer() * dtype.itemsize)
        return name, raw if dtype.kind == "S" else np.frombuffer(raw, dtype)

    def _attributes(self) -> dict[str, Any]:
        return describe_attributes(dict(self._list(_ATTRIBUTES, self._attribute)))

    def _variable(self) -> _Variable:
        name, dimensions = self._name(), [self._dimensions[self._integer()] for _ in range(self._integer())]
        attributes, dtype = self._attributes(), _TYPES[self._integer()]
        self._integer()  # its size, which overflows for a large variable
        return _Variable(name, dimensions, attributes, dtype, self._integer(self._offset_bytes))


def _records(header: _Header, file_size: int) -> tuple[int, int]:
    """The number of records and the bytes in each. Refuse a file whose variables overlap or reach beyond its end."""
    fixed = [one for one in header.variables if not one.has_records]
    recorded = [one for one in header.variables if one.has_records]
    record_size = recorded[0].size if len(recorded) == 1 else sum(_padded(one.size) for one in recorded)
    first = min((one.begin for one in recorded), default=file_size)
    count = (file_size - first) // (record_size or 1) if header.records == _STREAMING else header.records
    in_file = [(0, header.end, "the header"), *((one.begin, one.begin + one.size, f"'{one.name}'") for one in fixed)]
    in_record = [(one.begin, one.begin + one.size, f"'{one.name}'") for one in recorded if count]
    if in_record:
        in_file.append((first, max(in_record)[1] + (count - 1) * record_size, f"the records of {min(in_record)[2]}"))
        in_record.append((first + record_size, first + record_size, "the next record"))
    for spans in (in_file, in_record):
        for (_, end, one), (begin, _, other) in itertools.pairwise(sorted(spans)):
            if begin < end:
                raise InputError(
                    f"{one} and {other} overlap in the file, so one has overwritten the other. scipy does that to a "
                    "scalar beside an unlimited dimension. Write the file again as netCDF-4, or with no unlimited "
                    "dimension."
                )
    if max(end for _, end, _ in in_file) > file_size:
        raise InputError("the file is truncated: it is shorter than its header says. Copy or write it again.")
    return count, record_size


def _describe(path: Path, header: _Header, variable: _Variable, records: int, record_size: int) -> ArrayInfo:
    shape = tuple(length for _, length in variable.dimensions)
    strides = c_strides(shape, variable.dtype)
    if variable.has_records:
        shape, strides = (records, *shape[1:]), (record_size, *strides[1:])
    info = ArrayInfo(variable.name, shape, variable.dtype, identity=(variable.name, 0), files=[path])
    info.open, info.attrs = RawArray(path, variable.begin, variable.dtype, shape, strides).open, variable.attributes
    info.is_netcdf = info.is_preallocated = True  # whether it was filled is not recorded
    if info.is_numeric and len(shape) > 1:
        info.labels, info.scales = [name for name, _ in variable.dimensions], [[] for _ in shape]
        info.attrs = {key: value for key, value in header.attributes.items() if key == "best"} | info.attrs
    return with_values(info, info.read_whole)


def _list_arrays(path: Path) -> list[ArrayInfo]:
    file_size = path.stat().st_size
    with path.open("rb") as file:
        header = _Header(file, file_size)
    records = _records(header, file_size)
    return [_describe(path, header, variable, *records) for variable in header.variables]


NETCDF3 = Format(starts_with(b"CDF\1", b"CDF\2"), _list_arrays)
