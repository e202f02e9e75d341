"""Which advisory the table chooses in one column, as runs along h.

Most contested cubes are duels between two advisories. There the crossing of their scores is solved for, and checked
on the cells beside it. Anything less clear falls back to trying every cell.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.contest import Cubes, blend
from auditor.jit import inlined
from auditor.types import Array, Floats, Ints

# A cube cut at one v_own. For a duel, `gaps` is the first advisory's lead over the second at the face's corners,
# numbered by the bits (h, v_int), and `both` is the sum of their indices. Otherwise the gaps are 0: undecided.
FACE = np.dtype(
    [("gaps", "f8", 4), ("lead", "f8"), ("cube", "i8"), ("first_cell", "i8"), ("cells", "i8"), ("both", "i8")]
)


class Runs(NamedTuple):
    """Stretches of one column with one choice and one set of available advisories. Some are empty."""

    start: Ints
    advisory: Ints
    available: Ints
    ends: Floats  # [candidate, lower or upper h] on the face at hand


class Heights(NamedTuple):
    """The grid's h axis among the table's knots."""

    sites: Ints  # the first cell on knot k is at 2k, and the first cell above it at 2k + 1
    weight: Floats


def allocate_runs(advisories: int, h_knots: int, h_cells: int) -> Runs:
    start, advisory, available = np.empty((3, h_cells + 4 * h_knots + 2), np.int64)
    return Runs(start, advisory, available, np.empty((advisories, 2)))


@inlined
def _gaps(scores: Floats, a: int, b: int, weight: float) -> tuple[float, float, float, float]:
    return (
        blend(scores[a, 0] - scores[b, 0], scores[a, 4] - scores[b, 4], weight),
        blend(scores[a, 1] - scores[b, 1], scores[a, 5] - scores[b, 5], weight),
        blend(scores[a, 2] - scores[b, 2], scores[a, 6] - scores[b, 6], weight),
        blend(scores[a, 3] - scores[b, 3], scores[a, 7] - scores[b, 7], weight),
    )


@inlined
def _all_above(gaps: tuple[float, float, float, float], lead: float) -> bool:
    return (gaps[0] > lead) & (gaps[1] > lead) & (gaps[2] > lead) & (gaps[3] > lead)


@inlined
def _duellists(scores: Floats, size: int, weight: float, lead: float) -> tuple[int, int]:
    """The two candidates (or one, twice) that no other clearly beats all over the face; (-1, -1) if there are more."""
    first = second = -1
    for c in range(size):
        beaten = False
        for rival in range(size):
            beaten |= _all_above(_gaps(scores, rival, c, weight), lead)
        if not beaten:
            if first != second:
                return -1, -1
            first, second = c if first < 0 else first, c
    return first, second


@inlined
def cut_faces(cubes: Cubes, first: int, stop: int, weight: float, heights: Heights, faces: Array) -> int:
    """Cut these cubes at a weight along v_own, and keep the faces that are still contested."""
    count = 0
    for cube in range(max(0, first), stop):
        k, lead, scores, a, b = max(0, cubes.knot[cube]), cubes.lead[cube], cubes.scores[cube], -1, -1
        # A duel only changes the run below it, so the lowest face is never one.
        if k > 0 and cubes.available[cube, 0] == cubes.available[cube, 1]:
            a, b = (0, 1) if cubes.size[cube] == 2 else _duellists(scores, cubes.size[cube], weight, lead)
        face, gaps = faces[count], (0.0, 0.0, 0.0, 0.0)
        if a >= 0:
            gaps = _gaps(scores, a, max(0, b), weight)
            if a == b or _all_above(gaps, lead) | _all_above((-gaps[0], -gaps[1], -gaps[2], -gaps[3]), lead):
                continue
            face["both"] = cubes.advisory[cube, a] + cubes.advisory[cube, b]
        for corner in range(4):
            face["gaps"][corner] = gaps[corner]
        face["lead"], face["cube"] = lead, cube
        face["first_cell"] = heights.sites[2 * k + 1]
        face["cells"] = heights.sites[2 * k + 2] - heights.sites[2 * k + 1]
        count += 1
    return count


@inlined
def _start_run(runs: Runs, count: int, start: int, advisory: int, available: int) -> int:
    if advisory == runs.advisory[count - 1] and available == runs.available[count - 1]:
        return count
    runs.start[count], runs.advisory[count], runs.available[count] = start, advisory, available
    return count + 1


@inlined
def _try_every_cell(
    cubes: Cubes, cube: int, weights: tuple[float, float], heights: Heights, runs: Runs, count: int
) -> int:
    k, size, scores, ends = cubes.knot[cube], cubes.size[cube], cubes.scores[cube], runs.ends
    below, above, best_below, best_above = -1, -1, -inf, -inf
    for c in range(size):
        for end in range(2):
            left = blend(scores[c, 2 * end], scores[c, 2 * end + 4], weights[0])
            right = blend(scores[c, 2 * end + 1], scores[c, 2 * end + 5], weights[0])
            ends[c, end] = blend(left, right, weights[1])
        below, best_below = (c, ends[c, 0]) if ends[c, 0] > best_below else (below, best_below)
        above, best_above = (c, ends[c, 1]) if ends[c, 1] > best_above else (above, best_above)
    if k == 0:
        runs.advisory[0] = cubes.advisory[cube, below]
    inside, stop = cubes.available[cube, 0] & cubes.available[cube, 1], heights.sites[2 * k + 2]
    for cell in range(heights.sites[2 * k + 1], stop):
        leader, best = -1, -inf
        for c in range(size):
            score = blend(ends[c, 0], ends[c, 1], heights.weight[cell])
            leader, best = (c, score) if score > best else (leader, best)
        count = _start_run(runs, count, cell, cubes.advisory[cube, leader], inside)
    return _start_run(runs, count, stop, cubes.advisory[cube, above], cubes.available[cube, 1])


@inlined
def _cells_before_crossing(below: float, above: float, lead: float, weights: Floats, first: int, cells: int) -> int:
    """For a lead that falls from `below` to minus `above`; -1 if some cell is too close to call."""
    crossing, room = below / (below + above), 2 * lead / (below + above)
    if not 0 < crossing < 1:
        return -1
    before = max(0, min(int(crossing * (cells + 1)), cells))  # right at once on an even grid
    while before > 0 and weights[first + before - 1] > crossing - room:
        before -= 1
    while before < cells and weights[first + before] < crossing + room:
        if weights[first + before] > crossing - room:
            return -1
        before += 1
    return before


@inlined
def column_runs(
    lowest: tuple[int, int], weights: tuple[float, float], cubes: Cubes, faces: Array, heights: Heights, runs: Runs
) -> int:
    """Fill `runs` for the column at these weights along v_own and v_int, and return how many there are."""
    (advisory, available), count = lowest, 1
    runs.start[0], runs.advisory[0], runs.available[0] = 0, advisory, available
    for f in range(len(faces)):
        face = faces[f]
        gaps, lead = face["gaps"], face["lead"]
        below, above = blend(gaps[0], gaps[1], weights[1]), blend(gaps[2], gaps[3], weights[1])
        if (abs(below) > lead) & (abs(above) > lead):
            if (below > 0) == (above > 0):
                continue
            first = max(0, face["first_cell"])
            before = _cells_before_crossing(abs(below), abs(above), lead, heights.weight, first, face["cells"])
            if before >= 0:
                advisory = face["both"] - advisory
                runs.start[count], runs.advisory[count], runs.available[count] = first + before, advisory, available
                count += 1
                continue
        count = max(1, _try_every_cell(cubes, face["cube"], weights, heights, runs, count))
        advisory, available = runs.advisory[count - 1], runs.available[count - 1]
    runs.start[count] = len(heights.weight)
    return count
