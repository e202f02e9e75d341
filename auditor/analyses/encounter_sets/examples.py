"""Keeping some of an encounter set's NMACs, for the report to draw.

Each batch keeps its heaviest, so the heaviest of all are among them however the set is cut into batches.
"""

from collections.abc import Sequence

import numpy as np

from auditor.runs.examples import EncounterExample, TracedState
from auditor.simulation.conditions import Conditions
from auditor.simulation.encounters import replay_encounter
from auditor.simulation.kernels.tracks import Batch
from auditor.simulation.sources.tracks import Tracks
from auditor.simulation.trajectory import Trajectory
from auditor.table.model import Table
from auditor.types import OWN, Array, Floats, Ints

_MOST_KEPT = {1: 300, 2: 4}  # by the number of tables: an audit marks them on its heatmaps, a comparison draws them


def as_records(columns: dict[str, Array]) -> Array:
    """Arrays of one length as the fields of records."""
    fields = [(name, values.dtype, values.shape[1:]) for name, values in columns.items()]
    return np.rec.fromarrays(list(columns.values()), np.dtype(fields)).view(np.ndarray)


def _heaviest(numbers: Ints, weights: Floats, tables: int) -> Ints:
    return np.lexsort([numbers, -weights])[: _MOST_KEPT[tables]]


def heaviest_rows(rows: Array) -> Array:
    """Of some records from `kept_rows`, those to go on keeping."""
    heaviest: Array = rows[_heaviest(rows["number"], rows["weight"], rows["advisories"].shape[1])]
    return heaviest


def kept_rows(flown: Sequence[Batch], tracks: Tracks, candidates: Ints, first: int) -> Array:
    """Records from which the heaviest of these encounters can be replayed."""
    chosen = candidates[_heaviest(candidates, tracks.weight[candidates], len(flown))]
    columns = {
        "number": first + chosen,
        **{name: getattr(tracks, name)[chosen] for name in ("weight", "tau", "overlap")},
        "altitudes": np.moveaxis(tracks.altitudes[..., chosen], -1, 0),
        "separation_without": flown[0].outcomes["separation_without"][chosen],
        "advisories": np.stack([batch.advisories[:, chosen].T for batch in flown], axis=1),
        "second": flown[0].encounters["avoidable_second"][chosen],
        "label": flown[0].encounters["avoidable_label"][chosen],
    }
    return as_records(columns)


def _traced(flown: Trajectory, second: int, previous: str) -> TracedState:
    step, before = flown["steps"][second], flown["steps"][max(0, second - 1)]
    state = {"tau": flown["state"]["tau"] - second, "v_own": step["v_own"], "v_int": before["v_int"], "h": step["h"]}
    return {"second": second, "previous": previous, "advisory": step["advisory"], "state": state}


def example_of(row: Array, tables: Sequence[Table], conditions: Conditions) -> EncounterExample:
    altitudes, tau, overlap = row["altitudes"], float(row["tau"]), float(row["overlap"])
    flown = [
        replay_encounter(table, conditions, altitudes, tau, overlap, log)
        for table, log in zip(tables, row["advisories"], strict=True)
    ]
    track = altitudes[OWN, : len(flown[0]["steps"]) + 1] - altitudes[OWN, 0]
    return {
        "number": int(row["number"]),
        "overlap": overlap,
        "without": {"z_own": track.round(2).tolist(), "separation": float(row["separation_without"])},
        "flown": flown,
        "traced": _traced(flown[0], int(row["second"]), tables[0].previous[row["label"]]) if len(tables) == 1 else None,
    }
