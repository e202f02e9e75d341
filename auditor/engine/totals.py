"""The totals that are kept of each block: counts and worst states by code, and the heatmaps' counts in bins."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from auditor.engine.code_table import CodeTable
from auditor.engine.kernels.segments import DEPTH_STEPS, INDEX_BITS, MOST_DEPTH_STEPS, Totals
from auditor.types import Array, Floats, Ints

_OVERVIEW_BINS = 1_500_000  # over every previous advisory, for each layer

# One for each (previous, code) that occurs. The extent and worst state are infinite unless the code is a finding.
ROW = np.dtype([("previous", "i8"), ("code", "i8"), ("count", "i8"), ("extent", "f8", (4, 2)), ("worst", "f8", 5)])


def empty_totals(codes: CodeTable, shape: Sequence[int]) -> Totals:
    count, layers = len(codes.outcome), codes.layers
    tau, v_own, v_int, h = shape
    return Totals(
        counts=np.zeros(count, np.int64),
        extent=np.tile([np.inf, -np.inf], (count, 4, 1)),
        worst=np.full((count, 5), np.inf),
        h_tau=np.zeros((layers, tau, h + 1), np.int64),
        rates=np.zeros((layers, v_own, v_int), np.int64),
        deepest=np.zeros((tau, h), np.int64),
    )


def depth_keys(margins: Floats, v_own: Ints, v_int: Ints) -> Ints:
    """Do as `segments.depth_key`, for arrays."""
    steps = np.clip(-margins * DEPTH_STEPS, 0, MOST_DEPTH_STEPS).astype(np.int64)
    return (steps + 1) << 2 * INDEX_BITS | v_own << INDEX_BITS | v_int


def rows_of(previous: int, totals: Totals) -> Array:
    (codes,) = totals.counts.nonzero()
    rows = np.empty(len(codes), ROW)
    rows["previous"], rows["code"] = previous, codes
    rows["count"], rows["extent"], rows["worst"] = totals.counts[codes], totals.extent[codes], totals.worst[codes]
    return rows


def merged(rows: Array) -> Array:
    """Combine rows into one for each (previous, code). The result does not depend on their order."""
    rows = rows[np.lexsort((*rows["worst"].T[::-1], rows["code"], rows["previous"]))]
    (starts,) = np.r_[True, (np.diff(rows["previous"]) != 0) | (np.diff(rows["code"]) != 0)].nonzero()
    result: Array = rows[starts]
    result["count"] = np.add.reduceat(rows["count"], starts)
    result["extent"][..., 0] = np.minimum.reduceat(rows["extent"][..., 0], starts)
    result["extent"][..., 1] = np.maximum.reduceat(rows["extent"][..., 1], starts)
    return result


def counts_in(rows: Array, categories: Array, names: Sequence[str]) -> dict[str, int]:
    """How many cells are in each named category, given the category of each code."""
    return {name: int(rows["count"][categories[rows["code"]] == i].sum()) for i, name in enumerate(names)}


def bin_sizes(shape: Sequence[int]) -> tuple[int, ...]:
    """How many grid points of tau, v_own, v_int and h share a bin. Bins add up, so no failure is lost."""
    side = min(400, math.isqrt(_OVERVIEW_BINS // shape[0]))
    most = (side // 2, side // 2, side // 2, 2 * side)
    return tuple(-(-length // bins) for length, bins in zip(shape[1:], most, strict=True))


def narrowed(counts: Ints) -> Array:
    """Convert counts to the smallest signed type that holds them, which is quicker to compress."""
    return counts.astype(np.min_scalar_type(-counts.max() - 1))


def _binned(values: Ints, sides: Sequence[range], sizes: Sequence[int], combine: np.ufunc) -> Ints:
    """Combine values[..., x, y], which cover these sides of the grid, into the bins that they touch."""
    for axis, side, size in zip((-2, -1), sides, sizes, strict=True):
        if size > 1:
            starts = np.maximum(np.arange(side.start // size * size, side.stop, size) - side.start, 0)
            values = combine.reduceat(values, starts, axis)
    return values


def in_bins(totals: Totals, block: Sequence[range], shape: Sequence[int]) -> dict[str, Ints]:
    """A block's share of each array of the overview, at one previous."""
    (tau, v_own, v_int), (tau_bin, v_own_bin, v_int_bin, h_bin) = block, bin_sizes(shape)
    h_tau = (tau, range(shape[-1])), (tau_bin, h_bin)
    deepest = totals.deepest + (totals.deepest > 0) * (v_own.start << INDEX_BITS | v_int.start)
    return {
        "h_tau": narrowed(_binned(totals.h_tau.cumsum(axis=2)[..., :-1], *h_tau, np.add)),
        "rates": narrowed(_binned(totals.rates, (v_own, v_int), (v_own_bin, v_int_bin), np.add)),
        "deepest": _binned(deepest, *h_tau, np.maximum),
    }


@dataclass(frozen=True)
class Overview:
    """The data of the heatmaps: how many cells of each outcome fall in each bin of (tau, h) and (v_own, v_int)."""

    h_tau: Ints  # [previous, layer, tau, h]
    rates: Ints  # [previous, layer, v_own, v_int]
    bin_sizes: tuple[int, ...]
    deepest: Ints  # [previous, tau, h], as in `Totals`; all 0 in a run that did not record it

    @classmethod
    def empty(cls, shape: Sequence[int], layers: int) -> "Overview":
        sizes, labels = bin_sizes(shape), shape[0]
        tau, v_own, v_int, h = (-(-length // size) for length, size in zip(shape[1:], sizes, strict=True))
        h_tau, rates = np.zeros((labels, layers, tau, h), np.int64), np.zeros((labels, layers, v_own, v_int), np.int64)
        return cls(h_tau, rates, sizes, np.zeros((labels, tau, h), np.int64))

    def add(self, block: Sequence[range], bins: Mapping[str, Ints]) -> None:
        t, o, i = (side.start // size for side, size in zip(block, self.bin_sizes, strict=False))
        h_tau, rates = bins["h_tau"], bins["rates"]
        self.h_tau[:, :, t : t + h_tau.shape[2]] += h_tau
        self.rates[:, :, o : o + rates.shape[2], i : i + rates.shape[3]] += rates
        deepest = self.deepest[:, t : t + h_tau.shape[2]]
        np.maximum(deepest, bins["deepest"], out=deepest)

    @property
    def depths(self) -> Floats:
        """The deepest margin in each [previous, tau, h] bin, in ft, or NaN where no finding has a cell."""
        return np.where(self.deepest > 0, ((self.deepest >> 2 * INDEX_BITS) - 1) / DEPTH_STEPS, np.nan)

    def deepest_columns(self, previous: int) -> list[tuple[int, int]]:
        """The (v_own, v_int) indices that hold the deepest margin of some bin, deepest first."""
        keys, mask = np.unique(self.deepest[previous])[::-1].tolist(), 2**INDEX_BITS - 1
        return list(dict.fromkeys((key >> INDEX_BITS & mask, key & mask) for key in keys if key))
