"""A table as a lazy xarray object."""

import dask
import dask.array
import numpy as np
import xarray

from auditor.table.model import Table
from auditor.types import AXES, CONTINUOUS, UNITS, Floats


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
    return xarray.DataArray(
        dask.array.Array(graph, name, chunks, dtype=np.float64),
        dims=(*AXES, "advisory"),
        coords={"previous": list(table.previous), "advisory": list(table.advisory_names)}
        | {axis: (axis, values, {"units": UNITS[axis]}) for axis, values in knots.items()},
        name="scores",
        attrs={"best": table.best},
    )
