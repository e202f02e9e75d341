"""Presenting a table's scores as a lazy xarray `DataArray`."""

import dask
import dask.array
import numpy as np
import xarray

from auditor.table.model import Table
from auditor.types import AXES, CONTINUOUS, UNITS, Floats

NO_SCORE_APPLIED = "no_score_applied"  # in `encoding`: the numbers are no longer the stored ones that it names


def _piece(table: Table, piece: tuple[range, ...]) -> Floats:
    scores = table.labelled_piece(piece)
    table.source.require_unchanged()
    return scores


def as_data_array(table: Table) -> xarray.DataArray:
    knots = dict(zip(CONTINUOUS, table.knots, strict=True))
    shape = (len(table.previous), *map(len, table.knots), len(table.advisories))
    chunks = dask.array.core.normalize_chunks((*table.piece_shape, -1, -1, -1), shape)
    name = f"scores-{dask.base.tokenize(table)}"
    graph = {
        (name, piece[0].start, piece[1].start, piece[2].start // table.piece_shape[2], 0, 0, 0): (_piece, table, piece)
        for piece in table.pieces()
    }
    array = xarray.DataArray(
        dask.array.Array(graph, name, chunks, dtype=np.float64),
        dims=(*AXES, "advisory"),
        coords={"previous": list(table.previous), "advisory": list(table.advisory_names)}
        | {axis: (axis, values, {"units": UNITS[axis]}) for axis, values in knots.items()},
        name="scores",
        attrs={"best": table.best},
    )
    if table.declares_no_score:
        array.encoding[NO_SCORE_APPLIED] = True
    return array
