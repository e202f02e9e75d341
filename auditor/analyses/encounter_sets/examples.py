"""Keeping some encounters for the report to draw: the heaviest NMACs, and one that met each cause of each finding.

Each batch keeps its best, so the best of all are among them however the set is cut into batches.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from auditor.runs.examples import EncounterExample, MetFailure
from auditor.simulation.diagnosis import axes_exceeded, cause_name
from auditor.simulation.encounters import replay_encounter
from auditor.simulation.kernels.conditions import Conditions
from auditor.simulation.kernels.simulator import Batch
from auditor.simulation.replay import Replay
from auditor.simulation.sources.tracks import Tracks
from auditor.simulation.traffic import Failures
from auditor.table.model import Table
from auditor.types import CONTINUOUS, OWN, Array, Floats, Ints

MOST_NMACS = {1: 300, 2: 4}  # by the number of tables: an audit marks them on its heatmaps, a comparison draws them


def as_records(columns: Mapping[str, Array]) -> Array:
    """Arrays of one length as the fields of records."""
    fields = [(name, values.dtype, values.shape[1:]) for name, values in columns.items()]
    return np.rec.fromarrays(list(columns.values()), np.dtype(fields)).view(np.ndarray)


def only_with_the_new_table(old: Array, new: Array, weight: Floats) -> Failures:
    """A comparison's candidates for examples: NMACs of the new table alone, which are traced to no failure."""
    (encounters,) = ((new["nmac"] > old["nmac"]) & (weight > 0)).nonzero()
    none = np.zeros(len(encounters), np.int64)
    return Failures(encounters, none, none, none, none, none == 0)


def _best(rows: Mapping[str, Array] | Array, tables: int) -> Ints:
    """Which rows to keep: NMACs before others, and then the heaviest, and then the first."""
    order = np.lexsort([rows["second"], rows["encounter"], -rows["weight"], ~rows["led_to_nmac"]])
    kinds = (
        (rows["label"][order].astype(np.int64) << 16)
        + (rows["advisory"][order].astype(np.int64) << 8)
        + rows["cause"][order]
    )
    first_of_each = np.unique(kinds, return_index=True)[1]
    return order[np.union1d(np.flatnonzero(rows["led_to_nmac"][order])[: MOST_NMACS[tables]], first_of_each)]


def best_rows(rows: Array) -> Array:
    """Of some records from `kept_rows`, those to go on keeping, the best first."""
    best: Array = rows[_best(rows, rows["advisories"].shape[1])]
    return best


def kept_rows(flown: Sequence[Batch], tracks: Tracks, candidates: Failures) -> Array:
    """Records from which the best of these can be replayed."""
    columns = candidates._asdict() | {"weight": tracks.weight[candidates.encounter]}
    best = _best(columns, len(flown))
    chosen = candidates.encounter[best]
    return as_records(
        {name: values[best] for name, values in columns.items()}
        | {"encounter": tracks.source_index[chosen], "tau": tracks.tau[chosen], "overlap": tracks.overlap[chosen]}
        | {
            "altitudes": np.moveaxis(tracks.altitudes[..., chosen], -1, 0),
            "separation_without": flown[0].outcomes["separation_without"][chosen],
            "advisories": np.stack([np.moveaxis(batch.advisories[..., chosen], -1, 0) for batch in flown], axis=1),
        }
    )


def _failure(row: Array, replay: Replay, table: Table) -> MetFailure:
    second, code = int(row["second"]), int(row["cause"])
    return MetFailure(
        second=second,
        previous=table.previous[row["label"]],
        advisory=replay.flown["steps"][second]["advisory"],
        state=dict(zip(CONTINUOUS, (replay.seen[second] + 0.0).tolist(), strict=True)),
        cause=cause_name(code),
        axes=axes_exceeded(code),
    )


def example_of(row: Array, tables: Sequence[Table], conditions: Conditions) -> EncounterExample:
    altitudes, tau, overlap = row["altitudes"], float(row["tau"]), float(row["overlap"])
    replays = [
        replay_encounter(table, conditions, altitudes, tau, overlap, log)
        for table, log in zip(tables, row["advisories"], strict=True)
    ]
    track = altitudes[OWN, : len(replays[0].seen) + 1] - altitudes[OWN, 0]
    return {
        "number": int(row["encounter"]),
        "overlap": overlap,
        "without": {"z_own": track.round(2).tolist(), "separation": float(row["separation_without"])},
        "flown": [replay.flown for replay in replays],
        "traced": _failure(row, replays[0], tables[0]) if row["cause"] else None,
    }
