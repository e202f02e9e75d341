"""Recording where the encounters of a traced case go, in the heatmaps' bins, and the failures that they meet."""

from math import floor
from typing import NamedTuple, Protocol

from auditor.engine.kernels.point import Point
from auditor.jit import inlined
from auditor.jit.hints import unsigned
from auditor.jit.records import UInt8, record_like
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


class Spot(Protocol):
    """The record of what the ownship's table was given in one second: its previous label, and the state's bins."""

    label: UInt8
    v_own: UInt8
    v_int: UInt8
    h: UInt8


FAILURE, SPOT = record_like(Failure), record_like(Spot)


class Traffic(NamedTuple):
    """Where some encounters went, and where they met avoidable states."""

    seconds: Floats  # [previous, tau, h], weighted
    deepest: Array  # [previous, tau, h], as FAILURE
    spots: Array  # [second, encounter], as SPOT, wherever the table was consulted
    causes: Array  # [second, encounter]: at an avoidable state, its cause's code
    weight: Floats  # [encounter]


@inlined
def _bin(value: float, step: float, first: float, last: float) -> int:
    """A bin includes its lower edge, and the outermost take all that lies beyond them."""
    return floor(min(max((value - first) / step + 0.5, 0.0), (last - first) / step))


@inlined
def add_second(traffic: Traffic, n: int, second: int, label: int, state: Point) -> tuple[int, int, int]:
    """Record one second of encounter n, and return its bin. Only the seconds up to tau count as traffic."""
    t, k = _bin(state[TAU], 1.0, 0.0, traffic.seconds.shape[1] - 1.0), _bin(state[H], H_STEP, -H_REACH, H_REACH)
    spot: Spot = traffic.spots[unsigned(second), unsigned(n)]
    spot.label, spot.h = label, k
    spot.v_own = _bin(state[V_OWN], RATE_STEP, -RATE_REACH, RATE_REACH)
    spot.v_int = _bin(state[V_INT], RATE_STEP, -RATE_REACH, RATE_REACH)
    if state[TAU] >= 0:
        traffic.seconds[unsigned(label), unsigned(t), unsigned(k)] += traffic.weight[unsigned(n)]
    return label, t, k


@inlined
def keep_if_deepest(deepest: Failure, n: int, state: Point, chosen: int, cause: int, margin: float) -> None:
    if not deepest.cause or (margin, n) < (deepest.margin, deepest.encounter):
        deepest.margin, deepest.encounter, deepest.advisory, deepest.cause = margin, n, chosen, cause
        deepest.tau, deepest.v_own, deepest.v_int, deepest.h = state
