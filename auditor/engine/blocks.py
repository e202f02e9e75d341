"""Choosing the shape of the blocks into which a grid is cut. A block is one dask task, and one checkpoint.

A block spans every previous advisory and every h. Its shape never depends on the number of workers. It is stored as
one chunk for each previous advisory, or as a few along tau, since a block thin in tau would read each knot twice.
"""

import math
from collections.abc import Sequence

from auditor.engine.band_edges import DistinctEdges
from auditor.engine.evaluator import locate
from auditor.engine.grid import Grid
from auditor.engine.kernels.plane import most_strips
from auditor.errors import InputError
from auditor.regions.limits import Limits
from auditor.table.model import Table
from auditor.types import Floats

MAX_BLOCKS = 200_000
_FEWEST_BLOCKS = 12  # to keep the cores busy and the progress bar moving
_BAND_BYTES = 48 * 2**20
_CHUNK_CELLS = 24 * 2**20
_MOST_CHUNKS = 4  # along tau
_SEGMENTS = 2**25  # in a plane, were the choice to change twice between every two h knots
_SCORES = 2**22
_LANES = 2**17

Block = tuple[range, ...]  # of tau, v_own and v_int
BlockShape = tuple[int, int, int]


def _most_knots(points: Floats, knots: Floats, step: int) -> int:
    index, weight = locate(points, knots)
    last = [min(start + step, len(points)) - 1 for start in range(0, len(points), step)]
    return int((index[last] + (weight[last] > 0) - index[::step]).max()) + 1


def _taus_in_a_chunk(steps: Sequence[int], heights: int) -> int:
    return min(steps[0], _CHUNK_CELLS // (steps[1] * steps[2] * heights))


def chunk_shape(block: BlockShape, heights: int) -> tuple[int, ...]:
    """The shape of a stored chunk. It divides the block, so that no chunk has two writers."""
    taus = max((n for n in range(1, _taus_in_a_chunk(block, heights) + 1) if block[0] % n == 0), default=1)
    return taus, *block[1:], heights


def block_shape(
    grid: Grid, tables: Sequence[Table], limits: Limits, *, stored: bool, edge_bytes: int = 4
) -> BlockShape:
    """The largest extent in tau, v_own and v_int that keeps a worker's memory bounded, cutting tau first."""
    _, *lengths, heights = grid.shape
    column_bytes = len(DistinctEdges(tables, grid.previous, limits)) * edge_bytes

    def fits(steps: list[int]) -> bool:
        if stored and steps[0] > _MOST_CHUNKS * _taus_in_a_chunk(steps, heights):
            return False
        for table in tables:
            knots = [_most_knots(*axis) for axis in zip(grid.points, table.knots, steps, strict=False)]
            if (
                math.prod(steps) * column_bytes > _BAND_BYTES
                or steps[1] * steps[2] * min(heights, 2 * len(table.knots[3])) > _SEGMENTS
                or math.prod(knots) * len(table.knots[3]) * len(table.advisories) > _SCORES
            ):
                return False
        return True

    steps = [-(-lengths[0] // _FEWEST_BLOCKS), *lengths[1:]]
    # v_int is cut first, since it alone decides how many lanes there are.
    while steps[2] > 1 and any(
        most_strips(len(table.knots[2]), steps[2]) * len(table.knots[3]) > _LANES for table in tables
    ):
        steps[2] //= 2
    for axis, length in enumerate(lengths):
        while steps[axis] > 1 and not fits(steps):
            steps[axis] = min(steps[axis] - 1, int(steps[axis] * 0.95))
        steps[axis] = -(-length // -(-length // steps[axis]))  # as many blocks, but even
    if stored:
        steps[0] -= steps[0] % max(1, _taus_in_a_chunk(steps, heights))
    if math.prod(-(-length // step) for length, step in zip(lengths, steps, strict=True)) > MAX_BLOCKS:
        raise InputError(
            f"The grid needs more than the limit of {MAX_BLOCKS:,} blocks. Lower refine, or narrow [grid]."
        )
    return steps[0], steps[1], steps[2]
