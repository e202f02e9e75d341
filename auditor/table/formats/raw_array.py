"""Reading boxes of an array whose numbers lie uncompressed in a file, as in .npy and netCDF-3.

The file is not memory-mapped, because a writer that truncates a mapped file kills its readers with SIGBUS.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path

import numpy as np

from auditor.table.formats.arrays import Sliceable
from auditor.types import Array

_CHEAP_BYTES = 2**18  # reading this many at once costs less than seeking within them


@dataclass(frozen=True)
class RawArray:
    """Where an array's numbers are in a file."""

    path: Path
    offset: int
    dtype: str
    shape: tuple[int, ...]
    strides: tuple[int, ...]  # in bytes, slowest first

    @contextmanager
    def open(self) -> Iterator[Sliceable]:
        with self.path.open("rb") as file:
            yield _OpenArray(self, file)


def c_strides(shape: Sequence[int], dtype: str) -> tuple[int, ...]:
    return tuple(np.dtype(dtype).itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape)))


@dataclass(frozen=True)
class _OpenArray:
    """A `RawArray` whose file is open, so that slicing reads from it."""

    array: RawArray
    file: BufferedReader

    def __getitem__(self, box: tuple[slice, ...], /) -> Array:
        array, whole = self.array, [slice(None)] * (len(self.array.shape) - len(box))
        sides = [range(size)[side] for size, side in zip(array.shape, (*box, *whole), strict=True)]
        out = np.empty([len(side) for side in sides], array.dtype)
        start = array.offset + sum(side.start * stride for side, stride in zip(sides, array.strides, strict=True))
        if out.nbytes:
            self._fill(out, start, [side.step * stride for side, stride in zip(sides, array.strides, strict=True)])
        return out

    def _fill(self, out: Array, start: int, strides: list[int]) -> None:
        span = out.itemsize + sum((length - 1) * stride for length, stride in zip(out.shape, strides, strict=True))
        if span == out.nbytes:
            self._read_into(out, start)
        elif span <= max(2 * out.nbytes, _CHEAP_BYTES):
            self._read_into(buffer := np.empty(span, np.uint8), start)
            out[...] = np.ndarray(out.shape, out.dtype, buffer, strides=strides)
        else:  # the box is scattered, so halve it across its widest gaps
            axis = next(axis for axis, length in enumerate(out.shape) if length > 1)
            first, second = np.array_split(out, 2, axis)
            self._fill(first, start, strides)
            self._fill(second, start + first.shape[axis] * strides[axis], strides)

    def _read_into(self, out: Array, start: int) -> None:
        self.file.seek(start)
        if self.file.readinto(out.reshape(-1).view(np.uint8).data) < out.nbytes:
            raise EOFError("it ends too soon")
