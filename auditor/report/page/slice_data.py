"""Choosing and packing the cells that the page's slice explorer shows.

A slice is every tau and h at one previous, v_own and v_int. A grid too large for the page is thinned, never averaged:
each cell shown is a true cell, and the slices of the findings and the deepest behind each spot of the overview are
always there. `script/slices.js` reads what is packed here.
"""

import base64
import itertools
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import zarr

from auditor.regions.verdicts import AVOIDABLE, UNAVOIDABLE
from auditor.runs.results import Run
from auditor.runs.zarr_store import read_slices
from auditor.types import CONTINUOUS, Array, Ints

_MOST_CELLS = 160_000_000  # bounds the time to build the page
_MOST_AT_ONCE = 40_000_000  # at one previous: bounds the memory, and the time to unpack them
_MOST_SLICES = 40_000
_MOST_POINTS = 2_000  # on one axis: more than a screen shows
_FEWEST_RATES = 7
_NO_LAYER = 255
_AT_LOWER, _AT_UPPER, _LISTED = range(3)  # where a witness is along one axis

Place = Sequence[int]  # indices along previous, tau, v_own, v_int and h


@dataclass(frozen=True)
class Slices:
    """The slices that the page carries: which they are, and their packed cells."""

    shown: dict[str, Ints]  # along each axis; every pair of these rates has its slice
    rates: list[list[tuple[int, int]]]  # for each previous advisory, the indices along v_own and v_int of its slices
    packed: list[str]  # for each previous advisory


def packed(*arrays: Array) -> str:
    return base64.b64encode(zlib.compress(b"".join(array.tobytes() for array in arrays), 3)).decode()


def _thinned(points: Array, stride: int) -> Ints:
    """Every stride-th point, counting from the one nearest zero, and both ends."""
    return np.union1d(np.arange(np.abs(points).argmin() % stride, len(points), stride), [0, len(points) - 1])


def _shown(run: Run, places: Sequence[Place], most_cells: float) -> dict[str, Ints]:
    lengths = {axis: len(run.points(axis)) for axis in CONTINUOUS}
    strides = {axis: -(-length // _MOST_POINTS) for axis, length in lengths.items()}

    def count(axis: str) -> int:
        return -(-lengths[axis] // strides[axis])

    while True:
        slices = len(run.previous) * count("v_own") * count("v_int")
        if slices <= _MOST_SLICES and slices * count("tau") * count("h") <= most_cells:
            break
        rate = max("v_own", "v_int", key=count)
        longest = rate if count(rate) > _FEWEST_RATES else max(CONTINUOUS, key=count)
        if count(longest) == 1:
            break
        strides[longest] += 1
    shown = {axis: _thinned(run.points(axis), stride) for axis, stride in strides.items()}
    for axis, position in (("tau", 1), ("h", 4)):
        shown[axis] = np.union1d(shown[axis], np.array([place[position] for place in places], int))
    return shown


def _witnesses(run: Run, previous: int, shown: dict[str, Ints], rates: Ints, verdicts: Array) -> tuple[Array, Array]:
    """Pack the witnesses. Most are at a corner, so each axis gets two bits and only other values are listed."""
    places, states = run.analysis.cell_kind.witnesses(run.path, run.summary, previous)
    if not len(places):
        return np.empty(0, np.uint8), np.empty(0, "<f8")
    slices, t, k = np.nonzero((verdicts == AVOIDABLE) | (verdicts == UNAVOIDABLE))
    indices = shown["tau"][t], *rates[slices].T, shown["h"][k]
    states = states[:, places.searchsorted(np.ravel_multi_index((previous, *indices), run.summary["grid"]["shape"]))]
    lower, upper = np.stack([np.stack(run.ends(axis))[:, at] for axis, at in zip(CONTINUOUS, indices, strict=True)], 1)
    where = np.select([states == lower, states == upper], [_AT_LOWER, _AT_UPPER], _LISTED)
    return (4 ** np.arange(4) @ where).astype(np.uint8), states.T[where.T == _LISTED].astype("<f8")


def _tied(run: Run, ties: Ints, previous: int, shown: dict[str, Ints], rates: Ints) -> Array:
    """Whether a tie decides each cell of [slice, tau, h]."""
    shape = run.summary["grid"]["shape"]
    slices, taus, heights = np.full(shape[2:4], -1), np.full(shape[1], -1), np.full(shape[4], -1)
    for positions, indices in (slices, tuple(rates.T)), (taus, (shown["tau"],)), (heights, (shown["h"],)):
        positions[indices] = np.arange(len(indices[0]))
    label, t, o, i, k = np.unravel_index(ties, shape)
    found = np.stack([slices[o, i], taus[t], heights[k]])
    tied = np.zeros((len(rates), len(shown["tau"]), len(shown["h"])), np.uint8)
    tied[tuple(found[:, (label == previous) & (found >= 0).all(axis=0)])] = 1
    return tied


def _pack(run: Run, group: Any, ties: Ints | None, previous: int, rates: Ints, shown: dict[str, Ints]) -> str:
    """Pack each column as stretches along h: their ends, layers and ties, and each table's verdict and advisory."""
    store, names = run.path / run.analysis.store, [name for name in run.analysis.variables if name in group]
    stored = {name: read_slices(store, group[name], previous, shown, rates) for name in names}
    if ties is not None and len(ties):
        stored["tied"] = _tied(run, ties, previous, shown, rates)
    stops = np.zeros(next(iter(stored.values())).shape, bool)
    for cells in stored.values():
        stops.ravel()[:-1] |= cells.ravel()[1:] != cells.ravel()[:-1]
    stops[..., -1] = True
    ends = np.flatnonzero(stops)
    runs = {name: cells.ravel()[ends] for name, cells in stored.items()}
    numbers = [run.layers.index(name) if name in run.layers else _NO_LAYER for name in run.analysis.layers]
    layers = np.array([*numbers, _NO_LAYER], np.uint8)[run.analysis.layer_of(runs)]
    corners, listed = _witnesses(run, previous, shown, rates, stored[run.analysis.variables[0]])
    planes = [runs[name] for name in run.analysis.variables[: 2 * len(run.tables)]]
    tied = runs.get("tied", np.zeros_like(layers))
    sizes = np.array([len(ends), len(listed)], "<u4")
    return packed(sizes, listed, (ends % len(shown["h"]) + 1).astype("<u2"), layers, tied, *planes, corners)


def slices_within(run: Run, places: Sequence[Place], most_bytes: int, ties: Ints | None = None) -> Slices:
    """As many slices as fit in `most_bytes`, always with those at `places`, where the findings are."""
    group: Any = zarr.open_group(run.path / run.analysis.store, mode="r")
    labels = range(len(run.previous))
    most_cells: float = min(_MOST_CELLS, _MOST_AT_ONCE * len(labels))
    while True:
        shown = _shown(run, places, most_cells)
        regular = set(itertools.product(shown["v_own"].tolist(), shown["v_int"].tolist()))
        spare = int(most_cells / 2 / len(labels) / len(shown["tau"]) / len(shown["h"]))
        rates = [
            sorted({*regular, *run.overview.deepest_columns(p)[:spare], *((c[2], c[3]) for c in places if c[0] == p)})
            for p in labels
        ]
        texts = [_pack(run, group, ties, p, np.array(rates[p]), shown) for p in labels]
        if (size := sum(map(len, texts))) <= most_bytes or most_cells < 1:
            return Slices(shown, rates, texts)
        most_cells = min(most_cells, len(labels) * math.prod(map(len, shown.values()))) * 0.8 * most_bytes / size
