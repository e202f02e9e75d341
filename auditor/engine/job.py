"""A job: everything that a worker needs to do any block of a run. It is small, and pickles."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from auditor.config.keys import Config
from auditor.engine.blocks import BlockShape, chunk_shape
from auditor.engine.coding import Coding
from auditor.engine.grid import Grid
from auditor.engine.kernels.segments import Totals
from auditor.engine.totals import Overview
from auditor.regions.limits import Limits, limits_of
from auditor.table.model import Table
from auditor.types import Array, Floats, Json

Block = tuple[range, ...]  # of tau, v_own and v_int


@dataclass(frozen=True)
class Part:
    """A block's results at one previous."""

    totals: Totals
    frames: dict[str, list[bytes]]  # each stored variable's chunks along tau, as Zstandard frames
    has_holes: bool  # the table on trial lacks some score at the knots that were read
    lists: dict[str, Array] = field(default_factory=dict)  # records of the analysis's own, for the ledger to keep


@dataclass(frozen=True)
class Job:
    tables: tuple[Table, ...]
    config: Config
    grid: Grid
    block_shape: BlockShape
    stored: bool
    coding: Coding
    parts: Callable[["Job", Block], Iterator[Part]]  # a block's results, for each previous of the grid in turn
    warnings: tuple[str, ...] = ()
    details: Json = field(default_factory=dict)  # for the summary
    coordinates: dict[str, tuple[str, Floats]] = field(default_factory=dict)  # for the store, each along an axis

    @property
    def limits(self) -> Limits:
        return limits_of(self.config)

    @property
    def chunk_shape(self) -> tuple[int, ...]:
        return chunk_shape(self.block_shape, self.grid.shape[-1])

    @property
    def block_counts(self) -> tuple[int, ...]:
        return tuple(-(-length // step) for length, step in zip(self.grid.shape[1:], self.block_shape, strict=False))

    @property
    def block_count(self) -> int:
        return math.prod(self.block_counts)

    def block(self, number: int) -> Block:
        position = np.unravel_index(number, self.block_counts)
        return tuple(
            range(length)[n * step : (n + 1) * step]
            for n, step, length in zip(position, self.block_shape, self.grid.shape[1:], strict=False)
        )

    def block_size(self, number: int) -> int:
        return math.prod(map(len, self.block(number))) * self.grid.shape[0] * self.grid.shape[-1]

    def empty_overview(self) -> Overview:
        return Overview.empty(self.grid.shape, self.coding.layers)
