"""Judging two versions of a table on one grid."""

from collections.abc import Iterator, Sequence
from functools import partial

from auditor.analyses.cells import cell_parts, clamping_warnings, planes_of, sampled_cells
from auditor.analyses.compare.codes import pair_coding
from auditor.analyses.compare.coverage import aligned, in_words, only_in, shared_knots
from auditor.analyses.compare.kernels.overlay import pair_up
from auditor.analyses.evidence import add_evidence
from auditor.analyses.findings import advisory_name, findings
from auditor.config.keys import Config
from auditor.engine.blocks import block_shape
from auditor.engine.grid import build_grid
from auditor.engine.job import Job
from auditor.engine.judge import Judge
from auditor.engine.kernels import segments
from auditor.engine.kernels.segments import VERDICT_SLOTS, Segments
from auditor.engine.totals import counts_in
from auditor.errors import InputError
from auditor.regions.limits import limits_of
from auditor.regions.verdicts import FAILURES, VERDICT_NAMES
from auditor.runs.analysis import Gathered
from auditor.table.model import Table
from auditor.types import CONTINUOUS, Array, Json


def _planes(judges: Sequence[Judge], previous: str) -> Iterator[Segments]:
    new_codes = (len(judges[1].table.advisories) + 1) * VERDICT_SLOTS
    for old, new in zip(planes_of(judges[0], previous), planes_of(judges[1], previous), strict=True):
        both = segments.allocate(len(old.stop) + len(new.stop))
        count = pair_up(old, new, new_codes, both)
        yield Segments(both.stop[:count], both.code[:count])


def plan(tables: Sequence[Table], config: Config, stored: bool) -> Job:
    old, new = tables[0], aligned(tables[1], tables[0])
    previous = [label for label in old.previous if label in new.previous]
    if not previous:
        raise InputError(
            f"The tables share no previous advisory: the old has {', '.join(old.previous)} and the new "
            f"{', '.join(new.previous)}. Give them matching names with `previous` in [table.old] or [table.new]."
        )
    knots = [shared_knots(*axis) for axis in zip(CONTINUOUS, old.knots, new.knots, strict=True)]
    grid = build_grid(previous, knots, config)
    coverage = {"old": only_in(old, new), "new": only_in(new, old)}
    warnings = [line for role, only in coverage.items() for line in in_words(role, only, config)]
    warnings += clamping_warnings(grid, old) + clamping_warnings(grid, new)
    return Job(
        (old, new),
        config,
        grid,
        block_shape(grid, [old, new], limits_of(config), stored=stored),
        stored,
        pair_coding(old, new),
        partial(cell_parts, _planes, 0),
        tuple(warnings),
        {"only_in": coverage},
    )


def conclude(done: Gathered) -> Json:
    job, coding = done.job, done.job.coding

    def by_verdict(rows: Array) -> dict[str, int]:
        counts = counts_in(rows, coding.verdict, VERDICT_NAMES)
        return {name: counts[name] for name in FAILURES}

    def of_the_pair(rows: Array) -> Json:
        old = advisory_name(job.tables[0], coding.variables["advisory_old"].values[rows["code"][0]])
        return {"advisory_old": old, "count_by_verdict": by_verdict(rows)}

    found, sample_of = findings(job, done.rows, of_the_pair), sampled_cells(done)
    add_evidence(done, found, [sample_of(finding.previous, finding.number)[1] for finding in found])
    return {
        "regressed_by_verdict": by_verdict(done.rows[coding.finding[done.rows["code"]] >= 0]),
        "findings": [finding.record for finding in found],
    }
