"""The motion of two aircraft in absolute altitudes, on which the simulations of both pilot models are built.

Both aircraft hold their accelerations between events, and each stretch between events is integrated exactly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from auditor.regions.limits import Limits
from auditor.types import State

LONGEST_OVERLAP = 3600.0  # s; an intruder that can stop closing is played for this long
TOLERANCE = 1e-9  # rates and ranges this close count as equal


class Aircraft(NamedTuple):
    """One aircraft's altitude, vertical rate and acceleration."""

    altitude: float
    rate: float
    acceleration: float = 0.0

    def after(self, time: float) -> "Aircraft":
        altitude = self.altitude + self.rate * time + self.acceleration * time**2 / 2
        return Aircraft(altitude, self.rate + self.acceleration * time, self.acceleration)


class Move(NamedTuple):
    """The intruder's next manoeuvre. Given a range of closure rates, it flies all of them at once."""

    duration: float
    acceleration: float
    slow: float
    fast: float


class Leg(NamedTuple):
    """A stretch of a simulation during which both aircraft hold their accelerations."""

    start: float
    duration: float
    own: Aircraft
    intruder: Aircraft
    overlap: tuple[float, float] | None  # when the pucks overlap horizontally, from the leg's start

    def gaps(self) -> list[tuple[float, float]]:
        """The ownship's height above the intruder, with the time, wherever that can be extreme in the overlap."""
        if self.overlap is None:
            return []
        times = list(self.overlap)
        if (closing := self.intruder.acceleration - self.own.acceleration) != 0:
            times.append(min(max((self.own.rate - self.intruder.rate) / closing, times[0]), times[1]))
        return [(self.own.after(t).altitude - self.intruder.after(t).altitude, self.start + t) for t in times]


# From the relative rate v and the intruder's acceleration, to the ownship's and the rates at which it looks again.
Pilot = Callable[[float, float], tuple[float, tuple[float, ...]]]


@dataclass
class Simulation:
    """An encounter being simulated: both aircraft now, and the legs that they have flown."""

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

    def advance(self, duration: float, own_acceleration: float, move: Move) -> None:
        ahead, behind = self.nearest - self.limits.r_p, self.furthest + self.limits.r_p
        enters = 0.0 if ahead <= TOLERANCE else ahead / move.fast if move.fast else math.inf
        leaves = behind / move.slow if move.slow else math.inf
        overlaps = enters <= min(duration, leaves) + TOLERANCE and behind >= -TOLERANCE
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
                waits = [(x - v) / gain for x in triggers if abs(x - v) > TOLERANCE and (x - v) * gain > 0]
                step = min([left, *waits])
                self.advance(step, acceleration, move)
                if (left := left - step) <= 0:
                    break
            if self.time >= until - TOLERANCE or self.furthest < -self.limits.r_p:
                return


def start_simulation(state: State, limits: Limits) -> Simulation:
    distance = limits.r_p + state.tau * limits.r_v
    passed = (distance + limits.r_p) / limits.slow + 1 if limits.slow else state.tau + LONGEST_OVERLAP
    return Simulation(limits, Aircraft(0.0, state.v_own), Aircraft(state.h, state.v_int), distance, distance, passed)
