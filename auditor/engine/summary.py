"""From the blocks' totals to the contents of summary.json."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from auditor.engine.explain import explain_state
from auditor.engine.job import Job
from auditor.engine.kernels.segments import UNTRACKED
from auditor.engine.kinds import CERTIFY, COMPARE, FAILURES, Coding, Kind
from auditor.errors import InputError, suggestion
from auditor.regions.verdicts import NO_ADVISORY, NO_SCORE, VERDICT_NAMES
from auditor.table.model import Table
from auditor.types import CONTINUOUS, UNITS, Array, Json, State


def _name(table: Table, advisory: int) -> str | None:
    return None if advisory == NO_ADVISORY else table.advisories[advisory].name


def _counts(rows: Array, categories: Array, names: Sequence[str]) -> dict[str, int]:
    return {name: int(rows["count"][categories[rows["code"]] == i].sum()) for i, name in enumerate(names)}


def _failures(rows: Array, coding: Coding) -> dict[str, int]:
    counts = _counts(rows, coding.verdict, VERDICT_NAMES)
    return {name: counts[name] for name in FAILURES}


def _finding(job: Job, coding: Coding, rows: Array) -> Json:
    """The rows share a previous and their advisories. An avoidable cell is worse than any other."""
    table, label = job.tables[-1], job.grid.previous[rows["previous"][0]]
    worst = min(rows, key=lambda row: (coding.verdict[row["code"]], *row["worst"]))
    (margin, *state), code = worst["worst"].tolist(), worst["code"]
    explanation = explain_state(table, job.limits, table.previous.index(label), State(*state))
    extent = zip(rows["extent"][..., 0].min(axis=0).tolist(), rows["extent"][..., 1].max(axis=0).tolist(), strict=True)
    finding = {
        "previous": label,
        "advisory": _name(table, coding.advisory[code]),
        "count": int(rows["count"].sum()),
        "extent": {name: list(ends) for name, ends in zip(CONTINUOUS, extent, strict=True)},
        "worst": dict(zip(CONTINUOUS, state, strict=True)),
        "verdict": VERDICT_NAMES[coding.verdict[code]],
        "margin": math.nan if coding.verdict[code] == NO_SCORE else margin,
        "passing": [option.advisory.name for option in explanation.remedies],
    }
    if job.kind is COMPARE:
        finding |= {"advisory_old": _name(job.tables[0], coding.variables["advisory_old"][code])}
        finding |= {"count_by_verdict": _failures(rows, coding)}
    return finding


def findings(job: Job, coding: Coding, rows: Array) -> list[Json]:
    """Worst first."""
    choices = [values for name, values in coding.variables.items() if name.startswith("advisory")]

    def group(row: Array) -> tuple[Any, ...]:
        return (row["previous"], *(values[row["code"]] for values in choices))

    tracked = sorted(rows[coding.blamed[rows["code"]] != UNTRACKED], key=group)
    found = [_finding(job, coding, np.array(list(members))) for _, members in itertools.groupby(tracked, group)]
    return sorted(found, key=lambda f: (VERDICT_NAMES.index(f["verdict"]), np.nan_to_num(f["margin"]), -f["count"]))


def results(job: Job, rows: Array) -> Json:
    coding, outcomes, table = job.coding(), job.kind.outcomes, job.tables[-1]
    counts = _counts(rows, coding.outcome, outcomes)
    found: Json = {
        "counts": counts,
        "total": job.grid.size,
        "judged": int(rows["count"][coding.judged[rows["code"]]].sum()),
        "counts_by_previous": {
            label: _counts(rows[rows["previous"] == index], coding.outcome, outcomes)
            for index, label in enumerate(job.grid.previous)
        },
        "counts_by_advisory": {
            name: _counts(rows[coding.advisory[rows["code"]] == index], coding.outcome, outcomes)
            for index, name in enumerate(table.advisory_names)
        },
    }
    if job.kind is COMPARE:
        found["regressed_by_verdict"] = _failures(rows[coding.blamed[rows["code"]] != UNTRACKED], coding)
    if job.kind is CERTIFY:
        found["proved_share"] = counts["proved"] / job.grid.size
    return found | {"findings": findings(job, coding, rows)}


def table_record(table: Table, sha256: str, path: str) -> Json:
    return {
        "name": table.name,
        "path": path,
        "sha256": sha256,
        "best": table.best,
        "advisories": list(table.advisory_names),
        "knots": {name: knots.tolist() for name, knots in zip(CONTINUOUS, table.knots, strict=True)},
    }


def grid_record(job: Job) -> Json:
    points = {name: axis.tolist() for name, axis in zip(CONTINUOUS, job.grid.points, strict=True)}
    return {"shape": list(job.grid.shape), "units": UNITS, "previous": list(job.grid.previous), **points}


def check_gate_name(kind: Kind, fail_on: str | None) -> str:
    if fail_on is not None and fail_on not in kind.gates:
        raise InputError(f"{kind.name} cannot fail on '{fail_on}'. {suggestion(fail_on, kind.gates)}")
    return fail_on or next(iter(kind.gates))


def gate(kind: Kind, summary: Json, fail_on: str) -> Json:
    """A run that judged nothing never passes."""
    tripped = {outcome: count for outcome in kind.gates[fail_on] if (count := summary["counts"][outcome])}
    return {"fail_on": fail_on, "passed": summary["judged"] > 0 and not tripped, "tripped_by": tripped}
