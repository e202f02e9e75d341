"""The kernel that searches for the worst intruder: from each initial state, many flights that advance together.

The intruder holds an acceleration of 0, or its greatest up or down. It may switch once: to another of those, or to
chasing the ownship. It may also chase from the start. Flights branch when it switches, so they share their start.
"""

from typing import NamedTuple, Protocol

from auditor.engine.kernels.point import Bracket, bracket, margin_at
from auditor.jit import inlined, kernel
from auditor.jit.records import record_like
from auditor.regions.band import PASS_MARGIN
from auditor.regions.window import overlap_duration
from auditor.simulation.kernels.aircraft import NO_TRACK, AdvisoryLog, begin_flying
from auditor.simulation.kernels.choices import Scores, consult, interpolate
from auditor.simulation.kernels.conditions import Conditions
from auditor.simulation.kernels.diagnosis import NO_ALTERNATIVE, diagnose
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic, previous_label
from auditor.simulation.kernels.motion import CHASING, STEADY, TACTICS, Flight, fly_second, is_nmac
from auditor.types import BY_SCORE, TAU, Array, Floats

FAR = 1e300  # the separation of a flight that was dropped since it could no longer collide
BRANCHES = CHASING * (TACTICS - 1)  # at each second where the intruder may switch


class Search(Protocol):
    """The record of the search from one state: that state, the progress of its flights, and their results."""

    tau: float
    v_own: float
    v_int: float
    h: float
    previous: int
    seconds: int
    stride: int  # between the seconds at which the intruder may switch
    first: int  # where its flights are
    alive: int
    second: int
    knot: int
    separation: float  # these two are infinite if no such flight ended
    steady_separation: float
    missing_label: int  # an advisory after which a flight found no previous label, or NO_LABEL
    chosen: int  # the advisory at that state, or -1 if none has a score
    closest: int  # where the closest flight is
    is_passing: bool  # then it is audited along the way, and only collisions are of interest
    unflagged: bool  # a flight collided without crossing an avoidable state


SEARCH = record_like(Search)


class FlightBuffers(NamedTuple):
    """The state and the log of every flight under way."""

    flights: Array
    advisories: Array  # [flight, second]
    rates: Floats  # [flight, ring]


@inlined
def _stays_clear(side: float, gap: float, rate: float, a: float, t_in: float, t_out: float, clear: float) -> bool:
    """Whether the intruder stays to this side, though the gap closes at a. That is concave, so the ends decide."""
    early, late = side * (gap + rate * t_in) - a / 2 * t_in**2, side * (gap + rate * t_out) - a / 2 * t_out**2
    return min(early, late) > clear


@inlined
def _cannot_collide(flight: Flight, search: Search, tau: float, logic: TableLogic) -> bool:
    """Whether a flight is sure to stay clear, whatever the table advises from now on.

    The ownship accelerates no harder than the strongest advisory, and to no rate beyond a target or its first rate.
    """
    t_in, t_out, clear = max(0.0, tau), tau + overlap_duration(logic.limits), logic.conditions.nmac_height + 1
    c = 0.0 if flight.switch and flight.tactic == STEADY else logic.conditions.intruder_acceleration
    v_own, v_int = flight.own.rate, flight.intruder.rate
    for side, extreme in ((1.0, max(search.v_own, logic.rates[1])), (-1.0, min(search.v_own, logic.rates[0]))):
        by_strength = _stays_clear(side, flight.h, v_int - v_own, c + logic.strongest, t_in, t_out, clear)
        if by_strength or _stays_clear(side, flight.h, v_int - extreme, c, t_in, t_out, clear):
            return flight.separation > clear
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
    search: Search, table: Scores, t: Bracket, logic: TableLogic, buffers: FlightBuffers, scores: Floats
) -> None:
    """Log each flight's advisory for this second. Drop those that cannot go on, or need not."""
    second, n, tau = search.second, search.first, search.tau - search.second
    while n < search.first + search.alive:
        flight: Flight = buffers.flights[n]
        last = buffers.advisories[n, second - 1] if second else flight.own.flying
        label = previous_label(logic, search.previous, flight.own, last, second)
        is_over = search.is_passing and second > 0 and _cannot_collide(flight, search, tau, logic)
        if is_over or label == NO_LABEL:
            if is_over:
                search.separation = min(search.separation, FAR)
            else:
                search.missing_label = last
            search.alive -= 1
            _copy(buffers, search.first + search.alive, n, second)
            continue
        state = tau, flight.own.rate, flight.intruder.rate, flight.h
        chosen = consult(table, label, t, logic.knots, state, flight.own.cube, scores)
        if logic.above_tau != BY_SCORE and tau > logic.knots[TAU][-1]:
            chosen = logic.above_tau
        if second == 0:
            search.chosen = interpolate(table, label, t, logic.knots, state, scores)
        buffers.advisories[n, second] = chosen if chosen >= 0 else last
        is_audited = search.is_passing and chosen >= 0 and tau >= 0 and not flight.flagged
        if is_audited and margin_at(logic.manoeuvres[label, chosen], state, logic.limits) <= PASS_MARGIN:
            interpolate(table, label, t, logic.knots, state, scores)
            flight.flagged = diagnose(state, label, chosen, scores, logic)[0] != NO_ALTERNATIVE
        n += 1


@inlined
def _branch(search: Search, buffers: FlightBuffers) -> None:
    """Copy each flight whose intruder has not switched yet, once for each other tactic."""
    for n in range(search.first, search.first + search.alive):
        parent: Flight = buffers.flights[n]
        if parent.switch != 0 or parent.tactic == CHASING:
            continue
        for tactic in range(TACTICS):
            if tactic != parent.tactic:
                _copy(buffers, n, search.first + search.alive, search.second + 1)
                branch: Flight = buffers.flights[search.first + search.alive]
                branch.tactic, branch.switch = tactic, search.second
                branch.first_tactic = parent.tactic if search.second else tactic
                search.alive += 1


@inlined
def _finish(search: Search, buffers: FlightBuffers, conditions: Conditions) -> None:
    """Record a search's closest flight. Of equally close ones, the steady one counts."""
    for n in range(search.first, search.first + search.alive):
        flight: Flight = buffers.flights[n]
        is_steady = flight.tactic == STEADY and flight.switch == 0
        if flight.separation < search.separation or (is_steady and flight.separation == search.separation):
            search.separation, search.closest = flight.separation, n
        if is_steady:
            search.steady_separation = flight.separation
        search.unflagged |= is_nmac(flight.separation, conditions) and not flight.flagged


@kernel
def advance(
    searches: Array,
    starts: Array,
    table: Scores,
    logic: TableLogic,
    buffers: FlightBuffers,
    first_scores: Floats,
    scores: Floats,
) -> None:
    """Fly each search for as long as these scores cover its tau.

    `starts` has their first flights. `first_scores` receives the scores there, and `scores` is working space.
    """
    commands, conditions = logic.commands, logic.conditions
    for number in range(len(searches)):
        search: Search = searches[number]
        overlap = search.tau, search.tau + overlap_duration(logic.limits)
        while search.knot >= table.first:
            second = search.second
            if second == 0:
                buffers.flights[search.first] = starts[number]
                own = buffers.flights[search.first].own
                begin_flying(own, own.flying, own.rate, commands, conditions.pilot)
            t = bracket(logic.knots[TAU], max(0.0, search.tau - second))
            out = scores if second else first_scores[number]
            _advise(search, table, t, logic, buffers, out)
            if conditions.intruder_acceleration > 0 and second % search.stride == 0:
                _branch(search, buffers)
            for n in range(search.first, search.first + search.alive):
                log = AdvisoryLog(buffers.advisories[n], buffers.rates[n])
                fly_second(buffers.flights[n], (log, log), second, (NO_TRACK, NO_TRACK), overlap, commands, conditions)
            search.second += 1
            search.knot = bracket(logic.knots[TAU], max(0.0, search.tau - search.second)).lower
            if search.second == search.seconds or search.alive == 0:
                _finish(search, buffers, conditions)
                search.knot = FINISHED
