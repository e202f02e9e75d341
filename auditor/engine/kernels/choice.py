"""Step 4 of the grid kernels: the advisory that the table chooses along one column of h, as a few stretches."""

from math import inf
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.candidates import Corners, Cubes, Ranking, available_at, clearly_below, corners, winner_at
from auditor.engine.kernels.crossings import ADVISORY_BITS, UNSOLVED, HeightAxis
from auditor.engine.kernels.point import lerp
from auditor.jit import inlined
from auditor.jit.bits import has_at_most_one, pop_lowest
from auditor.jit.hints import non_negative, unsigned
from auditor.types import LOWER, UPPER, Array, Floats, Ints

Weights = tuple[float, float]  # of a column, along v_own and v_int


class Choices(NamedTuple):
    """The stretches of one column, each with one chosen advisory and one set of available ones. Some have no cell."""

    start: Ints  # each stretch's first cell, and then the end of the column
    advisory: Ints
    available: Ints
    end_scores: Floats  # working space: [advisory, lower or upper h knot] of the current cube


def allocate_choices(advisories: int, h_knots: int, h_cells: int) -> Choices:
    start, advisory, available = np.empty((3, h_cells + 4 * h_knots + 2), np.int64)
    return Choices(start, advisory, available, np.empty((advisories, 2)))


@inlined
def _start_stretch(choices: Choices, count: int, start: int, advisory: int, available: int) -> int:
    """Append a stretch, unless it only continues the last one. Return the number of stretches."""
    if advisory == choices.advisory[count - 1] and available == choices.available[count - 1]:
        return count
    choices.start[count], choices.advisory[count], choices.available[count] = start, advisory, available
    return count + 1


@inlined
def _score_in_column(scores: Corners, end: int, weights: Weights) -> float:
    """Interpolate a cube's corners to one column, at the cube's lower or upper h knot."""
    near_left, near_right, far_left, far_right = (
        (scores[0], scores[1], scores[4], scores[5]) if end == LOWER else (scores[2], scores[3], scores[6], scores[7])
    )
    v_own, v_int = weights
    return lerp(lerp(near_left, far_left, v_own), lerp(near_right, far_right, v_own), v_int)


@inlined
def _unbeaten_in_column(ends: Floats, rival: int, advisories: int) -> int:
    """Those of the advisories that are not clearly behind the rival at both ends of a cube's column."""
    if rival == len(ends):
        return advisories
    lower, upper, remaining = clearly_below(ends[rival, LOWER]), clearly_below(ends[rival, UPPER]), advisories
    while remaining:
        a, remaining = pop_lowest(remaining)
        advisories ^= int((ends[a, LOWER] < lower) & (ends[a, UPPER] < upper)) << a
    return advisories


@inlined
def _try_every_cell(
    near: Ranking,
    far: Ranking,
    cubes: Cubes,
    cube: int,
    weights: Weights,
    heights: HeightAxis,
    choices: Choices,
    count: int,
) -> int:
    """Find the choice in each cell of an unsolved cube by plain interpolation. Return the number of stretches."""
    left, right, k = non_negative(cubes.left[cube]), non_negative(cubes.right[cube]), non_negative(cubes.h_knot[cube])
    ends, remaining, up = choices.end_scores, cubes.candidates[cube], int(len(heights.spacing) > 1)
    none = len(ends)
    lower_winner, upper_winner, lower_score, upper_score = none, none, -inf, -inf
    while remaining:
        a, remaining = pop_lowest(remaining)
        scores = corners(near, far, a, (left, right, left + up, right + up))
        ends[a, LOWER] = _score_in_column(scores, LOWER, weights)
        ends[a, UPPER] = _score_in_column(scores, UPPER, weights)
        lower_winner, lower_score = (a, ends[a, LOWER]) if ends[a, LOWER] > lower_score else (lower_winner, lower_score)
        upper_winner, upper_score = (a, ends[a, UPPER]) if ends[a, UPPER] > upper_score else (upper_winner, upper_score)
    if k == 0:
        choices.advisory[0] = lower_winner
    candidates = _unbeaten_in_column(
        ends, upper_winner, _unbeaten_in_column(ends, lower_winner, cubes.candidates[cube])
    )
    upper = available_at(near, far, left + up, right + up)
    inside = available_at(near, far, left, right) & upper
    first, stop = non_negative(heights.first_cell[2 * k + 1]), heights.first_cell[2 * k + 2]
    last_to_try = min(first + 1, stop) if has_at_most_one(candidates) else stop
    for cell in range(first, last_to_try):
        chosen, best, remaining = none, -inf, candidates
        while remaining:
            a, remaining = pop_lowest(remaining)
            score = lerp(ends[a, LOWER], ends[a, UPPER], heights.weight[cell])
            chosen, best = (a, score) if score > best else (chosen, best)
        count = _start_stretch(choices, count, cell, chosen, inside)
    return _start_stretch(choices, count, stop, upper_winner, upper)


@inlined
def _append_solutions(
    solutions: Array, lanes: Array, first: int, stop: int, choices: Choices, count: int
) -> tuple[int, int]:
    """Append the solutions of these cubes up to the first unsolved one. Return the count, and that cube or `stop`."""
    advisory, available = choices.advisory[non_negative(count - 1)], choices.available[non_negative(count - 1)]
    for cube in range(unsigned(first), unsigned(stop)):
        solution = solutions[lanes[cube]]
        if solution <= UNSOLVED:
            return count, int(np.int64(cube))
        # Written either way and counted only if it is a change, which avoids a branch that cannot be predicted.
        start, following, at = solution >> ADVISORY_BITS, solution & (1 << ADVISORY_BITS) - 1, unsigned(count)
        choices.start[at], choices.advisory[at], choices.available[at] = start, following, available
        count, advisory = count + (following != advisory), following
    return count, stop


@inlined
def choose_in_column(
    near: Ranking,
    far: Ranking,
    bottom: tuple[int, int],
    weights: Weights,
    cubes: Cubes,
    contested: tuple[int, int],
    solutions: Array,
    heights: HeightAxis,
    choices: Choices,
) -> int:
    """Fill `choices` for one column, and return how many stretches it has.

    `bottom` has the indices of the lowest knots on its left and right, and `contested` is the range of its cubes.
    """
    choices.start[0], choices.advisory[0] = 0, winner_at(near, bottom[0])
    choices.available[0] = available_at(near, far, bottom[0], bottom[1])
    count, cube, stop = 1, non_negative(contested[0]), contested[1]
    while cube < stop:
        count, cube = _append_solutions(solutions, cubes.lane, cube, stop, choices, count)
        if cube < stop:
            count = non_negative(_try_every_cell(near, far, cubes, cube, weights, heights, choices, count))
            cube += 1
    choices.start[count] = len(heights.weight)
    return count
