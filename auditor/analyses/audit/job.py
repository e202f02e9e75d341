"""Planning an audit's job, and summarising its results."""

from collections.abc import Iterator, Sequence
from functools import partial

from auditor.analyses.alerts import scores_an_alert
from auditor.analyses.cells import cell_parts, clamping_warnings, count_forbidden, planes_of, sampled_cells
from auditor.analyses.encounter_sets.measuring import audit_encounters
from auditor.analyses.finding_flights import fly_findings
from auditor.analyses.findings import findings
from auditor.config.keys import Config
from auditor.engine.blocks import block_shape
from auditor.engine.code_table import one_table_codes, withheld_codes
from auditor.engine.evaluator import BlockEvaluator
from auditor.engine.grid import build_grid
from auditor.engine.kernels.segments import Segments
from auditor.engine.samples import PASSING
from auditor.regions.limits import limits_of
from auditor.regions.verdicts import FAILURES, VERDICT_NAMES
from auditor.runs.analysis import SummaryContext
from auditor.runs.job import Job
from auditor.runs.summary import AnalysisResults
from auditor.table.model import Table
from auditor.types import Array

LAYERS = FAILURES


def _planes(evaluators: Sequence[BlockEvaluator], previous: str, _lists: dict[str, Array]) -> Iterator[Segments]:
    return planes_of(evaluators[0], previous)


def plan(tables: Sequence[Table], config: Config, stored: bool) -> Job:
    (table,) = tables
    grid = build_grid(table.previous, table.knots, config)
    return Job(
        (table,),
        config,
        grid,
        block_shape(grid, tables, limits_of(config), stored=stored),
        stored,
        one_table_codes(table, "verdict", VERDICT_NAMES, LAYERS),
        partial(cell_parts, _planes, config.flights.passing),
        tuple(clamping_warnings(grid, table)),
    )


def summarise(context: SummaryContext) -> AnalysisResults:
    found, sample_of = findings(context.job, context.rows), sampled_cells(context)
    samples = [sample_of(finding.previous, finding.number)[1] for finding in found]
    passing_flights = fly_findings(context, found, samples, sample_of(PASSING, PASSING))
    (table,), rows = context.job.tables, context.rows
    results: AnalysisResults = {
        "withheld": int(rows["count"][withheld_codes(table)[rows["code"]]].sum()),
        "forbidden": count_forbidden(context, table, "advisory"),
        "alerts_scored": scores_an_alert(table),
        "findings": [finding.record for finding in found],
        "passing_flights": passing_flights,
    }
    if context.job.encounters:
        results["encounters"] = audit_encounters(context, context.job.encounters, results["findings"])
    return results
