"""Consulting a table in flight: which previous label to look under, and whether its choice was an avoidable failure."""

from typing import NamedTuple

from auditor.engine.kernels.point import Knots, Point, failure_kind, margin_at
from auditor.jit import inlined, subroutine
from auditor.regions.band import PASS_MARGIN
from auditor.regions.limits import Limits
from auditor.regions.verdicts import AVOIDABLE
from auditor.simulation.conditions import Conditions
from auditor.simulation.kernels.aircraft import Aircraft
from auditor.types import Array, Floats, Ints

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
    rates: tuple[float, float]  # the least and greatest of the targets
    strongest: float
    limits: Limits  # under which its choices get their verdicts
    conditions: Conditions


@inlined
def previous_label(logic: TableLogic, first_label: int, aircraft: Aircraft, last_issued: int, second: int) -> int:
    """The table's previous label for this second of a flight, or NO_LABEL if the table lacks the one that is needed."""
    is_taken_up = aircraft.first_pending == second
    return int(logic.following[first_label, last_issued, int(is_taken_up)]) if second else first_label


@subroutine
def is_avoidable(state: Point, label: int, chosen: int, scores: Floats, logic: TableLogic) -> bool:
    manoeuvres = logic.manoeuvres[label]
    if margin_at(manoeuvres[chosen], state, logic.limits) > PASS_MARGIN:
        return False
    return failure_kind(scores, state, manoeuvres, logic.allowed[label], logic.limits) == AVOIDABLE
