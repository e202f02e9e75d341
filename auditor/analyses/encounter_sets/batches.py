"""The dask task that flies one batch of an encounter set with each table, and saves the outcomes as a checkpoint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from auditor.analyses.encounter_sets.batch_results import BatchResults
from auditor.analyses.encounter_sets.batch_sums import results_of
from auditor.config.keys import Config
from auditor.errors import RunError
from auditor.runs.checkpoints import Checkpoints
from auditor.simulation.sources.model import GROUP
from auditor.simulation.sources.tracks import EncounterSource
from auditor.table.model import Table

# Each batch reads the whole table once, so a large table needs large batches.
_SCORES_PER_ENCOUNTER = 1300
_FEWEST_ENCOUNTERS = 50_000
_MOST_SAMPLES = 5_400_000  # of one aircraft's altitude, which bounds a worker's memory


def batch_size(tables: tuple[Table, ...], source: EncounterSource) -> int:
    """How many encounters to fly together. It never depends on the number of workers."""
    worthwhile = max(_FEWEST_ENCOUNTERS, *(math.prod(table.storage.shape) // _SCORES_PER_ENCOUNTER for table in tables))
    return max(1, min(worthwhile, _MOST_SAMPLES // (source.seconds + 1)) // GROUP) * GROUP


@dataclass(frozen=True)
class BatchRunner:
    """Flies the batches of one encounter set into one run directory, on any worker, and reads them back."""

    source: EncounterSource
    tables: tuple[Table, ...]
    config: Config
    checkpoints: Checkpoints
    size: int

    @property
    def batch_count(self) -> int:
        return -(-self.source.count // self.size)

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

    def run_batch(self, number: int) -> int:
        """Fly and save one batch, and return its number. One whose encounters are all dropped has no results."""
        self.checkpoints.require_this_run()
        span = self.encounters_in(number)
        tracks = self.source.tracks(span.start, span.stop)
        results = results_of(self.source, tracks, self.tables, self.config) if len(tracks.tau) else BatchResults()
        self.checkpoints.save(self._name(number), results.as_checkpoint())
        return number
