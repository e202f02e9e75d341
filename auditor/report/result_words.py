"""A run's results in plain words, shared by the page, the terminal, summary.md and junit.xml."""

from auditor.phrases import feet, label, moment, percent, state
from auditor.report import flight_words
from auditor.report.problems import Problem
from auditor.runs.results import Run
from auditor.types import CONTINUOUS, UNITS, Json


def title(run: Run) -> str:
    return run.analysis.wording.title.format_map({role: run.summary[role]["name"] for role in run.analysis.roles})


def date_sentence(run: Run) -> str:
    return f"Run on {moment(run.summary['timings']['started'])}."


def counted(run: Run, count: int, adjective: str) -> str:
    noun = run.analysis.places.singular if count == 1 else run.analysis.places.plural
    return f"{count:,} {noun} with no score" if adjective == "no_score" else f"{count:,} {label(adjective)} {noun}"


def count_rows(run: Run) -> list[tuple[str, int, str, str]]:
    """Each outcome, followed by its parts, with its label, count, share and meaning."""
    meanings, total, rows = run.analysis.wording.meanings, run.summary["total"], []
    for name, count in run.summary["counts"].items():
        rows.append((label(name), count, percent(count, total), meanings[name]))
        for part, whole in run.analysis.parts_of.items():
            if whole == name and part in run.summary:
                rows.append((f"of which {part}", run.summary[part], percent(run.summary[part], total), meanings[part]))
    return rows


def remarks(run: Run) -> list[str]:
    return [*run.analysis.wording.remarks(run.summary), *filter(None, [flight_words.passing_sentence(run)])]


def choice(run: Run, finding: Json) -> str:
    return " → ".join(finding[key] or "no score" for key in run.analysis.wording.choices.values())


def finding_sentence(finding: Json) -> str:
    where, was = f"after {finding['previous']}, at {state(finding['worst'])}", finding["aside"]
    if finding["advisory"] is None:
        return f"{where}, no advisory has a score{was}."
    remedy = f"{', '.join(finding['passing'])} would pass" if finding["passing"] else "no available advisory passes"
    return f"{where}, {finding['advisory']} fails with margin {feet(finding['margin'])}{was}; {remedy}."


def tags(run: Run, finding: Json) -> str:
    """How it stands with the gate, where there is more than one way to."""
    standing, is_usual = finding["standing"], finding["outcome"] == run.analysis.finding_lists[0].outcome
    words = [finding["outcome"]] * (not is_usual) + [standing["status"]] * bool(run.summary["gate"].get("accept"))
    words += ["tolerated"] * standing["tolerated"]
    return f"[{', '.join(words)}] " if words else ""


def problem_name(run: Run, problem: Problem) -> str:
    cause = f", {'; elsewhere '.join(problem.causes[:2])}" if problem.causes else ""
    return f"{tags(run, problem.lead)}{choice(run, problem.lead)}{cause}"


def problem_size(run: Run, problem: Problem) -> str:
    others, count = len(problem.findings) - 1, problem.total("count")
    noun = run.analysis.places.singular if count == 1 else run.analysis.unit
    return f"{count:,} {noun}, after {problem.lead['previous']}" + (f" and {others} more" if others else "")


def _growth(problem: Problem) -> str:
    if problem.lead["standing"]["status"] != "grown":
        return ""
    more = sum(max(0, finding["count"] - finding["standing"]["entry"]["count"]) for finding in problem.findings)
    return f" ({more:,} more than accepted)" if more else " (deeper than accepted)"


def problem_sentence(run: Run, problem: Problem) -> str:
    size = problem_size(run, problem) + _growth(problem)
    return f"{problem_name(run, problem)}: {size}. {flight_words.evidence(problem)}".strip()


def problems_heading(problems: list[Problem], shown: int) -> str:
    order = "by estimated collisions" if any(problem.total("collided") for problem in problems) else "by margin"
    if len({problem.lead["standing"]["trips"] for problem in problems}) > 1:
        order = f"those that trip the gate first, and then {order}"
    some = f"{shown} of the {len(problems):,} problems" if len(problems) > shown else "Problems"
    return f"{some}, {order}:"


def lead_sentence(finding: Json) -> str:
    """Its collision if it has one, and otherwise its worst margin."""
    return flight_words.encounter_sentence(finding) if finding.get("collided") else finding_sentence(finding)


def grid_sentence(run: Run) -> str:
    shape = " × ".join(f"{length:,}" for length in run.summary["grid"]["shape"])
    ends = {name: run.ends(name) for name in CONTINUOUS}
    ranges = ", ".join(f"{name} {lower[0]:g} to {upper[-1]:g} {UNITS[name]}" for name, (lower, upper) in ends.items())
    return f"{run.summary['total']:,} {run.analysis.unit} ({shape}): previous, {ranges}."
