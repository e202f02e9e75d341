"""Findings: failures that share a previous and their advisories, each told by its worst state."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from auditor.analyses.explain import explain_state
from auditor.engine.job import Job
from auditor.regions.verdicts import NO_ADVISORY, NO_SCORE, VERDICT_NAMES
from auditor.table.model import Table
from auditor.types import CONTINUOUS, LOWER, UPPER, Array, Json, State


class Finding(NamedTuple):
    previous: int  # among the grid's
    number: int  # as `Coding.finding` has it
    record: Json  # for the summary
    cause: str | None  # at its worst cell


def advisory_name(table: Table, advisory: int) -> str | None:
    return None if advisory == NO_ADVISORY else table.advisories[advisory].name


def _record(job: Job, rows: Array) -> tuple[Json, str | None]:
    """With the cause at the worst cell. An avoidable cell is worse than any other."""
    coding, table, label = job.coding, job.tables[-1], job.grid.previous[rows["previous"][0]]
    worst = min(rows, key=lambda row: (coding.verdict[row["code"]], *row["worst"]))
    (margin, *state), code = worst["worst"].tolist(), worst["code"]
    explanation = explain_state(table, job.limits, table.previous.index(label), State(*state))
    extent = np.column_stack([rows["extent"][..., LOWER].min(axis=0), rows["extent"][..., UPPER].max(axis=0)])
    return {
        "previous": label,
        "advisory": advisory_name(table, coding.advisory[code]),
        "count": int(rows["count"].sum()),
        "extent": dict(zip(CONTINUOUS, extent.tolist(), strict=True)),
        "worst": dict(zip(CONTINUOUS, state, strict=True)),
        "verdict": VERDICT_NAMES[coding.verdict[code]],
        "margin": math.nan if coding.verdict[code] == NO_SCORE else margin,
        "passing": [option.advisory.name for option in explanation.remedies],
    }, explanation.cause


def findings(job: Job, rows: Array, more: Callable[[Array], Json] = lambda _: {}) -> list[Finding]:
    """Worst first. `more` adds to a finding's record, from its rows."""

    def group(row: Array) -> tuple[int, int]:
        return int(row["previous"]), int(job.coding.finding[row["code"]])

    def severity(finding: Finding) -> tuple[int, float, int]:
        record = finding.record
        return VERDICT_NAMES.index(record["verdict"]), np.nan_to_num(record["margin"]), -record["count"]

    found = []
    for key, members in itertools.groupby(sorted(rows[job.coding.finding[rows["code"]] >= 0], key=group), group):
        together = np.array(list(members))
        record, cause = _record(job, together)
        found.append(Finding(*key, record | more(together), cause))
    return sorted(found, key=severity)
