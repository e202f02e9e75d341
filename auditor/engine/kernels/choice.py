"""Which advisory the table chooses, as runs along h.

The choice is defined by `point.choose`: interpolate over tau, v_own, v_int and h in turn, and take the first best.
Here it is found without visiting every cell. Scores are linear between knots, so an advisory that leads at the
corners of a face leads all over it. Each shortcut asks for a lead that rounding cannot undo, and otherwise falls
back to the definition, so the result is the same bit for bit.
"""

from math import inf, isnan
from typing import NamedTuple

import numpy as np

from auditor.jit import inlined, kernel
from auditor.types import Floats, Ints

RELATIVE_LEAD = 1e-13  # some hundred times the rounding error of four nested interpolations
ABSOLUTE_LEAD = 1e-200  # and a floor that keeps clear of underflow
_NARROW = 256  # added to a winner whose lead is within rounding


class Line(NamedTuple):
    """The scores at one tau and v_own, over every v_int and h knot (flattened), and their winners."""

    scores: Floats
    best: Floats
    winner: Ints  # the number of advisories stands for none
    available: Ints  # a bit for each advisory


class Faces(NamedTuple):
    """The h intervals, between two v_int knots, where the choice may change."""

    knot: Ints
    size: Ints  # how many candidates
    advisory: Ints  # [face, candidate]; the last column stands for none
    scores: Floats  # [face, candidate, corner]: lower h at both v_int knots, then upper h
    available: Ints  # [face, lower or upper h]
    lead: Floats
    ends: Floats  # [candidate, lower or upper h] in the column at hand


class Runs(NamedTuple):
    """Stretches of one column with one choice and one set of available advisories. Some are empty."""

    start: Ints
    advisory: Ints
    available: Ints


class Heights(NamedTuple):
    """The grid's h axis among the table's knots."""

    sites: Ints  # the first cell on knot k is at 2k, and the first cell above it at 2k + 1
    weight: Floats


def allocate(advisories: int, v_int_knots: int, h_knots: int, h_cells: int) -> tuple[Line, Faces, Runs]:
    size, faces, runs = v_int_knots * h_knots, h_knots, h_cells + 4 * h_knots + 2
    everything = np.full(size, -1)
    return (
        Line(np.empty((advisories, size)), np.empty(size), np.empty(size, np.int64), everything),
        Faces(
            np.empty(faces, np.int64),
            np.empty(faces, np.int64),
            np.full((faces, advisories + 1), advisories),
            np.empty((faces, advisories, 4)),
            np.empty((faces, 2), np.int64),
            np.empty(faces),
            np.empty((advisories, 2)),
        ),
        Runs(np.empty(runs, np.int64), np.empty(runs, np.int64), np.empty(runs, np.int64)),
    )


@inlined
def blend(first: float, second: float, weight: float) -> float:
    return (1 - weight) * first + weight * second


@kernel
def blend_all(first: Floats, second: Floats, weight: float, out: Floats) -> None:
    for a in range(len(out)):
        x, y, row = first[a], second[a], out[a]
        for n in range(len(row)):
            row[n] = blend(x[n], y[n], weight)


@kernel
def rank_line(first: Floats, second: Floats, weight: float, has_missing: bool, line: Line) -> None:
    best, winner, available = line.best, line.winner, line.available
    best[:] = -inf
    winner[:] = len(first)
    for a in range(len(first)):
        x, y, row = first[a], second[a], line.scores[a]
        for n in range(len(row)):
            score, before = blend(x[n], y[n], weight), best[n]
            row[n] = score
            # Only the earlier advisories need a clear lead: rounding can make a tie, but not a reversal.
            label = a if score - RELATIVE_LEAD * abs(score) - ABSOLUTE_LEAD > before else a + _NARROW
            winner[n] = label if score > before else winner[n]
            best[n] = score if score > before else before
    if has_missing:
        available[:] = 0
        for a in range(len(first)):
            row = line.scores[a]
            for n in range(len(row)):
                available[n] |= 0 if isnan(row[n]) else 1 << a


@inlined
def _overshadows(rival: int, advisory: int, scores: Floats, corners: tuple[int, int, int, int]) -> bool:
    """Whether the rival is available, and is preferred, wherever on the face the advisory is."""
    for n in corners:
        theirs, ours = scores[rival, n], scores[advisory, n]
        if rival > advisory:
            theirs = theirs - RELATIVE_LEAD * abs(theirs) - ABSOLUTE_LEAD
        if not theirs >= ours and not isnan(ours):
            return False
    return True


@kernel
def find_faces(line: Line, left: int, right: int, h_knots: int, faces: Faces) -> int:
    """List the contested faces between the columns of knots that start at `left` and `right`."""
    winner, available, scores = line.winner, line.available, line.scores
    advisories, count = len(scores), 0
    for k in range(max(1, h_knots - 1)):
        above = min(k + 1, h_knots - 1)
        corners = (left + k, right + k, left + above, right + above)
        w0, w1, w2, w3 = winner[corners[0]], winner[corners[1]], winner[corners[2]], winner[corners[3]]
        lower, upper = available[corners[0]] & available[corners[1]], available[corners[2]] & available[corners[3]]
        if ((w0 ^ w1) | (w0 ^ w2) | (w0 ^ w3) | (w0 & _NARROW) | (lower ^ upper)) == 0:
            continue
        w0, w3 = w0 % _NARROW, w3 % _NARROW
        size, largest = 0, 0.0
        for a in range(advisories):
            if (
                not (lower | upper) >> a & 1
                or (w0 != a and w0 < advisories and _overshadows(w0, a, scores, corners))
                or (w3 != a and w3 != w0 and w3 < advisories and _overshadows(w3, a, scores, corners))
            ):
                continue
            faces.advisory[count, size] = a
            for corner in range(4):
                score = scores[a, corners[corner]]
                faces.scores[count, size, corner] = score
                largest = abs(score) if abs(score) > largest else largest
            size += 1
        faces.knot[count], faces.size[count] = k, size
        faces.available[count, 0], faces.available[count, 1] = lower, upper
        faces.lead[count] = RELATIVE_LEAD * largest + ABSOLUTE_LEAD
        count += 1
    return count


@inlined
def _podium(score: float, candidate: int, leader: int, best: float, second: float) -> tuple[int, float, float]:
    if score > best:
        return candidate, score, best
    return leader, best, score if score > second else second


@inlined
def _leader_inside(ends: Floats, size: int, weight: float) -> tuple[int, float]:
    """The best candidate strictly between two h knots (-1 for none), and its lead."""
    leader, best, second = -1, -inf, -inf
    for c in range(size):
        leader, best, second = _podium(blend(ends[c, 0], ends[c, 1], weight), c, leader, best, second)
    return leader, best - second


@inlined
def _start_run(runs: Runs, count: int, start: int, advisory: int, available: int) -> int:
    if advisory == runs.advisory[count - 1] and available == runs.available[count - 1]:
        return count
    runs.start[count], runs.advisory[count], runs.available[count] = start, advisory, available
    return count + 1


@inlined
def _crossing(ends: Floats, size: int, below: int, above: int, lead: float, weights: Floats) -> int:
    """How many of the cells go to `below` before the rest go to `above`, or -1 if that is not certain."""
    gap_below, gap_above = ends[below, 0] - ends[above, 0], ends[above, 1] - ends[below, 1]
    crossing = gap_below / (gap_below + gap_above)
    if not 0 <= crossing <= 1:
        return -1
    split = min(int(crossing * (len(weights) + 1)), len(weights))  # right at once on an even grid
    while split > 0 and weights[split - 1] >= crossing:
        split -= 1
    while split < len(weights) and weights[split] < crossing:
        split += 1
    if split > 0:
        leader, gap = _leader_inside(ends, size, weights[split - 1])
        if leader != below or not gap > lead:
            return -1
    if split < len(weights):
        leader, gap = _leader_inside(ends, size, weights[split])
        if leader != above or not gap > lead:
            return -1
    return split


@inlined
def column_runs(
    line: Line, left: int, right: int, weight: float, faces: Faces, face_count: int, heights: Heights, runs: Runs
) -> int:
    """Fill `runs` for the column at this weight between two v_int knots, and return how many there are."""
    runs.start[0], runs.advisory[0] = 0, line.winner[left] % _NARROW
    runs.available[0] = line.available[left] & line.available[right]
    count, ends, sites = 1, faces.ends, heights.sites
    for f in range(face_count):
        k, size, lead = faces.knot[f], faces.size[f], faces.lead[f]
        below, best_below, second_below = -1, -inf, -inf
        above, best_above, second_above = -1, -inf, -inf
        for c in range(size):
            ends[c, 0] = lower = blend(faces.scores[f, c, 0], faces.scores[f, c, 1], weight)
            ends[c, 1] = upper = blend(faces.scores[f, c, 2], faces.scores[f, c, 3], weight)
            below, best_below, second_below = _podium(lower, c, below, best_below, second_below)
            above, best_above, second_above = _podium(upper, c, above, best_above, second_above)
        if k == 0:
            runs.advisory[0] = faces.advisory[f, below]
        first, stop = sites[2 * k + 1], sites[2 * k + 2]
        if first < stop:
            inside, split = faces.available[f, 0] & faces.available[f, 1], -1
            if best_below - second_below > lead and best_above - second_above > lead:
                cells = heights.weight[first:stop]
                split = len(cells) if below == above else _crossing(ends, size, below, above, lead, cells)
            if split < 0:
                for cell in range(first, stop):
                    leader, _ = _leader_inside(ends, size, heights.weight[cell])
                    count = _start_run(runs, count, cell, faces.advisory[f, leader], inside)
            else:
                count = _start_run(runs, count, first, faces.advisory[f, below], inside)
                count = _start_run(runs, count, first + split, faces.advisory[f, above], inside)
        count = _start_run(runs, count, stop, faces.advisory[f, above], faces.available[f, 1])
    runs.start[count] = len(heights.weight)
    return count
