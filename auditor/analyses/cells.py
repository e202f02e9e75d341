"""What audit and compare share: a grid of single states, judged as segments."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from auditor.engine.grid import Grid
from auditor.engine.job import Block, Job, Part
from auditor.engine.judge import Judge
from auditor.engine.kernels.segments import PlaneIndex, Segments, tally
from auditor.engine.kernels.zstd_frames import Frames
from auditor.engine.samples import Sampler, merged_samples, states_of
from auditor.engine.sides import Sides, manoeuvres_after
from auditor.engine.totals import empty_totals
from auditor.runs.analysis import Gathered, Places
from auditor.table.model import Table
from auditor.types import CONTINUOUS, UNITS, V_INT, V_OWN, Array, Floats, Ints, Json

BYTES_PER_VALUE = 0.03
SCOPE = "A grid only samples: states between its cells are not judged. auditor certify judges them."
SMALLER = "--no-cells needs little."

# From a judge for each table and a previous label, the segments at each tau. It may add to the part's lists.
Planes = Callable[[Sequence[Judge], str, dict[str, Array]], Iterator[Segments]]


def planes_of(judge: Judge, previous: str) -> Iterator[Segments]:
    index = judge.table.previous.index(previous)
    return judge.planes(index, judge.read(index))


def cell_parts(planes: Planes, passing: int, job: Job, block: Block) -> Iterator[Part]:
    """So many `passing` cells are sampled."""
    coding, limits, points = job.coding, job.limits, job.grid.within(block)
    shape = [len(axis) for axis in points]
    sides, on_trial = Sides(job.tables, job.grid.previous, limits), job.tables[-1]
    edges = sides.cells(points)
    judges = [Judge(table, points, sides, edges) for table in job.tables]
    variables = coding.variables if job.stored else {}
    wanted = job.config.flights.cells
    sampler = Sampler(job.grid, block, coding, wanted, passing if wanted else 0)
    for index, previous in enumerate(job.grid.previous):
        totals, manoeuvres = (
            empty_totals(coding, shape),
            manoeuvres_after(on_trial, on_trial.previous.index(previous), limits),
        )
        frames = {name: Frames(variable.values, shape, job.chunk_shape) for name, variable in variables.items()}
        lists: dict[str, Array] = {}
        for t, segments in enumerate(planes(judges, previous, lists)):
            found = PlaneIndex(
                np.empty(shape[V_OWN] * shape[V_INT], np.int32), np.empty((len(segments.stop), 2), np.int32)
            )
            tracked = tally(segments, t, points, coding.layer, coding.blamed, manoeuvres, limits, totals, found)
            for frame in frames.values():
                frame.add(segments)
            if wanted:
                sampler.add(index, t, segments, found._replace(tracked=found.tracked[:tracked]))
        chunks = {name: frame.finish() for name, frame in frames.items()}
        yield Part(totals, chunks, judges[-1].has_holes, lists | {"samples": sampler.drain(index)})


def sampled_cells(done: Gathered) -> Callable[[int, int], tuple[Ints, Floats]]:
    """Looks up a sample by the index of its previous and the number of its finding, as `states_of` gives it."""
    flights = done.job.config.flights
    rows = merged_samples(done.lists("samples"), flights.cells, flights.passing)

    def look_up(previous: int, finding: int) -> tuple[Ints, Floats]:
        return states_of(done.job.grid, rows["cell"][(rows["previous"] == previous) & (rows["finding"] == finding)])

    return look_up


def clamping_warnings(grid: Grid, table: Table) -> list[str]:
    return [
        f"The grid's {name} goes beyond {table.name}'s {knots[0]:g} to {knots[-1]:g} {UNITS[name]}. There the scores "
        "are those of the table's edge, and the true state is judged."
        for name, points, knots in zip(CONTINUOUS, grid.points, table.knots, strict=True)
        if points[0] < knots[0] or points[-1] > knots[-1]
    ]


def _ends(summary: Json, axis: str) -> tuple[Floats, Floats]:
    points = np.array(summary["grid"][axis], np.float64)
    return points, points


def _cell_of(summary: Json, finding: Json) -> list[int]:
    grid = summary["grid"]
    along = (int(np.searchsorted(grid[axis], finding["worst"][axis])) for axis in CONTINUOUS)
    return [grid["previous"].index(finding["previous"]), *along]


def _no_witnesses(_folder: Path, _summary: Json, _previous: int) -> tuple[Array, Array]:
    return np.empty(0, np.int64), np.empty((len(CONTINUOUS), 0))


CELLS = Places("cells", "cell", _ends, _cell_of, _no_witnesses)
