"""Both aircraft's motion over one second of a flight, integrated exactly."""

from math import copysign, inf
from typing import Any, Protocol

from auditor.jit import inlined
from auditor.jit.hints import unsigned
from auditor.jit.records import Int16, UInt8, record_like
from auditor.regions.band import PASS_MARGIN, Span
from auditor.simulation.kernels.aircraft import (
    RATE_SLACK,
    AdvisoryLog,
    Aircraft,
    accelerate,
    follow_track,
    pilot_response,
    take_up,
)
from auditor.simulation.kernels.conditions import Conditions
from auditor.types import INTRUDER, OWN, Array, Floats

STEADY, SINKING, RISING, CHASING = range(4)  # the intruder's tactics. One that follows a track is STEADY.
TACTICS = 4


class Flight(Protocol):
    """The record of two aircraft in flight."""

    own: Aircraft
    intruder: Aircraft
    h: float  # integrated in its own right, since a difference of two large altitudes would be less exact
    separation: float  # the least |h| so far while the pucks overlap
    switch: Int16  # the second from which the intruder has followed its last tactic
    first_tactic: UInt8
    tactic: UInt8
    intruder_responds: bool  # its pilot flies the advisories in its own log
    flagged: bool  # it has crossed an avoidable state


FLIGHT = record_like(Flight)


@inlined
def track_rates(altitudes: Floats, second: int) -> tuple[float, float]:
    """Both aircraft's rates in this second, given their tracks as altitudes[aircraft, second]."""
    now, then = unsigned(second), unsigned(second + 1)
    return altitudes[OWN, then] - altitudes[OWN, now], altitudes[INTRUDER, then] - altitudes[INTRUDER, now]


@inlined
def track_h(altitudes: Floats, second: int) -> float:
    return float(altitudes[INTRUDER, unsigned(second)] - altitudes[OWN, unsigned(second)])


@inlined
def keep_to_tracks(flight: Flight, altitudes: Floats, second: int) -> None:
    """Read altitudes from the tracks for as long as they hold, so that no rounding error is carried along."""
    if flight.own.on_track:
        flight.own.altitude = altitudes[OWN, unsigned(second)]
    if flight.intruder.on_track:
        flight.intruder.altitude = altitudes[INTRUDER, unsigned(second)]
        if flight.own.on_track:
            flight.h = track_h(altitudes, second)


@inlined
def intruder_acceleration(flight: Flight, second: int, overlap: Span, conditions: Conditions) -> float:
    """The intruder's acceleration in this second. A chaser takes the least that would hit a steady ownship."""
    most = conditions.intruder_acceleration
    if flight.tactic != CHASING:
        return 0.0 if flight.tactic == STEADY else most if flight.tactic == RISING else -most
    first, last = max(overlap[0] - second, 0.5), max(overlap[1] - second, 0.5)
    rate = flight.intruder.rate - flight.own.rate
    early, late = -2 * (flight.h + rate * first) / first**2, -2 * (flight.h + rate * last) / last**2
    needed = 0.0 if early * late <= 0 else early if abs(early) < abs(late) else late
    return min(max(needed, -most), most)


@inlined
def is_nmac(separation: float | Floats, conditions: Conditions) -> Any:
    """Whether a flight's least vertical separation is an NMAC or, given an array, whether each is."""
    return separation <= conditions.nmac_height + PASS_MARGIN


@inlined
def least_distance(h: float, rate: float, a: float, first: float, last: float) -> float:
    """The least |h| between two times, as h changes from this rate with acceleration a."""
    turn = min(max(-rate / a, first), last) if a != 0 else first
    at_first, at_turn = h + (rate + a / 2 * first) * first, h + (rate + a / 2 * turn) * turn
    at_last = h + (rate + a / 2 * last) * last
    return max(0.0, min(at_first, at_turn, at_last), -max(at_first, at_turn, at_last))


@inlined
def _stays_on_track(aircraft: Aircraft, log: AdvisoryLog, second: int) -> bool:
    return (
        aircraft.on_track and aircraft.first_pending == second and log.advisories[unsigned(second)] == aircraft.flying
    )


@inlined
def fly_second(
    flight: Flight,
    logs: tuple[AdvisoryLog, AdvisoryLog],
    second: int,
    planned: tuple[float, float],
    overlap: Span,
    commands: Array,
    conditions: Conditions,
) -> None:
    """Advance a flight by one second, whose advisories are logged. `overlap` is timed from the start.

    `planned` has the rates of both aircraft's tracks in this second, or NO_TRACK.
    The intruder's log is used only if it responds.
    """
    own, intruder, responds = flight.own, flight.intruder, flight.intruder_responds
    is_quiet = _stays_on_track(own, logs[OWN], second) and (
        not responds or _stays_on_track(intruder, logs[INTRUDER], second)
    )
    if is_quiet and second + 1 < overlap[0]:  # most seconds are like this, and `keep_to_tracks` does the rest
        own.rate, intruder.rate = planned
        own.first_pending = intruder.first_pending = second + 1
        return
    logs[OWN].rates[second % len(logs[OWN].rates)] = own.rate
    if responds:
        logs[INTRUDER].rates[second % len(logs[INTRUDER].rates)] = intruder.rate
    pull, now, end = intruder_acceleration(flight, second, overlap, conditions), float(second), second + 1.0
    while True:
        due = take_up(own, logs[OWN], second, now, commands, conditions.pilot)
        if responds:
            due = min(due, take_up(intruder, logs[INTRUDER], second, now, commands, conditions.pilot))
        if now >= end:
            break
        if now == second:
            follow_track(own, commands[own.flying], planned[OWN], conditions.pilot)
            follow_track(intruder, commands[intruder.flying], planned[INTRUDER], conditions.pilot)
        own_aim, a_own = pilot_response(own, commands[own.flying], planned[OWN], conditions.pilot)
        if responds:
            intruder_aim, a_int = pilot_response(
                intruder, commands[intruder.flying], planned[INTRUDER], conditions.pilot
            )
        else:
            intruder_aim = copysign(conditions.intruder_rate, pull)
            a_int = pull if pull != 0 and (intruder_aim - intruder.rate) / pull > 0 else 0.0
        own_arrives = now + (own_aim - own.rate) / a_own if a_own != 0 else inf
        intruder_arrives = now + (intruder_aim - intruder.rate) / a_int if a_int != 0 else inf
        until = min(end, due, own_arrives, intruder_arrives)
        rate, a, lasting = intruder.rate - own.rate, a_int - a_own, until - now
        first, last = max(overlap[0], now) - now, min(overlap[1], until) - now
        if first <= last:
            flight.separation = min(flight.separation, least_distance(flight.h, rate, a, first, last))
        flight.h += (rate + a / 2 * lasting) * lasting
        accelerate(own, a_own, lasting, own_aim, until == own_arrives)
        accelerate(intruder, a_int, lasting, intruder_aim, until == intruder_arrives)
        now = until
    own.has_planned_rate = abs(own.rate - planned[OWN]) <= RATE_SLACK
    intruder.has_planned_rate = abs(intruder.rate - planned[INTRUDER]) <= RATE_SLACK
