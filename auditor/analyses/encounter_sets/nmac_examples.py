"""Keeping some of an encounter set's NMACs second by second, for the report to draw.

Each batch keeps its heaviest, so the heaviest of all are among them however the set is cut into batches.
"""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from auditor.analyses.closest_flight import advisory_changes
from auditor.regions.advisories import BUILT_IN
from auditor.regions.limits import Limits
from auditor.runs.examples import FlownPath, NmacExample, TracedState
from auditor.simulation.encounters import FlownEncounters, first_label
from auditor.simulation.logic import flown_advisories
from auditor.simulation.sources.tracks import Tracks
from auditor.table.model import Table
from auditor.types import CONTINUOUS, INTRUDER, OWN, Array, Floats, Ints

_MOST_KEPT = {1: 300, 2: 4}  # by the number of tables: an audit marks them on its heatmaps, a comparison draws them


def _heaviest(numbers: Ints, weights: Floats, tables: int) -> Ints:
    return np.lexsort([numbers, -weights])[: _MOST_KEPT[tables]]


def kept_rows(flown: Sequence[FlownEncounters], tracks: Tracks, without: Floats, candidates: Ints, first: int) -> Array:
    """Replay the heaviest of these encounters of a batch with each table, and return them as records."""
    chosen = candidates[_heaviest(candidates, tracks.weight[candidates], len(flown))]
    replays = [one.replay(chosen) for one in flown]
    columns = {
        "number": first + chosen,
        **{name: getattr(tracks, name)[chosen] for name in ("weight", "tau", "overlap")},
        "altitudes": np.moveaxis(tracks.altitudes[..., chosen], -1, 0),
        "separation_without": without[chosen],
        "separation": np.stack([one.separation[chosen] for one in flown], axis=1),
        "motion": np.stack([replay.motion for replay in replays], axis=1),
        "advisories": np.stack([replay.advisories for replay in replays], axis=1),
        "avoidable_second": replays[-1].avoidable_second,
        "avoidable_label": replays[-1].avoidable_label,
    }
    rows = np.empty(len(chosen), [(name, values.dtype, values.shape[1:]) for name, values in columns.items()])
    for name, values in columns.items():
        rows[name] = values
    return rows


def _traced(row: Array, table: Table) -> TracedState:
    second = int(row["avoidable_second"])
    values = [float(row["tau"]) - second, *row["motion"][0, second].tolist()]
    return {
        "second": second,
        "previous": table.previous[int(row["avoidable_label"])],
        "advisory": table.advisory_names[int(row["advisories"][0, second])],
        "state": dict(zip(CONTINUOUS, values, strict=True)),
    }


def _example(row: Array, tables: Sequence[Table], limits: Limits) -> NmacExample:
    samples = int(np.count_nonzero(~np.isnan(row["motion"][0, :, 0])))
    altitudes = row["altitudes"][:, :samples] - row["altitudes"][OWN, 0]

    def path(position: int, table: Table) -> FlownPath:
        known, before = flown_advisories(table), table.in_force[first_label(table) or 0]
        issued = [known[command] for command in row["advisories"][position, : samples - 1]]
        return {
            "z_own": (altitudes[INTRUDER] - row["motion"][position, :samples, -1]).round(2).tolist(),
            "separation": float(row["separation"][position]),
            "changes": advisory_changes(before.advisory if before else BUILT_IN["COC"], issued, limits),
        }

    return {
        "number": int(row["number"]),
        "tau": float(row["tau"]),
        "overlap": float(row["overlap"]),
        "z_int": altitudes[INTRUDER].round(2).tolist(),
        "without": {
            "z_own": altitudes[OWN].round(2).tolist(),
            "separation": float(row["separation_without"]),
            "changes": [],
        },
        "flown": [path(*numbered) for numbered in enumerate(tables)],
        "traced": _traced(row, tables[0]) if len(tables) == 1 else None,
    }


def heaviest_examples(batches: Iterable[Array], tables: Sequence[Table], limits: Limits) -> list[NmacExample]:
    """The heaviest of all the records that `kept_rows` gave for the batches."""

    def merged(kept: Array, more: Array) -> Array:
        rows = np.concatenate([kept, more])
        heaviest: Array = rows[_heaviest(rows["number"], rows["weight"], len(tables))]
        return heaviest

    return [_example(row, tables, limits) for row in functools.reduce(merged, batches)]
