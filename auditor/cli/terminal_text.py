"""The text that each command prints when it has finished."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from auditor import causes, formatting
from auditor.analyses.explain import OPTION_FIELDS, AdvisoryAtState, Explanation, tolerated_acceleration
from auditor.config.keys import Config
from auditor.engine.grid import grid_shape
from auditor.formatting import aligned
from auditor.report.problems import FindingGroup, ReportedFinding, importance, listed_findings
from auditor.report.result import Result, plain_text
from auditor.report.wording import flight_words, model_words, result_words
from auditor.runs.accepted.entries import finding_item, total_items
from auditor.runs.accepted.file import Key
from auditor.runs.directory import PAGE
from auditor.runs.results import Run
from auditor.series.flat_figures import flat_note
from auditor.series.page import figures_note, plotted_figures
from auditor.series.points import Point
from auditor.series.ranking import Entry
from auditor.simulation.figure_text import with_interval
from auditor.simulation.figures import FIGURES
from auditor.simulation.trajectory import Trajectory
from auditor.table.inspection import ScoreStatistics
from auditor.table.model import Table
from auditor.types import UNITS, Json

_FINDINGS_NAMED = 5  # of those that go into a new accepted file


def closing_text(run: Run) -> str:
    """The summary that `audit`, `certify` and `compare` end with."""
    result, page = Result(run), run.path / PAGE
    result.warnings = result.warnings[len(run.summary["warnings"]) :]  # the run's own were logged as they arose
    where = f"Report: {page}" if page.exists() else f"Results: {run.path}"
    return f"{result.title}\n{plain_text(result)}\n\n{where}"


def demo_ending(audit: Run, comparison: Run) -> str:
    """The few lines that the demo ends with."""
    first, second = Result(audit), Result(comparison)
    return "\n".join(
        [
            "Both example tables have faults on purpose, so that there is something to see.",
            f"v1 fails its audit, in {audit.summary['counts']['avoidable']:,} states. {first.risk}",
            f"Its first problem: {first.problems[0].sentence}",
            f"v2 fails the comparison with v1. {second.risk}",
            f"Open {audit.path / PAGE}, and then {comparison.path / PAGE}.",
        ]
    )


def sweep_text(key: str, points: Sequence[Point]) -> str:
    """A row for each value of a sweep, with its counts and, from any encounter set, its risk ratio and alert rate."""
    records = [(point.label, point.record) for point in points if point.record]
    note, shown = figures_note(points), plotted_figures(points)
    rows = [[key, *records[0][1]["counts"], *(figure.full_name for figure in shown)]]
    for label, record in records:
        figures = (with_interval(figure, figure.of(record.get("figures", {}))) for figure in shown)
        rows.append([label, *(f"{count:,}" for count in record["counts"].values()), *figures])
    return "\n".join(filter(None, [aligned(rows, set(range(1, len(rows[0])))), flat_note(key, points), note]))


def ranking_text(entries: Sequence[Entry]) -> str:
    """A row for each table, with its risk ratio and alert rate in the lead case."""
    figures = [FIGURES[key]._replace(case=entries[0].run.lead_case) for key in ("risk_ratio", "alert_rate")]
    rows = [
        ["table", *(one.full_name for one in figures), "meets ceilings" if entries[0].ceilings_met else "", "beaten by"]
    ]
    for entry in entries:
        values = (with_interval(one, one.of(entry.record.get("figures", {}))) for one in figures)
        rows.append([entry.name, *values, entry.meets_ceilings, entry.beaten_by])
    return aligned(rows, {1, 2})


def _accepted_finding(run: Run, finding: ReportedFinding) -> str:
    alone, name = FindingGroup([finding]), f"{result_words.choice(run, finding)} after {finding['previous']}"
    risk, size = result_words.finding_risk(finding), result_words.counted(run, finding["count"], finding["outcome"])
    headline = ": ".join(filter(None, [name, result_words.causes_phrase(alone)]))
    return f"{headline}. {risk or f'{size}. {flight_words.worst_case_sentence(alone)}'}".strip()


def _other_findings(run: Run, findings: list[ReportedFinding]) -> str:
    rest = FindingGroup(findings)
    size = result_words.counted(run, rest.total("count"), findings[0]["outcome"])
    risk = f" and {formatting.whole_percent(rest.risk_share)} of the risk" if rest.risk_share else ""
    return f"And {len(findings):,} more, with {size}{risk}."


def _newly_accepted(run: Run, changes: dict[Key, str], most: int | None) -> list[str]:
    """The new and grown entries, the most important first, with the flight results that the file leaves out."""
    lines, findings = [], sorted(listed_findings(run), key=importance, reverse=True)
    for kind in run.analysis.finding_kinds:
        added = [
            (change, finding)
            for finding in findings
            if finding["outcome"] == kind.outcome
            and (change := changes[finding_item(run.analysis, kind, finding).key]) in ("new", "grown")
        ]
        lines += [f"  [{change}] {_accepted_finding(run, finding)}" for change, finding in added[:most]]
        if most and (rest := [finding for _, finding in added[most:]]):
            lines.append(f"  {_other_findings(run, rest)}")
    return lines + [
        f"  [{changes[item.key]}] The total of {result_words.counted(run, item.cells, item.outcome)}."
        for item in total_items(run.analysis, run.summary)
        if changes[item.key] in ("new", "grown")
    ]


def acceptance_text(run: Run, path: Path, changes: dict[Key, str], is_new_file: bool) -> str:
    words = {
        "new": "new",
        "grown": "grown, with the new reason",
        "accepted": "unchanged",
        "shrunk": "tightened",
        "renewed": "renewed",
        "gone": "dropped",
        "expired": "expired, and left so (edit `until` to renew)",
    }
    counts, added = Counter(changes.values()), _newly_accepted(run, changes, _FINDINGS_NAMED if is_new_file else None)
    entries = ", ".join(f"{counts[change]:,} {word}" for change, word in words.items() if counts[change]) or "none"
    advice = " Those above now pass the gate. To reject one, give it an `until` in the past." if added else ""
    return "\n".join([*added, f"Wrote {path}. Entries: {entries}.{advice}"])


def table_text(table: Table, config: Config, scores: ScoreStatistics) -> str:
    """What `inspect` prints about a table."""
    storage, shape = table.storage, grid_shape(table.previous, table.knots, config)
    order = ", ".join(" × ".join(table.dims[axis] for axis in group) or "(1)" for group in storage.groups)
    axes = [
        [
            name,
            f"{len(axis.knots):,} points",
            f"{axis.knots[0]:g}",
            "to",
            f"{axis.knots[-1]:g}",
            UNITS[name],
            f"(stored in {axis.stored_units})",
        ]
        for name, axis in table.axes.items()
    ]
    advisories = [[advisory.name, model_words.advisory_in_words(advisory)] for advisory in table.advisories]
    return "\n".join(
        [
            f"{table.name}: dataset '{storage.dataset}'",
            f"Scores: {math.prod(storage.shape):,}, stored as {np.dtype(storage.dtype).name}",
            f"Stored order, slowest first: {order}",
            f"Best score: {table.best}",
            f"Range of scores: {scores.least + 0.0:.7g} to {scores.greatest + 0.0:.7g}",
            f"Missing scores: {formatting.percent(scores.missing, 1)}",
            f"Tied best scores: {formatting.percent(scores.tied, 1)} of the states"
            + (", where the first in table order is chosen" if scores.tied else ""),
            "Axes:",
            aligned(axes, {1, 2, 4}),
            f"Previous: {', '.join(table.previous)}",
            "Advisories:",
            aligned(advisories, set()),
            f"Grid at refine {config.grid.refine}: {math.prod(shape):,} cells ({' × '.join(f'{n:,}' for n in shape)})",
        ]
    )


def _option_row(option: AdvisoryAtState, found: Explanation) -> list[str]:
    scored = not math.isnan(option.score)
    notes = ["chosen"] if option is found.chosen else []
    if not scored:
        notes.append("unavailable")
    elif not option.allowed:
        notes.append("may not follow")
    return [
        option.advisory.name,
        f"{option.score:.7g}" if scored else "none",
        "nowhere" if option.low > option.high else f"{formatting.feet(option.low)} to {formatting.feet(option.high)}",
        formatting.feet(option.margin),
        "passes" if option.passes else "fails",
        ", ".join(notes),
    ]


def explanation_text(found: Explanation) -> str:
    header = ["advisory", "score", "fails for h in", "margin", "", ""]
    pilot = model_words.pilot_name(found.limits)
    lines = [
        f"After {found.previous}, at {formatting.state(found.state._asdict())}, for {pilot}:",
        aligned([header, *(_option_row(option, found) for option in found.options)], {1, 2, 3}),
    ]
    if found.beyond:
        lines.append(f"The state is {causes.shown(causes.OUTSIDE, found.beyond)}, so the scores are those of its edge.")
    if found.overruled:
        lines.append(
            f"COC is chosen there whatever they are, as {'it is flown' if 'tau' in found.beyond else 'beyond_h says'}."
        )
    if found.explained is None:
        return "\n".join([*lines, "Verdict: no_score. No advisory is available here."])
    name = found.explained.advisory.name
    lines.append(f"Verdict on {name}: {found.verdict}, margin {formatting.feet(found.explained.margin)}.")
    if found.cause:
        lines.append(f"Cause: {causes.shown(found.cause, found.beyond)}. {causes.MEANINGS[found.cause]}")
    branch = found.branch(found.explained)
    lines += model_words.branch_notes(branch)
    if found.remedies and not found.explained.passes:
        lines.append(f"Best alternative: {found.remedies[0].advisory.name}.")
    tolerated, at_ceiling = tolerated_acceleration(branch)
    if math.isnan(tolerated):
        return "\n".join([*lines, f"{name} tolerates no intruder acceleration: it fails even without any."])
    if math.isinf(tolerated):
        return "\n".join([*lines, f"{name} tolerates any intruder acceleration."])
    ending = ", where the theorems' preconditions end" if at_ceiling else ""
    shown = math.floor(tolerated * 1000) / 1000
    lines.append(
        f"{name} tolerates an intruder acceleration up to {shown:g} ft/s^2{ending} (configured: {found.limits.c:g})."
    )
    return "\n".join(lines)


def flight_text(flight: Trajectory) -> str:
    steps = [
        [
            f"{second} s",
            step["advisory"],
            *(f"{x + 0.0:.1f}" for x in (step["v_own"], step["v_int"], step["h"], step["a_int"])),
        ]
        for second, step in enumerate(flight["steps"])
    ]
    table = aligned([["", "issued", "v_own", "v_int", "h", "a_int"], *steps], {0, 2, 3, 4, 5})
    ending = "" if flight["collides"] else f" {flight_words.PROVES_NOTHING}"
    outcome = flight_words.outcome(flight)
    return f"In the closest flight found that follows the table, the ownship {outcome}.{ending}\n{table}"


def explanation_record(found: Explanation, flight: Trajectory | None) -> Json:
    return found.outcome() | {
        "state": {"previous": found.previous, **found.state._asdict()},
        "advisories": {o.advisory.name: {field: getattr(o, field) for field in OPTION_FIELDS} for o in found.options},
        "flight": flight,
    }
