"""audit: the verdict on the chosen advisory in every cell of a grid."""

from auditor.analyses import alerts
from auditor.analyses.audit.job import LAYERS, conclude, plan
from auditor.analyses.audit.wording import WORDING
from auditor.analyses.cells import BYTES_PER_VALUE, CELLS
from auditor.engine.coding import verdict_layers
from auditor.regions.verdicts import FAILURES
from auditor.runs.analysis import Analysis, FindingList
from auditor.runs.directory import FINDINGS

AUDIT = Analysis(
    name="audit",
    roles=("table",),
    places=CELLS,
    outcomes=("pass", *FAILURES),
    parts_of={"withheld": "unavoidable"},
    finding_lists=(FindingList("avoidable", "findings", FINDINGS, "finding", {"margin": "margin"}),),
    totals=("unavoidable", "withheld", "no_score"),
    flaws=alerts.flaws,
    layers=LAYERS,
    gates={"avoidable": ("avoidable",), "strict": ("avoidable", "withheld"), "any": FAILURES, "never": ()},
    variables=("verdict", "advisory"),
    layer_of=lambda stored: verdict_layers(LAYERS, stored["verdict"]),
    stored_bytes=2 * BYTES_PER_VALUE,
    plan=plan,
    conclude=conclude,
    wording=WORDING,
)
