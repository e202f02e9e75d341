"""The words that reports use for a certification."""

from typing import cast

from auditor.regions.verdicts import STATUS_NAMES
from auditor.runs.analysis import Wording
from auditor.runs.summary import CertificationResults, Results


def _remarks(results: Results) -> list[str]:
    summary = cast(CertificationResults, results)
    return [
        f"{summary['failing_between_corners']:,} failing boxes have only passing corners, so no audit at the table's "
        f"grid points can find them; {summary['failing_at_corner']:,} fail at a corner."
    ]


WORDING = Wording(
    activity="Certifying",
    title="Certification of {table}",
    answer="In {avoidable} of the {total} boxes between the table's grid points, it chooses at some state an advisory "
    "that is not proved safe, although another is. Such a failure is avoidable.",
    answer_if_none="No avoidable failure was found in the {total} boxes between the table's grid points.",
    meanings={
        "proved": "at every state in the box, the chosen advisory is proved safe",
        "avoidable": "holds a failing state where another advisory passes",
        "unavoidable": "holds a failing state where none passes; may still hide an avoidable one",
        "withheld": "at that state, an advisory that would pass has no score",
        "no_score": "holds a state with no score; its other states pass",
        "undecided": "the search gave up; not proved",
    },
    verdicts=STATUS_NAMES,
    all_clear="all proved",
    scope="A box marked unavoidable may still hide an avoidable state, and an undecided box is not proved.",
    findings="A problem is made of findings, one for each previous and chosen advisory. A finding's margin "
    "is that of its worst witness, a failing state that was found in one of its boxes.",
    no_findings="No avoidable failures were found.",
    choices={"chosen": "advisory"},
    explorer_note="A failing box shows the advisory at its witness, and any other box that at its centre.",
    remarks=_remarks,
)
