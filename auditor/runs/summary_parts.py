"""Building the parts of the summary that every analysis has: its inputs, and its counts."""

from collections.abc import Sequence
from pathlib import Path

from auditor.engine.totals import counts_in
from auditor.runs.analysis import Analysis
from auditor.runs.directory import Manifest
from auditor.runs.job import Job
from auditor.runs.request import RunRequest
from auditor.runs.summary import GridRecord, OutcomeCounts, RunInputs, TableRecord
from auditor.table.model import Table
from auditor.types import CONTINUOUS, UNITS, Array


def _table_record(table: Table, sha256: str, path: str) -> TableRecord:
    return {
        "name": table.name,
        "path": path,
        "absolute_path": str(Path(path).absolute()),
        "sha256": sha256,
        "best": table.best,
        "advisories": list(table.advisory_names),
        "knots": {name: knots.tolist() for name, knots in zip(CONTINUOUS, table.knots, strict=True)},
    }


def _grid_record(job: Job) -> GridRecord:
    tau, v_own, v_int, h = (axis.tolist() for axis in job.grid.points)
    previous = list(job.grid.previous)
    return GridRecord(
        shape=list(job.grid.shape), units=UNITS, previous=previous, tau=tau, v_own=v_own, v_int=v_int, h=h
    )


def describe_inputs(analysis: Analysis, job: Job, manifest: Manifest, request: RunRequest) -> RunInputs:
    config = job.config.model_dump(mode="json", exclude_none=True)
    inputs = RunInputs(config=config, config_path=request.config_path, grid=_grid_record(job))
    for role, table, sha256, path in zip(analysis.roles, job.tables, manifest["tables"], request.tables, strict=True):
        inputs[role] = _table_record(table, sha256, str(path))
    if job.only_in is not None:
        inputs["only_in"] = job.only_in
    return inputs


def count_outcomes(job: Job, rows: Array, outcomes: Sequence[str]) -> OutcomeCounts:
    codes = job.codes
    return {
        "counts": counts_in(rows, codes.outcome, outcomes),
        "total": job.grid.size,
        "judged": int(rows["count"][codes.has_verdict[rows["code"]]].sum()),
        "counts_by_previous": {
            label: counts_in(rows[rows["previous"] == index], codes.outcome, outcomes)
            for index, label in enumerate(job.grid.previous)
        },
        "counts_by_advisory": {
            name: counts_in(rows[codes.advisory[rows["code"]] == index], codes.outcome, outcomes)
            for index, name in enumerate(job.tables[-1].advisory_names)
        },
    }
