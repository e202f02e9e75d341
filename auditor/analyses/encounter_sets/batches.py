"""The dask task that flies one batch of an encounter set with each table, and saves the outcomes as a checkpoint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auditor.analyses.encounter_sets.nmac_examples import kept_rows
from auditor.errors import RunError
from auditor.regions.limits import Limits
from auditor.runs.checkpoints import Checkpoint, Checkpoints
from auditor.simulation.encounters import FlownEncounters, separation_without_table
from auditor.simulation.kernels.motion import is_nmac
from auditor.simulation.sources.model import GROUP
from auditor.simulation.sources.tracks import EncounterSource, Tracks
from auditor.table.fingerprint import requiring_unchanged
from auditor.table.model import Table
from auditor.types import Array, Floats, Ints

# Each batch reads the whole table once, so a large table needs large batches.
_SCORES_PER_ENCOUNTER = 1300
_FEWEST_ENCOUNTERS = 25_000
_MOST_SAMPLES = 10_500_000  # of one aircraft's altitude, which bounds a worker's memory
_REPLAYED_AT_ONCE = 10_000

# The encounters that end in an NMAC, each with the previous and the chosen advisory at its last avoidable state.
NMAC = np.dtype([("encounter", "i8"), ("weight", "f8"), ("previous", "i8"), ("advisory", "i8")])
NO_AVOIDABLE_STATE = -1


def batch_size(tables: tuple[Table, ...], source: EncounterSource) -> int:
    """How many encounters to fly together. It never depends on the number of workers."""
    worthwhile = max(_FEWEST_ENCOUNTERS, *(math.prod(table.storage.shape) // _SCORES_PER_ENCOUNTER for table in tables))
    return max(1, min(worthwhile, _MOST_SAMPLES // (source.seconds + 1)) // GROUP) * GROUP


def _traced(flown: FlownEncounters, nmacs: Ints, first: int, weight: Array) -> Array:
    rows = np.empty(len(nmacs), NMAC)
    rows["encounter"], rows["weight"] = first + nmacs, weight[nmacs]
    for start in range(0, len(nmacs), _REPLAYED_AT_ONCE):
        part = slice(start, start + _REPLAYED_AT_ONCE)
        replay = flown.replay(nmacs[part])
        rows["previous"][part] = replay.avoidable_label
        rows["advisory"][part] = replay.advisories[np.arange(len(replay.advisories)), replay.avoidable_second]
    return rows


@dataclass(frozen=True)
class BatchRunner:
    """Flies the batches of one encounter set into one run directory, on any worker, and reads them back."""

    source: EncounterSource
    tables: tuple[Table, ...]
    limits: Limits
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

    def every_checkpoint(self) -> Iterator[Checkpoint]:
        for number in range(self.batch_count):
            if (checkpoint := self.checkpoints.load(self._name(number))) is None:
                raise RunError(f"Batch {number} of the encounters was lost or damaged. Run the same command to resume.")
            yield checkpoint

    def run_batch(self, number: int) -> int:
        """Fly and save one batch, and return its number. Each table's arrays end in that table's position."""
        self.checkpoints.require_this_run()
        span = self.encounters_in(number)
        tracks = self.source.tracks(span.start, span.stop)
        without, flown_by_table = separation_without_table(tracks), []
        checkpoint = {"weight": tracks.weight, "separation_without": without}
        for position, table in enumerate(self.tables):
            with requiring_unchanged([table.source]):
                flown_by_table.append(flown := FlownEncounters(table, tracks, self.limits))
            arrays = {
                "separation": flown.separation,
                **{name: flown.outcomes[name] for name in ("alert_seconds", "reversed", "alerted_beyond_range")},
                "missing_labels": np.unique(flown.outcomes["missing_label"]),
            }
            checkpoint |= {f"{name}_{position}": np.ascontiguousarray(values) for name, values in arrays.items()}
        checkpoint |= self._nmacs(flown_by_table, tracks, without, span.start)
        self.checkpoints.save(self._name(number), checkpoint)
        return number

    def _nmacs(self, flown: list[FlownEncounters], tracks: Tracks, without: Floats, first: int) -> dict[str, Array]:
        """Trace an audit's NMACs, and keep as examples some that were traced, or that only a new table has."""
        is_whole = np.all([one.outcomes["missing_label"] < 0 for one in flown], axis=0)
        *old, ends_in_nmac = (is_nmac(one.separation, self.limits) & is_whole for one in flown)
        candidates, traced = np.flatnonzero(ends_in_nmac & ~old[0] if old else ends_in_nmac), np.empty(0, NMAC)
        if not old:
            traced = _traced(flown[0], candidates, first, tracks.weight)
            candidates = candidates[traced["previous"] != NO_AVOIDABLE_STATE]
        candidates = candidates[tracks.weight[candidates] > 0]
        return {
            "nmacs": traced,
            "candidate_weights": tracks.weight[candidates],
            "examples": kept_rows(flown, tracks, without, candidates, first),
        }
