"""Seeded samples of each finding's cells, and of the passing cells, from which flights start."""

import math
from collections.abc import Iterable

import numpy as np

from auditor.engine.blocks import Block
from auditor.engine.code_table import CodeTable
from auditor.engine.grid import Grid
from auditor.engine.kernels.reservoir import FINDING_GROUPS, PASSING_GROUP, UNSAMPLED_GROUP, Reservoir, sample_plane
from auditor.engine.kernels.segments import PlaneIndex, Segments
from auditor.regions.verdicts import PASS
from auditor.types import Array, Floats, Ints

SAMPLE = np.dtype([("previous", "i8"), ("finding", "i8"), ("priority", "f8"), ("cell", "i8")])
PASSING = -1  # in place of both the previous and the finding
_FIRST_CAPACITY = 256


def _empty_reservoir(capacity: Ints) -> Reservoir:
    first, threshold = np.concatenate([[0], capacity.cumsum()]), (capacity > 0).astype(np.float64)
    return Reservoir(first, np.zeros_like(capacity), threshold, np.empty(first[-1]), np.empty(first[-1], np.int64))


def _held(filled: Ints, first_group: int) -> tuple[Ints, Ints]:
    """For each cell in the heaps from this group on: its group, and its position in that group's heap."""
    groups = np.repeat(np.arange(first_group, len(filled)), filled[first_group:])
    return groups, np.arange(len(groups)) - groups.searchsorted(groups)


class Sampler:
    """Samples each finding's cells, and the passing cells, within one block. Flights start from those cells."""

    def __init__(self, grid: Grid, block: Block, codes: CodeTable, of_findings: int, of_passing: int) -> None:
        self._grid, self._block = grid, block
        numbers = np.unique(codes.finding[codes.finding >= 0])
        self._findings = np.concatenate([[PASSING] * FINDING_GROUPS, numbers])
        others = np.where(codes.verdict == PASS, PASSING_GROUP, UNSAMPLED_GROUP)
        self._groups = np.where(codes.finding >= 0, FINDING_GROUPS + numbers.searchsorted(codes.finding), others)
        cells = math.prod(map(len, block)) * grid.shape[-1]
        self._wanted = np.array([0, of_passing, *[min(of_findings, cells)] * len(numbers)])
        # Most of the possible findings never occur, so their heaps start small and grow with their counts.
        self._capacity = np.where(self._findings == PASSING, self._wanted, np.minimum(self._wanted, _FIRST_CAPACITY))
        self._reservoir = _empty_reservoir(self._capacity)
        self._columns: Ints = np.ravel_multi_index((0, 0, *np.ix_(*block[1:]), 0), grid.shape).ravel()

    def _make_room(self, cells_by_code: Ints) -> None:
        """Grow the heaps, so that none fills up with fewer cells than are wanted of its group."""
        needed = np.bincount(self._groups, cells_by_code, len(self._wanted)).astype(np.int64) + 1
        if (is_small := self._capacity < np.minimum(needed, self._wanted)).any():
            self._capacity = np.where(is_small, np.minimum(2 * needed, self._wanted), self._capacity)
            old, new = self._reservoir, _empty_reservoir(self._capacity)
            groups, ranks = _held(old.filled, UNSAMPLED_GROUP)
            new.priority[new.first[groups] + ranks] = old.priority[old.first[groups] + ranks]
            new.cell[new.first[groups] + ranks] = old.cell[old.first[groups] + ranks]
            self._reservoir = new._replace(filled=old.filled, threshold=old.threshold)

    def add(self, previous: int, t: int, segments: Segments, index: PlaneIndex, cells_by_code: Ints) -> None:
        """Offer one plane. `cells_by_code` counts the block's cells at this previous, up to and with this plane."""
        if self._wanted[-1] > _FIRST_CAPACITY:
            self._make_room(cells_by_code)
        plane = np.ravel_multi_index((previous, self._block[0][t], 0, 0, 0), self._grid.shape)
        sample_plane(segments, index, self._groups, plane + self._columns, self._grid.shape[-1], self._reservoir)

    def drain(self, previous: int) -> Array:
        """Take out the samples of this previous's findings and, after the last previous, the passing cells."""
        first, filled, threshold, priority, cell = self._reservoir
        since = PASSING_GROUP if previous == len(self._grid.previous) - 1 else FINDING_GROUPS
        groups, ranks = _held(filled, since)
        places = first[groups] + ranks
        rows = np.empty(len(groups), SAMPLE)
        rows["previous"], rows["finding"] = np.where(groups == PASSING_GROUP, PASSING, previous), self._findings[groups]
        rows["priority"], rows["cell"] = priority[places], cell[places]
        filled[since:], threshold[since:] = 0, self._capacity[since:] > 0
        return rows


def merged_samples(blocks: Iterable[Array], of_findings: int, of_passing: int) -> Array:
    """Merge the blocks' samples into the whole grid's, sorted by previous, finding and priority."""
    kept: Array = np.empty(0, SAMPLE)
    for rows in blocks:
        rows = np.concatenate([kept, rows])
        group = rows["previous"] << 32 | rows["finding"]
        order = np.lexsort([rows["priority"], group])
        rank = np.arange(len(rows)) - group[order].searchsorted(group[order])
        kept = rows.take(order[rank < np.where(group[order] == PASSING, of_passing, of_findings)])
    return kept


def states_of(grid: Grid, cells: Ints) -> tuple[Ints, Floats]:
    """Turn flat cell indices into each cell's previous, and a row of its tau, v_own, v_int and h."""
    previous, *along = np.unravel_index(cells, grid.shape)
    return previous, np.column_stack([points[index] for points, index in zip(grid.points, along, strict=True)])
