"""audit: the verdict on the chosen advisory in every cell of a grid."""

from auditor.analyses.audit.job import LAYERS, conclude, plan
from auditor.analyses.audit.wording import WORDING
from auditor.analyses.cells import BYTES_PER_VALUE, CELLS
from auditor.regions.verdicts import FAILURES
from auditor.runs.analysis import Analysis

AUDIT = Analysis(
    name="audit",
    roles=("table",),
    places=CELLS,
    outcomes=("pass", *FAILURES),
    layers=LAYERS,
    gates={"avoidable": ("avoidable",), "any": FAILURES, "never": ()},
    variables=("verdict", "advisory"),
    stored_bytes=2 * BYTES_PER_VALUE,
    plan=plan,
    conclude=conclude,
    wording=WORDING,
)
