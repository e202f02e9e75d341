"""The `certify` analysis, which finds a proof or a failing state for every box between a table's knots."""

import numpy as np

from auditor.analyses import alerts
from auditor.analyses.certify.job import LAYERS, box_ends, plan, summarise
from auditor.analyses.certify.witnesses import stored_witnesses
from auditor.analyses.certify.wording import WORDING
from auditor.engine.code_table import verdict_layers
from auditor.regions.verdicts import FAILURES
from auditor.runs.analysis import Analysis, CellKind, FindingKind
from auditor.runs.directory import FINDINGS, WITNESSES

BOXES = CellKind(
    plural="boxes",
    singular="box",
    ends=lambda summary, axis: box_ends(np.array(summary["table"]["knots"][axis], np.float64)),
    of_finding=lambda _, finding: list(finding["box"]),
    witnesses=stored_witnesses,
)

CERTIFY = Analysis(
    name="certify",
    roles=("table",),
    cell_kind=BOXES,
    outcomes=("proved", *FAILURES, "undecided"),
    subcounts={"withheld": "unavoidable"},
    finding_kinds=(
        FindingKind("avoidable", "findings", FINDINGS, "finding", {"margin": "margin"}, has_worst_measures=False),
    ),
    totals=("unavoidable", "withheld", "no_score", "undecided"),
    hard_failures=alerts.hard_failures,
    layers=LAYERS,
    gates={
        "strict": ("avoidable", "withheld", "no_score", "undecided"),
        "avoidable": ("avoidable",),
        "any": (*FAILURES, "undecided"),
        "never": (),
    },
    variables=("status", "advisory"),
    layer_of=lambda stored: verdict_layers(LAYERS, stored["status"]),
    stored_bytes=4.0,  # mostly witnesses
    plan=plan,
    summarise=summarise,
    wording=WORDING,
    flies_encounters=False,
    other_stores={WITNESSES: "witness_"},
)
