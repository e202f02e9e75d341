"""One aircraft and its pilot: when an advisory is taken up, and what the pilot then does."""

from math import copysign, inf, isnan, nan
from typing import NamedTuple, Protocol

from auditor.jit import inlined
from auditor.jit.records import Int16, record_like
from auditor.simulation.kernels.choices import Cube
from auditor.simulation.kernels.conditions import Pilot
from auditor.types import Array, Floats

NO_TRACK = nan  # in place of the rate of an aircraft's track

STANDARD_RATE = 1500 / 60  # ft/s; an advisory that asks for more is a strong one
RATE_SLACK = 1e-6  # ft/s


class Command(NamedTuple):
    """An advisory as the pilot flies it: its sense, its target rate and its acceleration (`strength`)."""

    sense: float
    target: float  # ft/s, up positive; NaN for the rate when it is issued
    strength: float  # 0 for COC. With a strength and no sense, the pilot levels off.


COMMAND = record_like(Command)


class Aircraft(Protocol):
    """The record of one aircraft in flight."""

    altitude: float
    rate: float
    target: float  # of the advisory that the pilot is flying
    flying: Int16  # that advisory's command
    first_pending: Int16  # the second of the earliest advisory that the pilot has not taken up
    cube: Cube  # of its table, where it last consulted that
    on_track: bool  # it has a track, and its pilot has taken up no alert yet
    is_urgent: bool  # it is flying a reversal or an increase
    has_planned_rate: bool  # it ended the last second at the rate of its track


class AdvisoryLog(NamedTuple):
    """What one aircraft's table has issued so far."""

    advisories: Array  # at each second
    rates: Floats  # the aircraft's rate at each of the last few seconds, as a ring


@inlined
def begin_flying(aircraft: Aircraft, advisory: int, rate_when_issued: float, commands: Array, pilot: Pilot) -> None:
    command: Command = commands[advisory]
    target = rate_when_issued if isnan(command.target) else command.target
    if pilot.keeps_rate and command.sense * (rate_when_issued - target) > 0:
        target = rate_when_issued
    if command.sense * target > pilot.greatest_target:
        target = command.sense * pilot.greatest_target
    turn = command.sense * commands[aircraft.flying].sense
    is_increase = turn > 0 and command.sense * target > max(command.sense * aircraft.target, STANDARD_RATE) + RATE_SLACK
    aircraft.flying, aircraft.target, aircraft.is_urgent = advisory, target, turn < 0 or is_increase
    aircraft.on_track &= command.strength == 0


@inlined
def take_up(aircraft: Aircraft, log: AdvisoryLog, second: int, now: float, commands: Array, pilot: Pilot) -> float:
    """Take up, in turn, the changes issued up to `second` whose delay is over. Returns when the next one's will be."""
    while aircraft.first_pending <= second:
        advisory = log.advisories[aircraft.first_pending]
        if advisory != aircraft.flying:
            is_after_coc = commands[aircraft.flying].strength == 0
            due = aircraft.first_pending + (pilot.first_delay if is_after_coc else pilot.later_delay)
            if due > now:
                return due
            begin_flying(aircraft, advisory, log.rates[aircraft.first_pending % len(log.rates)], commands, pilot)
        aircraft.first_pending += 1
    return inf


@inlined
def _complies(rate: float, aircraft: Aircraft, command: Command) -> bool:
    """Whether a rate complies with the advisory being flown. Every rate complies with COC, and none with MTLO."""
    return command.strength == 0 or (command.sense != 0 and command.sense * (rate - aircraft.target) >= -RATE_SLACK)


@inlined
def follow_track(aircraft: Aircraft, command: Command, planned: float, pilot: Pilot) -> None:
    """A track's rate jumps at a whole second. Take the new rate at once, unless an advisory stands in the way."""
    if aircraft.on_track or (
        pilot.flies_as_planned and aircraft.has_planned_rate and _complies(planned, aircraft, command)
    ):
        aircraft.rate = planned


@inlined
def pilot_response(aircraft: Aircraft, command: Command, planned: float, pilot: Pilot) -> tuple[float, float]:
    """The rate that the pilot aims for, and the acceleration towards it. `planned` is the track's rate, or NO_TRACK.

    The standard pilot keeps a rate beyond the advised one. ICAO's flies as planned whenever that complies.
    """
    if pilot.flies_as_planned:
        aim = planned if _complies(planned, aircraft, command) else aircraft.target
        strength = pilot.urgent_strength if aircraft.is_urgent else pilot.usual_strength
        return aim, copysign(strength, aim - aircraft.rate) if aim != aircraft.rate else 0.0
    returns_to_track = command.strength == 0 and not isnan(planned)
    aim, strength = (planned, pilot.return_acceleration) if returns_to_track else (aircraft.target, command.strength)
    lacking = aim - aircraft.rate
    return aim, copysign(strength, lacking) if lacking != 0 and command.sense * lacking >= 0 else 0.0


@inlined
def accelerate(aircraft: Aircraft, acceleration: float, lasting: float, aim: float, reaches_aim: bool) -> None:
    aircraft.altitude += (aircraft.rate + acceleration / 2 * lasting) * lasting
    aircraft.rate = aim if reaches_aim else aircraft.rate + acceleration * lasting
