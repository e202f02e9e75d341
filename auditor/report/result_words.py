"""A run's results in plain words, shared by the page, the terminal, summary.md and junit.xml."""

from auditor.phrases import feet, label, percent, state
from auditor.report import flight_words
from auditor.report.problems import Problem
from auditor.runs.results import Run
from auditor.types import CONTINUOUS, UNITS, Json


def title(run: Run) -> str:
    return run.analysis.wording.title.format_map({role: run.summary[role]["name"] for role in run.analysis.roles})


def counted(run: Run, count: int, adjective: str) -> str:
    noun = run.analysis.places.singular if count == 1 else run.analysis.places.plural
    return f"{count:,} {noun} with no score" if adjective == "no_score" else f"{count:,} {label(adjective)} {noun}"


def gate_reason(run: Run) -> str:
    gate, counts, unit = run.summary["gate"], run.summary["counts"], run.analysis.unit
    if not run.summary["judged"]:
        return f"none of the {unit} could be judged"
    if gate["tripped_by"]:
        return ", ".join(counted(run, count, outcome) for outcome, count in gate["tripped_by"].items())
    watched = run.analysis.gates[gate["fail_on"]]
    ignored = [name for name in ("regressed", "avoidable", "unavoidable", "undecided", "no_score") if counts.get(name)]
    reason = f"no {'failing' if len(watched) > 1 else label(watched[0])} {unit}" if watched else "the gate is off"
    return reason + (f"; it ignores {', '.join(counted(run, counts[n], n) for n in ignored)}" if ignored else "")


def gate_line(run: Run) -> str:
    gate = run.summary["gate"]
    return f"Gate {'passed' if gate['passed'] else 'FAILED'} (--fail-on {gate['fail_on']}): {gate_reason(run)}."


def count_rows(run: Run) -> list[tuple[str, int, str, str]]:
    """Each outcome with its count, share and meaning."""
    meanings, total = run.analysis.wording.meanings, run.summary["total"]
    return [(name, count, percent(count, total), meanings[name]) for name, count in run.summary["counts"].items()]


def remarks(run: Run) -> list[str]:
    return [*run.analysis.wording.remarks(run.summary), *filter(None, [flight_words.passing_sentence(run)])]


def choice(run: Run, finding: Json) -> str:
    return " → ".join(finding[key] or "no score" for key in run.analysis.wording.choices.values())


def finding_sentence(run: Run, finding: Json) -> str:
    where, was = f"after {finding['previous']}, at {state(finding['worst'])}", run.analysis.wording.aside(finding)
    if finding["advisory"] is None:
        return f"{where}, no advisory has a score{was}."
    remedy = f"{', '.join(finding['passing'])} would pass" if finding["passing"] else "no available advisory passes"
    return f"{where}, {finding['advisory']} fails with margin {feet(finding['margin'])}{was}; {remedy}."


def problem_sentence(run: Run, problem: Problem) -> str:
    lead, others, count = problem.lead, len(problem.findings) - 1, problem.total("count")
    cause = f", {' or '.join(problem.causes[:2])}" if problem.causes else ""
    after = f"after {lead['previous']}" + (f" and {others} more" if others else "")
    noun = run.analysis.places.singular if count == 1 else run.analysis.unit
    return f"{choice(run, lead)}{cause} ({after}): {count:,} {noun}. {flight_words.evidence(problem)}".strip()


def problems_heading(problems: list[Problem], shown: int) -> str:
    order = "those that collide first" if any(problem.total("collided") for problem in problems) else "worst first"
    some = f"{shown} of the {len(problems):,} problems" if len(problems) > shown else "Problems"
    return f"{some}, {order}:"


def lead_sentence(run: Run, finding: Json) -> str:
    """Its collision if it has one, and otherwise its worst margin."""
    return flight_words.encounter_sentence(finding) if finding.get("collided") else finding_sentence(run, finding)


def grid_sentence(run: Run) -> str:
    shape = " × ".join(f"{length:,}" for length in run.summary["grid"]["shape"])
    ends = {name: run.ends(name) for name in CONTINUOUS}
    ranges = ", ".join(f"{name} {lower[0]:g} to {upper[-1]:g} {UNITS[name]}" for name, (lower, upper) in ends.items())
    return f"{run.summary['total']:,} {run.analysis.unit} ({shape}): previous, {ranges}."
