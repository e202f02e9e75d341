"""Writing segments straight into a Zstandard frame of run-length blocks (RFC 8878, section 3.1.1.2).

Filling a chunk cell by cell, only for a compressor to find the runs again, would take longer than the audit itself.
"""

import itertools
import math
import struct
from collections.abc import Sequence

import numpy as np

from auditor.engine.kernels.segments import Segments
from auditor.jit import inlined, kernel
from auditor.jit.hints import non_negative
from auditor.types import Array

_LONGEST_BLOCK = 2**17
_RUN_LENGTH_BLOCK = 1 << 1
_HEADER = struct.Struct("<IBBQ")  # magic number, "the size takes 8 bytes", a window of one block, the size
_LAST_BLOCK = b"\1\0\0"  # raw and empty


@inlined
def _emit(blocks: Array, count: int, value: int, length: int) -> int:
    repeated = int(value) << 24
    while length > _LONGEST_BLOCK:
        blocks[count] = repeated | _LONGEST_BLOCK << 3 | _RUN_LENGTH_BLOCK
        count, length = count + 1, length - _LONGEST_BLOCK
    blocks[count] = repeated | length << 3 | _RUN_LENGTH_BLOCK
    return count + 1


@kernel
def _plane_blocks(segments: Segments, values: Array, heights: int, columns: int, padding: int, blocks: Array) -> int:
    """Encode one plane as run-length blocks, with `padding` cells of any value after every `columns`."""
    count = begun = reached = column_start = 0
    value, row_end = values[segments.code[0]], columns * heights
    for s in range(len(segments.stop)):
        stop, following = int(segments.stop[s]), values[segments.code[s]]
        if following != value:
            count, begun, value = non_negative(_emit(blocks, count, value, reached - begun)), reached, following
        reached = column_start + stop
        column_start = reached if stop == heights else column_start
        if reached == row_end:
            reached = column_start = reached + padding
            row_end = reached + columns * heights
    return _emit(blocks, count, value, reached - begun)


class Frames:
    """Builds one variable's chunks in a block, a plane at a time. At the grid's edge they are padded."""

    def __init__(self, values: Array, shape: Sequence[int], chunk: Sequence[int]) -> None:
        self._values, self._shape, self._chunk = values, shape, chunk
        self._planes: list[list[memoryview]] = []

    def _pad(self, cells: int) -> memoryview:
        blocks = np.empty(cells // _LONGEST_BLOCK + 1, "<u4")
        return blocks[: _emit(blocks, 0, 0, cells) if cells else 0].data

    def add(self, segments: Segments) -> None:
        (_, v_own, v_int, h), (_, rows, columns, _) = self._shape, self._chunk
        blocks = np.empty(len(segments.stop) + rows * columns * h // _LONGEST_BLOCK + 2, "<u4")
        count = _plane_blocks(segments, self._values, h, v_int, (columns - v_int) * h, blocks)
        self._planes.append([blocks[:count].data, self._pad((rows - v_own) * columns * h)])

    def finish(self) -> list[bytes]:
        taus, plane_size = self._chunk[0], math.prod(self._chunk[1:])
        header = _HEADER.pack(0xFD2FB528, 0b11000000, 7 << 3, taus * plane_size)
        chunks = (self._planes[start : start + taus] for start in range(0, len(self._planes), taus))
        return [
            b"".join([header, *itertools.chain(*planes), self._pad((taus - len(planes)) * plane_size), _LAST_BLOCK])
            for planes in chunks
        ]
