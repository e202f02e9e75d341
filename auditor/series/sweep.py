"""`auditor sweep`: one audit for each value of one limit."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from auditor import files
from auditor.config.keys import LIMITS, Config, Section
from auditor.config.loading import load_config
from auditor.config.names import folded
from auditor.errors import InputError, RunError, suggestion
from auditor.report import model_words
from auditor.report.first_failures import first_failure_maps
from auditor.report.markup import csv_text
from auditor.runs.directory import PAGE
from auditor.runs.results import Run
from auditor.runs.watcher import Watcher
from auditor.series.directory import claimed, require_ours
from auditor.series.page import Point, series_page
from auditor.series.records import record_of
from auditor.table.opening import read_table
from auditor.types import Json
from auditor.workflow import Request, carry_out, job_for

TABLE = "sweep.csv"


class Setting(NamedTuple):
    config: Config
    value: float  # in ft and s
    unit: str

    @property
    def label(self) -> str:
        return f"{self.value:.6g} {self.unit}" if self.unit else "unlimited"


def _numeric_limits(config: Config) -> list[tuple[str, ...]]:
    sections: dict[tuple[str, ...], Section]
    sections = {(name,): getattr(config, name) for name in LIMITS if not isinstance(getattr(config, name), dict)}
    sections |= {("advisories", name): definition for name, definition in config.advisories.items()}
    return [(*path, key) for path, section in sections.items() for key, value in section if isinstance(value, float)]


def _setting(base: Config, path: tuple[str, ...], typed: str) -> Setting:
    def section_of(entries: Json) -> Json:
        return entries[path[0]] if len(path) == 2 else entries[path[0]][path[1]]  # type: ignore[no-any-return]

    entries = base.model_dump(mode="json", exclude_none=True)
    section_of(entries)[path[-1]] = typed
    config = load_config(entries)
    number, _, unit = section_of(config.model_dump(mode="json"))[path[-1]].partition(" ")
    return Setting(config, float(number.replace("unlimited", "inf")), unit)


def _settings(request: Request, key: str, values: Sequence[str]) -> tuple[str, list[Setting]]:
    """The key as it is spelled, and each value, checked as its run would check it."""
    base = load_config(request.config)
    known = {".".join(path): path for path in _numeric_limits(base)}
    name = next((name for name in known if folded(name) == folded(key)), None)
    if name is None:
        raise InputError(f"'{key}' is not a numeric limit. {suggestion(key, known)}")
    read_table(request.tables[0], base)  # its faults are no value's
    settings: list[Setting] = []
    for typed in values:
        try:
            settings.append(setting := _setting(base, known[name], typed))
            job_for(replace(request, config=setting.config))
        except InputError as error:
            raise InputError(f"With {name} = {typed}: {error}") from error
        if [other.value for other in settings].count(setting.value) > 1:
            raise InputError(f"{name}: {typed} is given twice, as {setting.label}. Remove one.")
    return name, settings


def _slug(text: str) -> str:
    return re.sub(r"[^\w.]+", "_", text)[:40]


def _folder(parent: Path, setting: Setting, manifest: Json, _sources: object) -> Path:
    return parent / f"{_slug(setting.label)}-{manifest['identity'][:8]}"


def _as_csv(key: str, settings: Sequence[Setting], records: Sequence[Json]) -> str:
    findings = dict.fromkeys(name for record in records for name in record["findings"])
    rows = (
        [setting.value, setting.unit, *record["counts"].values(), record["link"].partition("/")[0]]
        + [record["findings"].get(name, 0) for name in findings]
        for setting, record in zip(settings, records, strict=True)
    )
    return csv_text([key, "unit", *records[0]["counts"], "run", *findings], rows)


def sweep(
    request: Request, key: str, values: Sequence[str], out: Path | None, watcher: Watcher
) -> tuple[Path, list[Point]]:
    key, settings = _settings(request, key, values)
    table = Path(request.tables[0])
    out = out or Path("reports", f"sweep-{_slug(table.stem)}-{_slug(key)}")
    require_ours(out, "sweep", (PAGE, TABLE))
    with claimed(out, "sweep"):
        for name in (PAGE, TABLE):  # they may be of another table, and must not outlive an interruption
            (out / name).unlink(missing_ok=True)
        runs: list[Run] = []
        for setting in settings:
            watcher.stage(f"Auditing at {setting.label}")
            own = replace(request, config=setting.config, out=partial(_folder, out, setting), overwrite=True)
            runs.append(carry_out(own, watcher))
        if len({run.tables[0]["sha256"] for run in runs}) > 1:
            raise RunError(f"{table} changed during the sweep. Let its writer finish, then run the same command again.")
        records = [record_of(run) for run in runs]
        points = [
            Point(setting.value, setting.label, record) for setting, record in zip(settings, records, strict=True)
        ]
        maps = first_failure_maps(runs, key, [setting.label for setting in settings])
        limits = model_words.limits_in_words(settings[0].config)
        files.write(out / TABLE, _as_csv(key, settings, records))
        files.write(out / PAGE, series_page("sweep", points, key=key, maps=maps, runs=runs, limits=limits))
    return out, points
