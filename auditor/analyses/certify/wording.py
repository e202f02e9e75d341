"""How reports speak of a certification."""

from auditor.regions.verdicts import STATUS_NAMES
from auditor.runs.analysis import Wording
from auditor.types import Json


def _remarks(summary: Json) -> list[str]:
    return [
        f"{summary['failing_between_corners']:,} failing boxes have only passing corners, so no audit at the knots "
        f"can find them; {summary['failing_at_corner']:,} fail at a corner."
    ]


WORDING = Wording(
    activity="Certifying",
    title="Certification of {table}",
    meanings={
        "proved": "at every state in the box, the chosen advisory is in the region",
        "avoidable": "holds a failing state where another advisory passes: the table's fault",
        "unavoidable": "holds a failing state where none passes; may still hide an avoidable one",
        "no_score": "holds a state with no score; its other states pass",
        "undecided": "the search gave up; not proved",
    },
    verdicts=STATUS_NAMES,
    all_clear="all proved",
    scope="A box marked unavoidable may still hide an avoidable state, and an undecided box is not proved.",
    findings="Avoidable failures, grouped by previous and chosen advisory. The margin is how far h is from passing "
    "at the group's worst witness.",
    no_findings="No avoidable failures were found.",
    choices={"chosen": "advisory"},
    explorer_note="A failing box shows its witness's advisory, and any other the advisory at its centre.",
    remarks=_remarks,
)
