"""The kernel that searches for the worst intruder: from each initial state, many flights that advance together.

The intruder holds an acceleration of 0, or its greatest up or down. It may switch once: to another of those, or to
chasing the ownship. It may also chase from the start. Flights branch when it switches, so they share their start.
"""

from typing import NamedTuple, Protocol

from auditor.engine.kernels.point import Bracket, bracket, choose_between
from auditor.jit import inlined, kernel, record_dtype
from auditor.regions.limits import Limits
from auditor.regions.window import overlap_duration
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic, is_avoidable, previous_label
from auditor.simulation.kernels.motion import (
    CHASING,
    NO_TRACK,
    STEADY,
    TACTICS,
    AdvisoryLog,
    Flight,
    begin_flying,
    fly_second,
    intruder_acceleration,
    is_nmac,
)
from auditor.types import TAU, Array, Floats

FAR = 1e300  # the separation of a flight that was dropped since it could no longer collide
BRANCHES = CHASING * (TACTICS - 1)  # at each second where the intruder may switch


class Start(Protocol):
    """The type of one START record: a starting state, the progress of its flights, and their results."""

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
    missing_label: int  # an advisory after which a flight found no previous label, or NO_LABEL
    closest: int  # where the closest flight is


START = record_dtype(
    [
        *((name, "f8") for name in ("tau", "v_own", "v_int", "h", "separation", "steady_separation")),
        *((name, "i8") for name in ("previous", "seconds", "stride", "first", "alive", "second", "knot")),
        *((name, "i8") for name in ("missing_label", "closest")),
        *((name, "?") for name in ("is_passing", "unflagged")),
    ],
)


class FlightBuffers(NamedTuple):
    """The state and the log of every flight under way."""

    flights: Array
    advisories: Array  # [flight, second]
    rates: Floats  # [flight, ring]


@inlined
def _stays_clear(side: float, gap: float, rate: float, a: float, t_in: float, t_out: float, limits: Limits) -> bool:
    """Whether the intruder stays to this side, though the gap closes at a. That is concave, so the ends decide."""
    early, late = side * (gap + rate * t_in) - a / 2 * t_in**2, side * (gap + rate * t_out) - a / 2 * t_out**2
    return min(early, late) > limits.h_p + 1


@inlined
def _cannot_collide(flight: Flight, start: Start, t_in: float, t_out: float, logic: TableLogic) -> bool:
    """Whether a flight is sure to stay clear, whatever the table advises from now on.

    The ownship accelerates no harder than the strongest advisory, and to no rate beyond a target or its first rate.
    """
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
def _copy(buffers: FlightBuffers, source: int, target: int, seconds: int) -> None:
    buffers.flights[target] = buffers.flights[source]
    for second in range(seconds):
        buffers.advisories[target, second] = buffers.advisories[source, second]
    for place in range(buffers.rates.shape[1]):
        buffers.rates[target, place] = buffers.rates[source, place]


@inlined
def _advise(
    start: Start, earlier: Array, later: Array, t: Bracket, logic: TableLogic, buffers: FlightBuffers, scores: Floats
) -> None:
    """Log each flight's advisory for this second. Drop those that cannot go on, or need not."""
    second, n, overlap = start.second, start.first, overlap_duration(logic.limits)
    tau = start.tau - second
    while n < start.first + start.alive:
        flight: Flight = buffers.flights[n]
        last = buffers.advisories[n, second - 1] if second else flight.flying
        label = previous_label(logic, start.previous, flight, last, second)
        is_over = start.is_passing and second > 0 and _cannot_collide(flight, start, tau, tau + overlap, logic)
        if is_over or label == NO_LABEL:
            if is_over:
                start.separation = min(start.separation, FAR)
            else:
                start.missing_label = last
            start.alive -= 1
            _copy(buffers, start.first + start.alive, n, second)
            continue
        state = tau, flight.v_own, flight.v_int, flight.h
        chosen = choose_between(earlier[label], later[label], t.weight, logic.knots, state, scores)
        buffers.advisories[n, second] = chosen if chosen >= 0 else last
        if start.is_passing and chosen >= 0 and tau >= 0 and not flight.flagged:
            flight.flagged = is_avoidable(state, label, chosen, scores, logic)
        n += 1


@inlined
def _branch(start: Start, buffers: FlightBuffers) -> None:
    """Copy each flight whose intruder has not switched yet, once for each other tactic."""
    for n in range(start.first, start.first + start.alive):
        parent: Flight = buffers.flights[n]
        if parent.switch != 0 or parent.tactic == CHASING:
            continue
        for tactic in range(TACTICS):
            if tactic != parent.tactic:
                _copy(buffers, n, start.first + start.alive, start.second + 1)
                branch: Flight = buffers.flights[start.first + start.alive]
                branch.tactic, branch.switch = tactic, start.second
                branch.first_tactic = parent.tactic if start.second else tactic
                start.alive += 1


@inlined
def _finish(start: Start, buffers: FlightBuffers, limits: Limits) -> None:
    """Record a start's closest flight. Of equally close ones, the steady one counts."""
    for n in range(start.first, start.first + start.alive):
        flight: Flight = buffers.flights[n]
        is_steady = flight.tactic == STEADY and flight.switch == 0
        if flight.separation < start.separation or (is_steady and flight.separation == start.separation):
            start.separation, start.closest = flight.separation, n
        if is_steady:
            start.steady_separation = flight.separation
        start.unflagged |= is_nmac(flight.separation, limits) and not flight.flagged


@kernel
def advance(
    starts: Array,
    knot: int,
    earlier: Array,
    later: Array,
    logic: TableLogic,
    buffers: FlightBuffers,
    first_scores: Floats,
    scores: Floats,
) -> None:
    """Fly each start for as long as its tau lies between this knot and the next, whose layers are given.

    `first_scores` receives the scores at each start, and `scores` is working space.
    """
    limits, commands = logic.limits, logic.commands
    for number in range(len(starts)):
        start: Start = starts[number]
        overlap = start.tau, start.tau + overlap_duration(limits)
        while start.knot == knot:
            second = start.second
            if second == 0:
                flight: Flight = buffers.flights[start.first]
                begin_flying(flight, flight.flying, flight.v_own, commands, limits)
            t = bracket(logic.knots[TAU], max(0.0, start.tau - second))
            out = scores if second else first_scores[number]
            _advise(start, earlier, later if t.upper > t.lower else earlier, t, logic, buffers, out)
            if limits.c > 0 and second % start.stride == 0:
                _branch(start, buffers)
            for n in range(start.first, start.first + start.alive):
                flight = buffers.flights[n]
                a_int = intruder_acceleration(flight, overlap[0] - second, overlap[1] - second, limits)
                log = AdvisoryLog(buffers.advisories[n], buffers.rates[n])
                fly_second(flight, log, second, a_int, NO_TRACK, overlap, commands, limits)
            start.second += 1
            start.knot = bracket(logic.knots[TAU], max(0.0, start.tau - start.second)).lower
            if start.second == start.seconds or start.alive == 0:
                _finish(start, buffers, limits)
                start.knot = FINISHED
