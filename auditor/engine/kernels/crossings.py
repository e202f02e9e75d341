"""Step 3 of the grid kernels: solve for the h at which the best two scores cross, in many contested cubes at once.

A cube with two or three candidates is one SIMD lane of a loop without branches, which the compiler vectorises. A lane
gives a solution only if rounding could not change it. Otherwise it gives UNSOLVED, and `choice` tries every cell.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.candidates import (
    ABSOLUTE_LEAD,
    RELATIVE_LEAD,
    Cubes,
    Ranking,
    available_at,
    corners,
    magnitude,
)
from auditor.engine.kernels.point import lerp
from auditor.jit import inlined, subroutine
from auditor.jit.bits import has_at_most_one, pop_lowest
from auditor.jit.hints import non_negative, unsigned
from auditor.types import LOWER, UPPER, Array, Floats, Ints

STRIP_WIDTH = 16  # the most columns that share a cube
UNSOLVED = -1
ADVISORY_BITS = 8  # a solution is the cell where an advisory takes over, shifted by this, plus that advisory
_ABSENT = -1e300  # the score of a candidate that only fills a lane
_LARGEST = 1e290
_RIVALS, _CORNERS = 2, 4  # the candidates of a lane after its first; the corners of a cube at one v_own

# The rows of `Lanes.parameters`. The first five are also the columns of `HeightAxis.spacing`.
_FIRST_CELL, _CELLS, _FIRST_WEIGHT, _CELLS_PER_WEIGHT, _UNEVENNESS, _CLEAR_LEAD, _CANDIDATES = range(7)
_SPACING_FIELDS = _CLEAR_LEAD

Triple = tuple[float, float, float]  # one number for each candidate


class HeightAxis(NamedTuple):
    """Where the grid's cells along h lie among the table's knots."""

    first_cell: Ints  # [2k] is the first cell on knot k, and [2k + 1] the first cell above it
    weight: Floats  # for each cell, of the knot above it
    spacing: Floats  # [knot, field]: the cells between it and the next, described as an evenly spaced row


class Lanes(NamedTuple):
    """The input and output of the vectorised solver. The last axis of each array is the lane, one for each cube."""

    parameters: Floats  # the spacing of its cells, the lead that rounding cannot undo, and its candidates
    leads: Floats  # [v_own knot, 4 · rival + corner]: over the first candidate, at the corners (h, v_int)
    faces: Floats  # the leads, interpolated to one v_own
    weights: Floats  # along v_int, for each of its columns
    solutions: Array  # for each of its columns


def height_axis(knot_or_gap: Ints, weight: Floats, knots: int) -> HeightAxis:
    """Describe the cells along h. A cell's `knot_or_gap` is 2k on knot k, and 2k + 1 between that knot and the next."""
    first_cell = np.searchsorted(knot_or_gap, np.arange(2 * knots + 1)).astype(np.int64)
    spacing = np.zeros((knots, _SPACING_FIELDS))
    for k, (first, stop) in enumerate(zip(first_cell[1::2], first_cell[2::2], strict=True)):
        cells = weight[first:stop] if stop > first else np.zeros(1)
        step = (cells[-1] - cells[0]) / max(1, len(cells) - 1) or 1.0
        unevenness = np.abs(cells - cells[0] - step * np.arange(len(cells))).max() + 1e-14
        spacing[k] = first, stop - first, cells[0], 1 / step, unevenness
    return HeightAxis(first_cell, weight, spacing)


def allocate_lanes(capacity: int) -> Lanes:
    capacity = capacity // 16 * 16 + 24  # rows an odd number of cache lines apart do not evict each other
    return Lanes(
        np.empty((_CANDIDATES + 1 + _RIVALS, capacity)),
        np.empty((2, _RIVALS * _CORNERS, capacity)),
        np.empty((_RIVALS * _CORNERS, capacity)),
        np.zeros((STRIP_WIDTH, capacity)),
        np.empty((STRIP_WIDTH, capacity), np.int32),
    )


@inlined
def has_at_most_two(candidates: int) -> bool:
    return has_at_most_one(candidates & (candidates - 1))


@inlined
def fill_lane(
    near: Ranking, far: Ranking, cubes: Cubes, cube: int, heights: HeightAxis, weights: Floats, lanes: Lanes
) -> None:
    """Copy one cube into its lane. `weights` are those of its columns along v_int."""
    left, right, k = non_negative(cubes.left[cube]), non_negative(cubes.right[cube]), non_negative(cubes.h_knot[cube])
    lane, candidates, up = cubes.lane[cube], cubes.candidates[cube], int(len(heights.spacing) > 1)
    face = left, right, left + up, right + up
    a, remaining = pop_lowest(candidates) if candidates else (0, 0)
    first, lanes.parameters[_CANDIDATES, lane] = corners(near, far, a, face), a
    size = magnitude(first) if candidates else inf
    for rival in range(1 if has_at_most_two(candidates) else _RIVALS):
        scores = (_ABSENT, _ABSENT, _ABSENT, _ABSENT, _ABSENT, _ABSENT, _ABSENT, _ABSENT)
        if remaining:
            a, remaining = pop_lowest(remaining)
            scores, lanes.parameters[_CANDIDATES + 1 + rival, lane] = corners(near, far, a, face), a
            size += magnitude(scores)
        for corner in range(_CORNERS):
            row, far_corner = _CORNERS * rival + corner, corner + _CORNERS
            lanes.leads[LOWER, row, lane] = scores[corner] - first[corner]
            lanes.leads[UPPER, row, lane] = scores[far_corner] - first[far_corner]
    # A solution only changes the advisory of the stretch below it, and not the set of available ones.
    continues = k > 0 and available_at(near, far, left, right) == available_at(near, far, left + up, right + up)
    is_solvable = continues and not remaining and size < _LARGEST
    lanes.parameters[_CLEAR_LEAD, lane] = RELATIVE_LEAD * size + ABSOLUTE_LEAD if is_solvable else inf
    for field in range(_SPACING_FIELDS):
        lanes.parameters[field, lane] = heights.spacing[k, field]
    for column in range(len(weights)):
        lanes.weights[column, lane] = weights[column]


@inlined
def _best_two(scores: Triple) -> tuple[float, float]:
    first, second, third = scores
    high, low = (first, second) if first > second else (second, first)
    return high if high > third else third, high if third > high else third if third > low else low


@inlined
def _value_of_best(scores: Triple, best: float, values: Triple) -> float:
    """The value that belongs to the first candidate whose score is `best`."""
    later = values[1] if scores[1] == best else values[2]
    return values[0] if scores[0] == best else later


@inlined
def _lead(faces: Floats, lane: int, rival: int, end: int, v_int_weight: float) -> float:
    """A rival's lead over the first candidate, at the lower or upper h knot of one column."""
    left = _CORNERS * rival + 2 * end
    return lerp(faces[left, lane], faces[left + 1, lane], v_int_weight)


@inlined
def _leads(faces: Floats, lane: int, end: int, v_int_weight: float) -> Triple:
    return np.float64(0), _lead(faces, lane, 0, end, v_int_weight), _lead(faces, lane, 1, end, v_int_weight)


@inlined
def _one_is_below(bottom: Triple, top: Triple, weight: float, floor: float) -> bool:
    return (floor > 0) | (lerp(bottom[1], top[1], weight) < floor) | (lerp(bottom[2], top[2], weight) < floor)


@inlined
def _first_cell_past(parameters: Floats, lane: int, crossing: float, weight_per_score: float) -> tuple[float, bool]:
    """The first cell above a crossing, and whether the crossing is too far from any cell for rounding to matter."""
    density, cells = parameters[_CELLS_PER_WEIGHT, lane], parameters[_CELLS, lane]
    position = (crossing - parameters[_FIRST_WEIGHT, lane]) * density
    uncertainty = (2 * parameters[_CLEAR_LEAD, lane] * weight_per_score + parameters[_UNEVENNESS, lane]) * density
    cells_before = np.ceil(position)
    cells_before = cells_before if cells_before > 0 else 0.0
    cell = parameters[_FIRST_CELL, lane] + (cells_before if cells_before < cells else cells)
    return cell, abs(position - np.rint(position)) > uncertainty


@inlined
def _solve_for_two(faces: Floats, parameters: Floats, lane: int, v_int_weight: float) -> float:
    """Solve a column that has two candidates. The rival's lead changes sign at most once along h."""
    bottom, top = _lead(faces, lane, 0, LOWER, v_int_weight), _lead(faces, lane, 0, UPPER, v_int_weight)
    clear_lead, weight_per_score = parameters[_CLEAR_LEAD, lane], 1 / (abs(bottom) + abs(top))
    cell, between_cells = _first_cell_past(parameters, lane, abs(bottom) * weight_per_score, weight_per_score)
    ends_are_clear = (abs(bottom) > clear_lead) & (abs(top) > clear_lead)
    one_leads_throughout = (bottom > 0) == (top > 0)
    first, rival = parameters[_CANDIDATES, lane], parameters[_CANDIDATES + 1, lane]
    solution = cell * (1 << ADVISORY_BITS) + (rival if top > 0 else first)
    return solution if ends_are_clear & (one_leads_throughout | between_cells) else UNSOLVED


@inlined
def _solve_for_three(faces: Floats, parameters: Floats, lane: int, v_int_weight: float) -> float:
    """Solve a column that has three candidates, for where the best at the top overtakes the best at the bottom."""
    clear_lead = parameters[_CLEAR_LEAD, lane]
    bottom, top = _leads(faces, lane, LOWER, v_int_weight), _leads(faces, lane, UPPER, v_int_weight)
    (bottom_best, bottom_next), (top_best, top_next) = _best_two(bottom), _best_two(top)
    falls_to, rises_from = _value_of_best(bottom, bottom_best, top), _value_of_best(top, top_best, bottom)
    weight_per_score = 1 / ((bottom_best - rises_from) + (top_best - falls_to))
    crossing = (bottom_best - rises_from) * weight_per_score
    # The third candidate comes nearest to the lead at the crossing, where the other two are level.
    third_never_leads = _one_is_below(bottom, top, crossing, lerp(bottom_best, falls_to, crossing) - clear_lead)
    cell, between_cells = _first_cell_past(parameters, lane, crossing, weight_per_score)
    candidates = parameters[_CANDIDATES, lane], parameters[_CANDIDATES + 1, lane], parameters[_CANDIDATES + 2, lane]
    ends_are_clear = (bottom_best - bottom_next > clear_lead) & (top_best - top_next > clear_lead)
    one_leads_throughout = falls_to == top_best
    solution = cell * (1 << ADVISORY_BITS) + _value_of_best(top, top_best, candidates)
    return solution if ends_are_clear & (one_leads_throughout | (third_never_leads & between_cells)) else UNSOLVED


@subroutine
def _solve_column(faces: Floats, parameters: Floats, weights: Floats, pairs: int, solutions: Array) -> None:
    for lane in range(pairs):
        solutions[lane] = _solve_for_two(faces, parameters, lane, weights[lane])
    for lane in range(unsigned(pairs), unsigned(len(solutions))):
        solutions[lane] = _solve_for_three(faces, parameters, lane, weights[lane])


@subroutine
def solve_lanes(lanes: Lanes, pairs: int, cubes: int, v_own_weight: float, columns: int) -> None:
    """Fill `lanes.solutions` at one v_own. Of the `cubes` lanes in use, the first `pairs` have two candidates."""
    for row in range(_RIVALS * _CORNERS):
        near, far, face = lanes.leads[LOWER, row], lanes.leads[UPPER, row], lanes.faces[row]
        first_lane = 0 if row < _CORNERS else pairs  # a pair has no second rival
        for lane in range(unsigned(first_lane), unsigned(cubes)):
            face[lane] = lerp(near[lane], far[lane], v_own_weight)
    for column in range(columns):
        _solve_column(lanes.faces, lanes.parameters, lanes.weights[column], pairs, lanes.solutions[column, :cubes])
