"""`auditor sweep`: one audit for each value of one limit."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from auditor import files
from auditor.config.keys import LIMITS, Config, Section
from auditor.config.loading import load_config
from auditor.config.names import name_key
from auditor.errors import InputError, RunError, suggestion
from auditor.regions.advisories import look_up
from auditor.regions.limits import check_preconditions, limits_of
from auditor.report.exports.markup import csv_text
from auditor.report.pictures.sweep_heatmaps import first_failure_maps
from auditor.report.wording import model_words
from auditor.runs.directory import PAGE, Manifest
from auditor.runs.progress import ProgressListener
from auditor.runs.request import RunRequest
from auditor.runs.results import Run
from auditor.series.csv_columns import figure_columns
from auditor.series.directory import series_made_afresh, slug
from auditor.series.flat_figures import flat_figures, flat_note
from auditor.series.page import series_page
from auditor.series.points import Point, RunRecord
from auditor.series.records import record_of
from auditor.table.opening import read_table
from auditor.types import Json
from auditor.workflow import config_for, job_for, run_analysis

TABLE = "sweep.csv"
MAX_VALUES = 100


class Setting(NamedTuple):
    """One value of the swept limit, with the configuration that has it."""

    config: Config
    value: float  # in ft and s
    unit: str
    typed: str

    @property
    def label(self) -> str:
        """The value as the user typed it, with its unit if that was left out."""
        return self.typed if re.search("[a-zA-Z]", self.typed) else self.in_standard_units

    @property
    def in_standard_units(self) -> str:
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
    return Setting(config, float(number.replace("unlimited", "inf")), unit, typed.strip())


@contextmanager
def _blaming(key: str, typed: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"With {key} = {typed}: {error}") from error


def _settings(request: RunRequest, base: Config, key: str, values: Sequence[str]) -> tuple[str, list[Setting]]:
    """Return the key's proper spelling and a setting for each value, checked as its run would check it."""
    if len(values) > MAX_VALUES:
        raise InputError(f"A sweep takes at most {MAX_VALUES} values, and this has {len(values):,}. Give fewer.")
    known = {".".join(path): path for path in _numeric_limits(base)}
    name = next((name for name in known if name_key(name) == name_key(key)), None)
    if name is None:
        raise InputError(f"'{key}' is not a numeric limit. {suggestion(key, known)}")
    table = read_table(request.tables[0], base)
    settings: dict[str, Setting] = {}
    for typed in values:
        with _blaming(name, typed):
            setting = _setting(base, known[name], typed)
            check_preconditions(look_up(table.advisory_names, setting.config), limits_of(setting.config))
        if any(other.value == setting.value for other in settings.values()):
            raise InputError(f"{name}: {typed} is given twice, as {setting.in_standard_units}. Remove one.")
        settings[typed] = setting
    # The other checks are of sizes, which are greatest at one end of the values. Each reads the input files again.
    by_value = sorted(settings, key=lambda typed: settings[typed].value)
    for typed in dict.fromkeys([by_value[0], by_value[-1]]):
        with _blaming(name, typed):
            job_for(replace(request, config=settings[typed].config, encounters=None, icao=None))
    return name, list(settings.values())


def _folder(parent: Path, setting: Setting, manifest: Manifest, _sources: object) -> Path:
    return parent / f"{slug(setting.in_standard_units)}-{manifest['identity'][:8]}"


def _as_csv(key: str, settings: Sequence[Setting], records: Sequence[RunRecord]) -> str:
    findings = dict.fromkeys(name for record in records for name in record["findings"])
    columns = figure_columns(records, settings[0].config.encounters.icao)
    rows = (
        [setting.value, setting.unit, *record["counts"].values(), record["link"].partition("/")[0]]
        + [record["findings"].get(name, 0) for name in findings]
        + [column[row] for column in columns.values()]
        for row, (setting, record) in enumerate(zip(settings, records, strict=True))
    )
    return csv_text([key, "unit", *records[0]["counts"], "run", *findings, *columns], rows)


def _page(key: str, points: Sequence[Point], runs: Sequence[Run]) -> str:
    """The values rise, unless all were given in falling order, as suits a limit that is harsher when it is less."""
    falls = len(points) > 1 and all(one.x > after.x for one, after in itertools.pairwise(points))
    order = sorted(range(len(points)), key=lambda n: points[n].x, reverse=falls)
    points, runs = [points[n] for n in order], [runs[n] for n in order]
    maps = first_failure_maps(runs, key, [point.label for point in points])
    limits = model_words.limits_in_words(runs[0].config)
    flat, note = flat_figures(key, points), flat_note(key, points)
    return series_page("sweep", points, flat, flat_note=note, key=key, maps=maps, runs=runs, limits=limits)


def sweep(
    request: RunRequest, key: str, values: Sequence[str], out: Path | None, listener: ProgressListener
) -> tuple[Path, list[Point]]:
    """Audit once for each value, and write the sweep's page and CSV. Return its directory and its points."""
    base, warnings = config_for(request)
    key, settings = _settings(request, base, key, values)
    for warning in warnings:
        listener.warn(warning)
    table = Path(request.tables[0])
    out = out or Path("reports", f"sweep-{slug(table.stem)}-{slug(key)}")
    with series_made_afresh(out, "sweep", (PAGE, TABLE)):
        runs: list[Run] = []
        for setting in settings:
            listener.stage(f"Auditing at {setting.label}")
            own = replace(request, config=setting.config, encounters=None, icao=None, swept=f"{key} = {setting.label}")
            runs.append(run_analysis(replace(own, out=partial(_folder, out, setting), overwrite=True), listener))
        if len({run.tables[0]["sha256"] for run in runs}) > 1:
            raise RunError(f"{table} changed during the sweep. Let its writer finish, then run the same command again.")
        records = [record_of(run) for run in runs]
        points = [
            Point(setting.value, setting.label, record) for setting, record in zip(settings, records, strict=True)
        ]
        files.write(out / TABLE, _as_csv(key, settings, records))
        files.write(out / PAGE, _page(key, points, runs))
    return out, points
