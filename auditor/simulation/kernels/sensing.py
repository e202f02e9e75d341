"""What an aircraft's table knows of the other aircraft under ICAO's conditions: its altitude, and its sense."""

from math import floor, inf
from typing import Protocol

from auditor.jit import inlined
from auditor.simulation.conditions import Conditions
from auditor.types import Array, Floats


class Tracker(Protocol):
    """The record of an α-β filter's estimates of one aircraft."""

    altitude: float
    rate: float


@inlined
def track(tracker: Tracker, altitude: float, second: int, conditions: Conditions) -> None:
    """Take in the report of this true altitude. The rate starts as that of the aircraft's track."""
    step = conditions.altitude_step
    report = floor(altitude / step + 0.5) * step if step else altitude
    if second == 0:
        tracker.altitude = report
    elif step:
        predicted = tracker.altitude + tracker.rate
        tracker.altitude = predicted + conditions.altitude_gain * (report - predicted)
        tracker.rate += conditions.rate_gain * (report - predicted)
    else:
        tracker.altitude, tracker.rate = report, report - tracker.altitude


@inlined
def best_of_another_sense(barred_sense: float, scores: Floats, clear: int, commands: Array) -> int:
    """The best-scored advisory whose sense is not the one that coordination bars, or `clear` if there is none."""
    chosen, best = clear, -inf
    for a in range(len(scores)):
        if scores[a] > best and commands[a].sense != barred_sense:
            chosen, best = a, scores[a]
    return chosen
