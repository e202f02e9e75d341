"""Storing where an encounter set met avoidable states: traffic.zarr for users, and traffic.npz for the report."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from auditor import files
from auditor.errors import InputError
from auditor.runs.directory import TRAFFIC, TRAFFIC_MAPS
from auditor.runs.zarr_store import write_arrays
from auditor.types import CONTINUOUS, Array, Floats

BINNED = ("seconds", "avoidable_seconds", "avoidable_by_rate")  # the arrays of `Traffic` that are added up


@dataclass(frozen=True)
class TrafficMaps:
    """The mean avoidable seconds of an encounter in each bin, for each table and each previous advisory of the grid."""

    h_tau: Floats  # [table, previous, tau, h]
    rates: Floats  # [table, previous, v_own, v_int]
    deepest: Array  # as `h_tau`, of FAILURE
    centres: dict[str, Floats]

    def edges(self, axis: str) -> Floats:
        centres = self.centres[axis]
        half = (centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
        return np.append(centres - half, centres[-1] + half)


def shown(by_table: Floats) -> Floats:
    """What a heatmap shows of one of the maps: the one table's values, or the new table's less the old's."""
    values: Floats = by_table[-1] - by_table[0] if len(by_table) > 1 else by_table[0]
    return values


def save_traffic(
    folder: Path,
    by_ending: Mapping[str, Mapping[str, Array]],
    labels: Sequence[Sequence[str]],
    on_grid: Sequence[str],
    centres: dict[str, Floats],
) -> None:
    """Save each table's `BINNED` means and its `deepest` failures, which are over its own `labels`."""

    def over(wanted: Sequence[str], name: str) -> Array:
        first, *_ = arrays = [one[name] for one in by_ending.values()]
        stacked = np.zeros((len(arrays), len(wanted), *first.shape[1:]), first.dtype)
        for out, values, own in zip(stacked, arrays, labels, strict=True):
            out[[label in own for label in wanted]] = values[[own.index(label) for label in wanted if label in own]]
        return stacked

    every = list(dict.fromkeys(label for own in labels for label in own))
    stored = {
        name + ending: values
        for name in ("seconds", "avoidable_seconds")
        for ending, values in zip(by_ending, over(every, name), strict=True)
    }
    write_arrays(folder / TRAFFIC, every, {axis: centres[axis] for axis in ("tau", "h")}, stored, "s")
    names = {"h_tau": "avoidable_seconds", "rates": "avoidable_by_rate", "deepest": "deepest"}
    maps: dict[str, Any] = {key: over(on_grid, name) for key, name in names.items()}
    maps.update(centres)
    np.savez_compressed(buffer := io.BytesIO(), **maps)
    files.write(folder / TRAFFIC_MAPS, buffer.getvalue())


def load_traffic(folder: Path) -> TrafficMaps:
    try:
        with np.load(folder / TRAFFIC_MAPS) as saved:
            return TrafficMaps(
                saved["h_tau"], saved["rates"], saved["deepest"], {axis: saved[axis] for axis in CONTINUOUS}
            )
    except (ValueError, EOFError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{folder / TRAFFIC_MAPS} is damaged. Delete the directory and run again.") from error
