"""The kernels that fly encounters: the intruder follows its track, and the ownship its own until an alert is flown."""

from math import ceil, inf
from typing import NamedTuple, Protocol

from auditor.engine.kernels.point import bracket, choose_between
from auditor.jit import inlined, kernel
from auditor.jit.hints import unsigned
from auditor.jit.records import Int16, record_like
from auditor.simulation.kernels.aircraft import AdvisoryLog
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic, previous_label
from auditor.simulation.kernels.motion import Flight, fly_second, keep_to_tracks, least_distance, track_h, track_rates
from auditor.simulation.kernels.traffic import Traffic, add_second
from auditor.simulation.outcomes import Outcome
from auditor.types import TAU, Array, Floats, H


class Encounter(Protocol):
    """The record of an encounter in flight: its timing, its aircraft, and how far it has been flown."""

    flight: Flight
    tau: float
    overlap: float
    second: Int16
    knot: Int16  # of tau, whose scores the next second needs
    missing_label: Int16  # an advisory after which the table had no previous label, or NO_LABEL


ENCOUNTER = record_like(Encounter)


class Batch(NamedTuple):
    """The tracks of some encounters that are flown together, and their changing state and logs."""

    altitudes: Floats  # as in `Tracks`
    first_label: int  # the table's previous label for COC, with which each encounter starts
    encounters: Array  # [encounter], as ENCOUNTER
    outcomes: Array  # [encounter], as OUTCOME
    advisories: Array  # [second, encounter]: the advisory issued
    rates: Floats  # [slot, encounter]: the ownship's recent rates, as in `AdvisoryLog.rates`
    traffic: Traffic


@inlined
def seconds_of(tau: float, overlap: float) -> int:
    """For how many whole seconds an encounter is flown."""
    return max(1, ceil(tau + overlap))


@inlined
def _count_alert(outcome: Outcome, issued: int, last: int, h: float, logic: TableLogic) -> None:
    if logic.commands[issued].strength == 0:
        return
    if outcome.alert_seconds == 0:
        outcome.alerted_beyond_range = not logic.knots[H][0] <= h <= logic.knots[H][-1]
    outcome.alert_seconds += 1
    outcome.reversed |= logic.commands[issued].sense * logic.commands[last].sense < 0


@kernel
def advance_encounters(
    batch: Batch, knot: int, earlier: Array, later: Array, logic: TableLogic, scores: Floats
) -> None:
    """Fly each encounter for as long as its tau lies between this knot and the next, whose scores are given."""
    for n in range(len(batch.encounters)):
        encounter: Encounter = batch.encounters[n]
        flight, altitudes = encounter.flight, batch.altitudes[:, :, n]
        log, overlap = (
            AdvisoryLog(batch.advisories[:, n], batch.rates[:, n]),
            (encounter.tau, encounter.tau + encounter.overlap),
        )
        while encounter.knot == knot:
            second = int(encounter.second)
            tau = encounter.tau - second
            t = bracket(logic.knots[TAU], max(0.0, tau))
            if t.lower != knot:
                encounter.knot = t.lower
                break
            keep_to_tracks(flight, altitudes, second)
            issued = last = int(log.advisories[unsigned(second - 1)] if second else logic.in_force[batch.first_label])
            if second < overlap[1] and tau <= logic.knots[TAU][-1]:
                label = previous_label(logic, batch.first_label, flight.own, last, second)
                if label == NO_LABEL:
                    encounter.missing_label, encounter.knot = last, FINISHED
                    break
                state = tau, flight.own.rate, flight.intruder.rate, flight.h  # with the rates of the second before
                chosen = choose_between(earlier[label], later[label], t.weight, logic.knots, state, scores)
                issued = chosen if chosen >= 0 else last
                if tau >= 0 and add_second(batch.traffic, n, second, label, state, chosen, scores, logic):
                    batch.outcomes[n].met_avoidable = True
                _count_alert(batch.outcomes[n], issued, last, flight.h, logic)
            log.advisories[second] = issued
            fly_second(flight, log, second, track_rates(altitudes, second), overlap, logic.commands, logic.conditions)
            encounter.second += 1
            if encounter.second == seconds_of(encounter.tau, encounter.overlap):
                encounter.knot = FINISHED


@kernel
def separations_without_table(altitudes: Floats, tau: Floats, overlap: Floats, out: Floats) -> None:
    """Set `out` to each encounter's least |h| during its overlap, with both aircraft on their tracks."""
    for n in range(len(out)):
        out[n] = inf
        for second in range(max(0, ceil(tau[n]) - 1), seconds_of(tau[n], overlap[n])):
            own, intruder = track_rates(altitudes[:, :, n], second)
            first, last = max(tau[n], second) - second, min(tau[n] + overlap[n], second + 1) - second
            out[n] = min(out[n], least_distance(track_h(altitudes[:, :, n], second), intruder - own, 0.0, first, last))
