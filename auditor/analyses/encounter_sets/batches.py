"""The dask task that flies one batch of an encounter set with each table, and saves the outcomes as a checkpoint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auditor.analyses.encounter_sets.batch_results import BatchResults, Merge
from auditor.analyses.encounter_sets.examples import kept_rows, only_with_the_new_table
from auditor.config.keys import Config
from auditor.errors import RunError
from auditor.runs.checkpoints import Checkpoints
from auditor.runs.traffic_store import BINNED
from auditor.simulation.cases import CASES, IDEAL
from auditor.simulation.conditions import cases_flown, conditions_of, lead_case
from auditor.simulation.encounters import fly_encounters
from auditor.simulation.kernels.simulator import Batch
from auditor.simulation.sources.model import GROUP
from auditor.simulation.sources.tracks import EncounterSource, Tracks
from auditor.simulation.sums import figure_sums, table_sums
from auditor.simulation.traffic import bin_centres, failure_sums, failures_of
from auditor.table.fingerprint import requiring_unchanged
from auditor.table.model import Table
from auditor.types import Array, Floats

# Each batch reads the whole table once, so a large table needs large batches.
_SCORES_PER_ENCOUNTER = 1300
_FEWEST_ENCOUNTERS = 25_000
_MOST_SAMPLES = 10_500_000  # of one aircraft's altitude, which bounds a worker's memory
_MOST_SAMPLES_WITH_ICAO = 7_020_000


def batch_size(tables: tuple[Table, ...], source: EncounterSource, with_icao: bool) -> int:
    """How many encounters to fly together. It never depends on the number of workers."""
    worthwhile = max(_FEWEST_ENCOUNTERS, *(math.prod(table.storage.shape) // _SCORES_PER_ENCOUNTER for table in tables))
    most_samples = _MOST_SAMPLES_WITH_ICAO if with_icao else _MOST_SAMPLES
    return max(1, min(worthwhile, most_samples // (source.seconds + 1)) // GROUP) * GROUP


def stored_name(name: str, role: str, case: str = IDEAL) -> str:
    """The name in a run's stores of one table's array for one case, such as `separation_responding_old`."""
    return "_".join(part for part in (name, case, role) if part not in (IDEAL, "table"))


@dataclass(frozen=True)
class BatchRunner:
    """Flies the batches of one encounter set into one run directory, on any worker, and reads them back."""

    source: EncounterSource
    tables: tuple[Table, ...]
    config: Config
    checkpoints: Checkpoints
    size: int
    is_finding: Array | None  # in an audit, for each previous and chosen advisory

    @property
    def batch_count(self) -> int:
        return -(-self.source.count // self.size)

    @property
    def roles(self) -> list[str]:
        return ["old", "new"] if len(self.tables) > 1 else ["table"]

    def encounters_in(self, number: int) -> range:
        return range(self.source.count)[number * self.size : (number + 1) * self.size]

    def _name(self, number: int) -> str:
        span = self.encounters_in(number)
        return f"encounters-{span.start}-{span.stop}"

    def is_done(self, number: int) -> bool:
        return self.checkpoints.load(self._name(number)) is not None

    def every_batch(self) -> Iterator[BatchResults]:
        for number in range(self.batch_count):
            if (checkpoint := self.checkpoints.load(self._name(number))) is None:
                raise RunError(f"Batch {number} of the encounters was lost or damaged. Run the same command to resume.")
            yield BatchResults.from_checkpoint(checkpoint)

    def _fly(self, table: Table, tracks: Tracks) -> dict[str, Batch]:
        cases = {case: conditions_of(CASES[case], self.config) for case in cases_flown(self.config)}
        with requiring_unchanged([table.source]):
            return fly_encounters(table, self.config, cases, tracks, {lead_case(self.config): bin_centres(self.tables)})

    def _put_outcomes(self, results: BatchResults, case: str, flown: list[Batch], weight: Floats) -> None:
        """Keep some outcomes of each encounter in one case, and the sums for its figures."""
        seconds, names = self.source.seconds, ["separation", "alert_seconds", *(["reversed"] if case == IDEAL else [])]
        for role, batch in zip(self.roles, flown, strict=True):
            results.put(Merge.APPEND, {stored_name(name, role, case): batch.outcomes[name] for name in names})
            results.put(Merge.ADD, figure_sums(batch.outcomes, weight, seconds, case=case), role)
            results.put(Merge.UNITE, {case: np.unique(batch.encounters["missing_label"])}, f"{role}/missing_labels")
            if case == IDEAL:
                results.put(Merge.ADD, table_sums(batch.outcomes, weight), role)
        if len(flown) > 1:
            results.put(Merge.ADD, figure_sums(flown[1].outcomes, weight, seconds, flown[0].outcomes, case), "change")

    def _put_failures(self, results: BatchResults, flown: list[Batch], tracks: Tracks) -> None:
        """Keep the avoidable states that the lead case met."""
        for role, batch in zip(self.roles, flown, strict=True):
            batch.traffic.deepest["encounter"] = tracks.source_index[batch.traffic.deepest["encounter"]]
            results.put(Merge.KEEP_DEEPEST, {"deepest": batch.traffic.deepest}, role)
            results.put(Merge.ADD, {name: getattr(batch.traffic, name) for name in BINNED}, role)
        if self.is_finding is None:
            candidates = only_with_the_new_table(flown[0].outcomes, flown[1].outcomes, tracks.weight)
        else:
            candidates = failures_of(flown[0])
            results.put(Merge.ADD, failure_sums(candidates, tracks.weight, self.is_finding), "failures")
        nmacs = tracks.weight[candidates.encounter[candidates.led_to_nmac]]
        results.put(Merge.ADD, {"candidates": np.array([len(nmacs), nmacs.sum(), (nmacs**2).sum()])})
        results.put(Merge.KEEP_BEST_EXAMPLES, {"examples": kept_rows(flown, tracks, candidates)})

    def _results(self, as_given: Tracks) -> BatchResults:
        results, tracks = BatchResults(), as_given._replace(weight=as_given.weight / self.source.greatest_weight)
        flown = [self._fly(table, tracks) for table in self.tables]
        without = flown[0][IDEAL].outcomes["separation_without"]
        results.put(Merge.APPEND, {"weight": as_given.weight, "separation_without": without})
        if self.source.kind == "tracks":
            results.put(Merge.APPEND, {"source_index": tracks.source_index})
        for case in flown[0]:
            self._put_outcomes(results, case, [cases[case] for cases in flown], tracks.weight)
        self._put_failures(results, [cases[lead_case(self.config)] for cases in flown], tracks)
        return results

    def run_batch(self, number: int) -> int:
        """Fly and save one batch, and return its number. One whose encounters are all dropped has no results."""
        self.checkpoints.require_this_run()
        span = self.encounters_in(number)
        tracks = self.source.tracks(span.start, span.stop)
        results = self._results(tracks) if len(tracks.tau) else BatchResults()
        self.checkpoints.save(self._name(number), results.as_checkpoint())
        return number
