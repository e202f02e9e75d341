"""How reports speak of a comparison."""

from auditor.analyses.cells import SCOPE, SMALLER
from auditor.phrases import by_verdict, feet
from auditor.regions.verdicts import FAILURES, VERDICT_NAMES
from auditor.runs.analysis import Wording
from auditor.types import Json


def _remarks(summary: Json) -> list[str]:
    if not summary["counts"]["regressed"]:
        return []
    return [f"The regressed cells are now: {by_verdict(summary['regressed_by_verdict'])}."]


def regression_aside(finding: Json) -> str:
    return f" (the old table's {finding['advisory_old']} passed)"


def worsened_aside(finding: Json) -> str:
    by = "" if finding["worsened_by"] is None else f", and the group is up to {feet(finding['worsened_by'])} deeper"
    return f" (the old table's {finding['advisory_old']} failed too{by})"


WORDING = Wording(
    activity="Comparing",
    title="Comparison of {old} (old) with {new} (new)",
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
    findings="Regressed and worsened cells, grouped by previous, old and new advisory. The margin is how far h is from "
    "passing at the group's worst cell, among the avoidable ones if it has any.",
    no_findings="No cell has regressed.",
    choices={"old": "advisory_old", "new": "advisory"},
    breakdown=FAILURES,
    evidence=("flown_old", "collided_old", "collided_steady_old"),
    panels=("Old", "New", "Change"),
    smaller=SMALLER,
    remarks=_remarks,
)
