"""One second of a flight, integrated exactly between the moments at which an acceleration changes."""

from math import copysign, inf, isnan
from typing import NamedTuple, Protocol

import numpy as np

from auditor.jit import inlined, kernel
from auditor.regions.limits import Limits
from auditor.types import Array, Floats

STEADY, SINKING, RISING, CHASING = range(4)  # what the intruder does
TACTICS = 4


class Order(NamedTuple):
    """What an advisory has the pilot do."""

    sense: float
    target: float  # ft/s, up positive; NaN for the rate when it is issued
    strength: float  # 0 for COC. With a strength and no sense, the pilot levels off.


ORDER = np.dtype([(name, "f8") for name in Order._fields])


class Flight(Protocol):
    """One record of FLIGHT."""

    h: float
    v_own: float
    v_int: float
    target: float  # of the advisory that the pilot is flying
    separation: float  # the least |h| so far while the pucks overlap
    heard: int  # the second of the earliest advisory that the pilot has not taken up
    switch: int  # the second from which the intruder has followed its last tactic
    flying: int
    first_tactic: int
    tactic: int
    flagged: bool  # it has crossed an avoidable state


FLIGHT = np.dtype(
    [
        *((name, "f8") for name in ("h", "v_own", "v_int", "target", "separation")),
        *((name, "i2") for name in ("heard", "switch", "flying")),
        *((name, "u1") for name in ("first_tactic", "tactic")),
        ("flagged", "?"),
    ],
    align=True,
)


class Log(NamedTuple):
    """What was issued in one flight."""

    advisories: Array  # at each second
    rates: Floats  # v_own at each of the last few seconds, as a ring


@inlined
def begin_flying(flight: Flight, advisory: int, v_issued: float, orders: Array, limits: Limits) -> None:
    order: Order = orders[advisory]
    target = v_issued if isnan(order.target) else order.target
    if limits.keeps_rate and order.sense * (v_issued - target) > 0:
        target = v_issued
    if limits.standard and order.sense * target > limits.max_rate:
        target = order.sense * limits.max_rate
    flight.flying, flight.target = advisory, target


@inlined
def take_up(flight: Flight, log: Log, second: int, now: float, orders: Array, limits: Limits) -> float:
    """Take up, in turn, the changes issued up to `second` whose delay is over. Returns when the next one's will be."""
    while flight.heard <= second:
        advisory = log.advisories[flight.heard]
        if advisory != flight.flying:
            due = flight.heard + (limits.first_delay if orders[flight.flying].strength == 0 else limits.later_delay)
            if due > now:
                return due
            begin_flying(flight, advisory, log.rates[flight.heard % len(log.rates)], orders, limits)
        flight.heard += 1
    return inf


@inlined
def _pilots_acceleration(flight: Flight, order: Order) -> float:
    lacking = flight.target - flight.v_own
    return copysign(order.strength, lacking) if lacking != 0 and order.sense * lacking >= 0 else 0.0


@inlined
def intruders_acceleration(flight: Flight, t_in: float, t_out: float, limits: Limits) -> float:
    """A chaser takes the least that would hit an ownship that holds its rate. The times are from now."""
    if flight.tactic != CHASING:
        return 0.0 if flight.tactic == STEADY else limits.c if flight.tactic == RISING else -limits.c
    first, last, rate = max(t_in, 0.5), max(t_out, 0.5), flight.v_int - flight.v_own
    early, late = -2 * (flight.h + rate * first) / first**2, -2 * (flight.h + rate * last) / last**2
    needed = 0.0 if early * late <= 0 else early if abs(early) < abs(late) else late
    return min(max(needed, -limits.c), limits.c)


@inlined
def _least_distance(h: float, rate: float, a: float, first: float, last: float) -> float:
    turn = min(max(-rate / a, first), last) if a != 0 else first
    at_first, at_turn = h + (rate + a / 2 * first) * first, h + (rate + a / 2 * turn) * turn
    at_last = h + (rate + a / 2 * last) * last
    return max(0.0, min(at_first, at_turn, at_last), -max(at_first, at_turn, at_last))


@inlined
def fly_second(
    flight: Flight, log: Log, second: int, a_int: float, overlap: tuple[float, float], orders: Array, limits: Limits
) -> None:
    """This second's advisory is in the log already. `overlap` is when the pucks do, from the flight's start."""
    log.rates[second % len(log.rates)] = flight.v_own
    now, end, top_rate = float(second), second + 1.0, copysign(limits.intruder_rate, a_int)
    while True:
        due = take_up(flight, log, second, now, orders, limits)
        if now >= end:
            return
        own = _pilots_acceleration(flight, orders[flight.flying])
        intruder = a_int if a_int != 0 and (top_rate - flight.v_int) / a_int > 0 else 0.0
        complies = now + (flight.target - flight.v_own) / own if own != 0 else inf
        tops_out = now + (top_rate - flight.v_int) / intruder if intruder != 0 else inf
        until = min(end, due, complies, tops_out)
        rate, a, lasting = flight.v_int - flight.v_own, intruder - own, until - now
        first, last = max(overlap[0], now) - now, min(overlap[1], until) - now
        if first <= last:
            flight.separation = min(flight.separation, _least_distance(flight.h, rate, a, first, last))
        flight.h += (rate + a / 2 * lasting) * lasting
        flight.v_own = flight.target if until == complies else flight.v_own + own * lasting
        flight.v_int = top_rate if until == tops_out else flight.v_int + intruder * lasting
        now = until


V_OWN_THEN, V_INT_THEN, H_THEN, A_INT = range(4)  # the columns of a trace


@kernel
def replay(
    flights: Array, log: Log, plan: Flight, overlap: tuple[float, float], orders: Array, limits: Limits, trace: Floats
) -> None:
    """Fly `flights[0]` again, by the logged advisories and the plan's tactics. The trace's last row is the end."""
    flight: Flight = flights[0]
    begin_flying(flight, flight.flying, flight.v_own, orders, limits)
    for second in range(len(trace)):
        flight.tactic = plan.first_tactic if second < plan.switch else plan.tactic
        a_int = intruders_acceleration(flight, overlap[0] - second, overlap[1] - second, limits)
        row = trace[second]
        row[V_OWN_THEN], row[V_INT_THEN], row[H_THEN], row[A_INT] = flight.v_own, flight.v_int, flight.h, a_int
        if second < len(trace) - 1:
            fly_second(flight, log, second, a_int, overlap, orders, limits)
