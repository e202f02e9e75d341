"""Reading a table one tau knot at a time. Tau only falls in a flight, so two such layers in memory are enough."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from auditor.table.model import STATES, Table
from auditor.types import TAU, V_INT, V_OWN, Array

LARGEST_LAYER = 2**30  # bytes

Mapper = Callable[[Callable[[int], None], range], Iterable[None]]


def _layer_shape(table: Table) -> tuple[int, ...]:
    return len(table.previous), *map(len, table.knots[V_OWN:]), len(table.advisories)


def why_too_large(table: Table) -> str | None:
    """Say so if a table's layers are too large to fly."""
    size = math.prod(_layer_shape(table)) * np.dtype(table.exact_type).itemsize
    return f"the scores at one tau take more than {LARGEST_LAYER:,} bytes" if size > LARGEST_LAYER else None


class TauLayers:
    """A cache of the table's scores at the last two tau knots, each as [previous, v_own, v_int, h, advisory]."""

    def __init__(self, table: Table, map_reads: Mapper = map) -> None:
        self._table, self._map_reads, self._knots = table, map_reads, [-1, -1]
        self._scores = np.empty((2, *_layer_shape(table)), table.exact_type)

    def from_knot(self, knot: int) -> tuple[Array, Array]:
        """The layer at this tau knot and the one at the next, or the same twice for the last knot."""
        later = self._at(min(knot + 1, len(self._table.knots[TAU]) - 1))
        return self._at(knot), later

    def _at(self, knot: int) -> Array:
        table = self._table
        layer: Array = self._scores[knot % 2]
        sides = range(knot, knot + 1), range(len(table.knots[V_OWN])), range(len(table.knots[V_INT]))

        def read(previous: int) -> None:
            table.read(previous, *sides, order=STATES, out=layer[previous])

        if self._knots[knot % 2] != knot:
            list(self._map_reads(read, range(len(layer))))
            self._knots[knot % 2] = knot
        return layer
