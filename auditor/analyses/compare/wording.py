"""The words that reports use for a comparison."""

from typing import cast

from auditor.analyses.cells import DISK_ADVICE, SCOPE
from auditor.formatting import by_verdict, feet
from auditor.regions.verdicts import FAILURES, VERDICT_NAMES
from auditor.runs.analysis import Wording
from auditor.runs.summary import ComparisonResults, FindingRecord, Results


def _remarks(results: Results) -> list[str]:
    summary, remarks = cast(ComparisonResults, results), []
    if results["counts"]["regressed"]:
        remarks.append(f"The regressed cells are now: {by_verdict(summary['regressed_by_verdict'])}.")
    if summary.get("forbidden_old") or summary.get("forbidden_new"):
        remarks.append(
            f"Cells whose chosen advisory [transitions] forbids: {summary['forbidden_old']:,} in the old table and "
            f"{summary['forbidden_new']:,} in the new. They do not fail the gate."
        )
    return remarks


def regression_note(finding: FindingRecord) -> str:
    return f" (the old table's {finding['advisory_old']} passed)"


def worsened_note(finding: FindingRecord) -> str:
    by = "" if finding["worsened_by"] is None else f", and the group is up to {feet(finding['worsened_by'])} deeper"
    return f" (the old table's {finding['advisory_old']} failed too{by})"


WORDING = Wording(
    activity="Comparing",
    title="Comparison of {old} (old) with {new} (new)",
    answer="Of the {total} states checked (cells), {regressed} regressed: only the old advisory is proved safe there. "
    "{worsened} worsened, failing by more than before, and {fixed} were fixed.",
    answer_if_none="Of the {total} states checked (cells), none got worse, and {fixed} were fixed.",
    meanings={
        "regressed": "passes in the old table, not in the new",
        "fixed": "passes in the new table, not in the old",
        "still_failing": "passes in neither",
        "worsened": "passes in neither, and the new margin is deeper or the score is lost",
        "still_passing": "passes in both",
    },
    verdicts=VERDICT_NAMES,
    all_clear="still passing",
    scope=SCOPE,
    findings="A problem is made of findings, one for each previous and chosen advisory. A finding's margin "
    "is that of its worst cell, among the avoidable ones if it has any.",
    no_findings="No cell got worse.",
    choices={"old": "advisory_old", "new": "advisory"},
    breakdown=FAILURES,
    flight_columns=("flown_old", "collided_old", "collided_steady_old"),
    panels=("Old", "New", "Change"),
    disk_advice=DISK_ADVICE,
    remarks=_remarks,
)
