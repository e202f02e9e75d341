"""`auditor rank`: one audit for each table on one encounter set, in the order of their risk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from auditor import files
from auditor.config.keys import NO_SOURCE
from auditor.errors import InputError, RunError
from auditor.report.exports.markup import csv_text
from auditor.report.page.templating import render
from auditor.report.result import Result
from auditor.report.wording import encounter_words, model_words, risk_words
from auditor.runs.ceilings import over_ceilings
from auditor.runs.directory import PAGE, Manifest
from auditor.runs.failure_words import ceiling_words
from auditor.runs.progress import ProgressListener
from auditor.runs.request import RunRequest
from auditor.runs.results import Run
from auditor.series.charts import scatter_chart
from auditor.series.csv_columns import figure_columns
from auditor.series.directory import series_made_afresh, slug
from auditor.series.points import RunRecord
from auditor.series.records import record_of
from auditor.simulation.figure_text import value_and_interval
from auditor.simulation.figures import Estimate
from auditor.table.fingerprint import Fingerprint
from auditor.workflow import config_for, run_analysis

TABLE = "ranking.csv"
MAX_TABLES = 100


@dataclass(frozen=True)
class Entry:
    """One table of a ranking."""

    name: str  # its path, as the user gave it
    run: Run
    record: RunRecord
    beaten_by: str = ""

    @property
    def point(self) -> tuple[Estimate, Estimate] | None:
        """Its alert rate and risk ratio in the lead case, if it has both."""
        figures = next(iter(self.run.lead_figures), {})
        return (figures["alert_rate"], figures["risk_ratio"]) if figures.get("risk_ratio") else None

    @property
    def ceilings_met(self) -> dict[str, bool]:
        ceilings = self.run.summary["gate"]["ceilings"]
        over = {failure["subject"] for failure in over_ceilings(self.run.summary, ceilings)}
        return {key: key not in over for key in ceilings}

    @property
    def meets_ceilings(self) -> str:
        return "" if not self.ceilings_met else "yes" if all(self.ceilings_met.values()) else "no"


def _beats(one: Entry, other: Entry) -> bool:
    return bool(one.point and other.point) and all(
        own["value"] < theirs["value"] for own, theirs in zip(one.point or (), other.point or (), strict=True)
    )


def in_order(entries: Sequence[Entry]) -> list[Entry]:
    """The lowest risk ratio first, and last any table that could not be flown."""
    ordered = sorted(entries, key=lambda one: (not one.run.figures, one.point[1]["value"] if one.point else math.inf))
    return [
        replace(one, beaten_by=next((other.name for other in ordered if _beats(other, one)), "")) for one in ordered
    ]


def _folder(parent: Path, manifest: Manifest, sources: Sequence[Fingerprint]) -> Path:
    """That of the same run, even if its table had another name then, or else a new one."""
    ending = f"-{manifest['identity'][:12]}"
    return next(parent.glob(f"*{ending}"), parent / f"{slug(sources[0].path.stem)}{ending}")


def _as_csv(entries: Sequence[Entry], with_icao: bool) -> str:
    columns = figure_columns([entry.record for entry in entries], with_icao)
    rows = (
        [
            entry.name,
            *entry.record["counts"].values(),
            *(column[row] for column in columns.values()),
            entry.meets_ceilings,
            entry.beaten_by,
            entry.run.path.name,
        ]
        for row, entry in enumerate(entries)
    )
    return csv_text(["table", *entries[0].record["counts"], *columns, "meets_ceilings", "beaten_by", "run"], rows)


def _page(entries: Sequence[Entry]) -> str:
    first = entries[0].run
    points = {number: entry.point for number, entry in enumerate(entries, start=1) if entry.point}
    return render(
        "ranking.html",
        kind="ranking",
        entries=entries,
        results=[Result(entry.run) for entry in entries],
        figures=risk_words.headline_figures(first) if first.figures else [],
        chart=scatter_chart(points) if points else None,
        lead_case=first.lead_case,
        about=f"{encounter_words.set_description(first)}. {encounter_words.conditions_sentence(first)}"
        if first.figures
        else "",
        pilot=model_words.pilot_assumed(first.limits),
        ceilings={key: ceiling_words(key, most) for key, most in first.summary["gate"]["ceilings"].items()},
        value_and_interval=value_and_interval,
    )


def rank(request: RunRequest, out: Path | None, listener: ProgressListener) -> tuple[Path, list[Entry]]:
    """Audit each of the request's tables, and write the ranking's page and CSV. Return its directory and its rows."""
    config, warnings = config_for(request)
    names = list(dict.fromkeys(map(str, request.tables)))
    if config.encounters.source == NO_SOURCE:
        raise InputError(f'A ranking is by risk and alerts, so its encounter set cannot be "{NO_SOURCE}".')
    if len(names) > MAX_TABLES:
        raise InputError(f"A ranking takes at most {MAX_TABLES} tables, and this has {len(names):,}. Give fewer.")
    if absent := [name for name in names if not Path(name).exists()]:
        raise InputError(f"{absent[0]}: there is no such file. Check the path.")
    for warning in warnings:
        listener.warn(warning)
    out, entries = out or Path("reports", "ranking"), []
    with series_made_afresh(out, "ranking", (PAGE, TABLE)):
        for name in names:
            listener.stage(f"Auditing {name}")
            own = replace(request, tables=[name], config=config, encounters=None, icao=None, fail_on="never")
            run = run_analysis(replace(own, out=partial(_folder, out), overwrite=True), listener)
            entries.append(Entry(name, run, record_of(run)))
        if len({entry.record["encounters"] for entry in entries if "encounters" in entry.record}) > 1:
            raise RunError("The encounter set changed during the ranking. Run the same command again.")
        entries = in_order(entries)
        files.write(out / TABLE, _as_csv(entries, config.encounters.icao))
        files.write(out / PAGE, _page(entries))
    return out, entries
