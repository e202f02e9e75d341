"""The plan of a run, which is sent to the workers, and the form in which they return a block's results."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from auditor.config.keys import Config
from auditor.engine.blocks import Block, BlockShape, chunk_shape
from auditor.engine.code_table import CodeTable
from auditor.engine.grid import Grid
from auditor.engine.kernels.segments import Totals
from auditor.engine.totals import Overview
from auditor.regions.limits import Limits, limits_of
from auditor.simulation.sources.track_file import TrackFile
from auditor.simulation.sources.tracks import EncounterSource
from auditor.table.fingerprint import Fingerprint
from auditor.table.model import Table
from auditor.types import Array, Floats, Ints, Json


@dataclass(frozen=True)
class BlockPart:
    """The results of one block at one previous advisory."""

    totals: Totals
    frames: dict[str, list[bytes]]  # each stored variable's chunks along tau, as Zstandard frames
    has_missing_scores: bool  # the audited table lacks some score at the knots that were read
    lists: dict[str, Array] = field(default_factory=dict)  # other records to checkpoint, such as witnesses


@dataclass(frozen=True)
class Job:
    """A run's inputs, its grid cut into blocks, and the function that computes a block. Workers get a pickled copy."""

    tables: tuple[Table, ...]
    config: Config
    grid: Grid
    block_shape: BlockShape
    stored: bool
    codes: CodeTable
    compute_block: Callable[["Job", Block], Iterator[BlockPart]]  # yields a part for each previous advisory in turn
    warnings: tuple[str, ...] = ()
    only_in: dict[str, Json] | None = None  # in a comparison, what only the old or only the new table covers
    encounters: EncounterSource | None = None
    coordinates: dict[str, tuple[str, Floats]] = field(default_factory=dict)  # for the store, each along an axis

    @property
    def limits(self) -> Limits:
        return limits_of(self.config)

    @property
    def input_files(self) -> list[Fingerprint]:
        """The fingerprints of the files that are read throughout the run."""
        tracks = [self.encounters.source] if isinstance(self.encounters, TrackFile) else []
        return [*(table.source for table in self.tables), *tracks]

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

    def flat_indices(self, previous: int, block: Block, within: Ints) -> Ints:
        """The flat indices in the whole grid of some cells, given those within their block."""
        *outer, h = np.unravel_index(within, (*map(len, block), self.grid.shape[-1]))
        indices = (index + side.start for index, side in zip(outer, block, strict=True))
        return np.asarray(np.ravel_multi_index((np.full_like(h, previous), *indices, h), self.grid.shape))

    def empty_overview(self) -> Overview:
        return Overview.empty(self.grid.shape, self.codes.layers)
