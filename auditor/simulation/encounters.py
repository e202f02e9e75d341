"""Flying some encounters with one table, and replaying those that are of interest."""

from dataclasses import replace

import numpy as np

from auditor.config.keys import Config
from auditor.engine.evaluator import locate
from auditor.regions.advisories import BUILT_IN
from auditor.simulation.conditions import Conditions
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL
from auditor.simulation.kernels.motion import FLIGHT, is_nmac
from auditor.simulation.kernels.tracks import (
    ENCOUNTER,
    Batch,
    advance_encounters,
    seconds_of,
    separations_without_table,
)
from auditor.simulation.kernels.traffic import Traffic
from auditor.simulation.logic import flown_advisories, logic_of
from auditor.simulation.outcomes import OUTCOME
from auditor.simulation.replay import replayed, ring_length
from auditor.simulation.score_cache import ScoreCache, why_too_large
from auditor.simulation.sources.tracks import Tracks
from auditor.simulation.trajectory import Trajectory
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
        flights[name]["flying"] = flown_advisories(table).index(before.advisory if before else BUILT_IN["COC"])
    flights["separation"] = np.inf
    return flights


def replay_encounter(
    table: Table, conditions: Conditions, altitudes: Floats, tau: float, overlap: float, advisories: Array
) -> Trajectory:
    """Fly one encounter again, given its altitudes[aircraft, second] and the advisories that were logged."""
    start, log = _on_tracks(table, altitudes[..., np.newaxis]), advisories[: seconds_of(tau, overlap)]
    return replayed(start, flown_advisories(table), log, (tau, tau + overlap), conditions, altitudes)


def fly_encounters(table: Table, config: Config, conditions: Conditions, tracks: Tracks, traffic: Traffic) -> Batch:
    """Fly these encounters to their ends, all in step from the greatest tau down."""
    (_, samples, count), logic = tracks.altitudes.shape, logic_of(table, config, conditions)
    encounters, outcomes = np.zeros(count, ENCOUNTER), np.zeros(count, OUTCOME)
    encounters["flight"], encounters["missing_label"] = _on_tracks(table, tracks.altitudes), NO_LABEL
    encounters["tau"], encounters["overlap"] = tracks.tau, tracks.overlap
    encounters["knot"] = locate(tracks.tau, logic.knots[TAU]).knot
    advisories, rates = np.zeros((samples - 1, count), np.uint16), np.empty((ring_length(conditions), count))
    batch = Batch(tracks.altitudes, _first_label(table) or 0, encounters, outcomes, advisories, rates, traffic)
    with table.storage.held_open() as storage:
        cache, scores = ScoreCache(replace(table, storage=storage)), np.empty(len(table.advisories))
        while (knot := int(encounters["knot"].max())) != FINISHED:
            advance_encounters(batch, knot, *cache.from_knot(knot), logic, scores)
    separations_without_table(tracks.altitudes, tracks.tau, tracks.overlap, outcomes["separation_without"])
    outcomes["separation"] = encounters["flight"]["separation"]
    outcomes["nmac"] = is_nmac(outcomes["separation"], conditions)
    outcomes["nmac_without"] = is_nmac(outcomes["separation_without"], conditions)
    return batch
