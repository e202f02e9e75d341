"""compare: where a new version of a table got worse."""

from auditor.analyses.cells import BYTES_PER_VALUE, CELLS
from auditor.analyses.compare.codes import LAYERS, OUTCOMES
from auditor.analyses.compare.job import conclude, plan
from auditor.analyses.compare.wording import WORDING
from auditor.runs.analysis import Analysis

COMPARE = Analysis(
    name="compare",
    roles=("old", "new"),
    places=CELLS,
    outcomes=OUTCOMES,
    layers=LAYERS,
    gates={"regression": ("regressed",), "never": ()},
    variables=("verdict_old", "advisory_old", "verdict_new", "advisory_new"),
    stored_bytes=4 * BYTES_PER_VALUE,
    plan=plan,
    conclude=conclude,
    wording=WORDING,
)
