"""Narrowing down where the table's choice may change, from the knots inwards.

The choice is defined by `point.choose`: interpolate over tau, v_own, v_int and h in turn, and take the first best.
Scores are linear between knots, so an advisory that leads at the corners of a cube leads all over it, and few cubes
are contested. Each shortcut asks for a lead that rounding cannot undo, so the result is the same bit for bit.
"""

from math import inf, isnan
from typing import NamedTuple

import numpy as np

from auditor.jit import inlined, kernel, lowest_bit
from auditor.types import Array, Floats, Ints

RELATIVE_LEAD = 1e-13  # some hundred times the rounding error of four nested interpolations
ABSOLUTE_LEAD = 1e-200  # and a floor that keeps clear of underflow
_NARROW = 256  # added to a winner whose lead is within rounding
_CONTESTED = -1
_WORD = 64  # bits

Places = tuple[int, int, int, int]
Corners = tuple[float, float, float, float, float, float, float, float]


class Line(NamedTuple):
    """The scores at one tau and one v_own knot, over every v_int and h knot (flattened)."""

    scores: Floats
    best: Floats
    winner: Ints  # the number of advisories stands for none
    available: Ints  # a bit for each advisory
    steady: Ints  # the winner, if it and the available advisories are the same at the next h knot


class Cubes(NamedTuple):
    """The h intervals, between two v_own and two v_int knots, where the choice may change."""

    left: Array  # where its lowest corners are in a line, at the two v_int knots
    right: Array
    knot: Array
    candidates: Ints  # a bit for each advisory that may be chosen in it
    lane: Array  # where `crossings` solves it


def allocate_line(advisories: int, size: int) -> Line:
    return Line(np.empty((advisories, size)), np.empty(size), *np.empty((3, size), np.int64))


def allocate_cubes(room: int) -> Cubes:
    left, right, knot, lane = np.empty((4, room), np.uint32)
    return Cubes(left, right, knot, np.empty(room, np.int64), lane)


@inlined
def blend(first: float, second: float, weight: float) -> float:
    return (1 - weight) * first + weight * second


@inlined
def clearly_below(score: float) -> float:
    return score - RELATIVE_LEAD * abs(score) - ABSOLUTE_LEAD


@kernel
def rank_line(earlier: Floats, later: Floats, weight: float, has_missing: bool, line: Line) -> None:
    best, winner, available, steady = line.best, line.winner, line.available, line.steady
    best[:] = -inf
    winner[:] = len(earlier)
    available[:] = 0 if has_missing else ~(-2 << (len(earlier) - 1))
    for a in range(len(earlier)):
        x, y, row = earlier[a], later[a], line.scores[a]
        for n in range(len(row)):
            score, before = blend(x[n], y[n], weight), best[n]
            row[n] = score
            # Only the earlier advisories need a clear lead: rounding can make a tie, but not a reversal.
            label = a if clearly_below(score) > before else a + _NARROW
            winner[n] = label if score > before else winner[n]
            best[n] = score if score > before else before
        for n in range(len(row) if has_missing else 0):
            available[n] |= 0 if isnan(row[n]) else 1 << a
    steady[-1] = _CONTESTED
    for n in range(len(winner) - 1):
        same = (winner[n] == winner[n + 1]) & (winner[n] < _NARROW) & (available[n] == available[n + 1])
        steady[n] = winner[n] if same else _CONTESTED


@inlined
def available_at(near: Line, far: Line, left: int, right: int) -> int:
    return int(near.available[left] & near.available[right] & far.available[left] & far.available[right])


@inlined
def winner_at(line: Line, place: int) -> int:
    return int(line.winner[place] & (_NARROW - 1))


@inlined
def _winners(near: Line, far: Line, place: int) -> int:
    return 1 << min(winner_at(near, place), 63) | 1 << min(winner_at(far, place), 63)


@inlined
def _face(scores: Floats, places: Places) -> tuple[float, float, float, float]:
    lower_left, lower_right, upper_left, upper_right = places
    return scores[lower_left], scores[lower_right], scores[upper_left], scores[upper_right]


@inlined
def corners(near: Line, far: Line, a: int, places: Places) -> Corners:
    """An advisory's scores at a cube's corners, which are numbered by the bits (v_own, h, v_int)."""
    return _face(near.scores[a], places) + _face(far.scores[a], places)


@inlined
def size_of(scores: Corners) -> float:
    near = abs(scores[0]) + abs(scores[1]) + abs(scores[2]) + abs(scores[3])
    return near + abs(scores[4]) + abs(scores[5]) + abs(scores[6]) + abs(scores[7])


@inlined
def _greater(lead: float, most: float) -> float:
    """A NaN lead, where a score is missing, is passed over."""
    return lead if lead > most else most


@inlined
def _greatest_lead(ours: Corners, theirs: Corners) -> float:
    """Spelled out, since a loop over a tuple compiles to branches."""
    near = _greater(ours[1] - theirs[1], _greater(ours[0] - theirs[0], -inf))
    near = _greater(ours[3] - theirs[3], _greater(ours[2] - theirs[2], near))
    far = _greater(ours[5] - theirs[5], _greater(ours[4] - theirs[4], near))
    return _greater(ours[7] - theirs[7], _greater(ours[6] - theirs[6], far))


@inlined
def _unbeaten(near: Line, far: Line, places: Places, rival: int, advisories: int) -> int:
    """Those of the advisories that the rival, which is available all over the cube, is not always preferred to."""
    theirs = corners(near, far, rival, places)
    lead, waiting, unbeaten = RELATIVE_LEAD * size_of(theirs) + ABSOLUTE_LEAD, advisories, 0
    while waiting:
        a, waiting = lowest_bit(waiting), waiting & (waiting - 1)
        unbeaten |= int(_greatest_lead(corners(near, far, a, places), theirs) > (-lead if a < rival else 0.0)) << a
    return unbeaten


@inlined
def _candidates(near: Line, far: Line, places: Places) -> int:
    lower, upper = available_at(near, far, places[0], places[1]), available_at(near, far, places[2], places[3])
    winners = _winners(near, far, places[0]) | _winners(near, far, places[1])
    winners = (winners | _winners(near, far, places[2]) | _winners(near, far, places[3])) & lower & upper
    others, rivals = (lower | upper) & ~winners, winners
    while (rivals != 0) & (others != 0):
        others, rivals = _unbeaten(near, far, places, lowest_bit(rivals), others), rivals & (rivals - 1)
    return winners | others


@inlined
def find_cubes(near: Line, far: Line, left: int, right: int, h_knots: int, cubes: Cubes, count: int) -> int:
    """Append the contested cubes between two lines and the columns of knots that start at `left` and `right`."""
    # max(0, ...) lets the compiler drop its checks for negative indices.
    left, right, count = max(0, left), max(0, right), max(0, count)
    intervals, up = max(1, h_knots - 1), int(h_knots > 1)
    for base in range(0, intervals, _WORD):
        first, second = near.steady[left + base :], near.steady[right + base :]
        third, fourth, contested = far.steady[left + base :], far.steady[right + base :], 0
        for k in range(min(_WORD, intervals - base)):
            w = first[k]
            contested |= int((w == _CONTESTED) | (w != second[k]) | (w != third[k]) | (w != fourth[k])) << k
        while contested:
            k, contested = max(0, base + lowest_bit(contested)), contested & (contested - 1)
            places = left + k, right + k, left + k + up, right + k + up
            cubes.left[count], cubes.right[count] = places[0], places[1]
            cubes.knot[count], cubes.candidates[count] = k, _candidates(near, far, places)
            count += 1
    return count
