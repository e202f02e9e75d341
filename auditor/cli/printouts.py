"""What the commands print."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from auditor import causes, phrases
from auditor.analyses.explain import OPTION_FIELDS, Explanation, Option, tolerated_acceleration
from auditor.cli.console import aligned
from auditor.config.keys import Config
from auditor.engine.grid import grid_shape
from auditor.report import flight_words, gate_words, model_words, result_words
from auditor.report.problems import PROBLEMS_SHOWN, Problem, colliding, problems_of
from auditor.runs.accepted.entries import finding_item, total_items
from auditor.runs.accepted.file import Key
from auditor.runs.directory import PAGE
from auditor.runs.results import Run
from auditor.table.inspection import ScoreStatistics
from auditor.table.model import Table
from auditor.types import UNITS, Json


def closing_text(run: Run) -> str:
    counts = [[name, f"{count:,}", share] for name, count, share, _ in result_words.count_rows(run)]
    pilot = model_words.pilot_name(run.limits)
    lines = [
        f"{result_words.title(run)}, for {pilot}: {run.summary['total']:,} {run.analysis.unit}",
        aligned(counts, {1, 2}),
    ]
    lines += [*model_words.caveats(run.limits), *result_words.remarks(run), gate_words.gate_line(run)]
    lines += filter(None, [gate_words.review_line(run), flight_words.limits_check(run)])
    if problems := problems_of(run):
        lines.append(result_words.problems_heading(problems, PROBLEMS_SHOWN))
        shown = enumerate(problems[:PROBLEMS_SHOWN], start=1)
        lines += [f"  {number}. {result_words.problem_sentence(run, problem)}" for number, problem in shown]
        lines.append(f"Worst finding: {result_words.lead_sentence(problems[0].lead)}")
    lines += gate_words.reasons(run)
    page: Path = run.path / PAGE
    return "\n".join([*lines, f"Report: {page}" if page.exists() else f"Results: {run.path}"])


def demo_ending(run: Run) -> str:
    """It names the first problem that collides and is no artefact of the game."""
    shown = enumerate(problems_of(run)[:PROBLEMS_SHOWN], start=1)
    number, problem = next(
        (number, problem)
        for number, problem in shown
        if problem.lead["collided"] and not problem.lead["cause"].startswith(causes.INSTANT_DROP)
    )
    return (
        "Both gates fail on purpose, so that there is something to see.\n"
        f"Open {run.path / PAGE} and click problem {number}, {result_words.problem_name(run, problem)}: "
        f"{result_words.lead_sentence(problem.lead)}"
    )


def _newly_accepted(run: Run, fates: dict[Key, str]) -> list[str]:
    """With the evidence, which the file lacks so that it stays the same from night to night."""
    lines = []
    for listed in run.finding_lists:
        for finding in sorted(run.summary[listed.key], key=colliding, reverse=True):
            item = finding_item(run.analysis, listed, finding)
            if fates[item.key] in ("new", "grown"):
                name = ", ".join(filter(None, [result_words.choice(run, finding), finding.get("cause")]))
                size = result_words.counted(run, item.cells, item.outcome)
                evidence = flight_words.evidence(Problem([finding]))
                lines.append(f"  [{fates[item.key]}] After {finding['previous']}, {name}: {size}. {evidence}".rstrip())
    return lines + [
        f"  [{fates[item.key]}] The total of {result_words.counted(run, item.cells, item.outcome)}."
        for item in total_items(run.analysis, run.summary)
        if fates[item.key] in ("new", "grown")
    ]


def acceptance_text(run: Run, path: Path, fates: dict[Key, str]) -> str:
    words = {
        "new": "new",
        "grown": "grown, with the new reason",
        "accepted": "unchanged",
        "shrunk": "tightened",
        "renewed": "renewed",
        "gone": "dropped",
        "expired": "still expired (renew with --until)",
    }
    counts, added = Counter(fates.values()), _newly_accepted(run, fates)
    entries = ", ".join(f"{counts[fate]:,} {word}" for fate, word in words.items() if counts[fate]) or "none"
    advice = " Those above now pass the gate: delete from the file any that should not." * bool(added)
    return "\n".join([*added, f"Wrote {path}. Entries: {entries}.{advice}"])


def table_text(table: Table, config: Config, scores: ScoreStatistics) -> str:
    storage, shape = table.storage, grid_shape(table.previous, table.knots, config)
    order = ", ".join(" × ".join(table.dims[axis] for axis in group) or "(1)" for group in storage.groups)
    axes = [
        [
            name,
            f"{len(axis.knots):,} knots",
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
            f"Missing scores: {phrases.percent(scores.missing, 1)}",
            f"Tied best scores: {phrases.percent(scores.tied, 1)} of the states"
            + (", where the first in table order is chosen" if scores.tied else ""),
            "Axes:",
            aligned(axes, {1, 2, 4}),
            f"Previous: {', '.join(table.previous)}",
            "Advisories:",
            aligned(advisories, set()),
            f"Grid at refine {config.grid.refine}: {math.prod(shape):,} cells ({' × '.join(f'{n:,}' for n in shape)})",
        ]
    )


def _option_row(option: Option, found: Explanation) -> list[str]:
    scored = not math.isnan(option.score)
    notes = ["chosen"] * (option is found.chosen) + ["may not follow"] * (scored and not option.allowed)
    notes += ["unavailable"] * (not scored)
    return [
        option.advisory.name,
        f"{option.score:.7g}" if scored else "none",
        "nowhere" if option.low > option.high else f"{phrases.feet(option.low)} to {phrases.feet(option.high)}",
        phrases.feet(option.margin),
        "passes" if option.passes else "fails",
        ", ".join(notes),
    ]


def explanation_text(found: Explanation) -> str:
    header = ["advisory", "score", "fails for h in", "margin", "", ""]
    pilot = model_words.pilot_name(found.limits)
    lines = [
        f"After {found.previous}, at {phrases.state(found.state._asdict())}, for {pilot}:",
        aligned([header, *(_option_row(option, found) for option in found.options)], {1, 2, 3}),
    ]
    if found.clamped:
        lines.append("The state is outside the table's range, so the scores are those of its edge.")
    if found.judged is None:
        return "\n".join([*lines, "Verdict: no_score. No advisory is available here."])
    name = found.judged.advisory.name
    lines.append(f"Verdict on {name}: {found.verdict}, margin {phrases.feet(found.judged.margin)}.")
    if found.cause:
        lines.append(f"Cause: {found.cause}. {causes.MEANINGS[found.cause]}")
    branch = found.branch(found.judged)
    lines += model_words.branch_notes(branch)
    if found.remedies and not found.judged.passes:
        lines.append(f"Best alternative: {found.remedies[0].advisory.name}.")
    tolerated, at_ceiling = tolerated_acceleration(branch)
    if math.isnan(tolerated):
        return "\n".join(
            [*lines, f"{name} tolerates no intruder acceleration: it fails even against a steady intruder."]
        )
    if math.isinf(tolerated):
        return "\n".join([*lines, f"{name} tolerates any intruder acceleration."])
    ending = ", where the theorems' preconditions end" if at_ceiling else ""
    shown = math.floor(tolerated * 1000) / 1000
    lines.append(
        f"{name} tolerates an intruder acceleration up to {shown:g} ft/s^2{ending} (configured: {found.limits.c:g})."
    )
    return "\n".join(lines)


def flight_text(flight: Json) -> str:
    steps = [
        [f"{second} s", step["advisory"], *(f"{step[name] + 0.0:.1f}" for name in ("v_own", "v_int", "h", "a_int"))]
        for second, step in enumerate(flight["steps"])
    ]
    table = aligned([["", "advisory", "v_own", "v_int", "h", "a_int"], *steps], {0, 2, 3, 4, 5})
    ending = "" if flight["collides"] else f" {flight_words.PROVES_NOTHING}"
    return f"With the table steering, the closest flight found {flight_words.outcome(flight)}.{ending}\n{table}"


def explanation_record(found: Explanation, flight: Json | None) -> Json:
    return found.outcome() | {
        "state": {"previous": found.previous, **found.state._asdict()},
        "advisories": {o.advisory.name: {field: getattr(o, field) for field in OPTION_FIELDS} for o in found.options},
        "flight": flight,
    }
