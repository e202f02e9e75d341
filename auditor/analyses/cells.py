"""The work on a block of cells that audit and compare share: count, sample and encode its segments."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from auditor.engine.band_edges import DistinctEdges, manoeuvres_after
from auditor.engine.blocks import Block
from auditor.engine.evaluator import BlockEvaluator
from auditor.engine.grid import Grid
from auditor.engine.kernels.segments import PlaneIndex, Segments, add_to_totals
from auditor.engine.kernels.ties import tied_cells
from auditor.engine.kernels.zstd_frames import Frames
from auditor.engine.samples import Sampler, merged_samples, states_of
from auditor.engine.totals import empty_totals
from auditor.regions.verdicts import AVOIDABLE, NO_ADVISORY
from auditor.runs.alternatives import TIES_UNKNOWN
from auditor.runs.analysis import CellKind, SummaryContext
from auditor.runs.job import BlockPart, Job
from auditor.runs.summary import FindingRecord, RunInputs, grid_points
from auditor.table.model import Table
from auditor.types import BY_SCORE, CONTINUOUS, UNITS, V_INT, V_OWN, Array, Floats, Ints

_MOST_CELLS_FOR_TIES = 10**9  # on a finer grid, looking for ties would slow the audit down
_MOST_TIES = 2**18  # in one block after one previous advisory
BYTES_PER_VALUE = 0.03
SCOPE = "The states between the cells are not checked. `auditor certify` checks them."
DISK_ADVICE = "--no-cells needs little."

# From an evaluator for each table and a previous label, the segments at each tau. It may add to the part's lists.
Planes = Callable[[Sequence[BlockEvaluator], str, dict[str, Array]], Iterator[Segments]]


def planes_of(evaluator: BlockEvaluator, previous: str) -> Iterator[Segments]:
    index = evaluator.table.previous.index(previous)
    return evaluator.planes(index, evaluator.read(index))


def cell_parts(planes: Planes, passing: int, job: Job, block: Block) -> Iterator[BlockPart]:
    """Yield a block's results at each previous advisory. `passing` is how many passing cells to sample."""
    codes, limits, points = job.codes, job.limits, job.grid.within(block)
    shape = [len(axis) for axis in points]
    distinct_edges, audited = DistinctEdges(job.tables, job.grid.previous, limits), job.tables[-1]
    edges = distinct_edges.cells_below(points)
    evaluators = [BlockEvaluator(table, points, distinct_edges, edges) for table in job.tables]
    variables = codes.variables if job.stored else {}
    wanted = job.config.flights.cells
    sampler = Sampler(job.grid, block, codes, wanted, passing if wanted else 0)
    ties = np.empty(_MOST_TIES if job.stored and job.grid.size <= _MOST_CELLS_FOR_TIES else 0, np.int64)
    is_avoidable = codes.verdict == AVOIDABLE
    for index, previous in enumerate(job.grid.previous):
        totals, manoeuvres = (
            empty_totals(codes, shape),
            manoeuvres_after(audited, audited.previous.index(previous), limits),
        )
        frames = {name: Frames(variable.values, shape, job.chunk_shape) for name, variable in variables.items()}
        lists: dict[str, Array] = {}
        search, tie_count = evaluators[-1].tie_search(audited.previous.index(previous)), 0
        for t, segments in enumerate(planes(evaluators, previous, lists)):
            found = PlaneIndex(
                np.empty(shape[V_OWN] * shape[V_INT], np.int32), np.empty((len(segments.stop), 2), np.int32)
            )
            tracked = add_to_totals(
                segments, t, points, codes.layer, codes.margin_advisory, manoeuvres, limits, totals, found
            )
            for frame in frames.values():
                frame.add(segments)
            if len(ties):
                tie_count = tied_cells(search, segments, is_avoidable, t, points, ties, tie_count)
            if wanted:
                sampler.add(index, t, segments, found._replace(tracked=found.tracked[:tracked]), totals.counts)
        lists["ties"] = job.flat_indices(index, block, ties[:tie_count]) if tie_count < len(ties) else TIES_UNKNOWN
        chunks = {name: frame.finish() for name, frame in frames.items()}
        yield BlockPart(totals, chunks, evaluators[-1].has_missing_scores, lists | {"samples": sampler.drain(index)})


def sampled_cells(context: SummaryContext) -> Callable[[int, int], tuple[Ints, Floats]]:
    """Return a function from a previous's index and a finding's number to its sample, as `states_of` does."""
    flights = context.job.config.flights
    rows = merged_samples(context.lists("samples"), flights.cells, flights.passing)

    def look_up(previous: int, finding: int) -> tuple[Ints, Floats]:
        return states_of(context.job.grid, rows["cell"][(rows["previous"] == previous) & (rows["finding"] == finding)])

    return look_up


def clamping_warnings(grid: Grid, table: Table) -> list[str]:
    return [
        f"The grid's {name} goes beyond {table.name}'s {knots[0]:g} to {knots[-1]:g} {UNITS[name]}. There the scores "
        "are those of the table's edge, and the advisory is checked at the true state."
        for name, points, knots in zip(CONTINUOUS, grid.points, table.knots, strict=True)
        if (points[0] < knots[0] or points[-1] > knots[-1]) and (name != "h" or table.beyond_h == BY_SCORE)
    ]


def _ends(summary: RunInputs, axis: str) -> tuple[Floats, Floats]:
    points = np.array(grid_points(summary["grid"], axis), np.float64)
    return points, points


def _cell_of(summary: RunInputs, finding: FindingRecord) -> list[int]:
    grid = summary["grid"]
    along = (int(np.searchsorted(grid_points(grid, axis), finding["worst"][axis])) for axis in CONTINUOUS)
    return [grid["previous"].index(finding["previous"]), *along]


def _no_witnesses(_folder: Path, _summary: RunInputs, _previous: int) -> tuple[Array, Array]:
    return np.empty(0, np.int64), np.empty((len(CONTINUOUS), 0))


CELLS = CellKind("cells", "cell", _ends, _cell_of, _no_witnesses)


def count_forbidden(context: SummaryContext, table: Table, variable: str) -> int:
    """Count the cells whose advisory, as this variable of the store has it, `[transitions]` does not allow."""
    is_forbidden = np.zeros((len(context.job.grid.previous), NO_ADVISORY + 1), bool)
    for row, label in zip(is_forbidden, context.job.grid.previous, strict=True):
        row[: len(table.advisories)] = np.logical_not(table.may_follow(table.previous.index(label)))
    rows, chosen = context.rows, context.job.codes.variables[variable].values
    return int(rows["count"][is_forbidden[rows["previous"], chosen[rows["code"]]]].sum())
