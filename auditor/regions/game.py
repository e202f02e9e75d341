"""The paper's games, played out in absolute altitudes with its winning strategies (Theorems 1 to 7).

This is a second opinion on the regions, so it takes nothing from `band`: it knows no nominal path and no conflict
window. Both aircraft hold their accelerations between events, and each stretch between events is integrated exactly.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from auditor.regions.advisories import NO_SENSE, Advisory
from auditor.regions.limits import INFINITE, SAFEABLE, Limits
from auditor.types import State

LONGEST_OVERLAP = 3600.0  # s; an intruder that can stop closing is played for this long
_TOUCH = 1e-9  # rates and ranges this close count as equal


class Aircraft(NamedTuple):
    altitude: float
    rate: float
    acceleration: float = 0.0

    def after(self, time: float) -> "Aircraft":
        altitude = self.altitude + self.rate * time + self.acceleration * time**2 / 2
        return Aircraft(altitude, self.rate + self.acceleration * time, self.acceleration)


class Move(NamedTuple):
    """What the intruder does next. With a spread of closure rates, it flies all of them at once."""

    duration: float
    acceleration: float
    slow: float
    fast: float


class Leg(NamedTuple):
    start: float
    duration: float
    own: Aircraft
    intruder: Aircraft
    overlap: tuple[float, float] | None  # when the pucks overlap horizontally, from the leg's start

    def gaps(self) -> list[tuple[float, float]]:
        """(own altitude less the intruder's, time) wherever that can be extreme during the overlap."""
        if self.overlap is None:
            return []
        times = list(self.overlap)
        if (closing := self.intruder.acceleration - self.own.acceleration) != 0:
            times.append(min(max((self.own.rate - self.intruder.rate) / closing, times[0]), times[1]))
        return [(self.own.after(t).altitude - self.intruder.after(t).altitude, self.start + t) for t in times]


# From the relative rate v and the intruder's acceleration, to the ownship's and the rates at which it looks again.
Pilot = Callable[[float, float], tuple[float, tuple[float, ...]]]


@dataclass
class Play:
    limits: Limits
    own: Aircraft
    intruder: Aircraft
    nearest: float  # the least and greatest that the horizontal range can be by now
    furthest: float
    end: float
    aim: int = 0  # the side that the ownship tries to pass on, in a worst-case play
    time: float = 0.0
    legs: list[Leg] = field(default_factory=list)

    def separation(self, side: int) -> tuple[float, float]:
        """The least height above (+1) or below (-1) the intruder while the pucks overlap, and its time."""
        return min(((side * gap, t) for leg in self.legs for gap, t in leg.gaps()), default=(math.inf, math.nan))

    @property
    def nmac(self) -> bool:
        # The overlap is one stretch of time, and no one changes sides in it without passing through the puck.
        return max(self.separation(1)[0], self.separation(-1)[0]) <= self.limits.h_p

    def set_relative_rate(self, v: float) -> None:
        self.own = self.own._replace(rate=self.intruder.rate + v)

    def _advance(self, duration: float, own_acceleration: float, move: Move) -> None:
        ahead, behind = self.nearest - self.limits.r_p, self.furthest + self.limits.r_p
        enters = 0.0 if ahead <= _TOUCH else ahead / move.fast if move.fast else math.inf
        leaves = behind / move.slow if move.slow else math.inf
        overlaps = enters <= min(duration, leaves) + _TOUCH and behind >= -_TOUCH
        overlap = (min(enters, duration), max(0.0, min(leaves, duration))) if overlaps else None
        own = self.own._replace(acceleration=own_acceleration)
        intruder = self.intruder._replace(acceleration=move.acceleration)
        self.legs.append(Leg(self.time, duration, own, intruder, overlap))
        self.own, self.intruder, self.time = own.after(duration), intruder.after(duration), self.time + duration
        self.nearest, self.furthest = self.nearest - move.fast * duration, self.furthest - move.slow * duration

    def fly(self, until: float, pilot: Pilot, next_move: Callable[[], Move]) -> None:
        until = min(until, self.end)
        while True:
            move = next_move()
            left = max(0.0, min(move.duration, until - self.time))
            while True:
                v = self.own.rate - self.intruder.rate
                acceleration, triggers = pilot(v, move.acceleration)
                gain = acceleration - move.acceleration
                waits = [(x - v) / gain for x in triggers if abs(x - v) > _TOUCH and (x - v) * gain > 0]
                step = min([left, *waits])
                self._advance(step, acceleration, move)
                if (left := left - step) <= 0:
                    break
            if self.time >= until - _TOUCH or self.furthest < -self.limits.r_p:
                return


def _push(strength: float, limits: Limits) -> float:
    """The strategies' a_lo + c, as the ownship's own acceleration."""
    return strength + limits.c if limits.compensates else strength


def _one_sided(w: int, v_lo: float, push: float, c: float) -> Pilot:
    """Theorems 1 to 3."""
    return lambda v, _: (w * push if w * v < w * v_lo - _TOUCH else w * c, (v_lo,))


def _two_sided(w: int, v_lo: float, v_up: float, push: float, c: float) -> Pilot:
    """Theorems 4 to 7. On a bound the strategy switches without end, which comes to matching the intruder."""

    def pilot(v: float, a_i: float) -> tuple[float, tuple[float, ...]]:
        if w * v < w * v_lo - _TOUCH:
            return w * push, (v_lo,)
        if w * v > w * v_up + _TOUCH:
            return -w * c, (v_up,)
        pressed = abs(v - (v_lo if w * a_i > 0 else v_up)) <= _TOUCH
        return a_i if pressed else 0.0, (v_lo, v_up)

    return pilot


def _begin(state: State, limits: Limits) -> Play:
    distance = limits.r_p + state.tau * limits.r_v
    passed = (distance + limits.r_p) / limits.slow + 1 if limits.slow else state.tau + LONGEST_OVERLAP
    return Play(limits, Aircraft(0.0, state.v_own), Aircraft(state.h, state.v_int), distance, distance, passed)


def _advised(play: Play, advisory: Advisory, *, slack: bool = False, eager: bool = False) -> Pilot:
    """A slack pilot gives up any rate beyond the target at once; an eager one pulls as hard as the aircraft can."""
    limits, w, own = play.limits, advisory.sense, play.own.rate
    target = (
        own if advisory.target is None or (limits.keeps_rate and w * own > w * advisory.target) else advisory.target
    )
    v_lo, v_up = target - play.intruder.rate, w * limits.max_rate - play.intruder.rate
    if slack and w * own > w * target:
        play.set_relative_rate(v_lo)
    if limits.kind == INFINITE:
        return _one_sided(w, v_lo, limits.a_max if eager else _push(advisory.strength, limits), limits.c)
    if eager:
        return _two_sided(w, v_up, v_up, limits.a_max, limits.c)
    return _two_sided(w, v_lo, v_up, _push(advisory.strength, limits), limits.c)


def _follow_up(play: Play, sense: int, *, slack: bool = False) -> Pilot:
    limits = play.limits
    v_lo = sense * limits.follow_rate - play.intruder.rate
    if slack and sense * play.own.rate > limits.follow_rate:
        play.set_relative_rate(v_lo)
    return _one_sided(sense, v_lo, _push(limits.follow_strength, limits), limits.c)


def _drift(advisory: Advisory, limits: Limits) -> float:
    return limits.a_max if advisory.levels_off else limits.a_free


def _chasing(side: int, limits: Limits) -> Callable[[], Move]:
    return lambda: Move(math.inf, side * limits.c, limits.slow, limits.fast)


def play_worst_case(advisory: Advisory, state: State, limits: Limits, side: int) -> Play:
    """The ownship tries to pass above (+1) or below (-1), with intruder and pilot as unhelpful as allowed."""
    play = replace(_begin(state, limits), aim=side)
    if advisory.sense == NO_SENSE:
        play.fly(limits.epsilon, lambda *_: (-side * _drift(advisory, limits), ()), _chasing(side, limits))
    else:
        pilot = _advised(play, advisory, slack=advisory.sense == side, eager=advisory.sense != side)
        play.fly(limits.epsilon, pilot, _chasing(side, limits))
    if limits.kind == SAFEABLE:
        play.fly(math.inf, _follow_up(play, side, slack=True), _chasing(side, limits))
    return play


def _safer_follow_up(play: Play) -> int:
    def outlook(sense: int) -> float:
        rehearsal = replace(play, legs=[])
        rehearsal.fly(math.inf, _follow_up(rehearsal, sense), _chasing(sense, play.limits))
        return rehearsal.separation(sense)[0]

    return max((1, -1), key=outlook)


def play_random(advisory: Advisory, state: State, limits: Limits, seed: int) -> Play:
    """The intruder manoeuvres at random within its limits, often at them. The ownship picks its follow-up at ε."""
    dice, play = random.Random(seed), _begin(state, limits)

    def within(low: float, high: float) -> float:
        return dice.choice([low, high, dice.uniform(low, high)])

    def next_move() -> Move:
        closure = within(limits.slow, limits.fast)
        return Move(dice.expovariate(0.25), within(-limits.c, limits.c), closure, closure)

    if advisory.sense == NO_SENSE:
        drift = _drift(advisory, limits)
        play.fly(limits.epsilon, lambda *_: (within(-drift, drift), ()), next_move)
    else:
        play.fly(limits.epsilon, _advised(play, advisory, eager=dice.random() < 0.25), next_move)
    if limits.kind == SAFEABLE:
        play.fly(math.inf, _follow_up(play, _safer_follow_up(play)), next_move)
    return play
