"""Running the grid kernels on one table over one block, to get its chosen advisories and verdicts as segments."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from auditor.engine.band_edges import DistinctEdges, manoeuvres_after
from auditor.engine.grid import Grid, Points, as_points
from auditor.engine.kernels import segments
from auditor.engine.kernels.crossings import STRIP_WIDTH, height_axis
from auditor.engine.kernels.plane import BUFFER_FULL, Alternatives, Strips, allocate_workspace, evaluate_plane
from auditor.engine.kernels.segments import Segments
from auditor.engine.kernels.ties import TieSearch
from auditor.table.model import LINES, Table
from auditor.types import BY_SCORE, TAU, Array, Floats, Ints

_USUAL_SEGMENTS = 12  # in a column; the buffer grows if there are more


class KnotPositions(NamedTuple):
    """Where grid points lie among knots: the knot below each, and the weight of the next (0 on or beyond a knot)."""

    knot: Ints
    weight: Floats

    @property
    def knot_or_gap(self) -> Ints:
        """For each point, 2k if it is on knot k, and 2k + 1 if it is between that and the next."""
        return 2 * self.knot + (self.weight > 0)

    def strips(self, has_missing: bool) -> Strips:
        """Group the points by their knots. One on a knot joins those above it only if no score is missing."""
        (changes,) = np.diff(self.knot_or_gap if has_missing else self.knot, prepend=-1, append=-1).nonzero()
        start = np.concatenate([*(np.arange(*ends, STRIP_WIDTH) for ends in itertools.pairwise(changes)), changes[-1:]])
        lower = self.knot[start[:-1]]
        return Strips(start, lower, lower + (self.weight[start[1:] - 1] > 0), self.weight, int(np.diff(start).max()))


def locate(points: Floats, knots: Floats) -> KnotPositions:
    index = np.clip(np.searchsorted(knots, points, side="right") - 1, 0, len(knots) - 1)
    weight = (points - knots[index]) / np.append(np.diff(knots), np.inf)[index]
    return KnotPositions(index.astype(np.int64), np.maximum(weight, 0.0))


def knots_used(located: KnotPositions) -> range:
    return range(located.knot[0], located.knot[-1] + 1 + int(located.weight[-1] > 0))


def allowed_bits(table: Table, previous: int) -> int:
    """The advisories that may follow this previous, as the signed 64-bit set that the kernels take."""
    return int(np.array(table.alternatives[previous], np.uint64).view(np.int64))


def _won_by(winner: int, scores: Array) -> Array:
    """Scores like these at which one advisory wins. The others have a score wherever they had one."""
    won = np.where(np.isnan(scores), np.nan, 0).astype(scores.dtype)
    won[:, :, winner] = 1
    return won


def _with_outer_knots(scores: Array, winner: int) -> Array:
    """Add a knot at each end of h, at which one advisory wins."""
    outer = _won_by(winner, scores[..., [0, -1]])
    return np.concatenate([outer[..., :1], scores, outer[..., 1:]], axis=-1)


class BlockEvaluator:
    """Finds one table's choices and verdicts in one block, for each previous advisory in turn."""

    def __init__(self, table: Table, points: Points, distinct_edges: DistinctEdges, edges: Array) -> None:
        """`edges` is what `distinct_edges.cells_below` gives for these points."""
        self.table, self.points, self.limits = table, points, distinct_edges.limits
        self._distinct_edges, self._edges = distinct_edges, edges
        self.has_missing_scores = False  # in any scores so far
        *outer, h = (locate(axis, knots) for axis, knots in zip(points, table.knots, strict=True))
        self.knots_used = [knots_used(located) for located in outer]
        self._located = [KnotPositions(located.knot - located.knot[0], located.weight) for located in outer]

        advisories, v_int_knots, h_knots = len(table.advisories), len(self.knots_used[2]), len(table.knots[3])
        # `beyond_h` is one more knot at each end of h, on which every cell outside the table's range lies.
        below, above = points[3] < table.knots[3][0], points[3] > table.knots[3][-1]
        self._has_outer_knots = table.beyond_h != BY_SCORE and bool((below | above).any())
        all_h_knots = h_knots + 2 * self._has_outer_knots
        if self._has_outer_knots:
            h = KnotPositions(h.knot + 1 + above - below, h.weight)
        self._heights = height_axis(h.knot_or_gap, h.weight, all_h_knots)
        self._work = allocate_workspace(advisories, v_int_knots, len(points[2]), all_h_knots, len(points[3]))
        self._segments = segments.allocate(len(points[1]) * len(points[2]) * _USUAL_SEGMENTS + len(points[3]) + 1)
        shape = len(self.knots_used[0]), len(self.knots_used[1]), advisories, v_int_knots, h_knots
        self._scores = np.empty(shape, table.exact_type)  # as narrow as is exact; all arithmetic on them is float64
        self._strips: dict[bool, list[Strips]] = {}

    def read(self, previous: int) -> Array:
        """Read the block's scores after this previous advisory. They are valid until the next read."""
        tau, v_own, v_int = self.knots_used
        return self.table.read(previous, tau, v_own, v_int, out=self._scores)

    def tie_search(self, previous: int) -> TieSearch:
        """For this previous advisory, once its scores have been read."""
        table, by_state = self.table, np.moveaxis(self._scores, LINES.index("advisory"), -1)
        knots = Grid((), as_points(table.knots)).within(self.knots_used)
        after, allowed = manoeuvres_after(table, previous, self.limits), allowed_bits(table, previous)
        return TieSearch(by_state, knots, after, allowed, self.limits, table.tie_width, np.empty(len(table.advisories)))

    def planes(self, previous: int, scores: Array) -> Iterator[Segments]:
        """Yield the segments at each tau, given what `read` gave. Each is valid until the next."""
        has_missing = bool(np.isnan(scores.min()))
        self.has_missing_scores |= has_missing
        if self._has_outer_knots:
            scores = _with_outer_knots(scores, self.table.beyond_h)
        lines = scores.reshape(*scores.shape[:3], -1)
        if has_missing not in self._strips:
            self._strips[has_missing] = [located.strips(has_missing) for located in self._located[1:]]
        tau, (v_own, v_int) = self._located[0], self._strips[has_missing]
        after = manoeuvres_after(self.table, previous, self.limits)
        alternatives = Alternatives(self._distinct_edges.of(after), allowed_bits(self.table, previous))
        for at, index, weight, edges in zip(self.points[TAU], tau.knot, tau.weight, self._edges, strict=True):
            earlier, later = lines[index], lines[index + (weight > 0)]
            if self.table.above_tau != BY_SCORE and at > self.table.knots[TAU][-1]:
                earlier = later = _won_by(self.table.above_tau, lines[index : index + 1])[0]
            given = (earlier, later, weight, has_missing, v_own, v_int, self._heights)
            while (count := evaluate_plane(*given, edges, alternatives, self._work, self._segments)) == BUFFER_FULL:
                self._segments = segments.allocate(2 * len(self._segments.stop))
            yield Segments(self._segments.stop[:count], self._segments.code[:count])
