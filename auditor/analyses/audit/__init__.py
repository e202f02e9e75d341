"""The `audit` analysis, which gives a verdict on the chosen advisory in every cell of a grid."""

from auditor.analyses import alerts
from auditor.analyses.audit.job import LAYERS, plan, summarise
from auditor.analyses.audit.wording import WORDING
from auditor.analyses.cells import BYTES_PER_VALUE, CELLS
from auditor.engine.code_table import verdict_layers
from auditor.regions.verdicts import FAILURES
from auditor.runs.analysis import Analysis, FindingKind
from auditor.runs.directory import FINDINGS

AUDIT = Analysis(
    name="audit",
    roles=("table",),
    cell_kind=CELLS,
    outcomes=("pass", *FAILURES),
    subcounts={"withheld": "unavoidable"},
    finding_kinds=(FindingKind("avoidable", "findings", FINDINGS, "finding", {"margin": "margin"}),),
    totals=("unavoidable", "withheld", "no_score"),
    hard_failures=alerts.hard_failures,
    layers=LAYERS,
    gates={
        "strict": ("avoidable", "withheld", "no_score"),
        "avoidable": ("avoidable",),
        "any": FAILURES,
        "risk": (),
        "never": (),
    },
    variables=("verdict", "advisory"),
    layer_of=lambda stored: verdict_layers(LAYERS, stored["verdict"]),
    stored_bytes=2 * BYTES_PER_VALUE,
    plan=plan,
    summarise=summarise,
    wording=WORDING,
)
