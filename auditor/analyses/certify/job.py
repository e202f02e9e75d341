"""Planning a certification's job, computing its blocks, and summarising it. The job's grid is the boxes' centres."""

from collections.abc import Iterator, Sequence

import numpy as np
from numcodecs import Zstd

from auditor.analyses.alerts import scores_an_alert
from auditor.analyses.certify.kernels import boxes
from auditor.analyses.certify.kernels.probes import ADVISORY, MARGIN, VERDICT, WITNESS_FIELDS, BlockInput
from auditor.analyses.certify.witnesses import as_records, gather_witnesses
from auditor.analyses.finding_flights import fly_findings
from auditor.analyses.findings import findings
from auditor.config.keys import Config
from auditor.engine.band_edges import DistinctEdges, manoeuvres_after, passing_advisories
from auditor.engine.blocks import Block, block_shape
from auditor.engine.code_table import CodeTable, one_table_codes
from auditor.engine.evaluator import BlockEvaluator, allowed_bits
from auditor.engine.grid import Grid, Points, as_points, centres, refined
from auditor.engine.kernels.segments import VERDICT_SLOTS, Totals, expand_segments
from auditor.engine.kernels.ties import tied_states
from auditor.engine.totals import depth_keys, empty_totals
from auditor.regions.limits import limits_of
from auditor.regions.verdicts import AVOIDABLE, STATUS_NAMES, UNAVOIDABLE
from auditor.runs.analysis import SummaryContext
from auditor.runs.job import BlockPart, Job
from auditor.runs.summary import CertificationResults
from auditor.table.model import LINES, Table
from auditor.types import AXES, CONTINUOUS, TAU, V_INT, V_OWN, Array, Floats, H

LAYERS = ("avoidable", "undecided", "unavoidable", "no_score")


def _audited(
    evaluator: BlockEvaluator, points: Points, previous: int, scores: Floats, codes: CodeTable, names: tuple[str, ...]
) -> list[Array]:
    arrays = [np.empty([len(axis) for axis in points], np.uint8) for _ in names]
    for t, segments in enumerate(evaluator.planes(previous, scores)):
        for name, array in zip(names, arrays, strict=True):
            expand_segments(segments, codes.variables[name].values, array[t].reshape(-1, array.shape[-1]))
    return arrays


def _frames(job: Job, values: Array) -> list[bytes]:
    padding = [(0, -length % whole) for whole, length in zip(job.chunk_shape, values.shape, strict=True)]
    return [bytes(Zstd(level=1).encode(chunk)) for chunk in np.pad(values, padding).reshape(-1, *job.chunk_shape)]


def _totals(job: Job, status: Array, advisory: Array, found: Floats) -> Totals:
    totals = empty_totals(job.codes, status.shape)
    boxes.count_boxes(status, advisory, len(job.tables[0].advisories), job.codes.layer, totals)
    avoidable = found[found[:, VERDICT] == AVOIDABLE]
    t, o, i, k = np.unravel_index(np.flatnonzero(status == AVOIDABLE), status.shape)
    np.maximum.at(totals.deepest, (t, k), depth_keys(avoidable[:, MARGIN], o, i))
    for chosen in np.unique(avoidable[:, ADVISORY]):
        group, code = avoidable[avoidable[:, ADVISORY] == chosen], int(chosen) * VERDICT_SLOTS + AVOIDABLE
        totals.extent[code] = np.column_stack([group[:, :MARGIN].min(axis=0), group[:, :MARGIN].max(axis=0)])
        ranked = group[:, [MARGIN, TAU, V_OWN, V_INT, H]]
        totals.worst[code] = ranked[np.lexsort(ranked.T[::-1])[0]]
    return totals


def _parts(job: Job, block: Block) -> Iterator[BlockPart]:
    (table,), codes, limits = job.tables, job.codes, job.limits
    middles = job.grid.within(block)
    knots = Grid(table.previous, as_points(table.knots)).within([range(s.start, s.stop + 1) for s in block])
    distinct_edges = DistinctEdges(job.tables, table.previous, limits)
    at_knots, at_middles = (
        BlockEvaluator(table, points, distinct_edges, distinct_edges.cells_below(points)) for points in (knots, middles)
    )
    shape, advisories = [len(axis) for axis in middles], len(table.advisories)

    widest, banded = np.empty((*shape[:3], advisories, 2)), None
    lattice = distinct_edges.edges(*(refined(axis, boxes.LATTICE) for axis in knots[:3]))
    boxes.lattice_extremes(lattice, extremes := np.empty((*shape[:3], len(distinct_edges), 2)))
    budget = job.config.certify.budget
    work = boxes.allocate(advisories, budget)
    by_state = np.empty((*map(len, knots), advisories))
    status = np.empty(shape, np.uint8)
    found = np.empty((status.size, WITNESS_FIELDS))

    for previous in range(len(table.previous)):
        scores, manoeuvres = at_knots.read(previous), manoeuvres_after(table, previous, limits)
        if manoeuvres is not banded:
            boxes.box_bands(banded := manoeuvres, *knots[:3], limits, widest)
        verdicts, choices = _audited(at_knots, knots, previous, scores, codes, ("status", "advisory"))
        (advisory,) = _audited(at_middles, middles, previous, scores, codes, ("advisory",))
        by_state[...] = np.moveaxis(scores, LINES.index("advisory"), -1)
        block_input = BlockInput(
            by_state, knots, manoeuvres, distinct_edges.of(manoeuvres), allowed_bits(table, previous), limits
        )
        count = boxes.certify_boxes(
            block_input, widest, lattice, extremes, (verdicts, choices), budget, work, status, advisory, found
        )
        withheld = np.zeros(count, bool)
        if at_knots.has_missing_scores:  # at an unavoidable witness, whatever would pass has no score
            unavoidable = found[:count, VERDICT] == UNAVOIDABLE
            passing = passing_advisories(table, limits, previous, found[:count, :MARGIN][unavoidable])
            withheld[unavoidable] = (passing & table.may_follow(previous)).any(axis=1)
        witnesses, is_tied = as_records(job, previous, block, status, found[:count], withheld), np.empty(count, bool)
        tied_states(at_knots.tie_search(previous), found, is_tied)
        yield BlockPart(
            _totals(job, status, advisory, found[:count]),
            {"status": _frames(job, status), "advisory": _frames(job, advisory)},
            at_knots.has_missing_scores,
            {"witnesses": witnesses, "ties": witnesses["box"][is_tied]},
        )


def box_ends(knots: Floats) -> tuple[Floats, Floats]:
    """The lower and upper end of each box along an axis. An axis with one knot has one box."""
    return (knots[:-1], knots[1:]) if len(knots) > 1 else (knots, knots)


def plan(tables: Sequence[Table], config: Config, _stored: bool) -> Job:
    (table,) = tables
    grid = Grid(table.previous, as_points([centres(knots) for knots in table.knots]))
    narrowed = any(getattr(config.grid, name) for name in AXES)
    return Job(
        (table,),
        config,
        grid,
        # A float64 for each column of the lattice, and a little for its rim.
        block_shape(grid, tables, limits_of(config), stored=True, edge_bytes=10 * boxes.LATTICE**3),
        True,
        one_table_codes(table, "status", STATUS_NAMES, LAYERS),
        _parts,
        ("[grid] is for audit and compare: certify decides every box of the table.",) if narrowed else (),
        coordinates={
            f"{axis}_{end}": (axis, values)
            for axis, knots in zip(CONTINUOUS, table.knots, strict=True)
            for end, values in zip(("lower", "upper"), box_ends(knots), strict=True)
        },
    )


def summarise(context: SummaryContext) -> CertificationResults:
    found = findings(context.job, context.rows)
    share = context.counts["counts"]["proved"] / context.job.grid.size
    witnesses = gather_witnesses(context, found)
    fly_findings(context, found, witnesses.samples)
    return {
        "proved_share": share,
        "alerts_scored": scores_an_alert(context.job.tables[0]),
        "findings": [finding.record for finding in found],
        "withheld": witnesses.withheld,
        "failing_at_corner": witnesses.at_corner,
        "failing_between_corners": witnesses.between_corners,
    }
