"""certify: a proof, or a failing state, for every box between a table's knots."""

import numpy as np

from auditor.analyses import alerts
from auditor.analyses.certify.job import LAYERS, box_ends, conclude, plan
from auditor.analyses.certify.witnesses import stored_witnesses
from auditor.analyses.certify.wording import WORDING
from auditor.engine.coding import verdict_layers
from auditor.regions.verdicts import FAILURES
from auditor.runs.analysis import Analysis, FindingList, Places
from auditor.runs.directory import FINDINGS, WITNESSES

BOXES = Places(
    plural="boxes",
    singular="box",
    ends=lambda summary, axis: box_ends(np.array(summary["table"]["knots"][axis], np.float64)),
    of_finding=lambda _, finding: list(finding["box"]),
    witnesses=stored_witnesses,
)

CERTIFY = Analysis(
    name="certify",
    roles=("table",),
    places=BOXES,
    outcomes=("proved", *FAILURES, "undecided"),
    parts_of={},
    finding_lists=(FindingList("avoidable", "findings", FINDINGS, "finding", {"margin": "margin"}, binding=False),),
    totals=("unavoidable", "no_score", "undecided"),
    flaws=alerts.flaws,
    layers=LAYERS,
    gates={
        "avoidable": ("avoidable",),
        "strict": ("avoidable", "undecided"),
        "any": (*FAILURES, "undecided"),
        "never": (),
    },
    variables=("status", "advisory"),
    layer_of=lambda stored: verdict_layers(LAYERS, stored["status"]),
    stored_bytes=4.0,  # mostly witnesses
    plan=plan,
    conclude=conclude,
    wording=WORDING,
    other_stores={WITNESSES: "witness_"},
)
