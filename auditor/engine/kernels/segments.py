"""Segments, the run-length coding of a plane's cells, and the kernels that count and expand them."""

from math import inf
from typing import NamedTuple

import numpy as np

from auditor.jit import inlined, kernel, subroutine
from auditor.jit.hints import non_negative, unsigned
from auditor.regions.band import Span, band, margin
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvres
from auditor.types import LOWER, UPPER, Array, Floats, H, Ints

VERDICT_SLOTS = 8
UNTRACKED, NO_BAND = -2, -1
DEPTH_STEPS = 4  # to a ft, in the heatmaps
INDEX_BITS = 20  # enough for the points of one axis
MOST_DEPTH_STEPS = 2.0 ** (62 - 2 * INDEX_BITS)
WORST_MARGIN, WORST_STATE = range(2)  # where they start in a row of `Totals.worst`


class Segments(NamedTuple):
    """A plane's cells in C order, as stretches along h that each have one code: an advisory and a verdict."""

    stop: Array  # the h index after the segment; the length of the h axis ends a column
    code: Array


def allocate(capacity: int) -> Segments:
    return Segments(np.empty(capacity, np.uint32), np.empty(capacity, np.uint32))


class Totals(NamedTuple):
    """A block's running counts and worst states for each advisory and verdict, and its counts for the heatmaps."""

    counts: Ints
    extent: Floats  # [code, axis, least or greatest]
    worst: Floats  # [code, (margin, tau, v_own, v_int, h)]
    h_tau: Ints  # [layer, tau, h + 1], as differences along h
    rates: Ints  # [layer, v_own, v_int]
    deepest: Ints  # [tau, h]: the greatest `depth_key` among the findings' cells


class PlaneIndex(NamedTuple):
    """Where each column starts among a plane's segments, and which segments belong to findings."""

    columns: Array  # each column's first segment
    tracked: Array  # [n, (segment, column)], for the segments of findings


@inlined
def code_of(advisory: int, verdict: int) -> int:
    return advisory * VERDICT_SLOTS + verdict


@kernel
def expand_segments(segments: Segments, values: Array, columns: Array) -> None:
    """Write values[code] into columns[column, h]."""
    column = start = 0
    for s in range(len(segments.stop)):
        stop = segments.stop[s]
        columns[column, start:stop] = values[segments.code[s]]
        column, start = (column + 1, 0) if stop == columns.shape[1] else (column, stop)


@inlined
def depth_key(found: float, o: int, i: int) -> int:
    """An integer that is greater for a deeper margin, and never 0. Its low bits say in which column that is."""
    steps = min(max(-found, 0.0) * DEPTH_STEPS, MOST_DEPTH_STEPS)
    return (int(steps) + 1) << 2 * INDEX_BITS | o << INDEX_BITS | i


@subroutine
def _track(
    extent: Floats,
    worst: Floats,
    deepest: Ints,
    edges: Span,
    column: tuple[float, float, float],
    at: tuple[int, int],
    h: Floats,
) -> None:
    """Add one segment to a finding's extent and worst state. Of equal margins, the first in C order stays."""
    for axis in range(H):
        extent[axis, LOWER] = min(extent[axis, LOWER], column[axis])
        extent[axis, UPPER] = max(extent[axis, UPPER], column[axis])
    extent[H, LOWER], extent[H, UPPER] = min(extent[H, LOWER], h[0]), max(extent[H, UPPER], h[-1])
    low, high = edges
    for cell in range(len(h)):
        found = margin(low, high, h[cell])
        deepest[cell] = max(deepest[cell], depth_key(found, at[0], at[1]))
        if found < worst[WORST_MARGIN] or worst[WORST_STATE] == inf:
            worst[WORST_MARGIN], worst[WORST_STATE + H] = found, h[cell]
            for axis in range(H):
                worst[WORST_STATE + axis] = column[axis]


@kernel
def add_to_totals(
    segments: Segments,
    t: int,
    points: tuple[Floats, Floats, Floats, Floats],
    layers: Ints,
    margin_advisory: Ints,
    manoeuvres: Manoeuvres,
    limits: Limits,
    totals: Totals,
    index: PlaneIndex,
) -> int:
    """Add one plane to the totals, and index it. Returns how many segments are of findings.

    `layers[code]` is the heatmap layer, or -1. For a code that is a finding, `blamed[code]` is the advisory whose
    band gives the margin, or NO_BAND.
    """
    tau, v_own, v_int, h = points
    s = tracked = 0
    for o in range(len(v_own)):
        for i in range(len(v_int)):
            start, index.columns[o * len(v_int) + i] = 0, s
            banded, edges = NO_BAND, (inf, -inf)
            while start < len(h):
                stop, code = non_negative(segments.stop[unsigned(s)]), segments.code[unsigned(s)]
                layer, advisory = layers[code], margin_advisory[code]
                totals.counts[code] += stop - start
                if layer >= 0:
                    totals.h_tau[layer, t, start] += 1
                    totals.h_tau[layer, t, stop] -= 1
                    totals.rates[layer, o, i] += stop - start
                    if advisory != UNTRACKED:
                        if advisory == NO_BAND:
                            edges = inf, -inf
                        elif advisory != banded:
                            edges = band(manoeuvres[advisory], tau[t], v_own[o], v_int[i], limits)
                        banded, column = advisory, (tau[t], v_own[o], v_int[i])
                        deepest = totals.deepest[t, start:stop]
                        _track(totals.extent[code], totals.worst[code], deepest, edges, column, (o, i), h[start:stop])
                        index.tracked[tracked, 0], index.tracked[tracked, 1] = s, o * len(v_int) + i
                        tracked += 1
                start, s = stop, s + 1
    return tracked
