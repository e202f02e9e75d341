"""Planning a comparison's job, pairing the two tables' segments, and summarising the results."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from auditor.analyses.cells import cell_parts, clamping_warnings, count_forbidden, planes_of, sampled_cells
from auditor.analyses.compare.codes import FIRST_WORSENED, OUTCOMES, pair_codes, worsening_kinds
from auditor.analyses.compare.coverage import as_compared, compared_knots, in_words, only_in
from auditor.analyses.compare.kernels.overlay import Pairing, pair_up
from auditor.analyses.encounter_sets.measuring import compare_encounters
from auditor.analyses.finding_flights import fly_findings
from auditor.analyses.findings import advisory_name, findings
from auditor.config.keys import Config
from auditor.engine.band_edges import manoeuvres_after
from auditor.engine.blocks import block_shape
from auditor.engine.evaluator import BlockEvaluator
from auditor.engine.grid import build_grid
from auditor.engine.kernels import segments
from auditor.engine.kernels.plane import BUFFER_FULL
from auditor.engine.kernels.segments import VERDICT_SLOTS, WORST_MARGIN, Segments
from auditor.engine.totals import counts_in
from auditor.errors import InputError
from auditor.regions.limits import limits_of
from auditor.regions.verdicts import FAILURES, NO_SCORE, VERDICT_NAMES
from auditor.runs.analysis import SummaryContext
from auditor.runs.job import Job
from auditor.runs.summary import ComparisonResults, FindingRecord
from auditor.table.model import Table
from auditor.types import CONTINUOUS, Array

_WORSENING = np.dtype([("previous", "i8"), ("code", "i8"), ("by", "f8")])  # the previous is the new table's index


def _planes(evaluators: Sequence[BlockEvaluator], previous: str, lists: dict[str, Array]) -> Iterator[Segments]:
    old, new = evaluators
    (tau, v_own, v_int, h), kinds = new.points, worsening_kinds(old.table, new.table)
    before, after = (manoeuvres_after(one.table, one.table.previous.index(previous), new.limits) for one in evaluators)
    new_codes, worsened_by = (len(after) + 1) * VERDICT_SLOTS, np.zeros(len(kinds))
    pairing = Pairing(new_codes, kinds, before, after, new.limits, worsened_by)
    for at, first, second in zip(tau, planes_of(old, previous), planes_of(new, previous), strict=True):
        both = segments.allocate(len(first.stop) + len(second.stop) + len(h))
        while (count := pair_up(first, second, at, (v_own, v_int, h), pairing, both)) == BUFFER_FULL:
            both = segments.allocate(2 * len(both.stop))
        yield Segments(both.stop[:count], both.code[:count])
    index = new.table.previous.index(previous)
    found = [(index, len(kinds) + code, worsened_by[code]) for code in np.flatnonzero(worsened_by)]
    lists["deepening"] = np.array(found, _WORSENING)


def plan(tables: Sequence[Table], config: Config, stored: bool) -> Job:
    old, new = as_compared(*tables)
    previous = [label for label in old.previous if label in new.previous]
    if not previous:
        raise InputError(
            f"The tables share no previous advisory: the old has {', '.join(old.previous)} and the new "
            f"{', '.join(new.previous)}. Give them matching names with `previous` in [table.old] or [table.new]."
        )
    knots = [compared_knots(*axis) for axis in zip(CONTINUOUS, old.knots, new.knots, strict=True)]
    grid = build_grid(previous, knots, config)
    coverage = {"old": only_in(old, new), "new": only_in(new, old)}
    warnings = [line for role, only in coverage.items() for line in in_words(role, only, config)]
    warnings += clamping_warnings(grid, new)
    return Job(
        (old, new),
        config,
        grid,
        block_shape(grid, [old, new], limits_of(config), stored=stored),
        stored,
        pair_codes(old, new),
        partial(cell_parts, _planes, 0),
        tuple(warnings),
        only_in=coverage,
    )


def summarise(context: SummaryContext) -> ComparisonResults:
    job, codes = context.job, context.job.codes

    def by_verdict(rows: Array) -> dict[str, int]:
        counts = counts_in(rows, codes.verdict, VERDICT_NAMES)
        return {name: counts[name] for name in FAILURES}

    worsening = np.concatenate(list(context.lists("deepening")))

    def add_old_table(record: FindingRecord, rows: Array) -> None:
        code, previous = rows["code"][0], job.tables[1].previous.index(job.grid.previous[rows["previous"][0]])
        scored = codes.verdict[code] != NO_SCORE
        record["advisory_old"] = advisory_name(job.tables[0], codes.variables["advisory_old"].values[code])
        record["count_by_verdict"] = by_verdict(rows)
        record["deepest"] = float(rows["worst"][:, WORST_MARGIN].min()) if scored else None
        if codes.finding[code] >= FIRST_WORSENED:
            by = worsening["by"][(worsening["previous"] == previous) & np.isin(worsening["code"], rows["code"])]
            record["worsened_by"] = float(by.max()) if scored else None

    found, sample_of = findings(job, context.rows), sampled_cells(context)
    for finding in found:
        add_old_table(finding.record, finding.rows)
    fly_findings(context, found, [sample_of(finding.previous, finding.number)[1] for finding in found])
    worsened = [finding.record for finding in found if finding.number >= FIRST_WORSENED]
    forbidden_old = count_forbidden(context, job.tables[0], "advisory_old")
    forbidden_new = count_forbidden(context, job.tables[1], "advisory_new")
    if forbidden_new > forbidden_old:
        context.warnings.append(
            f"The new table chooses an advisory that [transitions] forbids in {forbidden_new:,} cells, up from "
            f"{forbidden_old:,} in the old."
        )
    results: ComparisonResults = {
        "forbidden_old": forbidden_old,
        "forbidden_new": forbidden_new,
        "worsened": sum(record["count"] for record in worsened),
        "regressed_by_verdict": by_verdict(
            context.rows[codes.outcome[context.rows["code"]] == OUTCOMES.index("regressed")]
        ),
        "findings": [finding.record for finding in found if finding.number < FIRST_WORSENED],
        "worsened_findings": worsened,
    }
    if job.encounters:
        results["encounters"] = compare_encounters(context, job.encounters)
    return results
