"""What an aircraft's table knows of the other aircraft under ICAO's conditions: its altitude, and its sense."""

from math import floor, inf
from typing import Protocol

from auditor.jit import inlined
from auditor.simulation.conditions import Conditions
from auditor.simulation.kernels.lookup import TableLogic
from auditor.types import Floats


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
def coordinated(issued: int, barred_sense: float, scores: Floats, clear: int, logic: TableLogic) -> int:
    """This advisory or, if its sense is barred, the best of the others. If none of them has a score, `clear`."""
    if barred_sense == 0 or logic.commands[issued].sense != barred_sense:
        return issued
    chosen, best = clear, -inf
    for a in range(len(scores)):
        if scores[a] > best and logic.commands[a].sense != barred_sense:
            chosen, best = a, scores[a]
    return chosen
