"""Reading boxes of a table's stored array by one index for each axis, however the file flattens the axes."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from auditor.table.formats.arrays import Opener, Sliceable, explaining_read_errors
from auditor.types import Array

TILE_ELEMENTS = 2**23
_CHEAP_SPAN = 2**21  # elements: reading this many costs less than reading them in pieces


def boxes(shape: Sequence[int], steps: Sequence[int]) -> Iterator[tuple[range, ...]]:
    """Cut an array's indices into boxes, in C order."""
    cuts = (
        [range(start, min(start + step, size)) for start in range(0, size, step)]
        for size, step in zip(shape, steps, strict=True)
    )
    return itertools.product(*cuts)


def slices(box: Sequence[range]) -> tuple[slice, ...]:
    return tuple(slice(side.start, side.stop) for side in box)


@dataclass(frozen=True)
class StoredArray:
    """A file's array seen with one dimension for each axis, although the file may flatten several into one."""

    path: Path
    dataset: str
    open: Opener
    shape: tuple[int, ...]
    groups: tuple[tuple[int, ...], ...]  # the axes that make up each of the file's dimensions, slowest first
    dtype: str
    chunks: tuple[int, ...] | None  # in the file's dimensions

    def _stride(self, group: tuple[int, ...], axis: int) -> int:
        return math.prod(self.shape[inner] for inner in group[group.index(axis) + 1 :])

    def chunk_extents(self) -> list[int]:
        """How many indices of each axis one chunk touches."""
        extents = [1] * len(self.shape)
        for group, chunk in zip(self.groups, self.chunks or [1] * len(self.groups), strict=True):
            for axis in group:
                extents[axis] = min(self.shape[axis], -(-chunk // self._stride(group, axis)))
        return extents

    def tiles(self, uncut: int | None = None) -> Iterator[tuple[range, ...]]:
        """Boxes that cover the dataset in the order that is quickest to read, each with all of the axis `uncut`."""
        steps = list(self.shape)
        for axis, extent in enumerate(self.chunk_extents()):
            fitting = TILE_ELEMENTS * steps[axis] // math.prod(steps)
            if fitting < steps[axis] and axis != uncut:
                steps[axis] = max(extent, fitting // extent * extent)
        return boxes(self.shape, steps)

    def read(self, box: Sequence[range]) -> Array:
        with self._explaining_read_errors(), self.open() as dataset:
            return self._read(dataset, list(box))

    @contextmanager
    def held_open(self) -> Iterator["StoredArray"]:
        """Yield a copy, for one thread, that does not open its file again for each read."""
        with ExitStack() as stack:
            with self._explaining_read_errors():
                dataset = stack.enter_context(self.open())
            yield replace(self, open=lambda: nullcontext(dataset))

    def _explaining_read_errors(self) -> AbstractContextManager[None]:
        return explaining_read_errors(f"{self.path}: the scores", "copy or write it again")

    def _read(self, dataset: Sliceable, box: list[range]) -> Array:
        spans = [
            range(
                sum(box[axis][0] * self._stride(group, axis) for axis in group),
                sum(box[axis][-1] * self._stride(group, axis) for axis in group) + 1,
            )
            for group in self.groups
        ]
        if math.prod(map(len, spans)) > max(2 * math.prod(map(len, box)), _CHEAP_SPAN):
            # The box is scattered along a flat dimension: halve it across its widest gaps.
            _, axis = max((self._stride(g, axis), axis) for g in self.groups for axis in g if len(box[axis]) > 1)
            middle = len(box[axis]) // 2
            halves = ([*box[:axis], half, *box[axis + 1 :]] for half in (box[axis][:middle], box[axis][middle:]))
            return np.concatenate([self._read(dataset, half) for half in halves], axis=axis)
        span = dataset[slices(spans)]
        strides = [
            step * self._stride(group, axis)
            for group, step in zip(self.groups, span.strides, strict=True)
            for axis in group
        ]
        return np.lib.stride_tricks.as_strided(span, [len(side) for side in box], strides, writeable=False)
