"""Solving for where the choice changes in a contested cube, for many cubes at a time.

A cube with up to three candidates is one lane of a loop without branches, which the compiler vectorises. A lane
gives an answer only if rounding could not change it, and otherwise UNCLEAR, for `choice` to try every cell.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.contest import ABSOLUTE_LEAD, RELATIVE_LEAD, Cubes, Line, available_at, blend, corners
from auditor.jit import inlined, kernel, lowest_bit
from auditor.types import Array, Floats, Ints

STRIP_WIDTH = 16  # the most columns that share a cube
UNCLEAR = -1
ADVISORY_BITS = 8  # an answer is the cell where an advisory takes over, followed by that advisory
_NOBODY = -1e300  # the score of a candidate that only fills a lane
_LARGEST = 1e290
_FIRST_CELL, _CELLS, _FIRST_WEIGHT, _DENSITY, _UNEVENNESS, _LEAD, _ADVISORY = range(7)


class Heights(NamedTuple):
    """The grid's h axis among the table's knots."""

    sites: Ints  # the first cell on knot k is at 2k, and the first cell above it at 2k + 1
    weight: Floats
    spacing: Floats  # [knot, field]: the cells between it and the next, as an evenly spaced row


class Lanes(NamedTuple):
    """The last axis of each is the cube."""

    facts: Floats  # the spacing of its cells, the lead that rounding cannot undo, and its candidates
    scores: Floats  # [v_own knot, 4 · candidate + corner], the corners numbered by the bits (h, v_int)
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
        np.empty((_ADVISORY + 3, room)),
        np.empty((2, 12, room)),
        np.empty((12, room)),
        np.zeros((STRIP_WIDTH, room)),
        np.empty((STRIP_WIDTH, room), np.int32),
    )


@inlined
def fill_lane(near: Line, far: Line, cubes: Cubes, n: int, heights: Heights, weights: Floats, lanes: Lanes) -> None:
    left, right, k, waiting = max(0, cubes.left[n]), max(0, cubes.right[n]), max(0, cubes.knot[n]), cubes.candidates[n]
    up, size = int(len(heights.spacing) > 1), 0.0
    for c in range(3):
        scores = (_NOBODY, _NOBODY, _NOBODY, _NOBODY, _NOBODY, _NOBODY, _NOBODY, _NOBODY)
        if waiting:
            a, waiting = lowest_bit(waiting), waiting & (waiting - 1)
            scores = corners(near, far, a, (left, right, left + up, right + up))
            lanes.facts[_ADVISORY + c, n] = a
            for corner in range(4):
                size += abs(scores[corner]) + abs(scores[corner + 4])
        for corner in range(4):
            lanes.scores[0, 4 * c + corner, n], lanes.scores[1, 4 * c + corner, n] = scores[corner], scores[corner + 4]
    # An answer only changes the advisory of the run below it.
    simple = k > 0 and available_at(near, far, left, right) == available_at(near, far, left + up, right + up)
    lanes.facts[_LEAD, n] = RELATIVE_LEAD * size + ABSOLUTE_LEAD if simple and not waiting and size < _LARGEST else inf
    for field in range(_LEAD):
        lanes.facts[field, n] = heights.spacing[k, field]
    for column in range(len(weights)):
        lanes.weights[column, n] = weights[column]


@inlined
def _best_two(a: float, b: float, c: float) -> tuple[float, float]:
    high, low = (a, b) if a > b else (b, a)
    return high if high > c else c, high if c > high else c if c > low else low


@inlined
def _of_best(keys: tuple[float, float, float], best: float, values: tuple[float, float, float]) -> float:
    later = values[1] if keys[1] == best else values[2]
    return values[0] if keys[0] == best else later


@kernel
def _answer(faces: Floats, facts: Floats, weights: Floats, answers: Array) -> None:
    for n in range(len(answers)):
        w, lead = weights[n], facts[_LEAD, n]
        p = blend(faces[0, n], faces[1, n], w), blend(faces[4, n], faces[5, n], w), blend(faces[8, n], faces[9, n], w)
        q = blend(faces[2, n], faces[3, n], w), blend(faces[6, n], faces[7, n], w), blend(faces[10, n], faces[11, n], w)
        (p_best, p_next), (q_best, q_next) = _best_two(p[0], p[1], p[2]), _best_two(q[0], q[1], q[2])
        falls_to, rises_from = _of_best(p, p_best, q), _of_best(q, q_best, p)
        steepness = 1 / ((p_best - rises_from) + (q_best - falls_to))
        crossing = (p_best - rises_from) * steepness
        # The third candidate comes nearest to the lead at the crossing, where the other two are level.
        r = blend(p[0], q[0], crossing), blend(p[1], q[1], crossing), blend(p[2], q[2], crossing)
        floor = blend(p_best, falls_to, crossing) - lead
        third_is_out = (r[0] < floor) | (r[1] < floor) | (r[2] < floor)
        position = (crossing - facts[_FIRST_WEIGHT, n]) * facts[_DENSITY, n]
        between_cells = (
            abs(position - np.rint(position)) > (2 * lead * steepness + facts[_UNEVENNESS, n]) * facts[_DENSITY, n]
        )
        before, cells = np.ceil(position), facts[_CELLS, n]
        before = before if before > 0 else 0.0
        cell = facts[_FIRST_CELL, n] + (before if before < cells else cells)
        advisory = _of_best(q, q_best, (facts[_ADVISORY, n], facts[_ADVISORY + 1, n], facts[_ADVISORY + 2, n]))
        clear = (
            (p_best - p_next > lead)
            & (q_best - q_next > lead)
            & ((falls_to == q_best) | (third_is_out & between_cells))
        )
        answers[n] = cell * (1 << ADVISORY_BITS) + advisory if clear else UNCLEAR


@kernel
def answer_line(lanes: Lanes, cubes: int, v_own_weight: float, columns: int) -> None:
    """Fill `answers` for the first so many cubes and columns of each, at one v_own."""
    for row in range(12):
        near, far, face = lanes.scores[0, row], lanes.scores[1, row], lanes.faces[row]
        for n in range(cubes):
            face[n] = blend(near[n], far[n], v_own_weight)
    for column in range(columns):
        _answer(lanes.faces, lanes.facts, lanes.weights[column], lanes.answers[column, :cubes])
