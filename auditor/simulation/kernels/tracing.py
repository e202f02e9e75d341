"""Counting the seconds of encounters in the heatmaps' bins, and keeping the deepest failure in each."""

from math import floor
from typing import NamedTuple, Protocol

from auditor.engine.kernels.point import Point, margin_at
from auditor.jit import inlined, subroutine
from auditor.jit.hints import unsigned
from auditor.jit.records import UInt8, record_like
from auditor.simulation.kernels.diagnosis import diagnose
from auditor.simulation.kernels.lookup import TableLogic
from auditor.types import TAU, V_INT, V_OWN, Array, Floats, H

# Bins are centred on multiples of these, in ft and ft/s. Those of tau are on whole seconds.
H_STEP, H_REACH = 50.0, 3000.0
RATE_STEP, RATE_REACH = 5.0, 100.0


class Failure(Protocol):
    """The record of an avoidable state that an encounter met."""

    margin: float
    tau: float
    v_own: float
    v_int: float
    h: float
    encounter: int
    advisory: UInt8
    cause: UInt8  # its code; NO_CAUSE if there is no such state


FAILURE = record_like(Failure)


class Traffic(NamedTuple):
    """Where some encounters went, and where they met avoidable states. Seconds are weighted."""

    seconds: Floats  # [previous, tau, h]
    avoidable_seconds: Floats
    avoidable_by_rate: Floats  # [previous, v_own, v_int]
    deepest: Array  # [previous, tau, h], as FAILURE
    causes: Array  # [second, encounter]: at an avoidable state, its cause's code
    labels: Array  # and its previous label
    weight: Floats  # [encounter]


@inlined
def _bin(value: float, step: float, first: float, count: int) -> int:
    """A bin includes its lower edge, and the outermost take all that lies beyond them."""
    return floor(min(max((value - first) / step + 0.5, 0.0), count - 1.0))


@subroutine
def add_failure(
    traffic: Traffic,
    n: int,
    second: int,
    spot: tuple[int, int, int],
    state: Point,
    chosen: int,
    scores: Floats,
    logic: TableLogic,
) -> bool:
    """Count a second at which the chosen advisory fails, if that is avoidable. Return whether it was counted."""
    label, weight, rates = spot[0], traffic.weight[n], traffic.avoidable_by_rate.shape[1]
    is_avoidable, cause = diagnose(state, label, chosen, scores, logic)
    if not is_avoidable or weight == 0:
        return False
    traffic.causes[second, n], traffic.labels[second, n] = cause, label
    own, intruder = _bin(state[V_OWN], RATE_STEP, -RATE_REACH, rates), _bin(state[V_INT], RATE_STEP, -RATE_REACH, rates)
    traffic.avoidable_seconds[spot] += weight
    traffic.avoidable_by_rate[label, own, intruder] += weight
    deepest: Failure = traffic.deepest[spot]
    margin = margin_at(logic.manoeuvres[label, chosen], state, logic.limits)
    if not deepest.cause or (margin, n) < (deepest.margin, deepest.encounter):
        deepest.margin, deepest.encounter, deepest.advisory, deepest.cause = margin, n, chosen, cause
        deepest.tau, deepest.v_own, deepest.v_int, deepest.h = state
    return True


@inlined
def add_second(traffic: Traffic, n: int, label: int, state: Point) -> tuple[int, int, int]:
    """Count one second of encounter n, and return its bin."""
    _, taus, heights = traffic.seconds.shape
    t, k = _bin(state[TAU], 1.0, 0.0, taus), _bin(state[H], H_STEP, -H_REACH, heights)
    traffic.seconds[unsigned(label), unsigned(t), unsigned(k)] += traffic.weight[n]
    return label, t, k
