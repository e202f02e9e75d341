"""A run's results, as the report and the Python API read them."""

import io
import os
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from auditor import files
from auditor.config import Config
from auditor.config_file import load_config
from auditor.engine.directory import FORMAT, MANIFEST, OVERVIEW, SUMMARY, WITNESSES, RunDirectory
from auditor.engine.kinds import CERTIFY, KINDS, Kind
from auditor.engine.tally import Overview, narrowed
from auditor.errors import InputError
from auditor.types import CONTINUOUS, Floats, Json


@dataclass(frozen=True)
class Run:
    path: Path
    summary: Json

    @property
    def kind(self) -> Kind:
        return KINDS[self.summary["command"]]

    @cached_property
    def config(self) -> Config:
        return load_config(self.summary["config"])

    @property
    def tables(self) -> list[Json]:
        return [self.summary[role] for role in self.kind.roles]

    @property
    def previous(self) -> list[str]:
        return list(self.summary["grid"]["previous"])

    @property
    def store(self) -> Path | None:
        return self.path / self.kind.store if self.summary["stored"] else None

    def points(self, axis: str) -> Floats:
        return np.array(self.summary["grid"][axis], dtype=np.float64)

    def edges(self, axis: str) -> Floats:
        """Where to draw each cell or box from and to. Nothing is drawn beyond the outermost points."""
        points = self.points(axis)
        knots = np.array(self.tables[0]["knots"][axis], dtype=np.float64)
        if self.kind is CERTIFY and len(knots) > 1:
            return knots
        if len(points) == 1:
            return np.array([points[0] - 0.5, points[0] + 0.5])
        return np.concatenate([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])

    @cached_property
    def overview(self) -> Overview:
        try:
            with np.load(self.path / OVERVIEW) as saved:
                return Overview(
                    saved["h_tau"].astype(np.int64), saved["rates"].astype(np.int64), tuple(saved["bin_sizes"].tolist())
                )
        except (ValueError, EOFError, KeyError, zipfile.BadZipFile) as error:
            raise InputError(f"{self.path / OVERVIEW} is damaged. Delete the directory and run again.") from error

    def bin_edges(self, axis: str) -> Floats:
        edges = self.edges(axis)
        return np.append(edges[: -1 : self.overview.bin_sizes[CONTINUOUS.index(axis)]], edges[-1])

    def lost_parts(self) -> list[str]:
        """What has gone from the directory since the run was whole."""
        parts = [OVERVIEW, *([f"{self.kind.store}/zarr.json"] if self.store else [])]
        parts += [f"{WITNESSES}/zarr.json"] if self.kind is CERTIFY else []
        if lost := [part for part in parts if not (self.path / part).is_file()]:
            return lost
        return ["chunks of its arrays"] if count_chunks(self.path, self.kind) < self.summary["chunks"] else []


def count_chunks(path: Path, kind: Kind) -> int:
    """A chunk that is gone would read as the fill value, with no error."""
    return sum(
        name.startswith("c.")
        for store in (kind.store, WITNESSES)
        for *_, names in os.walk(path / store)
        for name in names
    )


def save_overview(path: Path, overview: Overview) -> None:
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer, h_tau=narrowed(overview.h_tau), rates=narrowed(overview.rates), bin_sizes=overview.bin_sizes
    )
    files.write(path / OVERVIEW, buffer.getvalue())


def load_run(path: Path) -> Run:
    """Open a whole run."""
    directory = RunDirectory(path)
    summary = directory.read(SUMMARY)
    if summary is None and directory.read(MANIFEST):
        raise InputError(f"The run in {path} is not finished: it has no {SUMMARY}. Run its command again to resume it.")
    if summary is None:
        raise InputError(f"{path} is not a run directory: it has no {SUMMARY} of ours. Check the path.")
    if summary.get("format") != FORMAT:
        raise InputError(f"{path} is in format {summary.get('format')}, not {FORMAT}. Upgrade acas-auditor to open it.")
    run = Run(path, summary)
    if lost := run.lost_parts():
        raise InputError(f"The run in {path} has lost {', '.join(lost)}. Run its command again with --overwrite.")
    return run
