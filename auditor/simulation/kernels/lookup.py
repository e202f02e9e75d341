"""Consulting a table in flight: which previous label to look under."""

from typing import NamedTuple

from auditor.engine.kernels.point import Knots
from auditor.jit import inlined
from auditor.regions.limits import Limits
from auditor.simulation.kernels.aircraft import Aircraft
from auditor.simulation.kernels.conditions import Conditions
from auditor.types import Array, Ints

FINISHED = -1  # in place of the tau knot that a flight needs next
NO_LABEL = -1


class TableLogic(NamedTuple):
    """All that a flight needs to know but the table's scores: its knots, advisories and labels, and how it is flown."""

    knots: Knots
    commands: Array  # the table's advisories, and then those that only its previous labels name
    in_force: Ints  # [previous]: the index of its command
    following: Ints  # [starting previous, command last issued, taken up]: the label to consult, or NO_LABEL
    manoeuvres: Array  # [previous, advisory]
    allowed: Ints  # [previous]
    weakens: Array  # [previous, advisory]: whether the advisory in force is a stronger one of the same sense
    tie_width: float
    beyond_h: int  # these two are as in `Table`
    above_tau: int
    rates: tuple[float, float]  # the least and greatest of the targets
    strongest: float
    limits: Limits  # under which its choices get their verdicts
    limits_keeping_rate: Limits  # the same with `keeps_rate`
    conditions: Conditions


@inlined
def previous_label(logic: TableLogic, first_label: int, aircraft: Aircraft, last_issued: int, second: int) -> int:
    """The table's previous label for this second of a flight, or NO_LABEL if the table lacks the one that is needed."""
    is_taken_up = aircraft.first_pending == second
    return int(logic.following[first_label, last_issued, int(is_taken_up)]) if second else first_label
