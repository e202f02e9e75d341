"""The search for the worst intruder: from each start, a fan of flights that advance together.

The intruder holds 0, -c or +c, and may switch once: to another of those, or to chasing the ownship. It may also chase
from the start. Flights branch at the second of the switch, so what they share is flown once.
"""

from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from auditor.analyses.flights.kernels.motion import (
    CHASING,
    STEADY,
    TACTICS,
    Flight,
    Log,
    begin_flying,
    fly_second,
    intruders_acceleration,
)
from auditor.engine.kernels.contest import blend
from auditor.engine.kernels.point import Between, Knots, failure_kind, margin_at, neighbours
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN
from auditor.regions.limits import Limits
from auditor.regions.verdicts import AVOIDABLE
from auditor.types import TAU, V_INT, V_OWN, Array, Floats, H, Ints

LANDED = -1  # in place of the tau knot that a start needs next
NO_LABEL = -1
FAR = 1e300  # the separation of a flight that was dropped since it could no longer collide
BRANCHES = CHASING * (TACTICS - 1)  # at each second where the intruder may switch


class Start(Protocol):
    """One record of START."""

    tau: float
    v_own: float
    v_int: float
    h: float
    previous: int
    is_passing: bool  # then it is audited along the way, and only collisions are of interest
    seconds: int
    stride: int  # between the seconds at which the intruder may switch
    first: int  # where its flights are
    alive: int
    second: int
    knot: int
    separation: float  # the rest are results; these two are infinite if no such flight ended
    steady_separation: float
    unflagged: bool  # a flight collided without crossing an avoidable state
    lacks: int  # an advisory after which a flight found no previous label, or NO_LABEL
    closest: int  # where the closest flight is


START = np.dtype(
    [
        *((name, "f8") for name in ("tau", "v_own", "v_int", "h", "separation", "steady_separation")),
        *((name, "i8") for name in ("previous", "seconds", "stride", "first", "alive", "second", "knot")),
        *((name, "i8") for name in ("lacks", "closest")),
        *((name, "?") for name in ("is_passing", "unflagged")),
    ],
    align=True,
)


class Logic(NamedTuple):
    """A table, but for its scores."""

    knots: Knots
    orders: Array  # the table's advisories, and then those that only its previous labels name
    in_force: Ints  # [previous]: its order
    following: Ints  # [starting previous, order last issued, taken up]: the label to consult, or NO_LABEL
    manoeuvres: Array  # [previous, advisory]
    allowed: Ints  # [previous]
    rates: tuple[float, float]  # the least and greatest of the targets
    strongest: float
    limits: Limits


class Fleet(NamedTuple):
    flights: Array
    advisories: Array  # [flight, second]
    rates: Floats  # [flight, ring]


@inlined
def _at_h_knot(earlier: Array, later: Array, weights: tuple[float, float, float], rows: tuple[np.uint64, ...]) -> float:
    t, o, i = weights
    near_left, far_left, near_right, far_right = rows
    left = blend(blend(earlier[near_left], later[near_left], t), blend(earlier[far_left], later[far_left], t), o)
    right = blend(blend(earlier[near_right], later[near_right], t), blend(earlier[far_right], later[far_right], t), o)
    return blend(left, right, i)


@inlined
def _choose(earlier: Array, later: Array, t: Between, knots: Knots, flight: Flight, out: Floats) -> int:
    """As `point.choose`, bit for bit, on two flattened layers of [v_own, v_int, h, advisory]."""
    o, i = neighbours(knots[V_OWN], flight.v_own), neighbours(knots[V_INT], flight.v_int)
    k, weights = neighbours(knots[H], flight.h), (t.weight, o.weight, i.weight)
    column = np.uint64(len(knots[H]) * len(out))  # unsigned indices need no check for negative ones
    near, far = np.uint64(o.lower * len(knots[V_INT])) * column, np.uint64(o.upper * len(knots[V_INT])) * column
    left, right = np.uint64(i.lower) * column, np.uint64(i.upper) * column
    chosen, best = -1, -inf
    for a in range(len(out)):
        low, high = np.uint64(k.lower * len(out) + a), np.uint64(k.upper * len(out) + a)
        below = near + left + low, far + left + low, near + right + low, far + right + low
        above = near + left + high, far + left + high, near + right + high, far + right + high
        score = blend(_at_h_knot(earlier, later, weights, below), _at_h_knot(earlier, later, weights, above), k.weight)
        out[a] = score
        chosen, best = (a, score) if score > best else (chosen, best)
    return chosen


@inlined
def _stays_clear(side: float, gap: float, rate: float, a: float, t_in: float, t_out: float, limits: Limits) -> bool:
    """Whether the intruder stays to this side, though the gap closes at a. That is concave, so the ends decide."""
    early, late = side * (gap + rate * t_in) - a / 2 * t_in**2, side * (gap + rate * t_out) - a / 2 * t_out**2
    return min(early, late) > limits.h_p + 1


@inlined
def _cannot_collide(flight: Flight, start: Start, t_in: float, t_out: float, logic: Logic) -> bool:
    """The ownship accelerates no harder than the strongest advisory, and to no rate beyond a target or its first."""
    limits, t_in = logic.limits, max(0.0, t_in)
    c = 0.0 if flight.switch and flight.tactic == STEADY else limits.c
    for side, extreme in ((1.0, max(start.v_own, logic.rates[1])), (-1.0, min(start.v_own, logic.rates[0]))):
        by_strength = _stays_clear(
            side, flight.h, flight.v_int - flight.v_own, c + logic.strongest, t_in, t_out, limits
        )
        if by_strength or _stays_clear(side, flight.h, flight.v_int - extreme, c, t_in, t_out, limits):
            return flight.separation > limits.h_p + 1
    return False


@inlined
def _copy(fleet: Fleet, source: int, target: int, seconds: int) -> None:
    fleet.flights[target] = fleet.flights[source]
    for second in range(seconds):
        fleet.advisories[target, second] = fleet.advisories[source, second]
    for place in range(fleet.rates.shape[1]):
        fleet.rates[target, place] = fleet.rates[source, place]


@kernel
def _is_avoidable(flight: Flight, tau: float, label: int, chosen: int, scores: Floats, logic: Logic) -> bool:
    state, manoeuvres = (tau, flight.v_own, flight.v_int, flight.h), logic.manoeuvres[label]
    if margin_at(manoeuvres[chosen], state, logic.limits) > PASS_MARGIN:
        return False
    return failure_kind(scores, state, manoeuvres, logic.allowed[label], logic.limits) == AVOIDABLE


@inlined
def _advise(start: Start, earlier: Array, later: Array, t: Between, logic: Logic, fleet: Fleet, scores: Floats) -> None:
    """Log each flight's advisory for this second. Drop those that cannot go on, or need not."""
    second, n, overlap = start.second, start.first, 2 * logic.limits.r_p / logic.limits.r_v
    tau = start.tau - second
    while n < start.first + start.alive:
        flight: Flight = fleet.flights[n]
        last = fleet.advisories[n, second - 1] if second else flight.flying
        label = logic.following[start.previous, last, int(flight.heard == second)] if second else start.previous
        is_over = start.is_passing and second > 0 and _cannot_collide(flight, start, tau, tau + overlap, logic)
        if is_over or label == NO_LABEL:
            if is_over:
                start.separation = min(start.separation, FAR)
            else:
                start.lacks = last
            start.alive -= 1
            _copy(fleet, start.first + start.alive, n, second)
            continue
        chosen = _choose(earlier[label], later[label], t, logic.knots, flight, scores)
        fleet.advisories[n, second] = chosen if chosen >= 0 else last
        if start.is_passing and chosen >= 0 and tau >= 0 and not flight.flagged:
            flight.flagged = _is_avoidable(flight, tau, label, chosen, scores, logic)
        n += 1


@inlined
def _branch(start: Start, fleet: Fleet) -> None:
    for n in range(start.first, start.first + start.alive):
        trunk: Flight = fleet.flights[n]
        for tactic in range(TACTICS if trunk.switch == 0 and trunk.tactic != CHASING else 0):
            if tactic != trunk.tactic:
                _copy(fleet, n, start.first + start.alive, start.second + 1)
                branch: Flight = fleet.flights[start.first + start.alive]
                branch.tactic, branch.switch = tactic, start.second
                branch.first_tactic = trunk.tactic if start.second else tactic
                start.alive += 1


@inlined
def _land(start: Start, fleet: Fleet, limits: Limits) -> None:
    """Of equally close flights, the steady one is the closest."""
    for n in range(start.first, start.first + start.alive):
        flight: Flight = fleet.flights[n]
        is_steady = flight.tactic == STEADY and flight.switch == 0
        if flight.separation < start.separation or (is_steady and flight.separation == start.separation):
            start.separation, start.closest = flight.separation, n
        if is_steady:
            start.steady_separation = flight.separation
        start.unflagged |= flight.separation <= limits.h_p + PASS_MARGIN and not flight.flagged


@kernel
def advance(
    starts: Array,
    knot: int,
    earlier: Array,
    later: Array,
    logic: Logic,
    fleet: Fleet,
    first_scores: Floats,
    scores: Floats,
) -> None:
    """Fly each start for as long as its tau lies between this knot and the next, whose layers are given.

    `first_scores` receives the scores at each start, and `scores` is room to work in.
    """
    limits, orders = logic.limits, logic.orders
    for number in range(len(starts)):
        start: Start = starts[number]
        overlap = start.tau, start.tau + 2 * limits.r_p / limits.r_v
        while start.knot == knot:
            second = start.second
            if second == 0:
                flight: Flight = fleet.flights[start.first]
                begin_flying(flight, flight.flying, flight.v_own, orders, limits)
            t = neighbours(logic.knots[TAU], max(0.0, start.tau - second))
            room = scores if second else first_scores[number]
            _advise(start, earlier, later if t.upper > t.lower else earlier, t, logic, fleet, room)
            if limits.c > 0 and second % start.stride == 0:
                _branch(start, fleet)
            for n in range(start.first, start.first + start.alive):
                flight = fleet.flights[n]
                a_int = intruders_acceleration(flight, overlap[0] - second, overlap[1] - second, limits)
                fly_second(flight, Log(fleet.advisories[n], fleet.rates[n]), second, a_int, overlap, orders, limits)
            start.second += 1
            start.knot = neighbours(logic.knots[TAU], max(0.0, start.tau - start.second)).lower
            if start.second == start.seconds or start.alive == 0:
                _land(start, fleet, limits)
                start.knot = LANDED
