"""The dask task that flies one batch of an encounter set with each table, and saves the outcomes as a checkpoint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auditor.analyses.encounter_sets.examples import kept_rows
from auditor.config.keys import Config
from auditor.errors import RunError
from auditor.runs.checkpoints import Checkpoint, Checkpoints
from auditor.simulation.conditions import encounter_conditions
from auditor.simulation.encounters import fly_encounters
from auditor.simulation.kernels.tracks import Batch
from auditor.simulation.outcomes import STORED
from auditor.simulation.sources.model import GROUP
from auditor.simulation.sources.tracks import EncounterSource, Tracks
from auditor.simulation.sums import figure_sums, table_sums
from auditor.table.fingerprint import requiring_unchanged
from auditor.table.model import Table
from auditor.types import Array

# Each batch reads the whole table once, so a large table needs large batches.
_SCORES_PER_ENCOUNTER = 1300
_FEWEST_ENCOUNTERS = 25_000
_MOST_SAMPLES = 10_500_000  # of one aircraft's altitude, which bounds a worker's memory

# The encounters that end in an NMAC, each with the previous and the chosen advisory at its last avoidable state.
NMAC = np.dtype([("weight", "f8"), ("previous", "i8"), ("advisory", "i8")])
NO_AVOIDABLE_STATE = -1
SUMS, ROWS = (
    "sums.",
    "rows.",
)  # prefixes in a checkpoint: of arrays to add up, and of encounters.zarr's columns


def batch_size(tables: tuple[Table, ...], source: EncounterSource) -> int:
    """How many encounters to fly together. It never depends on the number of workers."""
    worthwhile = max(_FEWEST_ENCOUNTERS, *(math.prod(table.storage.shape) // _SCORES_PER_ENCOUNTER for table in tables))
    return max(1, min(worthwhile, _MOST_SAMPLES // (source.seconds + 1)) // GROUP) * GROUP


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

    @property
    def batch_count(self) -> int:
        return -(-self.source.count // self.size)

    @property
    def endings(self) -> list[str]:
        """Of the names of each table's stored arrays."""
        return ["_old", "_new"] if len(self.tables) > 1 else [""]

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

    def run_batch(self, number: int) -> int:
        """Fly and save one batch, and return its number."""
        self.checkpoints.require_this_run()
        span, seconds = self.encounters_in(number), self.source.seconds
        tracks, conditions = self.source.tracks(span.start, span.stop), encounter_conditions(self.config)
        with requiring_unchanged([table.source for table in self.tables]):
            flown = [fly_encounters(table, self.config, conditions, tracks) for table in self.tables]
        weight = tracks.weight / self.source.greatest_weight
        checkpoint = prefixed(
            ROWS, {"weight": tracks.weight, "separation_without": flown[0].outcomes["separation_without"]}
        )
        for position, (batch, ending) in enumerate(zip(flown, self.endings, strict=True)):
            checkpoint |= prefixed(ROWS, {name + ending: batch.outcomes[name] for name in STORED})
            checkpoint |= prefixed(f"{SUMS}{position}.", table_sums(batch.outcomes, weight, seconds))
            checkpoint[f"missing_labels_{position}"] = np.unique(batch.encounters["missing_label"])
        checkpoint["nmacs_without"] = np.array([weight @ flown[0].outcomes["nmac_without"]])
        if len(flown) > 1:
            checkpoint |= prefixed(f"{SUMS}change.", figure_sums(flown[1].outcomes, weight, seconds, flown[0].outcomes))
        self.checkpoints.save(self._name(number), checkpoint | self._nmacs(flown, tracks, span.start))
        return number

    def _nmacs(self, flown: list[Batch], tracks: Tracks, first: int) -> dict[str, Array]:
        """Trace an audit's NMACs, and keep as examples some that were traced, or that only a new table has."""
        is_whole = np.all([batch.encounters["missing_label"] < 0 for batch in flown], axis=0)
        *old, ends_in_nmac = (batch.outcomes["nmac"] & is_whole for batch in flown)
        candidates = np.flatnonzero(ends_in_nmac & ~old[0] if old else ends_in_nmac)
        traced = np.empty(0 if old else len(candidates), NMAC)
        if not old:
            nmacs = flown[0].encounters[candidates]
            traced["weight"], traced["previous"] = tracks.weight[candidates], nmacs["avoidable_label"]
            traced["advisory"] = flown[0].advisories[nmacs["avoidable_second"], candidates]
            candidates = candidates[traced["previous"] != NO_AVOIDABLE_STATE]
        candidates = candidates[tracks.weight[candidates] > 0]
        return {
            "nmacs": traced,
            "candidate_weights": tracks.weight[candidates],
            "examples": kept_rows(flown, tracks, candidates, first),
        }
