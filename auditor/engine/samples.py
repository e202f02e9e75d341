"""Seeded samples of each finding's cells, and of the passing ones, whatever the blocks."""

import math
from collections.abc import Iterable

import numpy as np

from auditor.engine.coding import Coding
from auditor.engine.grid import Grid
from auditor.engine.job import Block
from auditor.engine.kernels.reservoir import FINDING_GROUPS, PASSING_GROUP, UNSAMPLED_GROUP, Reservoir, sample_plane
from auditor.engine.kernels.segments import PlaneIndex, Segments
from auditor.regions.verdicts import PASS
from auditor.types import Array, Floats, Ints

SAMPLE = np.dtype([("previous", "i8"), ("finding", "i8"), ("priority", "f8"), ("cell", "i8")])
PASSING = -1  # in place of both the previous and the finding


class Sampler:
    """For one block."""

    def __init__(self, grid: Grid, block: Block, coding: Coding, of_findings: int, of_passing: int) -> None:
        self._grid, self._block = grid, block
        numbers = np.unique(coding.finding[coding.finding >= 0])
        self._findings = np.concatenate([[PASSING] * FINDING_GROUPS, numbers])
        others = np.where(coding.verdict == PASS, PASSING_GROUP, UNSAMPLED_GROUP)
        self._groups = np.where(coding.finding >= 0, FINDING_GROUPS + numbers.searchsorted(coding.finding), others)
        cells = math.prod(map(len, block)) * grid.shape[-1]
        self._room = np.array([0, of_passing, *[min(of_findings, cells)] * len(numbers)])
        first, bar = np.concatenate([[0], self._room.cumsum()]), (self._room > 0).astype(np.float64)
        heaps = np.empty(first[-1]), np.empty(first[-1], np.int64)
        self._reservoir = Reservoir(first, np.zeros_like(self._room), bar, *heaps)
        self._columns: Ints = np.ravel_multi_index((0, 0, *np.ix_(*block[1:]), 0), grid.shape).ravel()

    def add(self, previous: int, t: int, segments: Segments, index: PlaneIndex) -> None:
        plane = np.ravel_multi_index((previous, self._block[0][t], 0, 0, 0), self._grid.shape)
        sample_plane(segments, index, self._groups, plane + self._columns, self._grid.shape[-1], self._reservoir)

    def drain(self, previous: int) -> Array:
        """This previous's findings' samples and, after the last previous, the passing cells' too."""
        first, filled, bar, priority, cell = self._reservoir
        since = PASSING_GROUP if previous == len(self._grid.previous) - 1 else FINDING_GROUPS
        groups = np.repeat(np.arange(since, len(filled)), filled[since:])
        places = first[groups] + np.arange(len(groups)) - groups.searchsorted(groups)
        rows = np.empty(len(groups), SAMPLE)
        rows["previous"], rows["finding"] = np.where(groups == PASSING_GROUP, PASSING, previous), self._findings[groups]
        rows["priority"], rows["cell"] = priority[places], cell[places]
        filled[since:], bar[since:] = 0, self._room[since:] > 0
        return rows


def merged_samples(blocks: Iterable[Array], of_findings: int, of_passing: int) -> Array:
    """By previous, finding and priority."""
    kept: Array = np.empty(0, SAMPLE)
    for rows in blocks:
        rows = np.concatenate([kept, rows])
        group = rows["previous"] << 32 | rows["finding"]
        order = np.lexsort([rows["priority"], group])
        rank = np.arange(len(rows)) - group[order].searchsorted(group[order])
        kept = rows.take(order[rank < np.where(group[order] == PASSING, of_passing, of_findings)])
    return kept


def states_of(grid: Grid, cells: Ints) -> tuple[Ints, Floats]:
    """Each cell's previous, and a row of its tau, v_own, v_int and h."""
    previous, *along = np.unravel_index(cells, grid.shape)
    return previous, np.column_stack([points[index] for points, index in zip(grid.points, along, strict=True)])
