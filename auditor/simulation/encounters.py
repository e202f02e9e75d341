"""Flying some encounters with one table, and replaying those that are of interest."""

from collections.abc import Mapping

import numpy as np

from auditor.config.keys import Config
from auditor.engine.evaluator import locate
from auditor.regions.advisories import BUILT_IN
from auditor.simulation.altimetry import nmac_chance
from auditor.simulation.kernels.conditions import Conditions
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL
from auditor.simulation.kernels.motion import FLIGHT
from auditor.simulation.kernels.simulator import (
    ENCOUNTER,
    Batch,
    advance_encounters,
    seconds_of,
    separations_without_table,
)
from auditor.simulation.logic import flown_advisories, logic_of
from auditor.simulation.replay import Replay, replayed, ring_length
from auditor.simulation.score_cache import ScoreCache, why_too_large
from auditor.simulation.sources.tracks import Tracks
from auditor.simulation.traffic import NO_BINS, Centres, empty_traffic
from auditor.table.model import Table
from auditor.types import INTRUDER, OWN, TAU, Array, Floats


def _first_label(table: Table) -> int | None:
    """The previous label with which an encounter starts: the first that is COC, or a table's one unnamed label."""
    clear = (index for index, before in enumerate(table.in_force) if before and before.advisory.is_coc)
    is_unnamed = table.in_force[0] is None and len({label.partition(" (")[0] for label in table.previous}) == 1
    return next(clear, 0 if is_unnamed else None)


def why_it_cannot_start(table: Table) -> str | None:
    return why_too_large(table) or ("it has no previous label for COC" if _first_label(table) is None else None)


def _on_tracks(table: Table, altitudes: Floats) -> Array:
    """The FLIGHT with which each encounter starts, given altitudes[aircraft, second, encounter]."""
    flights, before = np.zeros(altitudes.shape[-1], FLIGHT), table.in_force[_first_label(table) or 0]
    for name, track in (("own", altitudes[OWN]), ("intruder", altitudes[INTRUDER])):
        flights[name]["rate"], flights[name]["on_track"] = track[1] - track[0], True
        flights[name]["has_planned_rate"] = True
        flights[name]["flying"] = flown_advisories(table).index(before.advisory if before else BUILT_IN["COC"])
    flights["separation"] = np.inf
    return flights


def replay_encounter(
    table: Table, conditions: Conditions, altitudes: Floats, tau: float, overlap: float, advisories: Array
) -> Replay:
    """Fly one encounter again, given its altitudes[aircraft, second] and advisories[aircraft, second]."""
    start, log = _on_tracks(table, altitudes[..., np.newaxis]), advisories[:, : seconds_of(tau, overlap)]
    return replayed(start, flown_advisories(table), log, (tau, tau + overlap), conditions, altitudes)


def _new_batch(table: Table, conditions: Conditions, tracks: Tracks, bins: Centres | None) -> Batch:
    _, samples, count = tracks.altitudes.shape
    encounters = np.zeros(count, ENCOUNTER)
    encounters["flight"], encounters["missing_label"] = _on_tracks(table, tracks.altitudes), NO_LABEL
    encounters["tau"], encounters["overlap"] = tracks.tau, tracks.overlap
    encounters["knot"], encounters["own_is_master"] = (
        locate(tracks.tau, table.knots[TAU]).knot,
        tracks.source_index % 2 == 0,
    )
    for name in ("own", "intruder"):
        encounters[f"{name}_as_seen"]["rate"] = encounters["flight"][name]["rate"]
    # An intruder that does not respond leaves its half of these untouched, so that it takes no memory.
    advisories, rates = np.zeros((2, samples - 1, count), np.uint16), np.empty((2, ring_length(conditions), count))
    traffic = empty_traffic(table, bins or NO_BINS, samples - 1 if bins else 0, tracks.weight)
    return Batch(tracks.altitudes, _first_label(table) or 0, encounters, advisories, rates, bool(bins), traffic)


def fly_encounters(
    table: Table, config: Config, cases: Mapping[str, Conditions], tracks: Tracks, traced: Mapping[str, Centres]
) -> dict[str, Batch]:
    """Fly these encounters to their ends in each case, all in step from the greatest tau down.

    `traced` has the cases whose failures are to be traced, each with the bins of its traffic.
    """
    batches = [_new_batch(table, conditions, tracks, traced.get(case)) for case, conditions in cases.items()]
    logics, scores = [logic_of(table, config, one) for one in cases.values()], np.empty(len(table.advisories))
    with table.held_open() as opened:
        cache = ScoreCache(opened)
        knot = int(batches[0].encounters["knot"].max())
        while knot != FINISHED:
            between = cache.from_knot(knot)
            cases_in_turn = zip(batches, logics, strict=True)
            knot = max([advance_encounters(batch, knot, between, logic, scores) for batch, logic in cases_in_turn])
    separations_without_table(tracks.altitudes, tracks.tau, tracks.overlap, without := np.empty(len(tracks.tau)))
    for batch, conditions in zip(batches, cases.values(), strict=True):
        outcomes = batch.outcomes
        has_ended = batch.encounters["missing_label"] == NO_LABEL  # if any has not, the set gives no figures
        outcomes["separation"] = np.where(has_ended, batch.encounters["flight"]["separation"], 0)
        outcomes["separation_without"] = without
        outcomes["nmac"] = nmac_chance(outcomes["separation"], conditions)
        outcomes["nmac_without"] = nmac_chance(without, conditions)
    return dict(zip(cases, batches, strict=True))
