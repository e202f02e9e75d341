"""Refusing grid points that differ only by rounding, which joining two parts of a table can leave."""

import numpy as np

from auditor.errors import InputError
from auditor.table.model import STATES, Table
from auditor.types import CONTINUOUS, UNITS, H

_ROUNDING = 1e-6  # of an axis's greatest size; float32 rounds to 6e-8


def _is_scored_on_one_side(table: Table, axis: int, first: int) -> bool:
    """Whether some state has a score at only one of this knot and the next."""
    for (previous, *_), *sides in table.pieces():
        sides.append(range(len(table.knots[2])))
        if axis != H:
            if first not in sides[axis]:
                continue
            sides[axis] = range(first, first + 2)
        is_blank = np.isnan(table.read(previous, sides[0], sides[1], sides[2], order=STATES)).all(axis=-1)
        if np.diff(is_blank, axis=axis).take(first if axis == H else 0, axis).any():
            return True
    return False


def require_no_twin_points(table: Table) -> None:
    """Two close points that both have scores are a deliberate step, and are valid."""
    for axis, (name, knots) in enumerate(zip(CONTINUOUS, table.knots, strict=True)):
        for first in np.flatnonzero(np.diff(knots) <= _ROUNDING * np.abs(knots).max()).tolist():
            if _is_scored_on_one_side(table, axis, first):
                raise InputError(
                    f"axis {name} has the grid points {knots[first]:.12g} and {knots[first + 1]:.12g} {UNITS[name]}, "
                    "which differ only by rounding, and some states have scores at only one of them. That comes of "
                    "joining parts whose axes differ in type, as xr.concat does. Give the parts one axis, and join "
                    "them again."
                )
