"""Grouping failing cells into *findings*: those that share a previous advisory and a chosen one."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from auditor.analyses.explain import explain_state
from auditor.regions.verdicts import NO_ADVISORY, NO_SCORE, VERDICT_NAMES
from auditor.runs.job import Job
from auditor.runs.summary import FindingRecord
from auditor.table.model import Table
from auditor.types import CONTINUOUS, LOWER, UPPER, Array, State


class Finding(NamedTuple):
    """A finding while a run is being summarised: its record for summary.json, and what is needed to complete it."""

    previous: int  # among the grid's
    number: int  # as `CodeTable.finding` has it
    rows: Array  # its totals, as `totals.ROW`
    record: FindingRecord  # for the summary


def advisory_name(table: Table, advisory: int) -> str | None:
    return None if advisory == NO_ADVISORY else table.advisories[advisory].name


def _record(job: Job, table: Table, rows: Array) -> FindingRecord:
    """A finding's record before it is flown, with its worst cell's cause. An avoidable cell is the worse kind."""
    codes, label = job.codes, job.grid.previous[rows["previous"][0]]
    worst = min(rows, key=lambda row: (codes.verdict[row["code"]], *row["worst"]))
    (margin, *state), code = worst["worst"].tolist(), worst["code"]
    explanation = explain_state(table, job.config, table.previous.index(label), State(*state))
    extent = np.column_stack([rows["extent"][..., LOWER].min(axis=0), rows["extent"][..., UPPER].max(axis=0)])
    return {
        "previous": label,
        "advisory": advisory_name(table, codes.advisory[code]),
        "count": int(rows["count"].sum()),
        "extent": dict(zip(CONTINUOUS, extent.tolist(), strict=True)),
        "worst": dict(zip(CONTINUOUS, state, strict=True)),
        "verdict": VERDICT_NAMES[codes.verdict[code]],
        "margin": math.nan if codes.verdict[code] == NO_SCORE else margin,
        "passing": [option.advisory.name for option in explanation.remedies],
        "flown": 0,
        "collided": 0,
        "collided_steady": 0,
        "cause": explanation.cause,
        "causes": {},
        "encounter": None,
    }


def findings(job: Job, rows: Array) -> list[Finding]:
    """Group a job's totals into findings, worst first."""

    def group(row: Array) -> tuple[int, int]:
        return int(row["previous"]), int(job.codes.finding[row["code"]])

    def severity(finding: Finding) -> tuple[int, float, int]:
        record = finding.record
        return VERDICT_NAMES.index(record["verdict"]), np.nan_to_num(record["margin"] or 0.0), -record["count"]

    found = []
    with job.tables[-1].held_open() as table:
        for key, members in itertools.groupby(sorted(rows[job.codes.finding[rows["code"]] >= 0], key=group), group):
            together = np.array(list(members))
            found.append(Finding(*key, together, _record(job, table, together)))
    return sorted(found, key=severity)
