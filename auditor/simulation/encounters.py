"""Flying some encounters with one table, and tracing each NMAC to its last avoidable state."""

from dataclasses import dataclass, replace

import numpy as np

from auditor.config.keys import Config, encounter_pilot
from auditor.engine.evaluator import locate
from auditor.regions.limits import Limits, limits_of
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic
from auditor.simulation.kernels.motion import FLIGHT
from auditor.simulation.kernels.tracks import (
    ENCOUNTER,
    Batch,
    advance_encounters,
    replay_encounters,
    separations_without_table,
)
from auditor.simulation.logic import logic_of
from auditor.simulation.score_cache import TauLayers
from auditor.simulation.sources.tracks import Tracks
from auditor.simulation.worst_case import ring_length
from auditor.table.model import Table
from auditor.types import INTRUDER, OWN, TAU, Array, Floats, Ints


def encounter_limits(config: Config) -> Limits:
    """The run's limits, with the standard delays even if its bands are for the paper's pilot, who has none."""
    pilot = encounter_pilot(config)
    return limits_of(config)._replace(first_delay=pilot.first_delay, later_delay=pilot.later_delay)


def first_label(table: Table) -> int | None:
    """The previous label with which an encounter starts: the first that is COC, or a table's one unnamed label."""
    clear = (index for index, before in enumerate(table.in_force) if before and before.advisory.is_coc)
    is_unnamed = table.in_force[0] is None and len({label.partition(" (")[0] for label in table.previous}) == 1
    return next(clear, 0 if is_unnamed else None)


def separation_without_table(tracks: Tracks) -> Floats:
    separations = np.empty(len(tracks.tau))
    separations_without_table(tracks.altitudes, tracks.tau, tracks.overlap, separations)
    return separations


def _new_batch(tracks: Tracks, logic: TableLogic, label: int) -> Batch:
    _, samples, count = tracks.altitudes.shape
    encounters, flights = np.zeros(count, ENCOUNTER), np.zeros(count, FLIGHT)
    encounters["tau"], encounters["overlap"], encounters["missing_label"] = tracks.tau, tracks.overlap, NO_LABEL
    encounters["knot"] = locate(tracks.tau, logic.knots[TAU]).knot
    first_rates = tracks.altitudes[:, 1] - tracks.altitudes[:, 0]
    flights["v_own"], flights["v_int"] = first_rates[OWN], first_rates[INTRUDER]
    flights["separation"], flights["flying"], flights["on_track"] = np.inf, logic.in_force[label], True
    advisories, unscored = np.zeros((samples - 1, count), np.uint16), np.zeros((samples - 1, count), np.int64)
    rates = np.empty((ring_length(logic.limits), count))
    return Batch(tracks.altitudes, label, encounters, flights, advisories, unscored, rates)


@dataclass(frozen=True)
class Replay:
    """Some encounters second by second, and where the table last had the chance to choose an advisory that passes."""

    motion: Floats  # [encounter, second, (v_own, v_int, h)], as the table saw them; NaN after an encounter's end
    advisories: Array  # [encounter, second], as indices into `flown_advisories`
    avoidable_second: Ints  # these two are -1 where no state was avoidable
    avoidable_label: Ints


class FlownEncounters:
    """Flies some encounters with one table, and holds the outcome of each."""

    def __init__(self, table: Table, tracks: Tracks, limits: Limits) -> None:
        label = first_label(table)
        assert label is not None
        self._tracks, self._logic = tracks, logic_of(table, limits)
        self._batch, self._scores = _new_batch(tracks, self._logic, label), np.empty(len(table.advisories))
        self.outcomes: Array = self._batch.encounters  # as ENCOUNTER
        with table.storage.held_open() as storage:
            layers = TauLayers(replace(table, storage=storage))
            while (knot := int(self.outcomes["knot"].max())) != FINISHED:
                advance_encounters(self._batch, knot, *layers.from_knot(knot), self._logic, self._scores)
        self.separation: Floats = self._batch.flights["separation"]

    def replay(self, chosen: Ints) -> Replay:
        """Fly these of the encounters again, this time with the verdict at every second."""
        tracks = Tracks(*(values.take(chosen, axis=-1) for values in self._tracks))
        batch = _new_batch(tracks, self._logic, self._batch.first_label)
        batch.advisories[...], batch.unscored[...] = self._batch.advisories[:, chosen], self._batch.unscored[:, chosen]
        motion, avoidable = np.full((len(chosen), len(batch.advisories) + 1, 3), np.nan), np.full((len(chosen), 2), -1)
        replay_encounters(batch, self._logic, self._scores, motion, avoidable)
        return Replay(motion, batch.advisories.T, *avoidable.T)
