"""The kernels that fly encounters: the intruder follows its track, and the ownship its own until an alert is flown."""

from math import ceil, inf, isnan, nan
from typing import NamedTuple, Protocol

from auditor.engine.kernels.point import Point, bracket, choose_between
from auditor.jit import inlined, kernel, record_dtype
from auditor.jit.hints import unsigned
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic, is_avoidable, previous_label
from auditor.simulation.kernels.motion import AdvisoryLog, Flight, fly_second, least_distance
from auditor.types import INTRUDER, OWN, TAU, Array, Floats, H, Ints


class Encounter(Protocol):
    """The type of one ENCOUNTER record: an encounter's timing, how far it has been flown, and its alerts so far."""

    tau: float
    overlap: float
    second: int
    knot: int  # of tau, whose layer the next second needs
    missing_label: int  # an advisory after which the table had no previous label, or NO_LABEL
    alert_seconds: int
    reversed: bool
    alerted_beyond_range: bool  # its first alert came at an h that is outside the table's


ENCOUNTER = record_dtype(
    [
        *((name, "f8") for name in ("tau", "overlap")),
        *((name, "i2") for name in ("second", "knot", "missing_label", "alert_seconds")),
        *((name, "?") for name in ("reversed", "alerted_beyond_range")),
    ]
)


class Batch(NamedTuple):
    """The tracks of some encounters that are flown together, and their changing state and logs."""

    altitudes: Floats  # as in `Tracks`
    first_label: int  # the table's previous label for COC, with which each encounter starts
    encounters: Array  # [encounter], as ENCOUNTER
    flights: Array  # [encounter], as FLIGHT
    advisories: Array  # [second, encounter]: the advisory issued
    unscored: Ints  # [second, encounter]: a bit for each advisory that had no score
    rates: Floats  # [slot, encounter]: the ownship's recent rates, as in `AdvisoryLog.rates`


@inlined
def _track_rate(altitudes: Floats, aircraft: int, second: int, n: int) -> float:
    return float(altitudes[aircraft, unsigned(second + 1), n] - altitudes[aircraft, unsigned(second), n])


@inlined
def _track_h(altitudes: Floats, second: int, n: int) -> float:
    return float(altitudes[INTRUDER, unsigned(second), n] - altitudes[OWN, unsigned(second), n])


@inlined
def _seconds(tau: float, overlap: float) -> int:
    return max(1, ceil(tau + overlap))


@inlined
def _observe(batch: Batch, n: int, second: int) -> Point:
    """The state that the table sees. Its rates are those of the second before or, at the start, the first."""
    flight: Flight = batch.flights[n]
    if flight.on_track:
        flight.h = _track_h(batch.altitudes, second, n)  # exactly, with no rounding error carried along
    return batch.encounters[n].tau - second, flight.v_own, flight.v_int, flight.h


@inlined
def _is_consulted(encounter: Encounter, second: int, logic: TableLogic) -> bool:
    return second < encounter.tau + encounter.overlap and encounter.tau - second <= logic.knots[TAU][-1]


@inlined
def _last_issued(batch: Batch, n: int, second: int, logic: TableLogic) -> int:
    return int(batch.advisories[unsigned(second - 1), n] if second else logic.in_force[batch.first_label])


@inlined
def _move(batch: Batch, n: int, second: int, logic: TableLogic) -> None:
    flight: Flight = batch.flights[n]
    encounter: Encounter = batch.encounters[n]
    flight.v_int = _track_rate(batch.altitudes, INTRUDER, second, n)
    log = AdvisoryLog(batch.advisories[:, n], batch.rates[:, n])
    overlap = encounter.tau, encounter.tau + encounter.overlap
    own_rate = _track_rate(batch.altitudes, OWN, second, n)
    fly_second(flight, log, second, 0.0, own_rate, overlap, logic.commands, logic.limits)


@inlined
def _count_alert(encounter: Encounter, issued: int, last: int, h: float, logic: TableLogic) -> None:
    if logic.commands[issued].strength == 0:
        return
    if encounter.alert_seconds == 0:
        encounter.alerted_beyond_range = not logic.knots[H][0] <= h <= logic.knots[H][-1]
    encounter.alert_seconds += 1
    encounter.reversed |= logic.commands[issued].sense * logic.commands[last].sense < 0


@inlined
def _unscored(scores: Floats) -> int:
    bits = 0
    for a in range(len(scores)):
        bits |= int(isnan(scores[a])) << a
    return bits


@kernel
def advance_encounters(
    batch: Batch, knot: int, earlier: Array, later: Array, logic: TableLogic, scores: Floats
) -> None:
    """Fly each encounter for as long as its tau lies between this knot and the next, whose layers are given."""
    for n in range(len(batch.encounters)):
        encounter: Encounter = batch.encounters[n]
        while encounter.knot == knot:
            second = int(encounter.second)
            state = _observe(batch, n, second)
            t = bracket(logic.knots[TAU], max(0.0, state[TAU]))
            if t.lower != knot:
                encounter.knot = t.lower
                break
            issued = last = _last_issued(batch, n, second, logic)
            if _is_consulted(encounter, second, logic):
                label = previous_label(logic, batch.first_label, batch.flights[n], last, second)
                if label == NO_LABEL:
                    encounter.missing_label, encounter.knot = last, FINISHED
                    break
                chosen = choose_between(earlier[label], later[label], t.weight, logic.knots, state, scores)
                issued = chosen if chosen >= 0 else last
                unscored = _unscored(scores)
                if unscored:  # so that a table with every score touches none of this memory
                    batch.unscored[second, n] = unscored
                _count_alert(encounter, issued, last, state[H], logic)
            batch.advisories[second, n] = issued
            _move(batch, n, second, logic)
            encounter.second += 1
            if encounter.second == _seconds(encounter.tau, encounter.overlap):
                encounter.knot = FINISHED


@kernel
def replay_encounters(batch: Batch, logic: TableLogic, scores: Floats, motion: Floats, avoidable: Ints) -> None:
    """Fly encounters again by their logged advisories, which needs no scores.

    motion[encounter, second] receives v_own, v_int and h. avoidable[encounter] receives the last second up to tau at
    which the verdict was avoidable, and the previous label there. It is left alone if there is no such second.
    """
    for n in range(len(batch.encounters)):
        encounter: Encounter = batch.encounters[n]
        seconds = _seconds(encounter.tau, encounter.overlap)
        for second in range(seconds + 1):
            state = _observe(batch, n, second)
            _, motion[n, second, 0], motion[n, second, 1], motion[n, second, 2] = state
            if second == seconds:
                break
            if second <= encounter.tau and _is_consulted(encounter, second, logic):
                last, issued = _last_issued(batch, n, second, logic), batch.advisories[second, n]
                label = previous_label(logic, batch.first_label, batch.flights[n], last, second)
                for a in range(len(scores)):
                    scores[a] = nan if batch.unscored[second, n] >> a & 1 else 0.0
                was_chosen = issued < len(scores) and not isnan(scores[issued])
                if was_chosen and is_avoidable(state, label, issued, scores, logic):
                    avoidable[n, 0], avoidable[n, 1] = second, label
            _move(batch, n, second, logic)


@kernel
def separations_without_table(altitudes: Floats, tau: Floats, overlap: Floats, out: Floats) -> None:
    """Set `out` to each encounter's least |h| during its overlap, with both aircraft on their tracks."""
    for n in range(len(out)):
        out[n] = inf
        for second in range(max(0, ceil(tau[n]) - 1), _seconds(tau[n], overlap[n])):
            rate = _track_rate(altitudes, INTRUDER, second, n) - _track_rate(altitudes, OWN, second, n)
            first, last = max(tau[n], second) - second, min(tau[n] + overlap[n], second + 1) - second
            out[n] = min(out[n], least_distance(_track_h(altitudes, second, n), rate, 0.0, first, last))
