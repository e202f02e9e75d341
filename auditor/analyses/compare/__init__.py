"""compare: where a new version of a table got worse."""

from auditor.analyses.cells import BYTES_PER_VALUE, CELLS
from auditor.analyses.compare.codes import LAYERS, OUTCOMES, layer_of
from auditor.analyses.compare.coverage import lost_coverage
from auditor.analyses.compare.job import conclude, plan
from auditor.analyses.compare.wording import WORDING, regression_aside, worsened_aside
from auditor.runs.analysis import Analysis, FindingList
from auditor.runs.directory import FINDINGS, WORSENED

_MARGIN = {"deepest": "margin"}  # a finding's own `margin` is of its avoidable cells, if it has any

COMPARE = Analysis(
    name="compare",
    roles=("old", "new"),
    places=CELLS,
    outcomes=OUTCOMES,
    parts_of={"worsened": "still_failing"},
    finding_lists=(
        FindingList("regressed", "findings", FINDINGS, "finding", _MARGIN, aside=regression_aside),
        FindingList(
            "worsened",
            "worsened_findings",
            WORSENED,
            "worsened",
            _MARGIN | {"worsened_by": "worsened_by"},
            aside=worsened_aside,
        ),
    ),
    totals=(),
    flaws=lost_coverage,
    layers=LAYERS,
    gates={"regression": ("regressed",), "strict": ("regressed", "worsened"), "never": ()},
    variables=("verdict_old", "advisory_old", "verdict_new", "advisory_new", "worsened"),
    layer_of=layer_of,
    stored_bytes=5 * BYTES_PER_VALUE,
    plan=plan,
    conclude=conclude,
    wording=WORDING,
)
