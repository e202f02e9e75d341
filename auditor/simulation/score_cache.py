"""Reading a table one tau knot at a time. Tau only falls in a flight, so the scores at two knots are enough."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from auditor.simulation.kernels.choices import UNKNOWN, Scores
from auditor.table.model import STATES, Table
from auditor.types import TAU, V_INT, V_OWN, Array

MOST_BYTES = 2**30  # of the scores at one tau knot

Mapper = Callable[[Callable[[int], None], range], Iterable[None]]


def _shape_at_one_knot(table: Table) -> tuple[int, ...]:
    return len(table.previous), *map(len, table.knots[V_OWN:]), len(table.advisories)


def why_too_large(table: Table) -> str | None:
    """Say so if a table is too large to fly."""
    size = math.prod(_shape_at_one_knot(table)) * np.dtype(table.exact_type).itemsize
    return f"the scores at one tau take more than {MOST_BYTES:,} bytes" if size > MOST_BYTES else None


class ScoreCache:
    """A cache of the table's scores at the last two tau knots, each as [previous, v_own, v_int, h, advisory]."""

    def __init__(self, table: Table, map_reads: Mapper = map) -> None:
        self._table, self._map_reads, self._knots = table, map_reads, [-1, -1]
        self._scores = np.empty((2, *_shape_at_one_knot(table)), table.exact_type)

    def from_knot(self, knot: int) -> Scores:
        """The scores at this tau knot and at the next, or the same twice for the last knot."""
        later = self._at(min(knot + 1, len(self._table.knots[TAU]) - 1))
        return Scores(self._at(knot), later, np.full((2, *later.shape[:-1]), UNKNOWN, np.int8), self._table.beyond_h)

    def _at(self, knot: int) -> Array:
        table = self._table
        scores: Array = self._scores[knot % 2]
        sides = range(knot, knot + 1), range(len(table.knots[V_OWN])), range(len(table.knots[V_INT]))

        def read(previous: int) -> None:
            table.read(previous, *sides, order=STATES, out=scores[previous])

        if self._knots[knot % 2] != knot:
            list(self._map_reads(read, range(len(scores))))
            self._knots[knot % 2] = knot
        return scores
