"""Setting the kernels to work on one table over one block of the grid."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from auditor.engine.grid import Points
from auditor.engine.kernels import segments
from auditor.engine.kernels.crossings import STRIP_WIDTH, heights_of
from auditor.engine.kernels.plane import OUT_OF_ROOM, Rules, Strips, allocate_work, judge_plane
from auditor.engine.kernels.segments import Segments
from auditor.engine.sides import Sides, manoeuvres_after
from auditor.table.model import Table
from auditor.types import Array, Floats, Ints

_USUAL_SEGMENTS = 12  # in a column; there is more room for the asking


class Located(NamedTuple):
    """Grid points among knots. The weight is the next knot's, and 0 on a knot or beyond the table."""

    knot: Ints
    weight: Floats

    @property
    def site(self) -> Ints:
        """2k on knot k, and 2k + 1 between it and the next."""
        return 2 * self.knot + (self.weight > 0)

    def strips(self, has_missing: bool) -> Strips:
        """A point on a knot joins those above it, unless a score missing from the next knot would spoil it."""
        (changes,) = np.diff(self.site if has_missing else self.knot, prepend=-1, append=-1).nonzero()
        start = np.concatenate([*(np.arange(*ends, STRIP_WIDTH) for ends in itertools.pairwise(changes)), changes[-1:]])
        lower = self.knot[start[:-1]]
        return Strips(start, lower, lower + (self.weight[start[1:] - 1] > 0), self.weight, int(np.diff(start).max()))


def locate(points: Floats, knots: Floats) -> Located:
    index = np.clip(np.searchsorted(knots, points, side="right") - 1, 0, len(knots) - 1)
    weight = (points - knots[index]) / np.append(np.diff(knots), np.inf)[index]
    return Located(index.astype(np.int64), np.maximum(weight, 0.0))


def knots_used(located: Located) -> range:
    return range(located.knot[0], located.knot[-1] + 1 + int(located.weight[-1] > 0))


def allowed_bits(table: Table, previous: int) -> int:
    """The alternatives after this previous, as the signed word that the kernels take."""
    return int(np.array(table.alternatives[previous], np.uint64).view(np.int64))


class Judge:
    """One judge serves every previous of its block."""

    def __init__(self, table: Table, points: Points, sides: Sides, edges: Array) -> None:
        """`edges` are the sides' cells at these points."""
        self.table, self.points, self.limits, self._sides, self._edges = table, points, sides.limits, sides, edges
        self.has_holes = False  # in any scores so far
        *outer, h = (locate(axis, knots) for axis, knots in zip(points, table.knots, strict=True))
        self.knots_used = [knots_used(located) for located in outer]
        self._located = [Located(located.knot - located.knot[0], located.weight) for located in outer]

        advisories, v_int_knots, h_knots = len(table.advisories), len(self.knots_used[2]), len(table.knots[3])
        self._heights = heights_of(h.site, h.weight, h_knots)
        self._work = allocate_work(advisories, v_int_knots, len(points[2]), h_knots, len(points[3]))
        self._segments = segments.allocate(len(points[1]) * len(points[2]) * _USUAL_SEGMENTS + len(points[3]) + 1)
        self._strips: dict[bool, list[Strips]] = {}

    def read(self, previous: int) -> Array:
        """As narrow as is exact, which saves memory traffic. All arithmetic on them is float64."""
        tau, v_own, v_int = self.knots_used
        return self.table.read(previous, tau, v_own, v_int, self.table.exact_type)

    def planes(self, previous: int, scores: Array) -> Iterator[Segments]:
        """The segments at each tau, from what `read` gave. Each is good until the next is asked for."""
        has_missing = bool(np.isnan(scores.min()))
        self.has_holes |= has_missing
        lines = scores.reshape(*scores.shape[:3], -1)
        if has_missing not in self._strips:
            self._strips[has_missing] = [located.strips(has_missing) for located in self._located[1:]]
        tau, (v_own, v_int) = self._located[0], self._strips[has_missing]
        after = manoeuvres_after(self.table, previous, self.limits)
        rules = Rules(self._sides.of(after), allowed_bits(self.table, previous))
        for index, weight, edges in zip(tau.knot, tau.weight, self._edges, strict=True):
            given = (lines[index], lines[index + (weight > 0)], weight, has_missing, v_own, v_int, self._heights)
            while (count := judge_plane(*given, edges, rules, self._work, self._segments)) == OUT_OF_ROOM:
                self._segments = segments.allocate(2 * len(self._segments.stop))
            yield Segments(self._segments.stop[:count], self._segments.code[:count])
