"""Giving each finding of an audit its part of the encounter set: its risk, and the traffic that met it."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from auditor.analyses.encounter_sets.batch_results import BatchResults
from auditor.analyses.encounter_sets.drawing import Sample
from auditor.analyses.encounter_sets.examples import example_of
from auditor.runs.analysis import SummaryContext
from auditor.runs.examples import EncounterExample, finding_key
from auditor.runs.summary import FindingRecord
from auditor.simulation.cases import CASES
from auditor.simulation.conditions import conditions_of, lead_case
from auditor.simulation.diagnosis import axes_exceeded, cause_name
from auditor.simulation.kernels.diagnosis import CAUSE_CODES
from auditor.table.model import Table
from auditor.types import CONTINUOUS, Floats, Json


def _pair(table: Table, finding: FindingRecord) -> tuple[int, int]:
    return table.previous.index(finding["previous"]), table.advisory_names.index(finding["advisory"] or "")


def _by_cause(by_code: Floats) -> dict[str, float]:
    """The values of the causes that have any, the greatest first."""
    values: defaultdict[str, float] = defaultdict(float)
    for code in np.flatnonzero(by_code).tolist():
        values[cause_name(code)] += float(by_code[code])
    return dict(sorted(values.items(), key=lambda item: -item[1]))


def attribute_to_findings(context: SummaryContext, findings: Sequence[FindingRecord], totals: BatchResults) -> Json:
    """Complete the findings and the run's examples, and return the shares of the risk that the summary has."""
    (table,), config, failures, kept = (
        context.job.tables,
        context.job.config,
        totals.group("failures"),
        totals.arrays["examples"],
    )
    conditions, chances = (
        conditions_of(CASES[lead_case(config)], config),
        totals.group(f"table/risk/{lead_case(config)}"),
    )
    weight, has_ratio, whole = (
        float(totals.arrays["table/weight"]),
        chances["without"] > 0,
        float(chances["with"]) or 1.0,
    )
    shares, between_cells = failures["risk"] / whole, failures["risk"] / whole
    for finding in findings:
        pair = _pair(table, finding)
        between_cells[pair] = 0
        finding["risk_share"] = float(shares[pair].sum()) if has_ratio else None
        finding["encounter_share"] = float(failures["encounters"][pair]) / weight
        finding["nmac_causes"] = _by_cause(shares[pair]) if has_ratio else None
        examples: dict[str, EncounterExample] = {}
        is_its_own = kept["group"] // CAUSE_CODES == pair[0] * len(table.advisories) + pair[1]
        for row in kept[(kept["sample"] == Sample.BY_CAUSE) & is_its_own]:
            if (cause := cause_name(row["group"] % CAUSE_CODES)) not in examples:
                examples[cause] = example_of(row, [table], conditions)
        exceeded = {axis for code in np.flatnonzero(failures["seconds"][pair]).tolist() for axis in axes_exceeded(code)}
        context.examples["traffic"][finding_key(finding)] = {
            "seconds": _by_cause(failures["seconds"][pair] / weight),
            "axes": [axis for axis in CONTINUOUS if axis in exceeded],
            "encounters": examples,
        }
    found = {
        "unflagged_share": float(chances["unflagged"]) / whole,
        "between_cells_share": math.fsum(between_cells.ravel()),
        "nmac_causes": _by_cause(shares.sum(axis=(0, 1))),
    }
    return found if has_ratio else dict.fromkeys(found)
