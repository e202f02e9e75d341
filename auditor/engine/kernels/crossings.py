"""Solving for where the choice changes in a contested cube, for many cubes at a time.

A cube with two or three candidates is one lane of a loop without branches, which the compiler vectorises. A lane
gives an answer only if rounding could not change it, and otherwise UNCLEAR, for `choice` to try every cell.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.contest import (
    ABSOLUTE_LEAD,
    RELATIVE_LEAD,
    Cubes,
    Line,
    available_at,
    blend,
    corners,
    size_of,
)
from auditor.jit import inlined, kernel, lowest_bit
from auditor.types import LOWER, UPPER, Array, Floats, Ints

STRIP_WIDTH = 16  # the most columns that share a cube
UNCLEAR = -1
ADVISORY_BITS = 8  # an answer is the cell where an advisory takes over, followed by that advisory
_NOBODY = -1e300  # the lead of a candidate that only fills a lane
_LARGEST = 1e290
_RIVALS, _CORNERS = 2, 4  # of a lane's first candidate; of a cube at one v_own
_FIRST_CELL, _CELLS, _FIRST_WEIGHT, _DENSITY, _UNEVENNESS, _LEAD, _ADVISORY = range(7)

Trio = tuple[float, float, float]  # one for each candidate


class Heights(NamedTuple):
    """The grid's h axis among the table's knots."""

    sites: Ints  # the first cell on knot k is at 2k, and the first cell above it at 2k + 1
    weight: Floats
    spacing: Floats  # [knot, field]: the cells between it and the next, as an evenly spaced row


class Lanes(NamedTuple):
    """The last axis of each is the lane."""

    facts: Floats  # the spacing of its cells, the lead that rounding cannot undo, and its candidates
    leads: Floats  # [v_own knot, 4 · rival + corner]: over the first candidate, at the corners (h, v_int)
    faces: Floats  # the same, at one v_own
    weights: Floats  # along v_int, for each of its columns
    answers: Array  # for each of its columns


def heights_of(site: Ints, weight: Floats, knots: int) -> Heights:
    sites = np.searchsorted(site, np.arange(2 * knots + 1)).astype(np.int64)
    spacing = np.zeros((knots, _LEAD))
    for k, (first, stop) in enumerate(zip(sites[1::2], sites[2::2], strict=True)):
        cells = weight[first:stop] if stop > first else np.zeros(1)
        step = (cells[-1] - cells[0]) / max(1, len(cells) - 1) or 1.0
        unevenness = np.abs(cells - cells[0] - step * np.arange(len(cells))).max() + 1e-14
        spacing[k] = first, stop - first, cells[0], 1 / step, unevenness
    return Heights(sites, weight, spacing)


def allocate_lanes(room: int) -> Lanes:
    room = room // 16 * 16 + 24  # rows an odd number of cache lines apart do not evict each other
    return Lanes(
        np.empty((_ADVISORY + 1 + _RIVALS, room)),
        np.empty((2, _RIVALS * _CORNERS, room)),
        np.empty((_RIVALS * _CORNERS, room)),
        np.zeros((STRIP_WIDTH, room)),
        np.empty((STRIP_WIDTH, room), np.int32),
    )


@inlined
def is_pair(candidates: int) -> bool:
    """Whether there are at most two."""
    rivals = candidates & (candidates - 1)
    return rivals & (rivals - 1) == 0


@inlined
def fill_lane(near: Line, far: Line, cubes: Cubes, cube: int, heights: Heights, weights: Floats, lanes: Lanes) -> None:
    left, right, k = max(0, cubes.left[cube]), max(0, cubes.right[cube]), max(0, cubes.knot[cube])
    n, candidates, up = cubes.lane[cube], cubes.candidates[cube], int(len(heights.spacing) > 1)
    places = left, right, left + up, right + up
    a, waiting = lowest_bit(candidates) if candidates else 0, candidates & (candidates - 1)
    first, lanes.facts[_ADVISORY, n] = corners(near, far, a, places), a
    size = size_of(first) if candidates else inf
    for rival in range(1 if is_pair(candidates) else _RIVALS):
        scores = (_NOBODY, _NOBODY, _NOBODY, _NOBODY, _NOBODY, _NOBODY, _NOBODY, _NOBODY)
        if waiting:
            a, waiting = lowest_bit(waiting), waiting & (waiting - 1)
            scores, lanes.facts[_ADVISORY + 1 + rival, n] = corners(near, far, a, places), a
            size += size_of(scores)
        for corner in range(_CORNERS):
            row, beyond = _CORNERS * rival + corner, corner + _CORNERS
            lanes.leads[LOWER, row, n] = scores[corner] - first[corner]
            lanes.leads[UPPER, row, n] = scores[beyond] - first[beyond]
    # An answer only changes the advisory of the run below it.
    simple = k > 0 and available_at(near, far, left, right) == available_at(near, far, left + up, right + up)
    lanes.facts[_LEAD, n] = RELATIVE_LEAD * size + ABSOLUTE_LEAD if simple and not waiting and size < _LARGEST else inf
    for field in range(_LEAD):
        lanes.facts[field, n] = heights.spacing[k, field]
    for column in range(len(weights)):
        lanes.weights[column, n] = weights[column]


@inlined
def _best_two(scores: Trio) -> tuple[float, float]:
    first, second, third = scores
    high, low = (first, second) if first > second else (second, first)
    return high if high > third else third, high if third > high else third if third > low else low


@inlined
def _of_best(scores: Trio, best: float, values: Trio) -> float:
    """The value of the candidate that has the best score."""
    later = values[1] if scores[1] == best else values[2]
    return values[0] if scores[0] == best else later


@inlined
def _lead(faces: Floats, n: int, rival: int, end: int, v_int_weight: float) -> float:
    left = _CORNERS * rival + 2 * end
    return blend(faces[left, n], faces[left + 1, n], v_int_weight)


@inlined
def _scores_at(faces: Floats, n: int, end: int, v_int_weight: float) -> Trio:
    """The candidates' scores, less the first's, at the lower or upper h knot of one column."""
    return 0.0, _lead(faces, n, 0, end, v_int_weight), _lead(faces, n, 1, end, v_int_weight)


@inlined
def _one_is_below(bottom: Trio, top: Trio, weight: float, floor: float) -> bool:
    return (floor > 0) | (blend(bottom[1], top[1], weight) < floor) | (blend(bottom[2], top[2], weight) < floor)


@inlined
def _first_cell_past(facts: Floats, n: int, crossing: float, weight_per_score: float) -> tuple[float, bool]:
    """And whether the crossing is so far from any cell that rounding cannot move it past one."""
    position = (crossing - facts[_FIRST_WEIGHT, n]) * facts[_DENSITY, n]
    doubt = (2 * facts[_LEAD, n] * weight_per_score + facts[_UNEVENNESS, n]) * facts[_DENSITY, n]
    cells_before, cells = np.ceil(position), facts[_CELLS, n]
    cells_before = cells_before if cells_before > 0 else 0.0
    cell = facts[_FIRST_CELL, n] + (cells_before if cells_before < cells else cells)
    return cell, abs(position - np.rint(position)) > doubt


@inlined
def _among_two(faces: Floats, facts: Floats, n: int, v_int_weight: float) -> float:
    """The rival's lead changes sign at most once along h."""
    bottom, top, lead = (
        _lead(faces, n, 0, LOWER, v_int_weight),
        _lead(faces, n, 0, UPPER, v_int_weight),
        facts[_LEAD, n],
    )
    weight_per_score = 1 / (abs(bottom) + abs(top))
    cell, between_cells = _first_cell_past(facts, n, abs(bottom) * weight_per_score, weight_per_score)
    ends_are_clear, one_leads_throughout = (abs(bottom) > lead) & (abs(top) > lead), (bottom > 0) == (top > 0)
    first, rival = facts[_ADVISORY, n], facts[_ADVISORY + 1, n]
    answer = cell * (1 << ADVISORY_BITS) + (rival if top > 0 else first)
    return answer if ends_are_clear & (one_leads_throughout | between_cells) else UNCLEAR


@inlined
def _among_three(faces: Floats, facts: Floats, n: int, v_int_weight: float) -> float:
    """Along h the best at the bottom falls and the best at the top rises. Find the first cell past their crossing."""
    lead = facts[_LEAD, n]
    bottom, top = _scores_at(faces, n, LOWER, v_int_weight), _scores_at(faces, n, UPPER, v_int_weight)
    (bottom_best, bottom_next), (top_best, top_next) = _best_two(bottom), _best_two(top)
    falls_to, rises_from = _of_best(bottom, bottom_best, top), _of_best(top, top_best, bottom)
    weight_per_score = 1 / ((bottom_best - rises_from) + (top_best - falls_to))
    crossing = (bottom_best - rises_from) * weight_per_score
    # The third candidate comes nearest to the lead at the crossing, where the other two are level.
    third_is_out = _one_is_below(bottom, top, crossing, blend(bottom_best, falls_to, crossing) - lead)
    cell, between_cells = _first_cell_past(facts, n, crossing, weight_per_score)
    candidates = facts[_ADVISORY, n], facts[_ADVISORY + 1, n], facts[_ADVISORY + 2, n]
    ends_are_clear = (bottom_best - bottom_next > lead) & (top_best - top_next > lead)
    one_leads_throughout = falls_to == top_best
    answer = cell * (1 << ADVISORY_BITS) + _of_best(top, top_best, candidates)
    return answer if ends_are_clear & (one_leads_throughout | (third_is_out & between_cells)) else UNCLEAR


@kernel
def _answer(faces: Floats, facts: Floats, weights: Floats, pairs: int, answers: Array) -> None:
    for n in range(pairs):
        answers[n] = _among_two(faces, facts, n, weights[n])
    for n in range(np.uint64(pairs), np.uint64(len(answers))):  # a check for negative indices would spoil this loop
        answers[n] = _among_three(faces, facts, n, weights[n])


@kernel
def answer_line(lanes: Lanes, pairs: int, cubes: int, v_own_weight: float, columns: int) -> None:
    """Fill `answers` for the first so many lanes and columns of each, at one v_own. The pairs come first."""
    for row in range(_RIVALS * _CORNERS):
        near, far, face = lanes.leads[LOWER, row], lanes.leads[UPPER, row], lanes.faces[row]
        for n in range(np.uint64(0 if row < _CORNERS else pairs), np.uint64(cubes)):
            face[n] = blend(near[n], far[n], v_own_weight)
    for column in range(columns):
        _answer(lanes.faces, lanes.facts, lanes.weights[column], pairs, lanes.answers[column, :cubes])
