"""What an aircraft's table knows of the other aircraft: its altitude, and its sense."""

from math import floor, inf
from typing import Protocol

from auditor.engine.kernels.point import Point
from auditor.jit import inlined
from auditor.simulation.kernels.conditions import Sensor
from auditor.simulation.kernels.motion import Flight
from auditor.types import OWN, Array, Floats


class Tracker(Protocol):
    """The record of an α-β filter's estimates of one aircraft."""

    altitude: float
    rate: float


@inlined
def track(tracker: Tracker, altitude: float, second: int, sensor: Sensor) -> None:
    """Take in the report of this true altitude. The rate starts as that of the aircraft's track."""
    step = sensor.altitude_step
    report = floor(altitude / step + 0.5) * step if step else altitude
    if second == 0:
        tracker.altitude = report
    elif step:
        predicted = tracker.altitude + tracker.rate
        tracker.altitude = predicted + sensor.altitude_gain * (report - predicted)
        tracker.rate += sensor.rate_gain * (report - predicted)
    else:
        tracker.altitude, tracker.rate = report, report - tracker.altitude


@inlined
def state_seen(aircraft: int, flight: Flight, other: Tracker, tau: float, sensor: Sensor) -> Point:
    """The state that this aircraft's table is given, with the rates from before this second."""
    own = flight.own if aircraft == OWN else flight.intruder
    if sensor.has_tracker:
        return tau, own.rate, other.rate, other.altitude - own.altitude
    if aircraft == OWN:
        return tau, own.rate, flight.intruder.rate, flight.h
    return tau, own.rate, flight.own.rate, -flight.h


@inlined
def best_of_another_sense(barred_sense: float, scores: Floats, clear: int, commands: Array) -> int:
    """The best-scored advisory whose sense is not the one that coordination bars, or `clear` if there is none."""
    chosen, best = clear, -inf
    for a in range(len(scores)):
        if scores[a] > best and commands[a].sense != barred_sense:
            chosen, best = a, scores[a]
    return chosen
