"""Sentences about a run's counts, findings and problems."""

from pathlib import PurePath

from auditor import causes
from auditor.formatting import feet, label, moment, percent, share, state, whole_percent
from auditor.report.problems import Problem, ReportedFinding
from auditor.report.wording import encounter_words, flight_words
from auditor.runs.examples import CauseExample, finding_key
from auditor.runs.results import Run
from auditor.types import CONTINUOUS, UNITS


def table_names(run: Run) -> list[str]:
    """Each table's name. Two that have one name get as much of their paths as differs, or else their hashes."""
    names, paths = [table["name"] for table in run.tables], [PurePath(table["path"]).parts for table in run.tables]
    if len(set(names)) == len(names):
        return names
    for length in range(2, max(map(len, paths)) + 1):
        if len(set(ends := [str(PurePath(*parts[-length:])) for parts in paths])) == len(ends):
            return ends
    return [f"{table['name']} [{table['sha256'][:8]}]" for table in run.tables]


def title(run: Run) -> str:
    return run.analysis.wording.title.format_map(dict(zip(run.analysis.roles, table_names(run), strict=True)))


def date_sentence(run: Run) -> str:
    return f"Run on {moment(run.summary['timings']['started'])}."


def counted(run: Run, count: int, adjective: str) -> str:
    noun = run.analysis.cell_kind.singular if count == 1 else run.analysis.cell_kind.plural
    return f"{count:,} {noun} with no score" if adjective == "no_score" else f"{count:,} {label(adjective)} {noun}"


def count_rows(run: Run) -> list[list[str]]:
    """Each outcome, followed by its parts, with its label, count, share and meaning."""
    meanings, total, rows = run.analysis.wording.meanings, run.summary["total"], []
    for name, count in run.summary["counts"].items():
        rows.append([label(name), f"{count:,}", percent(count, total), meanings[name]])
        for part, whole in run.analysis.subcounts.items():
            if whole == name and (of_which := run.summary[part]) is not None:
                rows.append([f"of which {part}", f"{of_which:,}", percent(of_which, total), meanings[part]])
    return rows


def remarks(run: Run) -> list[str]:
    return [*run.analysis.wording.remarks(run.summary), *filter(None, [flight_words.passing_sentence(run)])]


def choice(run: Run, finding: ReportedFinding) -> str:
    return " → ".join(finding[key] or "no score" for key in run.analysis.wording.choices.values())


def finding_sentence(finding: ReportedFinding) -> str:
    where, was = f"after {finding['previous']}, at {state(finding['worst'])}", finding["note"]
    if finding["advisory"] is None:
        return f"{where}, no advisory has a score{was}."
    remedy = f"{', '.join(finding['passing'])} would pass" if finding["passing"] else "no available advisory passes"
    return f"{where}, {finding['advisory']} fails with margin {feet(finding['margin'])}{was}; {remedy}."


def tags(run: Run, finding: ReportedFinding) -> str:
    """A finding's status with the gate, in brackets, if the run has more than one kind."""
    is_usual = finding["outcome"] == run.analysis.finding_kinds[0].outcome
    words = [] if is_usual else [finding["outcome"]]
    if run.summary["gate"]["accept"]:
        words.append(finding["status"])
    if finding["tolerated"]:
        words.append("tolerated")
    return f"[{', '.join(words)}] " if words else ""


def causes_phrase(problem: Problem) -> str:
    """Name a problem's causes in words that are true of most of its NMACs, or else of its traffic, or of its cells."""
    shares = [(causes.shown(cause, problem.axes), part) for cause, part in problem.cause_shares.items()]
    if not shares:  # without flights, only the worst cell's cause is known
        return f"{causes.shown(problem.cause)} at the worst state" if problem.cause else ""
    (commonest, part), *others = shares
    is_most = round(part, 2) > 0.5  # as it is shown
    if problem.basis != "cells":
        if part >= 0.9:
            return commonest
        return f"mostly {commonest}" if is_most else f"several causes, most often {commonest}"
    phrase = commonest
    if others:
        first, second = (
            f"{commonest} ({whole_percent(part)} of failures)",
            f"{others[0][0]} ({whole_percent(others[0][1])})",
        )
        phrase = f"mostly {first}; also {second}" if is_most else f"several causes: {first}, {second}"
    # An artefact sounds harmless. With an encounter set, the problem's share of the NMACs says whether it is.
    needs_warning = (
        problem.cause == causes.INSTANT_DROP and "risk_share" not in problem.lead and problem.total("collided")
    )
    return f"{phrase}, but NMACs follow" if needs_warning and problem.sampled_share("collided") > 0.5 else phrase


def commonest_cause(finding: ReportedFinding) -> str:
    return causes.shown(Problem([finding]).cause)


def artefact_note(problems: list[Problem]) -> str:
    """Explain the model artefact, if a headline names it."""
    if not any(causes.shown(causes.INSTANT_DROP) in causes_phrase(problem) for problem in problems):
        return ""
    return (
        "A model artefact is a state that fails only because the proofs assume that a pilot who exceeds the advised "
        "rate slows to it at once. Such a state can still lead to an NMAC."
    )


def problem_name(run: Run, problem: Problem) -> str:
    return ": ".join(filter(None, [tags(run, problem.lead) + choice(run, problem.lead), causes_phrase(problem)]))


def problem_size(run: Run, problem: Problem) -> str:
    count = problem.total("count")
    noun = run.analysis.cell_kind.singular if count == 1 else run.analysis.unit
    after = f", after {problem.lead['previous']}" if len(problem.findings) == 1 else ""
    return f"{count:,} {noun}{_growth(problem)}{after}."


def problem_risk(problem: Problem) -> str:
    """Give a problem's shares of the NMACs and of the encounters."""
    if "risk_share" not in problem.lead:
        return ""
    nmacs = f"{whole_percent(problem.risk_share)} of the NMACs" if problem.risk_share else "No NMAC"
    if problem.lead["encounter_share"] is None:
        return f"{nmacs}."
    if not problem.encounter_share:
        return "No encounter meets it."
    bound = "" if problem.is_whole or len(problem.findings) == 1 else "up to "
    return f"{nmacs}. Met in {bound}{share(problem.encounter_share, 2)} of encounters."


def _growth(problem: Problem) -> str:
    if problem.lead["status"] != "grown":
        return ""
    more = sum(max(0, one["count"] - entry["count"]) for one in problem.findings if (entry := one["entry"]))
    return f" ({more:,} more than accepted)" if more else " (deeper than accepted)"


def problems_heading(run: Run, problems: list[Problem], shown: list[Problem]) -> str:
    """Say what a problem is, and in which order they come."""
    if not shown:
        return "No encounter meets any of the findings." if problems else run.analysis.wording.no_findings
    order = "the deepest failure first"
    if any(problem.risk_share or problem.encounter_share for problem in shown):
        order = "ordered by NMACs and then by the encounters that meet them"
    elif any(problem.total("collided") for problem in shown):
        order = f"ordered by how many {run.analysis.unit} let a worst-case intruder cause an NMAC"
        if run.is_comparison:
            order = "ordered by the NMACs that the new table adds in flights against a worst-case intruder"
    if len({problem.lead["fails_gate"] for problem in shown}) > 1:
        order = f"with those that fail the gate first, and then {order}"
    some = f"The top {len(shown)} of {len(problems):,}" if len(problems) > len(shown) else "The"
    grouping = "old table's choice → what the new one chooses instead" if run.is_comparison else "chosen advisory"
    return f"{some} problems (failures grouped by the {grouping}), {order}."


def example_of(run: Run, finding: ReportedFinding, cause: str) -> CauseExample | None:
    return run.examples["causes"].get(finding_key(finding), {}).get(cause)


def example_sentence(run: Run, problem: Problem) -> str:
    """Describe an encounter or a cell that has the cause that a problem's headline names, or else its worst cell."""
    if (traffic := problem.lead["traffic"]) and traffic["encounters"]:
        return encounter_words.story(traffic["encounters"][problem.cause])
    example = example_of(run, problem.lead, problem.cause)
    if example and example["flight"]:
        return flight_words.encounter_sentence(example["flight"], problem.lead["previous"])
    return finding_sentence(problem.lead)


def grid_sentence(run: Run) -> str:
    shape = " × ".join(f"{length:,}" for length in run.summary["grid"]["shape"])
    ends = {name: run.ends(name) for name in CONTINUOUS}
    ranges = ", ".join(f"{name} {lower[0]:g} to {upper[-1]:g} {UNITS[name]}" for name, (lower, upper) in ends.items())
    return f"{run.summary['total']:,} {run.analysis.unit} ({shape}): previous, {ranges}."
