"""Giving each finding of an audit its part of the encounter set: its NMACs, and the traffic that met it."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from auditor.analyses.encounter_sets.examples import example_of
from auditor.runs.analysis import SummaryContext
from auditor.runs.examples import EncounterExample, finding_key
from auditor.runs.summary import FindingRecord
from auditor.simulation.cases import CASES
from auditor.simulation.conditions import conditions_of, lead_case
from auditor.simulation.diagnosis import axes_exceeded, cause_name
from auditor.simulation.sums import Sums
from auditor.table.model import Table
from auditor.types import CONTINUOUS, Array, Floats, Json


def _pair(table: Table, finding: FindingRecord) -> tuple[int, int]:
    return table.previous.index(finding["previous"]), table.advisory_names.index(finding["advisory"] or "")


def finding_mask(table: Table, findings: Sequence[FindingRecord]) -> Array:
    """For each previous and chosen advisory, whether they have a finding."""
    mask = np.zeros((len(table.previous), len(table.advisories)), bool)
    for finding in findings:
        mask[_pair(table, finding)] = True
    return mask


def _by_cause(by_code: Floats) -> dict[str, float]:
    """The values of the causes that have any, the greatest first."""
    values: defaultdict[str, float] = defaultdict(float)
    for code in np.flatnonzero(by_code).tolist():
        values[cause_name(code)] += float(by_code[code])
    return dict(sorted(values.items(), key=lambda item: -item[1]))


def attribute_to_findings(
    context: SummaryContext, findings: Sequence[FindingRecord], failures: Sums, totals: Sums, kept: Array
) -> Json:
    """Complete the findings and the run's examples, and return the shares of the NMACs that the summary has."""
    (table,), config = context.job.tables, context.job.config
    conditions = conditions_of(CASES[lead_case(config)], config)
    weight, nmac_weight, nmacs = float(totals["weight"]), float(totals["nmac"]) or 1.0, failures["nmacs"]
    for finding in findings:
        pair = _pair(table, finding)
        finding["risk_share"] = float(nmacs[pair].sum()) / nmac_weight
        finding["encounter_share"] = float(failures["encounters"][pair]) / weight
        finding["nmac_causes"] = _by_cause(nmacs[pair] / nmac_weight)
        examples: dict[str, EncounterExample] = {}
        for row in kept[(kept["label"] == pair[0]) & (kept["advisory"] == pair[1])]:
            if (cause := cause_name(row["cause"])) not in examples:
                examples[cause] = example_of(row, [table], conditions)
        exceeded = {axis for code in np.flatnonzero(failures["seconds"][pair]).tolist() for axis in axes_exceeded(code)}
        context.examples["traffic"][finding_key(finding)] = {
            "seconds": _by_cause(failures["seconds"][pair] / weight),
            "axes": [axis for axis in CONTINUOUS if axis in exceeded],
            "encounters": examples,
        }
    shares = (failures["by_advisory"] / weight).tolist()
    context.examples["encounter_shares"] = dict(zip(table.advisory_names, shares, strict=True))
    return {
        "unflagged_share": float(totals["unflagged"]) / nmac_weight,
        "between_cells_share": math.fsum(nmacs[~finding_mask(table, findings)].ravel()) / nmac_weight,
        "nmac_causes": _by_cause(nmacs.sum(axis=(0, 1)) / nmac_weight),
    }
