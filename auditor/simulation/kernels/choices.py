"""The table's choice in flight. In most cubes between knots one advisory wins throughout, so that is remembered."""

from math import inf
from typing import NamedTuple, Protocol

from auditor.engine.kernels.candidates import clearly_below
from auditor.engine.kernels.point import Bracket, Knots, Point, choose_between, is_overruled
from auditor.jit import inlined, subroutine
from auditor.jit.hints import unsigned
from auditor.jit.records import Int16
from auditor.types import V_INT, V_OWN, Array, Floats, H

UNKNOWN, CONTESTED = -2, -1


class Cube(Protocol):
    """The record of a cube's lowest corner, as the positions of its knots."""

    v_own: Int16
    v_int: Int16
    h: Int16


class Scores(NamedTuple):
    """A table at some consecutive knots of tau."""

    first: int  # of those knots
    layers: Array  # [previous, knot - first, v_own, v_int, h, advisory]
    winners: Array  # [on the knot or beyond it, previous, knot - first, v_own, v_int, h]: by each cube's lowest corner
    beyond_h: int  # as in `Table`


@inlined
def _clear_winner(scores: Array) -> int:
    """The first best advisory at one knot, if no rounding could make an earlier one as good."""
    winner, best = CONTESTED, -inf
    for a in range(len(scores)):
        if scores[a] > best:
            winner, best = a if clearly_below(scores[a]) > best else CONTESTED, scores[a]
    return winner


@subroutine
def _sole_winner(scores: Array, o: int, i: int, k: int) -> int:
    """The advisory that wins at every corner of a cube at one tau knot, and so all over it."""
    corners, winner = scores[o : o + 2, i : i + 2, k : k + 2], _clear_winner(scores[o, i, k])
    for own in range(corners.shape[0]):
        for intruder in range(corners.shape[1]):
            for height in range(corners.shape[2]):
                if _clear_winner(corners[own, intruder, height]) != winner:
                    return CONTESTED
    return winner


@subroutine
def interpolate(table: Scores, label: int, t: Bracket, knots: Knots, state: Point, out: Floats) -> int:
    """Set `out` to every advisory's score. Return the table's choice, or -1 if none has a score."""
    earlier, later = table.layers[label, t.lower - table.first], table.layers[label, t.upper - table.first]
    best = choose_between(earlier, later, t.weight, knots, state, out)
    return table.beyond_h if is_overruled(table.beyond_h, knots[H], state[H]) else best


@inlined
def knot_below(knots: Floats, x: float, guess: int) -> int:
    """The last knot that is not above x, or else the first. The search walks from a guess."""
    while guess > 0 and knots[unsigned(guess)] > x:
        guess -= 1
    while guess + 1 < len(knots) and knots[unsigned(guess + 1)] <= x:
        guess += 1
    return guess


@inlined
def consult(table: Scores, label: int, t: Bracket, knots: Knots, state: Point, last: Cube, work: Floats) -> int:
    """The choice that `interpolate` would make, which is seldom called. `last` is where the aircraft was, and moves."""
    if is_overruled(table.beyond_h, knots[H], state[H]):
        return table.beyond_h
    last.v_own = o = knot_below(knots[V_OWN], state[V_OWN], int(last.v_own))
    last.v_int = i = knot_below(knots[V_INT], state[V_INT], int(last.v_int))
    last.h = k = knot_below(knots[H], state[H], int(last.h))
    cube = (
        unsigned(t.weight > 0),
        unsigned(label),
        unsigned(t.lower - table.first),
        unsigned(o),
        unsigned(i),
        unsigned(k),
    )
    winner = int(table.winners[cube])
    if winner == UNKNOWN:
        winner = _sole_winner(table.layers[label, t.lower - table.first], o, i, k)
        if t.weight > 0 and _sole_winner(table.layers[label, t.upper - table.first], o, i, k) != winner:
            winner = CONTESTED
        table.winners[cube] = winner
    return interpolate(table, label, t, knots, state, work) if winner == CONTESTED else winner
