"""The pilot's response and both aircraft's motion over one second of a flight, integrated exactly."""

from math import copysign, inf, isnan, nan
from typing import Any, NamedTuple, Protocol

from auditor.jit import inlined, kernel, record_dtype
from auditor.regions.band import PASS_MARGIN
from auditor.regions.limits import Limits
from auditor.types import Array, Floats

STEADY, SINKING, RISING, CHASING = range(4)  # what the intruder does
TACTICS = 4
NO_TRACK = nan  # in place of the rate of the ownship's track


class Command(NamedTuple):
    """An advisory as the pilot flies it: its sense, its target rate and its acceleration (`strength`)."""

    sense: float
    target: float  # ft/s, up positive; NaN for the rate when it is issued
    strength: float  # 0 for COC. With a strength and no sense, the pilot levels off.


COMMAND = record_dtype([(name, "f8") for name in Command._fields])


class Flight(Protocol):
    """The type of one FLIGHT record: both aircraft's motion, and what the pilot and the intruder are doing."""

    h: float
    v_own: float
    v_int: float
    target: float  # of the advisory that the pilot is flying
    separation: float  # the least |h| so far while the pucks overlap
    first_pending: int  # the second of the earliest advisory that the pilot has not taken up
    switch: int  # the second from which the intruder has followed its last tactic
    flying: int
    first_tactic: int
    tactic: int
    flagged: bool  # it has crossed an avoidable state
    on_track: bool  # the ownship has a track, and its pilot has taken up no alert yet


FLIGHT = record_dtype(
    [
        *((name, "f8") for name in ("h", "v_own", "v_int", "target", "separation")),
        *((name, "i2") for name in ("first_pending", "switch", "flying")),
        *((name, "u1") for name in ("first_tactic", "tactic")),
        *((name, "?") for name in ("flagged", "on_track")),
    ],
)


class AdvisoryLog(NamedTuple):
    """The advisory issued at each second of one flight, and the ownship's rate at each of the last few seconds."""

    advisories: Array  # at each second
    rates: Floats  # v_own at each of the last few seconds, as a ring


@inlined
def begin_flying(flight: Flight, advisory: int, v_issued: float, commands: Array, limits: Limits) -> None:
    command: Command = commands[advisory]
    target = v_issued if isnan(command.target) else command.target
    if limits.keeps_rate and command.sense * (v_issued - target) > 0:
        target = v_issued
    if limits.standard and command.sense * target > limits.max_rate:
        target = command.sense * limits.max_rate
    flight.flying, flight.target = advisory, target
    flight.on_track &= command.strength == 0


@inlined
def take_up(flight: Flight, log: AdvisoryLog, second: int, now: float, commands: Array, limits: Limits) -> float:
    """Take up, in turn, the changes issued up to `second` whose delay is over. Returns when the next one's will be."""
    while flight.first_pending <= second:
        advisory = log.advisories[flight.first_pending]
        if advisory != flight.flying:
            is_after_coc = commands[flight.flying].strength == 0
            due = flight.first_pending + (limits.first_delay if is_after_coc else limits.later_delay)
            if due > now:
                return due
            begin_flying(flight, advisory, log.rates[flight.first_pending % len(log.rates)], commands, limits)
        flight.first_pending += 1
    return inf


@inlined
def _pilot_response(flight: Flight, command: Command, track_rate: float, limits: Limits) -> tuple[float, float]:
    """The rate that the pilot aims for, and the acceleration towards it. A rate beyond an advised one is kept."""
    returns_to_track = command.strength == 0 and not isnan(track_rate)
    target, strength = (track_rate, limits.a_free) if returns_to_track else (flight.target, command.strength)
    lacking = target - flight.v_own
    return target, copysign(strength, lacking) if lacking != 0 and command.sense * lacking >= 0 else 0.0


@inlined
def intruder_acceleration(flight: Flight, t_in: float, t_out: float, limits: Limits) -> float:
    """The intruder's next acceleration. A chaser takes the least that would hit a steady ownship."""
    if flight.tactic != CHASING:
        return 0.0 if flight.tactic == STEADY else limits.c if flight.tactic == RISING else -limits.c
    first, last, rate = max(t_in, 0.5), max(t_out, 0.5), flight.v_int - flight.v_own
    early, late = -2 * (flight.h + rate * first) / first**2, -2 * (flight.h + rate * last) / last**2
    needed = 0.0 if early * late <= 0 else early if abs(early) < abs(late) else late
    return min(max(needed, -limits.c), limits.c)


@inlined
def is_nmac(separation: float | Floats, limits: Limits) -> Any:
    """Whether a flight's least vertical separation is an NMAC or, given an array, whether each is."""
    return separation <= limits.h_p + PASS_MARGIN


@inlined
def least_distance(h: float, rate: float, a: float, first: float, last: float) -> float:
    """The least |h| between two times, as h changes from this rate with acceleration a."""
    turn = min(max(-rate / a, first), last) if a != 0 else first
    at_first, at_turn = h + (rate + a / 2 * first) * first, h + (rate + a / 2 * turn) * turn
    at_last = h + (rate + a / 2 * last) * last
    return max(0.0, min(at_first, at_turn, at_last), -max(at_first, at_turn, at_last))


@inlined
def fly_second(
    flight: Flight,
    log: AdvisoryLog,
    second: int,
    a_int: float,
    track_rate: float,
    overlap: tuple[float, float],
    commands: Array,
    limits: Limits,
) -> None:
    """Advance a flight by one second, whose advisory is in the log. `overlap` is timed from the start.

    `track_rate` is the rate of the ownship's track in this second, to which it returns under COC, or else NO_TRACK.
    """
    log.rates[second % len(log.rates)] = flight.v_own
    now, end, top_rate = float(second), second + 1.0, copysign(limits.intruder_rate, a_int)
    while True:
        due = take_up(flight, log, second, now, commands, limits)
        if now >= end:
            return
        if flight.on_track:
            flight.v_own = track_rate
        target, own = _pilot_response(flight, commands[flight.flying], track_rate, limits)
        intruder = a_int if a_int != 0 and (top_rate - flight.v_int) / a_int > 0 else 0.0
        complies = now + (target - flight.v_own) / own if own != 0 else inf
        tops_out = now + (top_rate - flight.v_int) / intruder if intruder != 0 else inf
        until = min(end, due, complies, tops_out)
        rate, a, lasting = flight.v_int - flight.v_own, intruder - own, until - now
        first, last = max(overlap[0], now) - now, min(overlap[1], until) - now
        if first <= last:
            flight.separation = min(flight.separation, least_distance(flight.h, rate, a, first, last))
        flight.h += (rate + a / 2 * lasting) * lasting
        flight.v_own = target if until == complies else flight.v_own + own * lasting
        flight.v_int = top_rate if until == tops_out else flight.v_int + intruder * lasting
        now = until


V_OWN_THEN, V_INT_THEN, H_THEN, A_INT = range(4)  # the columns of a trace


@kernel
def replay(
    flights: Array,
    log: AdvisoryLog,
    plan: Flight,
    overlap: tuple[float, float],
    commands: Array,
    limits: Limits,
    trace: Floats,
) -> None:
    """Fly `flights[0]` again, by the logged advisories and the plan's tactics. The trace's last row is the end."""
    flight: Flight = flights[0]
    begin_flying(flight, flight.flying, flight.v_own, commands, limits)
    for second in range(len(trace)):
        flight.tactic = plan.first_tactic if second < plan.switch else plan.tactic
        a_int = intruder_acceleration(flight, overlap[0] - second, overlap[1] - second, limits)
        row = trace[second]
        row[V_OWN_THEN], row[V_INT_THEN], row[H_THEN], row[A_INT] = flight.v_own, flight.v_int, flight.h, a_int
        if second < len(trace) - 1:
            fly_second(flight, log, second, a_int, NO_TRACK, overlap, commands, limits)
