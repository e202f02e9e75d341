"""The dask task that flies one batch of an encounter set with each table, and saves the outcomes as a checkpoint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auditor.analyses.encounter_sets.examples import kept_rows, only_with_the_new_table
from auditor.config.keys import Config
from auditor.errors import RunError
from auditor.runs.checkpoints import Checkpoint, Checkpoints
from auditor.runs.traffic_store import BINNED
from auditor.simulation.conditions import Conditions, encounter_conditions, icao_conditions
from auditor.simulation.encounters import fly_encounters
from auditor.simulation.figures import CASES
from auditor.simulation.kernels.outcomes import stored_outcomes
from auditor.simulation.kernels.simulator import Batch
from auditor.simulation.sources.model import GROUP
from auditor.simulation.sources.tracks import EncounterSource, Tracks
from auditor.simulation.sums import figure_sums, table_sums
from auditor.simulation.traffic import bin_centres, empty_traffic, failure_sums, failures_of
from auditor.table.fingerprint import requiring_unchanged
from auditor.table.model import Table
from auditor.types import Array, Floats

# Each batch reads the whole table once, so a large table needs large batches.
_SCORES_PER_ENCOUNTER = 1300
_FEWEST_ENCOUNTERS = 25_000
_MOST_SAMPLES = 10_500_000  # of one aircraft's altitude, which bounds a worker's memory
_MOST_SAMPLES_WITH_ICAO = 7_020_000

# How the names of a checkpoint's arrays begin, which says how those of all batches are put together.
ROWS = "rows."  # the columns of encounters.zarr
SUMS = "sums."
DEEPEST = "deepest."
EXAMPLES = "examples"


def batch_size(tables: tuple[Table, ...], source: EncounterSource, with_icao: bool) -> int:
    """How many encounters to fly together. It never depends on the number of workers."""
    worthwhile = max(_FEWEST_ENCOUNTERS, *(math.prod(table.storage.shape) // _SCORES_PER_ENCOUNTER for table in tables))
    most_samples = _MOST_SAMPLES_WITH_ICAO if with_icao else _MOST_SAMPLES
    return max(1, min(worthwhile, most_samples // (source.seconds + 1)) // GROUP) * GROUP


def prefixed(prefix: str, arrays: Checkpoint) -> dict[str, Array]:
    return {prefix + name: values for name, values in arrays.items()}


def under(prefix: str, arrays: Checkpoint) -> dict[str, Array]:
    """The arrays whose names have this prefix, without it."""
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}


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
    def endings(self) -> list[str]:
        """Of the names of each table's stored arrays."""
        return ["_old", "_new"] if len(self.tables) > 1 else [""]

    @property
    def cases(self) -> dict[str, Conditions]:
        """The conditions to fly, by the name of their case. That of the ideal case is empty."""
        icao = {case: icao_conditions(self.config, equipage) for equipage, case in enumerate(CASES)}
        return {"": encounter_conditions(self.config)} | (icao if self.config.encounters.icao else {})

    def encounters_in(self, number: int) -> range:
        return range(self.source.count)[number * self.size : (number + 1) * self.size]

    def _name(self, number: int) -> str:
        span = self.encounters_in(number)
        return f"encounters-{span.start}-{span.stop}"

    def is_done(self, number: int) -> bool:
        return self.checkpoints.load(self._name(number)) is not None

    def every_checkpoint(self) -> Iterator[Checkpoint]:
        for number in range(self.batch_count):
            if (checkpoint := self.checkpoints.load(self._name(number))) is None:
                raise RunError(f"Batch {number} of the encounters was lost or damaged. Run the same command to resume.")
            yield checkpoint

    def _fly(self, tracks: Tracks, weight: Floats) -> dict[str, list[Batch]]:
        """For each case, the batch as each table flew it."""
        flown = []
        for table in self.tables:
            traffic = empty_traffic(table, bin_centres(self.tables), self.source.seconds, weight)
            with requiring_unchanged([table.source]):
                flown.append(fly_encounters(table, self.config, list(self.cases.values()), tracks, traffic))
        return dict(zip(self.cases, map(list, zip(*flown, strict=True)), strict=True))

    def _outcomes(self, case: str, flown: list[Batch], weight: Floats) -> dict[str, Array]:
        """What a checkpoint keeps of one case: some outcomes of each encounter, and the sums for the figures."""
        saved: dict[str, Array] = {}
        seconds = self.source.seconds
        for position, (batch, ending) in enumerate(zip(flown, self.endings, strict=True)):
            saved |= {ROWS + column + ending: batch.outcomes[name] for column, name in stored_outcomes(case).items()}
            sums = (
                figure_sums(batch.outcomes, weight, seconds, case=case)
                if case
                else table_sums(batch.outcomes, weight, seconds)
            )
            saved |= prefixed(f"{SUMS}{position}.", sums)
            saved[f"missing_labels.{position}.{case}"] = np.unique(batch.encounters["missing_label"])
        if len(flown) > 1:
            saved |= prefixed(
                f"{SUMS}change.", figure_sums(flown[1].outcomes, weight, seconds, flown[0].outcomes, case)
            )
        return saved

    def _failures(self, flown: list[Batch], tracks: Tracks, weight: Floats) -> dict[str, Array]:
        """What a checkpoint keeps of the avoidable states that the ideal case met."""
        saved = {}
        for position, batch in enumerate(flown):
            batch.traffic.deepest["encounter"] = tracks.source_index[batch.traffic.deepest["encounter"]]
            saved[f"{DEEPEST}{position}"] = batch.traffic.deepest
            saved |= prefixed(f"{SUMS}{position}.", {name: getattr(batch.traffic, name) for name in BINNED})
        if self.is_finding is None:
            candidates = only_with_the_new_table(flown[0].outcomes, flown[1].outcomes, weight)
        else:
            candidates = failures_of(flown[0])
            saved |= prefixed(f"{SUMS}failures.", failure_sums(candidates, weight, self.is_finding))
        nmacs = weight[candidates.encounter[candidates.led_to_nmac]]
        saved[f"{SUMS}candidates"] = np.array([len(nmacs), nmacs.sum(), (nmacs**2).sum()])
        return saved | {EXAMPLES: kept_rows(flown, tracks, candidates)}

    def _results(self, tracks: Tracks) -> dict[str, Array]:
        flown = self._fly(tracks, weight := tracks.weight / self.source.greatest_weight)
        columns = {"weight": tracks.weight, "separation_without": flown[""][0].outcomes["separation_without"]}
        saved = prefixed(
            ROWS, columns | ({"source_index": tracks.source_index} if self.source.kind == "tracks" else {})
        )
        for case, batches in flown.items():
            saved |= self._outcomes(case, batches, weight)
        return saved | self._failures(flown[""], tracks, weight)

    def run_batch(self, number: int) -> int:
        """Fly and save one batch, and return its number. One whose encounters are all dropped saves nothing else."""
        self.checkpoints.require_this_run()
        span = self.encounters_in(number)
        tracks = self.source.tracks(span.start, span.stop)
        self.checkpoints.save(self._name(number), self._results(tracks) if len(tracks.tau) else {})
        return number
