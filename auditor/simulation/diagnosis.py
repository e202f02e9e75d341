"""Naming the cause of a failure, such as "the wrong sense"."""

import numpy as np

from auditor import causes
from auditor.simulation.kernels import diagnosis as codes
from auditor.simulation.kernels.lookup import TableLogic
from auditor.types import CONTINUOUS, Floats, Ints

_NAMES = {
    codes.NO_SCORE: causes.NO_SCORE,
    codes.INSTANT_DROP: causes.INSTANT_DROP,
    codes.TIE: causes.TIE,
    codes.WITHHELD: causes.WITHHELD,
    codes.NONE_PASSES: causes.NONE_PASSES,
    codes.SILENT: causes.SILENT,
    codes.CLEARED: causes.CLEARED,
    codes.LEVELS_OFF: causes.LEVELS_OFF,
    codes.WEAKENED: causes.WEAKENED,
    codes.WEAK: causes.WEAK,
    codes.WRONG_SENSE: causes.WRONG_SENSE,
}


def cause_name(code: int) -> str:
    return _NAMES.get(code, causes.OUTSIDE)


def axes_exceeded(code: int) -> list[str]:
    """For a state that is outside the table's range, the axes on which it is."""
    return [] if code in _NAMES else [axis for n, axis in enumerate(CONTINUOUS) if code >> n & 1]


def causes_at(logic: TableLogic, previous: int, states: Floats, scores: Floats, chosen: Ints) -> list[str]:
    """The cause at each failing state, given its scores[state, advisory] and the choice there, or -1 for none."""
    found = np.empty(len(states), np.uint8)
    codes.diagnose_each(np.ascontiguousarray(states), previous, chosen, scores, logic, found)
    return list(map(cause_name, found.tolist()))
