"""Sentences about a run's counts and findings."""

from pathlib import PurePath

from auditor import causes
from auditor.formatting import feet, label, moment, percent, share, state, whole_percent
from auditor.report.problems import FindingGroup, ReportedFinding
from auditor.report.wording import flight_words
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


def causes_phrase(group: FindingGroup) -> str:
    """Name a group's causes in words that are true of most of its risk, or else of its traffic, or of its cells."""
    shares = [(causes.shown(cause, group.axes), part) for cause, part in group.cause_shares.items()]
    if not shares:  # without flights, only the worst cell's cause is known
        return f"{causes.shown(group.cause)} at the worst state" if group.cause else ""
    (commonest, part), *others = shares
    is_most = round(part, 2) > 0.5  # as it is shown
    if group.basis != "cells":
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
    # An artefact sounds harmless. With an encounter set, the share of the risk says whether it is.
    needs_warning = group.cause == causes.INSTANT_DROP and "risk_share" not in group.lead and group.total("collided")
    return f"{phrase}, but NMACs follow" if needs_warning and group.sampled_share("collided") > 0.5 else phrase


def commonest_cause(finding: ReportedFinding) -> str:
    return causes.shown(FindingGroup([finding]).cause)


def finding_risk(finding: ReportedFinding) -> str:
    """Give a finding's shares of the risk and of the encounters."""
    risk, met = finding.get("risk_share"), finding.get("encounter_share")
    if met == 0:
        return "No encounter meets it."
    parts = (
        "" if risk is None else f"{whole_percent(risk)} of the risk is traced to it.",
        f"Met in {share(met, 2)} of encounters." if met else "",
    )
    return " ".join(filter(None, parts))


def example_of(run: Run, finding: ReportedFinding, cause: str) -> CauseExample | None:
    return run.examples["causes"].get(finding_key(finding), {}).get(cause)


def grid_sentence(run: Run) -> str:
    shape = " × ".join(f"{length:,}" for length in run.summary["grid"]["shape"])
    ends = {name: run.ends(name) for name in CONTINUOUS}
    ranges = ", ".join(f"{name} {lower[0]:g} to {upper[-1]:g} {UNITS[name]}" for name, (lower, upper) in ends.items())
    return f"{run.summary['total']:,} {run.analysis.unit} ({shape}): previous, {ranges}."
