"""The simulator of encounters: each aircraft follows its track until its pilot flies an advisory.

An encounter is flown in several *variants*, which differ in the intruder's equipage or in the problems that are mended.
They mostly go alike, so one flight stands for them all. At the second at which some may part, a copy takes those on.
"""

from math import ceil, inf
from typing import NamedTuple, Protocol

from auditor.engine.kernels.point import Bracket, margin_at
from auditor.jit import inlined, kernel
from auditor.jit.hints import unsigned
from auditor.jit.records import Int16, record_like
from auditor.simulation.kernels.aircraft import RATE_SLACK, STANDARD_RATE, AdvisoryLog
from auditor.simulation.kernels.choices import Scores, consult, interpolate, knot_below
from auditor.simulation.kernels.diagnosis import NO_ALTERNATIVE, NO_CAUSE, diagnose, passes
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic, previous_label
from auditor.simulation.kernels.motion import Flight, fly_second, keep_to_tracks, least_distance, track_h, track_rates
from auditor.simulation.kernels.outcomes import Outcome
from auditor.simulation.kernels.sensing import Tracker, best_of_another_sense, state_seen, track
from auditor.simulation.kernels.tracing import Traffic, add_second, keep_if_deepest
from auditor.types import INTRUDER, OWN, TAU, Array, Floats, H, Ints


class Encounter(Protocol):
    """The record of one flight through an encounter: its timing, its aircraft, and how far it has been flown."""

    flight: Flight
    outcome: Outcome
    own_as_seen: Tracker
    intruder_as_seen: Tracker
    tau: float
    overlap: float
    first_sense: float  # of the ownship's advisories, or 0 until one has a sense
    number: int  # its position among the tracks
    variants: Int16  # a bit for each variant that it stands for
    second: Int16
    seconds_sensed: Int16  # how many reports its trackers have had
    knot: Int16  # of tau, whose scores the next second needs
    missing_label: Int16  # an advisory after which the table had no previous label, or NO_LABEL
    own_is_master: bool


ENCOUNTER = record_like(Encounter)


class Variants(NamedTuple):
    """What sets the variants of a batch apart. Each field has a bit for each variant of which it is true."""

    responding: int
    not_responding: int
    mending: Ints  # [problem]
    traced: int
    checked: int  # those that mend or are traced, and so need each choice's verdict


class Batch(NamedTuple):
    """The tracks of some encounters that are flown together, and their flights' changing state and logs."""

    altitudes: Floats  # as in `Tracks`
    first_label: int  # the table's previous label for COC, with which each encounter starts
    problems: Array  # [previous, advisory]: the problem of a failure there
    variants: Variants
    size: Ints  # its one element is the number of flights so far
    encounters: Array  # [flight], as ENCOUNTER, with room for every variant to part from the rest
    advisories: Array  # [flight, aircraft, second]: the advisory issued
    rates: Floats  # [flight, aircraft, slot]: recent rates, as in `AdvisoryLog.rates`
    traffic: Traffic  # of the traced variant, and empty if there is none


@inlined
def seconds_of(tau: float, overlap: float) -> int:
    """For how many whole seconds an encounter is flown."""
    return max(1, ceil(tau + overlap))


@inlined
def _bracket_from(taus: Floats, knot: int, tau: float) -> Bracket:
    """As `bracket` gives it, where the knot below is known."""
    earlier = taus[unsigned(knot)]
    is_between = knot + 1 < len(taus) and tau > earlier
    weight = (tau - earlier) / (taus[unsigned(knot + 1)] - earlier) if is_between else 0.0
    return Bracket(knot, knot + is_between, weight)


@inlined
def _count_alert(outcome: Outcome, second: int, issued: int, last: int, h: float, logic: TableLogic) -> None:
    if logic.commands[issued].strength == 0:
        return
    if outcome.alert_seconds == 0:
        outcome.first_alert, outcome.alerted_beyond_range = second, not logic.knots[H][0] <= h <= logic.knots[H][-1]
    outcome.last_alert = second
    outcome.split |= outcome.alert_seconds > 0 and logic.commands[last].strength == 0
    outcome.strong |= logic.commands[issued].sense * logic.commands[issued].target > STANDARD_RATE + RATE_SLACK
    outcome.alert_seconds += 1
    outcome.reversed |= logic.commands[issued].sense * logic.commands[last].sense < 0


@inlined
def _sense(encounter: Encounter, altitudes: Floats, second: int, logic: TableLogic) -> None:
    """Give the trackers this second's reports. A second is begun again after a flight parts, so only once."""
    flight, sensor = encounter.flight, logic.conditions.sensor
    keep_to_tracks(flight, altitudes, second)
    if sensor.has_tracker and encounter.seconds_sensed == second:
        encounter.seconds_sensed += 1
        track(encounter.intruder_as_seen, flight.intruder.altitude, second, sensor)
        if flight.intruder_responds:
            track(encounter.own_as_seen, flight.own.altitude, second, sensor)


@inlined
def _some_but_not_all(some: int, variants: int) -> int:
    return some & variants if variants & ~some else 0


@inlined
def _parting(encounter: Encounter, mending: int, own: int, intruder: int, variants: Variants, commands: Array) -> int:
    """The variants that must leave a flight, since mending or coordination may change what is issued for them alone."""
    parting = _some_but_not_all(mending, encounter.variants)
    if not parting and commands[own].sense * encounter.first_sense < 0:
        parting = _some_but_not_all(variants.not_responding, encounter.variants)
    if not parting and commands[intruder].strength != 0:
        parting = _some_but_not_all(variants.responding, encounter.variants)
    return parting


@inlined
def _copy_flight(batch: Batch, n: int, parting: int) -> None:
    copy = batch.size[0]
    batch.size[0] += 1
    batch.encounters[copy] = batch.encounters[n]
    for aircraft in range(2):
        for second in range(batch.advisories.shape[2]):
            batch.advisories[copy, aircraft, second] = batch.advisories[n, aircraft, second]
        for slot in range(batch.rates.shape[2]):
            batch.rates[copy, aircraft, slot] = batch.rates[n, aircraft, slot]
    batch.encounters[copy].variants = parting
    batch.encounters[n].variants &= ~parting
    for one in (batch.encounters[n], batch.encounters[copy]):
        one.flight.intruder_responds = one.variants & batch.variants.responding != 0


@inlined
def _barred_sense(aircraft: int, encounter: Encounter, last: int, others: int, commands: Array) -> float:
    """The sense that coordination denies this aircraft, or 0, given its last advisory and the other's latest."""
    if (aircraft == OWN) == encounter.own_is_master and commands[last].strength != 0:
        return 0.0
    return float(commands[others].sense) if encounter.flight.intruder_responds else -encounter.first_sense


@kernel
def advance_encounters(batch: Batch, table: Scores, logic: TableLogic, scores: Floats) -> int:
    """Fly each flight for as long as these scores cover its tau. A copy comes next, while its tracks are at hand.

    Return the greatest knot that any flight needs next, or FINISHED.
    """
    commands, sensor, variants, traffic = logic.commands, logic.conditions.sensor, batch.variants, batch.traffic
    clear, next_knot, taus = logic.in_force[batch.first_label], FINISHED, logic.knots[TAU]
    older, next_older, next_copy = batch.size[0], 0, batch.size[0]
    while next_older < older or next_copy < batch.size[0]:
        if next_copy < batch.size[0]:
            n, next_copy = next_copy, next_copy + 1
        else:
            n, next_older = next_older, next_older + 1
        encounter: Encounter = batch.encounters[n]
        flight, number, issued = encounter.flight, encounter.number, batch.advisories[unsigned(n)]
        altitudes, overlap = batch.altitudes[:, :, unsigned(number)], (encounter.tau, encounter.tau + encounter.overlap)
        logs = (
            AdvisoryLog(issued[OWN], batch.rates[unsigned(n), OWN]),
            AdvisoryLog(issued[INTRUDER], batch.rates[unsigned(n), INTRUDER]),
        )
        while encounter.knot >= table.first:
            second, responds = int(encounter.second), flight.intruder_responds
            tau = encounter.tau - second
            _sense(encounter, altitudes, second, logic)
            own = own_last = int(issued[OWN, unsigned(second - 1)]) if second else clear
            intruder = intruder_last = int(issued[INTRUDER, unsigned(second - 1)]) if second and responds else clear
            if second < overlap[1] and tau <= taus[-1]:
                label = previous_label(logic, batch.first_label, flight.own, own_last, second)
                its_label = previous_label(logic, batch.first_label, flight.intruder, intruder_last, second) * responds
                if label == NO_LABEL or its_label == NO_LABEL:
                    encounter.missing_label, encounter.knot = own_last if label == NO_LABEL else intruder_last, FINISHED
                    break
                t = _bracket_from(taus, int(encounter.knot), max(0.0, tau))
                state = state_seen(OWN, flight, encounter.intruder_as_seen, tau, sensor)
                its_state = state_seen(INTRUDER, flight, encounter.own_as_seen, tau, sensor)
                if responds:
                    chosen = consult(table, its_label, t, logic.knots, its_state, flight.intruder.cube, scores)
                    intruder = chosen if chosen >= 0 else intruder_last
                chosen = consult(table, label, t, logic.knots, state, flight.own.cube, scores)
                own = chosen if chosen >= 0 else own_last

                alternative, cause, mending = NO_ALTERNATIVE, NO_CAUSE, 0
                is_checked = tau >= 0 and chosen >= 0 and encounter.variants & variants.checked != 0
                if is_checked and not passes(logic.manoeuvres[label, chosen], state, logic.limits):
                    interpolate(table, label, t, logic.knots, state, scores)
                    alternative, cause = diagnose(state, label, chosen, scores, logic)
                    if alternative != NO_ALTERNATIVE:
                        mending = variants.mending[batch.problems[label, chosen]] & encounter.variants
                if mending:
                    own = alternative
                parting = _parting(encounter, mending, own, intruder, variants, commands)
                if parting:
                    _copy_flight(batch, n, parting)
                    continue

                if commands[own].sense != 0 or commands[intruder].sense != 0:
                    is_coordinated = encounter.variants & (variants.responding | variants.not_responding) != 0
                    for turn in range((1 + responds) * is_coordinated):  # the master chooses first
                        if not responds or (turn == 0) == encounter.own_is_master:
                            barred = _barred_sense(
                                OWN, encounter, own_last, intruder if turn else intruder_last, commands
                            )
                            if barred and commands[own].sense == barred:
                                interpolate(table, label, t, logic.knots, state, scores)
                                own = best_of_another_sense(barred, scores, clear, commands)
                        else:
                            barred = _barred_sense(
                                INTRUDER, encounter, intruder_last, own if turn else own_last, commands
                            )
                            if barred and commands[intruder].sense == barred:
                                interpolate(table, its_label, t, logic.knots, its_state, scores)
                                intruder = best_of_another_sense(barred, scores, clear, commands)
                    encounter.first_sense = encounter.first_sense or commands[own].sense
                _count_alert(encounter.outcome, second, own, own_last, state[H], logic)

                if encounter.variants & variants.traced:
                    spot = add_second(traffic, number, second, label, state)
                    if alternative != NO_ALTERNATIVE and traffic.weight[number] > 0:
                        traffic.causes[second, number] = cause
                        encounter.outcome.problems_met |= 1 << batch.problems[label, chosen]
                        margin = margin_at(logic.manoeuvres[label, chosen], state, logic.limits)
                        keep_if_deepest(traffic.deepest[spot], number, state, chosen, cause, margin)
            issued[OWN, unsigned(second)] = own
            if responds:
                issued[INTRUDER, unsigned(second)] = intruder
            fly_second(flight, logs, second, track_rates(altitudes, second), overlap, commands, logic.conditions)
            encounter.second += 1
            if encounter.second == seconds_of(encounter.tau, encounter.overlap):
                encounter.knot = FINISHED
            else:
                encounter.knot = knot_below(taus, max(0.0, encounter.tau - encounter.second), int(encounter.knot))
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
