"""Judging two versions of a table on one grid."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from auditor.analyses.cells import cell_parts, clamping_warnings, planes_of, sampled_cells
from auditor.analyses.compare.codes import FIRST_WORSENED, OUTCOMES, outlook, pair_coding
from auditor.analyses.compare.coverage import aligned, in_words, only_in, shared_knots
from auditor.analyses.compare.kernels.overlay import Pairing, pair_up
from auditor.analyses.evidence import add_evidence
from auditor.analyses.findings import advisory_name, findings
from auditor.config.keys import Config
from auditor.engine.blocks import block_shape
from auditor.engine.grid import build_grid
from auditor.engine.job import Job
from auditor.engine.judge import Judge
from auditor.engine.kernels import segments
from auditor.engine.kernels.plane import OUT_OF_ROOM
from auditor.engine.kernels.segments import VERDICT_SLOTS, WORST_MARGIN, Segments
from auditor.engine.sides import manoeuvres_after
from auditor.engine.totals import counts_in
from auditor.errors import InputError
from auditor.regions.limits import limits_of
from auditor.regions.verdicts import FAILURES, NO_SCORE, VERDICT_NAMES
from auditor.runs.analysis import Gathered
from auditor.table.model import Table
from auditor.types import CONTINUOUS, Array, Json

_DEEPENING = np.dtype([("previous", "i8"), ("code", "i8"), ("by", "f8")])  # the previous is the new table's index


def _planes(judges: Sequence[Judge], previous: str, lists: dict[str, Array]) -> Iterator[Segments]:
    old, new = judges
    (tau, v_own, v_int, h), prospects = new.points, outlook(old.table, new.table)
    before, after = (manoeuvres_after(one.table, one.table.previous.index(previous), new.limits) for one in judges)
    new_codes, worsened_by = (len(after) + 1) * VERDICT_SLOTS, np.zeros(len(prospects))
    pairing = Pairing(new_codes, prospects, before, after, new.limits, worsened_by)
    for at, first, second in zip(tau, planes_of(old, previous), planes_of(new, previous), strict=True):
        both = segments.allocate(len(first.stop) + len(second.stop) + len(h))
        while (count := pair_up(first, second, at, (v_own, v_int, h), pairing, both)) == OUT_OF_ROOM:
            both = segments.allocate(2 * len(both.stop))
        yield Segments(both.stop[:count], both.code[:count])
    index = new.table.previous.index(previous)
    found = [(index, len(prospects) + code, worsened_by[code]) for code in np.flatnonzero(worsened_by)]
    lists["deepening"] = np.array(found, _DEEPENING)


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

    deepening = np.concatenate(list(done.lists("deepening")))

    def of_the_pair(rows: Array) -> Json:
        code, previous = rows["code"][0], job.tables[1].previous.index(job.grid.previous[rows["previous"][0]])
        scored = coding.verdict[code] != NO_SCORE
        record = {
            "advisory_old": advisory_name(job.tables[0], coding.variables["advisory_old"].values[code]),
            "count_by_verdict": by_verdict(rows),
            "deepest": float(rows["worst"][:, WORST_MARGIN].min()) if scored else None,
        }
        if coding.finding[code] < FIRST_WORSENED:
            return record
        by = deepening["by"][(deepening["previous"] == previous) & np.isin(deepening["code"], rows["code"])]
        return record | {"worsened_by": float(by.max()) if scored else None}

    found, sample_of = findings(job, done.rows, of_the_pair), sampled_cells(done)
    add_evidence(done, found, [sample_of(finding.previous, finding.number)[1] for finding in found])
    worsened = [finding.record for finding in found if finding.number >= FIRST_WORSENED]
    return {
        "worsened": sum(record["count"] for record in worsened),
        "regressed_by_verdict": by_verdict(done.rows[coding.outcome[done.rows["code"]] == OUTCOMES.index("regressed")]),
        "findings": [finding.record for finding in found if finding.number < FIRST_WORSENED],
        "worsened_findings": worsened,
    }
