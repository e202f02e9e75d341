"""The simulator of encounters: each aircraft follows its track until its pilot flies an advisory."""

from math import ceil, inf
from typing import NamedTuple, Protocol

from auditor.jit import inlined, kernel
from auditor.jit.hints import unsigned
from auditor.jit.records import Int16, record_like
from auditor.simulation.kernels.aircraft import RATE_SLACK, STANDARD_RATE, AdvisoryLog
from auditor.simulation.kernels.choices import Scores, consult, interpolate, knot_below
from auditor.simulation.kernels.conditions import NOT_RESPONDING, RESPONDING
from auditor.simulation.kernels.diagnosis import passes
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic, previous_label
from auditor.simulation.kernels.motion import Flight, fly_second, keep_to_tracks, least_distance, track_h, track_rates
from auditor.simulation.kernels.outcomes import Outcome
from auditor.simulation.kernels.sensing import Tracker, best_of_another_sense, state_seen, track
from auditor.simulation.kernels.tracing import Traffic, add_failure, add_second
from auditor.types import INTRUDER, OWN, TAU, Array, Floats, H


class Encounter(Protocol):
    """The record of an encounter in flight: its timing, its aircraft, and how far it has been flown."""

    flight: Flight
    outcome: Outcome
    own_as_seen: Tracker
    intruder_as_seen: Tracker
    tau: float
    overlap: float
    first_sense: float  # of the ownship's advisories, or 0 until one has a sense
    second: Int16
    knot: Int16  # of tau, whose scores the next second needs
    missing_label: Int16  # an advisory after which the table had no previous label, or NO_LABEL
    own_is_master: bool


ENCOUNTER = record_like(Encounter)


class Batch(NamedTuple):
    """The tracks of some encounters that are flown together, and their changing state and logs."""

    altitudes: Floats  # as in `Tracks`
    first_label: int  # the table's previous label for COC, with which each encounter starts
    encounters: Array  # [encounter], as ENCOUNTER
    advisories: Array  # [aircraft, second, encounter]: the advisory issued
    rates: Floats  # [aircraft, slot, encounter]: recent rates, as in `AdvisoryLog.rates`
    is_traced: bool
    traffic: Traffic  # its own, and empty unless it is traced

    @property
    def outcomes(self) -> Array:
        return self.encounters["outcome"]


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
    outcome.split |= outcome.alert_seconds > 0 and logic.commands[last].strength == 0
    outcome.strong |= logic.commands[issued].sense * logic.commands[issued].target > STANDARD_RATE + RATE_SLACK
    outcome.alert_seconds += 1
    outcome.reversed |= logic.commands[issued].sense * logic.commands[last].sense < 0


@inlined
def _barred_sense(aircraft: int, encounter: Encounter, latest: tuple[int, int], logic: TableLogic) -> float:
    """The sense that coordination denies this aircraft, or 0. `latest` has each aircraft's latest advisory."""
    own, other = latest if aircraft == OWN else (latest[INTRUDER], latest[OWN])
    if (aircraft == OWN) == encounter.own_is_master and logic.commands[own].strength != 0:
        return 0.0
    if logic.conditions.equipage == RESPONDING:
        return float(logic.commands[other].sense)
    return -encounter.first_sense if logic.conditions.equipage == NOT_RESPONDING else 0.0


@kernel
def advance_encounters(batch: Batch, knot: int, table: Scores, logic: TableLogic, scores: Floats) -> int:
    """Fly each encounter for as long as its tau lies between this knot and the next, whose scores are given.

    Return the greatest knot that any encounter needs next, or FINISHED.
    """
    conditions, clear, next_knot = logic.conditions, logic.in_force[batch.first_label], FINISHED
    responds = conditions.equipage == RESPONDING
    taus = logic.knots[TAU]
    earlier_tau, tau_spacing = taus[knot], taus[knot + 1] - taus[knot] if knot + 1 < len(taus) else inf
    for n in range(len(batch.encounters)):
        encounter: Encounter = batch.encounters[n]
        flight, altitudes, issued = encounter.flight, batch.altitudes[:, :, n], batch.advisories[:, :, n]
        logs = (
            AdvisoryLog(issued[OWN], batch.rates[OWN, :, n]),
            AdvisoryLog(issued[INTRUDER], batch.rates[INTRUDER, :, n]),
        )
        overlap = encounter.tau, encounter.tau + encounter.overlap
        while encounter.knot == knot:
            second = int(encounter.second)
            tau = encounter.tau - second
            if knot > 0 and max(0.0, tau) < earlier_tau:
                encounter.knot = knot_below(logic.knots[TAU], max(0.0, tau), knot)
                break
            tau_weight = max(0.0, (max(0.0, tau) - earlier_tau) / tau_spacing)
            keep_to_tracks(flight, altitudes, second)
            if conditions.sensor.has_tracker:
                track(encounter.intruder_as_seen, flight.intruder.altitude, second, conditions.sensor)
                if responds:
                    track(encounter.own_as_seen, flight.own.altitude, second, conditions.sensor)
            own_latest = int(issued[OWN, unsigned(second - 1)]) if second else clear
            intruder_latest = int(issued[INTRUDER, unsigned(second - 1)]) if second and responds else clear
            is_consulted = second < overlap[1] and tau <= logic.knots[TAU][-1]
            for turn in range((1 + responds) * is_consulted):  # the master chooses first
                aircraft = OWN if not responds or (turn == 0) == encounter.own_is_master else INTRUDER
                last, pilot = (own_latest, flight.own) if aircraft == OWN else (intruder_latest, flight.intruder)
                label = previous_label(logic, batch.first_label, pilot, last, second)
                if label == NO_LABEL:
                    encounter.missing_label = last
                    break
                other = encounter.intruder_as_seen if aircraft == OWN else encounter.own_as_seen
                state = state_seen(aircraft, flight, other, tau, conditions.sensor)
                chosen = consult(table, label, tau_weight, logic.knots, state, pilot.cube, scores)
                barred = _barred_sense(aircraft, encounter, (own_latest, intruder_latest), logic)
                advisory = chosen if chosen >= 0 else last
                if barred and logic.commands[advisory].sense == barred:
                    interpolate(table, label, tau_weight, logic.knots, state, scores)
                    advisory = best_of_another_sense(barred, scores, clear, logic.commands)
                if aircraft == INTRUDER:
                    intruder_latest = advisory
                    continue
                own_latest, encounter.first_sense = advisory, encounter.first_sense or logic.commands[advisory].sense
                _count_alert(encounter.outcome, advisory, last, state[H], logic)
                if tau >= 0 and batch.is_traced:
                    spot = add_second(batch.traffic, n, label, state)
                    if chosen >= 0 and not passes(logic.manoeuvres[label, chosen], state, logic.limits):
                        interpolate(table, label, tau_weight, logic.knots, state, scores)
                        is_avoidable = add_failure(batch.traffic, n, second, spot, state, chosen, scores, logic)
                        encounter.outcome.met_avoidable |= is_avoidable
            issued[OWN, unsigned(second)] = own_latest
            if responds:
                issued[INTRUDER, unsigned(second)] = intruder_latest
            fly_second(flight, logs, second, track_rates(altitudes, second), overlap, logic.commands, conditions)
            encounter.second += 1
            if encounter.second == seconds_of(encounter.tau, encounter.overlap) or encounter.missing_label != NO_LABEL:
                encounter.knot = FINISHED
        next_knot = max(next_knot, encounter.knot)
    return next_knot


@kernel
def separations_without_table(altitudes: Floats, tau: Floats, overlap: Floats, out: Floats) -> None:
    """Set `out` to each encounter's least |h| during its overlap, with both aircraft on their tracks."""
    for n in range(len(out)):
        out[n] = inf
        for second in range(max(0, ceil(tau[n]) - 1), seconds_of(tau[n], overlap[n])):
            own, intruder = track_rates(altitudes[:, :, n], second)
            first, last = max(tau[n], second) - second, min(tau[n] + overlap[n], second + 1) - second
            out[n] = min(out[n], least_distance(track_h(altitudes[:, :, n], second), intruder - own, 0.0, first, last))
