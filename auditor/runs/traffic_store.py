"""Storing where an encounter set met failures and risk: traffic.zarr for users, and traffic.npz for the report."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from auditor import files
from auditor.errors import InputError
from auditor.runs.directory import TRAFFIC, TRAFFIC_MAPS
from auditor.runs.zarr_store import write_arrays
from auditor.types import CONTINUOUS, Array, Floats


class Maps(NamedTuple):
    """One quantity in the heatmaps' bins."""

    h_tau: Floats  # [previous, tau, h]
    rates: Floats  # [previous, v_own, v_int]


@dataclass(frozen=True)
class TrafficMaps:
    """The mean avoidable seconds of an encounter in each bin, for each table and each previous advisory of the grid."""

    h_tau: Floats  # [table, previous, tau, h]
    rates: Floats  # [table, previous, v_own, v_int]
    deepest: Array  # as `h_tau`, of FAILURE
    centres: dict[str, Floats]
    risk: Maps | None  # or a comparison's change in it. None if the run has no risk ratio, or did not record this.

    @property
    def seconds(self) -> Maps:
        """The one table's, or the new table's less the old's."""
        return Maps(*(one[1] - one[0] if len(one) > 1 else one[0] for one in (self.h_tau, self.rates)))

    def edges(self, axis: str) -> Floats:
        centres = self.centres[axis]
        half = (centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
        return np.append(centres - half, centres[-1] + half)


def _relabelled(values: Array, own: Sequence[str], wanted: Sequence[str]) -> Array:
    out = np.zeros((len(wanted), *values.shape[1:]), values.dtype)
    out[[label in own for label in wanted]] = values[[own.index(label) for label in wanted if label in own]]
    return out


def save_traffic(
    folder: Path,
    by_ending: Mapping[str, Mapping[str, Array]],
    labels: Sequence[Sequence[str]],
    risk: Maps,
    on_grid: Sequence[str],
    centres: dict[str, Floats],
) -> None:
    """Save each table's mean seconds and `deepest` failures, over its own `labels`, and the risk, over all of those."""

    def over(wanted: Sequence[str], name: str) -> Array:
        return np.stack(
            [_relabelled(one[name], own, wanted) for one, own in zip(by_ending.values(), labels, strict=True)]
        )

    every = list(dict.fromkeys(label for own in labels for label in own))
    stored = {
        name + ending: (values, "s")
        for name in ("seconds", "avoidable_seconds")
        for ending, values in zip(by_ending, over(every, name), strict=True)
    }
    stored["risk_change" if len(labels) > 1 else "risk"] = risk.h_tau, "1"
    write_arrays(folder / TRAFFIC, every, {axis: centres[axis] for axis in ("tau", "h")}, stored)
    names = {"h_tau": "avoidable_seconds", "rates": "avoidable_by_rate", "deepest": "deepest"}
    maps: dict[str, Any] = {key: over(on_grid, name) for key, name in names.items()}
    if not np.isnan(risk.h_tau).any():
        maps |= {f"risk_{name}": _relabelled(values, every, on_grid) for name, values in risk._asdict().items()}
    maps.update(centres)
    np.savez_compressed(buffer := io.BytesIO(), **maps)
    files.write(folder / TRAFFIC_MAPS, buffer.getvalue())


def load_traffic(folder: Path) -> TrafficMaps:
    try:
        with np.load(folder / TRAFFIC_MAPS) as saved:
            risk = Maps(saved["risk_h_tau"], saved["risk_rates"]) if "risk_h_tau" in saved else None
            centres = {axis: saved[axis] for axis in CONTINUOUS}
            return TrafficMaps(saved["h_tau"], saved["rates"], saved["deepest"], centres, risk)
    except (ValueError, EOFError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{folder / TRAFFIC_MAPS} is damaged. Delete the directory and run again.") from error
