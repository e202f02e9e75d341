"""Which advisory the table chooses in one column, as runs along h."""

from math import inf
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.contest import Corners, Cubes, Line, available_at, blend, clearly_below, corners, winner_at
from auditor.engine.kernels.crossings import ADVISORY_BITS, UNCLEAR, Heights
from auditor.jit import inlined, lowest_bit
from auditor.types import LOWER, UPPER, Array, Floats, Ints


class Runs(NamedTuple):
    """Stretches of one column with one choice and one set of available advisories. Some are empty."""

    start: Ints
    advisory: Ints
    available: Ints
    ends: Floats  # [advisory, lower or upper h] in the cube at hand


def allocate_runs(advisories: int, h_knots: int, h_cells: int) -> Runs:
    start, advisory, available = np.empty((3, h_cells + 4 * h_knots + 2), np.int64)
    return Runs(start, advisory, available, np.empty((advisories, 2)))


@inlined
def _start_run(runs: Runs, count: int, start: int, advisory: int, available: int) -> int:
    if advisory == runs.advisory[count - 1] and available == runs.available[count - 1]:
        return count
    runs.start[count], runs.advisory[count], runs.available[count] = start, advisory, available
    return count + 1


@inlined
def _in_column(scores: Corners, end: int, weights: tuple[float, float]) -> float:
    """At the cube's lower or upper h knot."""
    near_left, near_right, far_left, far_right = (
        (scores[0], scores[1], scores[4], scores[5]) if end == LOWER else (scores[2], scores[3], scores[6], scores[7])
    )
    v_own, v_int = weights
    return blend(blend(near_left, far_left, v_own), blend(near_right, far_right, v_own), v_int)


@inlined
def _unbeaten_in_column(ends: Floats, rival: int, advisories: int) -> int:
    """Those that are not clearly behind the rival at both ends."""
    if rival == len(ends):
        return advisories
    lower, upper, waiting = clearly_below(ends[rival, LOWER]), clearly_below(ends[rival, UPPER]), advisories
    while waiting:
        a, waiting = lowest_bit(waiting), waiting & (waiting - 1)
        advisories ^= int((ends[a, LOWER] < lower) & (ends[a, UPPER] < upper)) << a
    return advisories


@inlined
def _try_every_cell(
    near: Line, far: Line, cubes: Cubes, n: int, weights: tuple[float, float], heights: Heights, runs: Runs, count: int
) -> int:
    left, right, k = max(0, cubes.left[n]), max(0, cubes.right[n]), max(0, cubes.knot[n])
    ends, waiting, up = runs.ends, cubes.candidates[n], int(len(heights.spacing) > 1)
    below, above, best_below, best_above = len(ends), len(ends), -inf, -inf
    while waiting:
        a, waiting = lowest_bit(waiting), waiting & (waiting - 1)
        scores = corners(near, far, a, (left, right, left + up, right + up))
        ends[a, LOWER], ends[a, UPPER] = _in_column(scores, LOWER, weights), _in_column(scores, UPPER, weights)
        below, best_below = (a, ends[a, LOWER]) if ends[a, LOWER] > best_below else (below, best_below)
        above, best_above = (a, ends[a, UPPER]) if ends[a, UPPER] > best_above else (above, best_above)
    if k == 0:
        runs.advisory[0] = below
    candidates = _unbeaten_in_column(ends, above, _unbeaten_in_column(ends, below, cubes.candidates[n]))
    upper = available_at(near, far, left + up, right + up)
    inside = available_at(near, far, left, right) & upper
    first, stop = max(0, heights.sites[2 * k + 1]), heights.sites[2 * k + 2]
    for cell in range(first, stop if candidates & (candidates - 1) else min(first + 1, stop)):
        leader, best, waiting = len(ends), -inf, candidates
        while waiting:
            a, waiting = lowest_bit(waiting), waiting & (waiting - 1)
            score = blend(ends[a, LOWER], ends[a, UPPER], heights.weight[cell])
            leader, best = (a, score) if score > best else (leader, best)
        count = _start_run(runs, count, cell, leader, inside)
    return _start_run(runs, count, stop, above, upper)


@inlined
def _take_answers(answers: Array, lanes: Array, first: int, last: int, runs: Runs, count: int) -> tuple[int, int]:
    """Up to the first cube that has none. Returns the number of runs, and that cube."""
    advisory, available = runs.advisory[max(0, count - 1)], runs.available[max(0, count - 1)]
    for n in range(np.uint64(first), np.uint64(last)):  # unsigned indices need no check for negative ones
        answer = answers[lanes[n]]
        if answer <= UNCLEAR:
            return count, int(np.int64(n))
        # Written either way and kept only if it is a change, which spares a branch that cannot be foreseen.
        start, following, at = answer >> ADVISORY_BITS, answer & (1 << ADVISORY_BITS) - 1, np.uint64(count)
        runs.start[at], runs.advisory[at], runs.available[at] = start, following, available
        count, advisory = count + (following != advisory), following
    return count, last


@inlined
def column_runs(
    near: Line,
    far: Line,
    places: tuple[int, int],
    weights: tuple[float, float],
    cubes: Cubes,
    contested: tuple[int, int],
    answers: Array,
    heights: Heights,
    runs: Runs,
) -> int:
    """Fill `runs` for the column at these weights along v_own and v_int, and return how many there are.

    `places` are the lowest corners of its strip, and `contested` the range of its cubes.
    """
    advisory, available, count = winner_at(near, places[0]), available_at(near, far, places[0], places[1]), 1
    runs.start[0], runs.advisory[0], runs.available[0] = 0, advisory, available
    n, last = max(0, contested[0]), contested[1]
    while n < last:
        count, n = _take_answers(answers, cubes.lane, n, last, runs, count)
        if n < last:
            count, n = max(1, _try_every_cell(near, far, cubes, n, weights, heights, runs, count)), n + 1
    runs.start[count] = len(heights.weight)
    return count
