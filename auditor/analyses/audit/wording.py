"""The words that reports use for an audit."""

from auditor.analyses.cells import DISK_ADVICE, SCOPE
from auditor.regions.verdicts import VERDICT_NAMES
from auditor.runs.analysis import Wording
from auditor.runs.summary import Results


def _remarks(summary: Results) -> list[str]:
    count = summary.get("forbidden")
    return (
        [f"Cells whose chosen advisory [transitions] forbids: {count:,}. They do not fail the gate."] if count else []
    )


WORDING = Wording(
    activity="Auditing",
    title="Audit of {table}",
    answer="In {avoidable} of the {total} states checked (cells), the table's advisory is not proved safe although "
    "another is. Such a failure is avoidable.",
    answer_if_none="At each of the {total} states checked (cells), the table's advisory is proved safe if any is.",
    meanings={
        "pass": "the chosen advisory is proved safe",
        "avoidable": "the chosen advisory is not proved safe, but another is",
        "unavoidable": "no available advisory is proved safe",
        "withheld": "unavoidable only because the advisory that would pass has no score there",
        "no_score": "no advisory has a score",
    },
    verdicts=VERDICT_NAMES,
    all_clear="all pass",
    scope=SCOPE,
    findings="A problem is made of findings, one for each previous and chosen advisory. A finding's margin "
    "is that of its worst cell.",
    no_findings="No cell of the grid has an avoidable failure.",
    choices={"chosen": "advisory"},
    disk_advice=DISK_ADVICE,
    remarks=_remarks,
)
