"""Reading a table a few tau knots at a time, from the greatest down, since tau only falls in a flight."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from auditor.simulation.kernels.choices import UNKNOWN, Scores
from auditor.table.model import STATES, Table
from auditor.types import TAU, V_INT, V_OWN

MOST_BYTES = 2**30  # of the scores at one tau knot
_HELD_BYTES = 2**27  # a flight that goes on for several seconds finds its own data in the processor's cache
_SCORES_IN_A_READ = 2**20

Mapper = Callable[[Callable[[int], None], range], Iterable[None]]


def _shape_at_one_knot(table: Table) -> tuple[int, ...]:
    return len(table.previous), *map(len, table.knots[V_OWN:]), len(table.advisories)


def _bytes_at_one_knot(table: Table) -> int:
    return math.prod(_shape_at_one_knot(table)) * np.dtype(table.exact_type).itemsize


def why_too_large(table: Table) -> str | None:
    """Say so if a table is too large to fly."""
    is_too_large = _bytes_at_one_knot(table) > MOST_BYTES
    return f"the scores at one tau take more than {MOST_BYTES:,} bytes" if is_too_large else None


class ScoreCache:
    """Holds a table's scores at as many consecutive knots of tau as is worthwhile, and at least two."""

    def __init__(self, table: Table, map_reads: Mapper = map) -> None:
        self._table, self._map_reads, self._first = table, map_reads, -1
        labels, *others = _shape_at_one_knot(table)
        depth = min(len(table.knots[TAU]), max(2, _HELD_BYTES // _bytes_at_one_knot(table)))
        self._layers = np.empty((labels, depth, *others), table.exact_type)
        self._winners = np.empty((2, *self._layers.shape[:-1]), np.int8)

    def down_from(self, knot: int) -> Scores:
        """Scores that cover every tau from between this knot and the next, down to their `first` knot."""
        table, layers = self._table, self._layers
        top = min(knot + 1, len(table.knots[TAU]) - 1)
        first, has_top = max(0, top + 1 - layers.shape[1]), top == self._first
        taus, rates = range(first, top + (not has_top)), [range(len(table.knots[axis])) for axis in (V_OWN, V_INT)]
        step = max(1, _SCORES_IN_A_READ // layers[0, 0].size)

        def read(previous: int) -> None:
            if has_top:
                layers[previous, top - first] = layers[previous, 0]
            for at in range(0, len(taus), step):
                some = taus[at : at + step]
                table.read(previous, some, rates[0], rates[1], order=STATES, out=layers[previous, at : at + len(some)])

        list(self._map_reads(read, range(len(layers))))
        self._first = first
        self._winners.fill(UNKNOWN)
        return Scores(first, layers, self._winners, table.beyond_h)
