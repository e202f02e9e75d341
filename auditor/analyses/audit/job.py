"""Judging the cells of a grid."""

from collections.abc import Iterator, Sequence
from functools import partial

from auditor.analyses.alerts import scores_an_alert
from auditor.analyses.cells import cell_parts, clamping_warnings, planes_of, sampled_cells
from auditor.analyses.evidence import add_evidence
from auditor.analyses.findings import findings
from auditor.config.keys import Config
from auditor.engine.blocks import block_shape
from auditor.engine.coding import one_table_coding, withheld_codes
from auditor.engine.grid import build_grid
from auditor.engine.job import Job
from auditor.engine.judge import Judge
from auditor.engine.kernels.segments import Segments
from auditor.engine.samples import PASSING
from auditor.regions.limits import limits_of
from auditor.regions.verdicts import FAILURES, VERDICT_NAMES
from auditor.runs.analysis import Gathered
from auditor.table.model import Table
from auditor.types import Array, Json

LAYERS = FAILURES


def _planes(judges: Sequence[Judge], previous: str, _lists: dict[str, Array]) -> Iterator[Segments]:
    return planes_of(judges[0], previous)


def plan(tables: Sequence[Table], config: Config, stored: bool) -> Job:
    (table,) = tables
    grid = build_grid(table.previous, table.knots, config)
    return Job(
        (table,),
        config,
        grid,
        block_shape(grid, tables, limits_of(config), stored=stored),
        stored,
        one_table_coding(table, "verdict", VERDICT_NAMES, LAYERS),
        partial(cell_parts, _planes, config.flights.passing),
        tuple(clamping_warnings(grid, table)),
    )


def conclude(done: Gathered) -> Json:
    found, sample_of = findings(done.job, done.rows), sampled_cells(done)
    samples = [sample_of(finding.previous, finding.number)[1] for finding in found]
    passing_flights = add_evidence(done, found, samples, sample_of(PASSING, PASSING))
    (table,), rows = done.job.tables, done.rows
    return {
        "withheld": int(rows["count"][withheld_codes(table)[rows["code"]]].sum()),
        "alerts_scored": scores_an_alert(table),
        "findings": [finding.record for finding in found],
        "passing_flights": passing_flights,
    }
