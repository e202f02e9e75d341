"""Both aircraft's motion over one second of a flight, integrated exactly."""

from math import copysign, inf
from typing import Any, Protocol

from auditor.jit import inlined
from auditor.jit.hints import unsigned
from auditor.jit.records import Int16, UInt8, record_like
from auditor.regions.band import PASS_MARGIN, Span
from auditor.simulation.conditions import Conditions
from auditor.simulation.kernels.aircraft import AdvisoryLog, Aircraft, pilot_response, take_up
from auditor.types import INTRUDER, OWN, Array, Floats

STEADY, SINKING, RISING, CHASING = range(4)  # the intruder's tactics. One that follows a track is STEADY.
TACTICS = 4


class Flight(Protocol):
    """The record of two aircraft in flight."""

    own: Aircraft
    intruder: Aircraft
    h: float
    separation: float  # the least |h| so far while the pucks overlap
    switch: Int16  # the second from which the intruder has followed its last tactic
    first_tactic: UInt8
    tactic: UInt8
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
    """Read h from the tracks for as long as they hold, so that no rounding error is carried along."""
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
def fly_second(
    flight: Flight,
    log: AdvisoryLog,
    second: int,
    planned: tuple[float, float],
    overlap: Span,
    commands: Array,
    conditions: Conditions,
) -> None:
    """Advance a flight by one second, whose advisory is in the log. `overlap` is timed from the start.

    `planned` has the rates of both aircraft's tracks in this second, or NO_TRACK.
    """
    own, intruder = flight.own, flight.intruder
    log.rates[second % len(log.rates)] = own.rate
    if intruder.on_track:
        intruder.rate = planned[INTRUDER]
    pull = intruder_acceleration(flight, second, overlap, conditions)
    now, end, top_rate = float(second), second + 1.0, copysign(conditions.intruder_rate, pull)
    while True:
        due = take_up(own, log, second, now, commands, conditions)
        if now >= end:
            return
        if own.on_track:
            own.rate = planned[OWN]
        aim, a_own = pilot_response(own, commands[own.flying], planned[OWN], conditions)
        a_int = pull if pull != 0 and (top_rate - intruder.rate) / pull > 0 else 0.0
        complies = now + (aim - own.rate) / a_own if a_own != 0 else inf
        tops_out = now + (top_rate - intruder.rate) / a_int if a_int != 0 else inf
        until = min(end, due, complies, tops_out)
        rate, a, lasting = intruder.rate - own.rate, a_int - a_own, until - now
        first, last = max(overlap[0], now) - now, min(overlap[1], until) - now
        if first <= last:
            flight.separation = min(flight.separation, least_distance(flight.h, rate, a, first, last))
        flight.h += (rate + a / 2 * lasting) * lasting
        own.rate = aim if until == complies else own.rate + a_own * lasting
        intruder.rate = top_rate if until == tops_out else intruder.rate + a_int * lasting
        now = until
