"""A table's scores, margins, choices and verdicts on a grid, as dask arrays whose chunks are computed on demand."""

import math
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array
import numpy as np
import xarray

from auditor.engine.band_edges import DistinctEdges, manoeuvres_after
from auditor.engine.blocks import block_shape
from auditor.engine.code_table import advisory_variable, decoded, verdict_variable
from auditor.engine.evaluator import BlockEvaluator, knots_used, locate
from auditor.engine.grid import Grid, Points, as_points
from auditor.engine.kernels.arrays import fill_margins, fill_scores
from auditor.engine.kernels.segments import expand_segments
from auditor.regions.limits import Limits
from auditor.regions.verdicts import VERDICT_NAMES
from auditor.table.fingerprint import blaming_any_change
from auditor.table.model import STATES, Table
from auditor.types import AXES, CONTINUOUS, UNITS, Array, Floats, Ints

_CHUNK_SCORES = 2**24  # 128 MB, as is dask's default
_MOST_HEIGHTS = 2**15  # in a chunk


@dataclass(frozen=True)
class ChunkEvaluator:
    """Computes any chunk of the arrays, given the table's index of its previous advisory and its points."""

    table: Table
    limits: Limits

    def _empty(self, points: Points) -> Floats:
        return np.empty((*map(len, points), len(self.table.advisories)))

    def scores(self, previous: int, points: Points) -> Array:
        table, out = self.table, self._empty(points)
        tau, v_own, v_int = (knots_used(locate(*axis)) for axis in zip(points[:3], table.knots, strict=False))
        knots = Grid((), as_points(table.knots)).within((tau, v_own, v_int))
        fill_scores(table.read(previous, tau, v_own, v_int, order=STATES), knots, points, out)
        return np.multiply(out, table.sign, out=out)

    def margins(self, previous: int, points: Points) -> Array:
        out = self._empty(points)
        fill_margins(manoeuvres_after(self.table, previous, self.limits), self.limits, points, out)
        return out

    def codes(self, previous: int, points: Points) -> Array:
        """The audit's code for each cell, which packs its chosen advisory and its verdict."""
        edges = DistinctEdges([self.table], [self.table.previous[previous]], self.limits)
        evaluator = BlockEvaluator(self.table, points, edges, edges.cells_below(points))
        every_code, out = np.arange(len(decoded(self.table)[0]), dtype="u2"), np.empty(tuple(map(len, points)), "u2")
        for segments, plane in zip(evaluator.planes(previous, evaluator.read(previous)), out, strict=True):
            expand_segments(segments, every_code, plane.reshape(-1, len(points[3])))
        return out

    def chunk(
        self, compute: Callable[["ChunkEvaluator", int, Points], Array], previous: Ints, *points: Floats
    ) -> Array:
        with blaming_any_change([self.table.source]):
            values = compute(self, int(previous[0]), as_points(points))
        self.table.source.require_unchanged()
        return values[np.newaxis]


def _chunk_shape(evaluator: ChunkEvaluator, grid: Grid) -> list[int]:
    """Start from an audit's block, which bounds the scores read, and shrink it until a chunk of scores is small."""
    table = evaluator.table
    steps = [1, *block_shape(grid, [table], evaluator.limits, stored=False), min(grid.shape[-1], _MOST_HEIGHTS)]
    for axis in (1, 2, 3):
        steps[axis] = max(
            1, min(steps[axis], _CHUNK_SCORES * steps[axis] // (math.prod(steps) * len(table.advisories)))
        )
    return steps


def lazy_dataset(evaluator: ChunkEvaluator, grid: Grid) -> xarray.Dataset:
    table, token = evaluator.table, uuid.uuid4().hex
    axes = [np.array([table.previous.index(label) for label in grid.previous]), *grid.points]
    chunked = (
        dask.array.from_array(axis, step) for axis, step in zip(axes, _chunk_shape(evaluator, grid), strict=True)
    )
    inputs = [part for name, axis in zip(AXES, chunked, strict=True) for part in (axis, (name,))]

    def lazily(compute: Callable[[ChunkEvaluator, int, Points], Array], dims: tuple[str, ...], dtype: str) -> Any:
        return dask.array.blockwise(
            partial(evaluator.chunk, compute),
            dims,
            *inputs,
            new_axes={"advisory": len(table.advisories)} if "advisory" in dims else None,
            align_arrays=False,  # the axes share no dimension, and dask would warn that their product has many chunks
            name=f"{compute.__name__}-{token}",
            meta=np.empty((0,) * len(dims), dtype),
        )

    by_advisory, codes = (*AXES, "advisory"), lazily(ChunkEvaluator.codes, AXES, "u2")
    advisory_of, verdict_of = decoded(table)
    looked_up = {
        "chosen": advisory_variable(advisory_of, table),
        "verdict": verdict_variable(verdict_of, VERDICT_NAMES),
    }
    return xarray.Dataset(
        {
            "score": (by_advisory, lazily(ChunkEvaluator.scores, by_advisory, "f8"), {"best": table.best}),
            "margin": (by_advisory, lazily(ChunkEvaluator.margins, by_advisory, "f8"), {"units": "ft"}),
            **{
                name: (AXES, codes.map_blocks(partial(np.take, one.values), dtype="u1"), one.attributes)
                for name, one in looked_up.items()
            },
        },
        {"previous": list(grid.previous), "advisory": list(table.advisory_names)}
        | {axis: (axis, points, {"units": UNITS[axis]}) for axis, points in zip(CONTINUOUS, grid.points, strict=True)},
    )
