"""Computing the ends of each *band*, the range of h where an advisory fails, once for all that share them."""

from collections.abc import Sequence

import numpy as np

from auditor.engine.grid import Points
from auditor.engine.kernels.edges import edge_cells, edges_at, margins_at
from auditor.regions.band import PASS_MARGIN
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import SIDES, Manoeuvre, Manoeuvres, as_records, manoeuvres, side_key
from auditor.table.model import Table
from auditor.types import Array, Floats


def manoeuvres_after(table: Table, previous: int, limits: Limits) -> Manoeuvres:
    return manoeuvres(table.advisories, limits, table.in_force[previous])


def passing_advisories(table: Table, limits: Limits, previous: int, states: Floats) -> Array:
    margins = np.empty((len(states), len(table.advisories)))
    margins_at(manoeuvres_after(table, previous, limits), np.ascontiguousarray(states), limits, margins)
    return margins > PASS_MARGIN


class DistinctEdges:
    """The distinct band edges among some tables' advisories, after each of some previous advisories."""

    def __init__(self, tables: Sequence[Table], previous: Sequence[str], limits: Limits) -> None:
        self.limits = limits
        self._positions: dict[tuple[object, ...], int] = {}
        distinct: list[tuple[int, Manoeuvre]] = []
        for table in tables:
            for label in previous if limits.standard else previous[:1]:
                after = manoeuvres_after(table, table.previous.index(label), limits)
                for side, manoeuvre in ((side, after[a]) for a in range(len(after)) for side in SIDES):
                    if self._positions.setdefault(side_key(side, manoeuvre, limits), len(distinct)) == len(distinct):
                        distinct.append((side, manoeuvre))
        self._sides = np.array([side for side, _ in distinct], np.float64)
        self._manoeuvres = as_records([manoeuvre for _, manoeuvre in distinct])

    def __len__(self) -> int:
        return len(self._sides)

    def of(self, after: Manoeuvres) -> Array:
        """For [advisory, lower or upper edge], the position of that edge among the distinct ones."""
        keys = ([side_key(side, after[a], self.limits) for side in SIDES] for a in range(len(after)))
        return np.array([[self._positions[key] for key in pair] for pair in keys], np.uint32)

    def cells_below(self, points: Points) -> Array:
        """For [tau, v_own, v_int, edge], how many cells along h lie below the edge."""
        out = np.empty((*map(len, points[:3]), len(self)), np.uint16 if len(points[3]) < 2**16 else np.uint32)
        edge_cells(self._sides, self._manoeuvres, points, self.limits, np.empty(len(points[2])), out)
        return out

    def edges(self, tau: Floats, v_own: Floats, v_int: Floats) -> Floats:
        """For [tau, v_own, v_int, edge], the h of the edge."""
        out = np.empty((len(tau), len(v_own), len(v_int), len(self)))
        edges_at(self._sides, self._manoeuvres, (tau, v_own, v_int), self.limits, np.empty(len(v_int)), out)
        return out
