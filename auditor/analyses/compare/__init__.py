"""The `compare` analysis, which finds where a new version of a table got worse than an old one."""

from auditor.analyses.cells import BYTES_PER_VALUE, CELLS
from auditor.analyses.compare.codes import LAYERS, OUTCOMES, layer_of
from auditor.analyses.compare.coverage import lost_coverage
from auditor.analyses.compare.job import plan, summarise
from auditor.analyses.compare.wording import WORDING, regression_note, worsened_note
from auditor.runs.analysis import Analysis, FindingKind, GateRules
from auditor.runs.directory import FINDINGS, WORSENED
from auditor.runs.rises import rise_failures
from auditor.runs.summary import HardFailure, MeasureKey, Results


def _hard_failures(results: Results, rules: GateRules) -> list[HardFailure]:
    return (
        lost_coverage(results) + rise_failures(results, rules.max_rises) if rules.fail_on in ("strict", "risk") else []
    )


# A finding's own `margin` is of its avoidable cells, if it has any.
_MARGIN: dict[MeasureKey, str] = {"deepest": "margin"}

COMPARE = Analysis(
    name="compare",
    roles=("old", "new"),
    cell_kind=CELLS,
    outcomes=OUTCOMES,
    subcounts={"worsened": "still_failing"},
    finding_kinds=(
        FindingKind("regressed", "findings", FINDINGS, "finding", _MARGIN, note=regression_note),
        FindingKind(
            "worsened",
            "worsened_findings",
            WORSENED,
            "worsened",
            {**_MARGIN, "worsened_by": "worsened_by"},
            note=worsened_note,
        ),
    ),
    totals=(),
    hard_failures=_hard_failures,
    layers=LAYERS,
    gates={"strict": ("regressed", "worsened"), "regression": ("regressed",), "risk": (), "never": ()},
    variables=("verdict_old", "advisory_old", "verdict_new", "advisory_new", "worsened"),
    layer_of=layer_of,
    stored_bytes=5 * BYTES_PER_VALUE,
    plan=plan,
    summarise=summarise,
    wording=WORDING,
    lost_coverage=lost_coverage,
)
