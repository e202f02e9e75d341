"""Opening a finished run, for the report and the Python API to read."""

import io
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from auditor import files
from auditor.config.keys import Config
from auditor.config.loading import load_config
from auditor.engine.totals import Overview, narrowed
from auditor.errors import InputError
from auditor.regions.limits import Limits, limits_of
from auditor.runs.analysis import Analysis
from auditor.runs.directory import (
    ENCOUNTERS,
    EXAMPLES,
    FORMAT,
    MANIFEST,
    OVERVIEW,
    PRUNED,
    SUMMARY,
    TRAFFIC,
    TRAFFIC_MAPS,
    RunDirectory,
)
from auditor.runs.earlier_releases import upgraded_examples, upgraded_summary
from auditor.runs.examples import Examples
from auditor.runs.summary import Summary, TableFigures, TableRecord, grid_points
from auditor.runs.traffic_store import TrafficMaps, load_traffic
from auditor.simulation.cases import IDEAL
from auditor.simulation.figures import Estimates, Figure, figure_by_key, of_case
from auditor.types import CONTINUOUS, Floats


@dataclass(frozen=True)
class Run:
    """A finished run: its analysis, its directory and its summary."""

    analysis: Analysis
    path: Path
    summary: Summary

    @cached_property
    def config(self) -> Config:
        return load_config(self.summary["config"])

    @property
    def limits(self) -> Limits:
        return limits_of(self.config)

    @property
    def tables(self) -> list[TableRecord]:
        return [self.summary[role] for role in self.analysis.roles]

    @property
    def is_comparison(self) -> bool:
        return len(self.analysis.roles) > 1

    @property
    def figures(self) -> dict[str, TableFigures]:
        """What the encounter set measured of each table, with the audited or the new one last. It may be empty."""
        if not (encounters := self.summary.get("encounters")):
            return {}
        return {"old": encounters["old"], "new": encounters["new"]} if "change" in encounters else {"table": encounters}

    @property
    def previous(self) -> list[str]:
        return list(self.summary["grid"]["previous"])

    @property
    def layers(self) -> list[str]:
        """The heatmap layers that this run recorded."""
        unrecorded = [name for name in self.analysis.subcounts if self.summary[name] is None]
        return [name for name in self.analysis.layers if name not in unrecorded]

    @property
    def is_pruned(self) -> bool:
        return (self.path / PRUNED).exists()

    @property
    def store(self) -> Path | None:
        return self.path / self.analysis.store if self.summary["stored"] and not self.is_pruned else None

    @property
    def other_stores(self) -> dict[str, str]:
        """The run's stores of records, each with the prefix of its variables in the Python API."""
        has_encounters = self.summary.get("encounters") and not self.is_pruned
        return self.analysis.other_stores | ({ENCOUNTERS: "encounter_"} if has_encounters else {})

    def points(self, axis: str) -> Floats:
        return np.array(grid_points(self.summary["grid"], axis), dtype=np.float64)

    def ends(self, axis: str) -> tuple[Floats, Floats]:
        return self.analysis.cell_kind.ends(self.summary, axis)

    def edges(self, axis: str) -> Floats:
        """The borders between cells or boxes along an axis, for drawing. They end at the outermost points."""
        lower, upper = self.ends(axis)
        if lower[0] == upper[-1]:
            return np.array([lower[0] - 0.5, upper[0] + 0.5])
        return np.concatenate([lower[:1], (lower[1:] + upper[:-1]) / 2, upper[-1:]])

    @cached_property
    def overview(self) -> Overview:
        try:
            with np.load(self.path / OVERVIEW) as saved:
                h_tau, rates = saved["h_tau"].astype(np.int64), saved["rates"].astype(np.int64)
                deepest = saved.get("deepest", np.zeros_like(h_tau[:, 0]))
                return Overview(h_tau, rates, tuple(saved["bin_sizes"].tolist()), deepest)
        except (ValueError, EOFError, KeyError, zipfile.BadZipFile) as error:
            raise InputError(f"{self.path / OVERVIEW} is damaged. Delete the directory and run again.") from error

    @cached_property
    def examples(self) -> Examples:
        return upgraded_examples(RunDirectory(self.path).read(EXAMPLES), self.config.puck.half_height)

    @property
    def lead_case(self) -> str:
        encounters = self.summary.get("encounters")
        return encounters["lead_case"] if encounters else IDEAL

    @property
    def lead_figures(self) -> list[Estimates]:
        """Each table's figures in the lead case."""
        return [of_case(figures, self.lead_case) for figures in self.figures.values()]

    @property
    def has_icao(self) -> bool:
        return any("icao" in figures for figures in self.figures.values())

    @property
    def risen(self) -> list[Figure]:
        """The figures whose rise fails a strict comparison."""
        failures = self.summary["gate"]["strict"]["hard_failures"]
        return [figure_by_key(one["subject"]) for one in failures if one["kind"] == "rise"]

    @property
    def has_traffic(self) -> bool:
        """Whether it recorded where its encounters met failures."""
        return any("avoidable_rate" in figures for figures in self.figures.values())

    @cached_property
    def traffic(self) -> TrafficMaps | None:
        return load_traffic(self.path) if self.has_traffic else None

    def bin_edges(self, axis: str) -> Floats:
        edges = self.edges(axis)
        return np.append(edges[: -1 : self.overview.bin_sizes[CONTINUOUS.index(axis)]], edges[-1])

    def lost_parts(self) -> list[str]:
        """The files that have gone from the directory since the run was finished."""
        stores = [*([self.analysis.store] if self.store else []), *self.other_stores]
        parts = [OVERVIEW, *(f"{store}/zarr.json" for store in stores)]
        parts += [EXAMPLES] if self.summary.get("encounters") else []
        parts += [TRAFFIC_MAPS, f"{TRAFFIC}/zarr.json"] if self.has_traffic else []
        if lost := [part for part in parts if not (self.path / part).is_file()]:
            return lost
        is_whole = self.is_pruned or count_chunks(self.path, self.analysis) >= self.summary["chunks"]
        return [] if is_whole else ["chunks of its arrays"]


def count_chunks(path: Path, analysis: Analysis) -> int:
    """Count the chunk files in a run's stores. One that is gone would read as the fill value, with no error."""
    return sum(
        name.startswith("c.")
        for store in (analysis.store, *analysis.other_stores, ENCOUNTERS, TRAFFIC)
        for *_, names in os.walk(path / store)
        for name in names
    )


def save_overview(path: Path, overview: Overview) -> None:
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        h_tau=narrowed(overview.h_tau),
        rates=narrowed(overview.rates),
        bin_sizes=overview.bin_sizes,
        deepest=overview.deepest,
    )
    files.write(path / OVERVIEW, buffer.getvalue())


def read_run(path: Path, analyses: Mapping[str, Analysis]) -> Run:
    """Open a finished run of one of these analyses, and refuse one that is incomplete."""
    directory = RunDirectory(path)
    summary = directory.read(SUMMARY)
    if summary is None and directory.read(MANIFEST):
        raise InputError(f"The run in {path} is not finished: it has no {SUMMARY}. Run its command again to resume it.")
    if summary is None:
        raise InputError(f"{path} is not a run directory: it has no {SUMMARY} of ours. Check the path.")
    if summary.get("format") != FORMAT:
        raise InputError(f"{path} is in format {summary.get('format')}, not {FORMAT}. Upgrade acas-auditor to open it.")
    if summary.get("command") not in analyses:
        raise InputError(f"{path} holds a run of '{summary.get('command')}', which cannot be opened here.")
    analysis = analyses[summary["command"]]
    run = Run(analysis, path, upgraded_summary(summary, analysis))
    if lost := run.lost_parts():
        raise InputError(f"The run in {path} has lost {', '.join(lost)}. Run its command again with --overwrite.")
    return run
