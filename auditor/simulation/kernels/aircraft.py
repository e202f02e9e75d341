"""One aircraft and its pilot: when an advisory is taken up, and what the pilot then does."""

from math import copysign, inf, isnan, nan
from typing import NamedTuple, Protocol

from auditor.jit import inlined
from auditor.jit.records import Int16, record_like
from auditor.simulation.conditions import Conditions
from auditor.types import Array, Floats

NO_TRACK = nan  # in place of the rate of an aircraft's track


class Command(NamedTuple):
    """An advisory as the pilot flies it: its sense, its target rate and its acceleration (`strength`)."""

    sense: float
    target: float  # ft/s, up positive; NaN for the rate when it is issued
    strength: float  # 0 for COC. With a strength and no sense, the pilot levels off.


COMMAND = record_like(Command)


class Aircraft(Protocol):
    """The record of one aircraft in flight."""

    rate: float
    target: float  # of the advisory that the pilot is flying
    flying: Int16  # that advisory's command
    first_pending: Int16  # the second of the earliest advisory that the pilot has not taken up
    on_track: bool  # it has a track, and its pilot has taken up no alert yet


class AdvisoryLog(NamedTuple):
    """What one aircraft's table has issued so far."""

    advisories: Array  # at each second
    rates: Floats  # the aircraft's rate at each of the last few seconds, as a ring


@inlined
def begin_flying(
    aircraft: Aircraft, advisory: int, rate_when_issued: float, commands: Array, conditions: Conditions
) -> None:
    command: Command = commands[advisory]
    target = rate_when_issued if isnan(command.target) else command.target
    if conditions.keeps_rate and command.sense * (rate_when_issued - target) > 0:
        target = rate_when_issued
    if command.sense * target > conditions.greatest_target:
        target = command.sense * conditions.greatest_target
    aircraft.flying, aircraft.target = advisory, target
    aircraft.on_track &= command.strength == 0


@inlined
def take_up(
    aircraft: Aircraft, log: AdvisoryLog, second: int, now: float, commands: Array, conditions: Conditions
) -> float:
    """Take up, in turn, the changes issued up to `second` whose delay is over. Returns when the next one's will be."""
    while aircraft.first_pending <= second:
        advisory = log.advisories[aircraft.first_pending]
        if advisory != aircraft.flying:
            is_after_coc = commands[aircraft.flying].strength == 0
            due = aircraft.first_pending + (conditions.first_delay if is_after_coc else conditions.later_delay)
            if due > now:
                return due
            begin_flying(aircraft, advisory, log.rates[aircraft.first_pending % len(log.rates)], commands, conditions)
        aircraft.first_pending += 1
    return inf


@inlined
def pilot_response(
    aircraft: Aircraft, command: Command, track_rate: float, conditions: Conditions
) -> tuple[float, float]:
    """The rate that the pilot aims for, and the acceleration towards it. A rate beyond an advised one is kept."""
    returns_to_track = command.strength == 0 and not isnan(track_rate)
    aim, strength = (
        (track_rate, conditions.return_acceleration) if returns_to_track else (aircraft.target, command.strength)
    )
    lacking = aim - aircraft.rate
    return aim, copysign(strength, lacking) if lacking != 0 and command.sense * lacking >= 0 else 0.0
