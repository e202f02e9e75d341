"""How reports speak of an audit."""

from auditor.analyses.cells import SCOPE, SMALLER
from auditor.regions.verdicts import VERDICT_NAMES
from auditor.runs.analysis import Wording

WORDING = Wording(
    activity="Auditing",
    title="Audit of {table}",
    meanings={
        "pass": "the chosen advisory is in the region",
        "avoidable": "the chosen advisory is outside the region and another is inside: the table's fault",
        "unavoidable": "no available advisory is in the region",
        "withheld": "unavoidable only because an advisory that would pass has no score there",
        "no_score": "no advisory has a score",
    },
    verdicts=VERDICT_NAMES,
    all_clear="all pass",
    scope=SCOPE,
    findings="Avoidable failures, grouped by previous and chosen advisory. The margin is how far h is from passing "
    "at the group's worst cell.",
    no_findings="No avoidable failures were found.",
    choices={"chosen": "advisory"},
    smaller=SMALLER,
)
