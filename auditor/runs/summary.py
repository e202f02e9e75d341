"""The parts of summary.json that every analysis has."""

from collections.abc import Sequence

from auditor.engine.job import Job
from auditor.engine.totals import counts_in
from auditor.table.model import Table
from auditor.types import CONTINUOUS, UNITS, Array, Json


def count_records(job: Job, rows: Array, outcomes: Sequence[str]) -> Json:
    coding = job.coding
    return {
        "counts": counts_in(rows, coding.outcome, outcomes),
        "total": job.grid.size,
        "judged": int(rows["count"][coding.judged[rows["code"]]].sum()),
        "counts_by_previous": {
            label: counts_in(rows[rows["previous"] == index], coding.outcome, outcomes)
            for index, label in enumerate(job.grid.previous)
        },
        "counts_by_advisory": {
            name: counts_in(rows[coding.advisory[rows["code"]] == index], coding.outcome, outcomes)
            for index, name in enumerate(job.tables[-1].advisory_names)
        },
    }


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
