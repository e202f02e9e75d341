"""Steps 1 and 2 of the grid kernels: find the best advisory at each knot, and the cubes in which that may change.

The choice is defined by `point.choose`: interpolate over tau, v_own, v_int and h in turn, and take the first best.
Scores are linear between knots, so an advisory that leads at the corners of a cube leads all over it. The few other
cubes are *contested*. Each shortcut needs a lead that rounding cannot undo, so the result is the same bit for bit.
plane.py has a diagram of the steps.
"""

from math import inf, isnan
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.point import lerp
from auditor.jit import inlined, subroutine
from auditor.jit.bits import pop_lowest
from auditor.jit.hints import non_negative
from auditor.types import Array, Floats, Ints

RELATIVE_LEAD = 1e-13  # some hundred times the rounding error of four nested interpolations
ABSOLUTE_LEAD = 1e-200  # and a floor that keeps clear of underflow
_NARROW_LEAD = 256  # added to a winner whose lead is within rounding
_CONTESTED = -1
_WORD_BITS = 64

FaceIndices = tuple[int, int, int, int]  # in a `Ranking`: lower left, lower right, upper left and upper right
Corners = tuple[float, float, float, float, float, float, float, float]


class Ranking(NamedTuple):
    """The scores and the best advisory at one tau and one v_own knot, over every v_int and h knot (flattened)."""

    scores: Floats  # [advisory, knot]
    best: Floats
    winner: Ints  # the number of advisories stands for none
    available: Ints  # a bit for each advisory that has a score
    sole_winner: Ints  # the winner if it and `available` are the same at the next h knot, or else _CONTESTED


class Cubes(NamedTuple):
    """The contested cubes between two v_own knots. A cube spans one interval each of v_own, v_int and h."""

    left: Array  # the index in a `Ranking` of its lower corner at the lesser v_int knot
    right: Array  # the same at the greater v_int knot
    h_knot: Array
    candidates: Ints  # a bit for each advisory that may be chosen in it
    lane: Array  # where `crossings` solves it


def allocate_ranking(advisories: int, knots: int) -> Ranking:
    return Ranking(np.empty((advisories, knots)), np.empty(knots), *np.empty((3, knots), np.int64))


def allocate_cubes(capacity: int) -> Cubes:
    left, right, h_knot, lane = np.empty((4, capacity), np.uint32)
    return Cubes(left, right, h_knot, np.empty(capacity, np.int64), lane)


@inlined
def clearly_below(score: float) -> float:
    """A bound under which any other score is less than this one, whatever the rounding."""
    return score - RELATIVE_LEAD * abs(score) - ABSOLUTE_LEAD


@subroutine
def rank_advisories(earlier: Floats, later: Floats, tau_weight: float, has_missing: bool, ranking: Ranking) -> None:
    """Fill `ranking` from the scores [advisory, knot] at two tau knots."""
    best, winner, available, sole_winner = ranking.best, ranking.winner, ranking.available, ranking.sole_winner
    every_advisory = ~(-2 << (len(earlier) - 1))
    best[:] = -inf
    winner[:] = len(earlier)
    available[:] = 0 if has_missing else every_advisory
    for a in range(len(earlier)):
        first, second, scores = earlier[a], later[a], ranking.scores[a]
        for n in range(len(scores)):
            score, best_so_far = lerp(first[n], second[n], tau_weight), best[n]
            scores[n] = score
            # Only the earlier advisories need a clear lead: rounding can make a tie, but not a reversal.
            marked = a if clearly_below(score) > best_so_far else a + _NARROW_LEAD
            winner[n] = marked if score > best_so_far else winner[n]
            best[n] = score if score > best_so_far else best_so_far
        if has_missing:
            for n in range(len(scores)):
                available[n] |= 0 if isnan(scores[n]) else 1 << a
    sole_winner[-1] = _CONTESTED
    for n in range(len(winner) - 1):
        same = (winner[n] == winner[n + 1]) & (winner[n] < _NARROW_LEAD) & (available[n] == available[n + 1])
        sole_winner[n] = winner[n] if same else _CONTESTED


@inlined
def available_at(near: Ranking, far: Ranking, left: int, right: int) -> int:
    """The advisories that have a score at all four corners of a cube's lower or upper face."""
    return int(near.available[left] & near.available[right] & far.available[left] & far.available[right])


@inlined
def winner_at(ranking: Ranking, index: int) -> int:
    return int(ranking.winner[index] & (_NARROW_LEAD - 1))


@inlined
def _winners(near: Ranking, far: Ranking, index: int) -> int:
    return 1 << min(winner_at(near, index), _WORD_BITS - 1) | 1 << min(winner_at(far, index), _WORD_BITS - 1)


@inlined
def _face(scores: Floats, face: FaceIndices) -> tuple[float, float, float, float]:
    lower_left, lower_right, upper_left, upper_right = face
    return scores[lower_left], scores[lower_right], scores[upper_left], scores[upper_right]


@inlined
def corners(near: Ranking, far: Ranking, advisory: int, face: FaceIndices) -> Corners:
    """An advisory's scores at a cube's corners, which are numbered by the bits (v_own, h, v_int)."""
    return _face(near.scores[advisory], face) + _face(far.scores[advisory], face)


@inlined
def magnitude(scores: Corners) -> float:
    """The sum of the scores' absolute values, which bounds the rounding error of interpolating them."""
    near = abs(scores[0]) + abs(scores[1]) + abs(scores[2]) + abs(scores[3])
    return near + abs(scores[4]) + abs(scores[5]) + abs(scores[6]) + abs(scores[7])


@inlined
def _greater(lead: float, most: float) -> float:
    """The greater of two leads, passing over a `lead` that is NaN because a score is missing."""
    return lead if lead > most else most


@inlined
def _greatest_lead(ours: Corners, theirs: Corners) -> float:
    # Spelled out, since a loop over a tuple compiles to branches.
    near = _greater(ours[1] - theirs[1], _greater(ours[0] - theirs[0], -inf))
    near = _greater(ours[3] - theirs[3], _greater(ours[2] - theirs[2], near))
    far = _greater(ours[5] - theirs[5], _greater(ours[4] - theirs[4], near))
    return _greater(ours[7] - theirs[7], _greater(ours[6] - theirs[6], far))


@inlined
def _unbeaten(near: Ranking, far: Ranking, face: FaceIndices, rival: int, advisories: int) -> int:
    """Those of the advisories that may be preferred to the rival somewhere in a cube, where it has every score."""
    theirs = corners(near, far, rival, face)
    rounding, unbeaten = RELATIVE_LEAD * magnitude(theirs) + ABSOLUTE_LEAD, 0
    while advisories:
        a, advisories = pop_lowest(advisories)
        unbeaten |= int(_greatest_lead(corners(near, far, a, face), theirs) > (-rounding if a < rival else 0.0)) << a
    return unbeaten


@inlined
def _candidates(near: Ranking, far: Ranking, face: FaceIndices) -> int:
    """The advisories that may be chosen in a cube: the winners at its corners, and any that none of them beats."""
    lower, upper = available_at(near, far, face[0], face[1]), available_at(near, far, face[2], face[3])
    winners = _winners(near, far, face[0]) | _winners(near, far, face[1])
    winners = (winners | _winners(near, far, face[2]) | _winners(near, far, face[3])) & lower & upper
    others, rivals = (lower | upper) & ~winners, winners
    while (rivals != 0) & (others != 0):
        rival, rivals = pop_lowest(rivals)
        others = _unbeaten(near, far, face, rival, others)
    return winners | others


@inlined
def find_contested_cubes(
    near: Ranking, far: Ranking, left: int, right: int, h_knots: int, cubes: Cubes, count: int
) -> int:
    """Append the contested cubes between the columns of knots that start at `left` and `right`. Return the count."""
    left, right, count = non_negative(left), non_negative(right), non_negative(count)
    intervals, up = max(1, h_knots - 1), int(h_knots > 1)
    for base in range(0, intervals, _WORD_BITS):
        first, second = near.sole_winner[left + base :], near.sole_winner[right + base :]
        third, fourth = far.sole_winner[left + base :], far.sole_winner[right + base :]
        contested = 0  # a bit for each interval of h
        for k in range(min(_WORD_BITS, intervals - base)):
            w = first[k]
            contested |= int((w == _CONTESTED) | (w != second[k]) | (w != third[k]) | (w != fourth[k])) << k
        while contested:
            offset, contested = pop_lowest(contested)
            k = non_negative(base + offset)
            face = left + k, right + k, left + k + up, right + k + up
            cubes.left[count], cubes.right[count] = face[0], face[1]
            cubes.h_knot[count], cubes.candidates[count] = k, _candidates(near, far, face)
            count += 1
    return count
