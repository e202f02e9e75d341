"""The table's choice and its verdict at a single state. The grid kernels reproduce this definition bit for bit."""

from math import inf, isnan
from typing import NamedTuple

import numpy as np

from auditor.jit import inlined, subroutine
from auditor.jit.hints import unsigned
from auditor.regions.band import PASS_MARGIN, band, margin
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvre, Manoeuvres
from auditor.regions.verdicts import AVOIDABLE, NO_SCORE, PASS, UNAVOIDABLE
from auditor.types import BY_SCORE, TAU, V_INT, V_OWN, Array, Floats, H

Knots = tuple[Floats, Floats, Floats, Floats]
Point = tuple[float, float, float, float]  # tau, v_own, v_int and h


class Bracket(NamedTuple):
    """The knots of non-zero weight around a value. They are one and the same on a knot, and beyond the last."""

    lower: int
    upper: int
    weight: float  # of the upper one


@inlined
def lerp(first: float, second: float, weight: float) -> float:
    """Interpolate linearly, from `first` at weight 0 to `second` at weight 1."""
    return (1 - weight) * first + weight * second


@inlined
def bracket(knots: Floats, x: float) -> Bracket:
    """Find the knots around x, which is clamped to their range."""
    reached = 0
    for n in range(len(knots)):  # on axes of tens of knots, counting is twice as fast as a binary search
        reached += knots[n] <= x
    lower, upper = max(reached - 1, 0), min(reached, len(knots) - 1)
    below, above = knots[unsigned(lower)], knots[unsigned(upper)]
    weight = (x - below) / (above - below) if upper > lower else 0.0
    return Bracket(lower, upper if weight > 0 else lower, weight)


# Each of these leaves out an upper knot of zero weight, which changes no bit. Flights are on a knot much of the time.
@inlined
def _over_tau(earlier: Array, later: Array, weight: float, o: int, i: int, k: int, advisory: int) -> float:
    index = unsigned(o), unsigned(i), unsigned(k), advisory
    lower: float = np.float64(earlier[index])
    return lerp(lower, np.float64(later[index]), weight) if weight else lower


@inlined
def _over_v_own(earlier: Array, later: Array, weight: float, o: Bracket, i: int, k: int, advisory: int) -> float:
    lower = _over_tau(earlier, later, weight, o.lower, i, k, advisory)
    return lerp(lower, _over_tau(earlier, later, weight, o.upper, i, k, advisory), o.weight) if o.weight else lower


@inlined
def _over_rates(earlier: Array, later: Array, weight: float, o: Bracket, i: Bracket, k: int, advisory: int) -> float:
    lower = _over_v_own(earlier, later, weight, o, i.lower, k, advisory)
    return lerp(lower, _over_v_own(earlier, later, weight, o, i.upper, k, advisory), i.weight) if i.weight else lower


@inlined
def choose_between(earlier: Array, later: Array, tau_weight: float, knots: Knots, state: Point, out: Floats) -> int:
    """Interpolate between the scores [v_own, v_int, h, advisory] at two tau knots, into `out`.

    Return the first advisory with the best score, or -1 if none has a score.
    """
    o, i, k = bracket(knots[V_OWN], state[V_OWN]), bracket(knots[V_INT], state[V_INT]), bracket(knots[H], state[H])
    chosen, best = -1, -inf
    for a in range(len(out)):
        below = _over_rates(earlier, later, tau_weight, o, i, k.lower, a)
        above = _over_rates(earlier, later, tau_weight, o, i, k.upper, a)
        out[a] = score = lerp(below, above, k.weight)
        chosen, best = (a, score) if score > best else (chosen, best)
    return chosen


@subroutine
def choose(scores: Array, knots: Knots, state: Point, out: Floats) -> int:
    """Do as `choose_between`, given the scores [tau, v_own, v_int, h, advisory]."""
    t = bracket(knots[TAU], state[TAU])
    return choose_between(scores[t.lower], scores[t.upper], t.weight, knots, state, out)


@inlined
def is_overruled(beyond_h: int, h_knots: Floats, h: float) -> bool:
    """Whether the choice at this h is the table's `beyond_h`, whatever the scores are."""
    return beyond_h != BY_SCORE and not h_knots[0] <= h <= h_knots[-1]


@inlined
def is_tied(best: float, other: float, relative_width: float) -> bool:
    """Whether a score equals the best to within the rounding of the table's type."""
    return best - other <= relative_width * abs(best)


@subroutine
def margin_at(manoeuvre: Manoeuvre, state: Point, limits: Limits) -> float:
    low, high = band(manoeuvre, state[TAU], state[V_OWN], state[V_INT], limits)
    return margin(low, high, state[H])


@subroutine
def failure_kind(scores: Floats, state: Point, manoeuvres: Manoeuvres, allowed: int, limits: Limits) -> int:
    """Whether a failure at this state is AVOIDABLE or UNAVOIDABLE, given every advisory's score there."""
    for a in range(len(scores)):
        if allowed >> a & 1 and not isnan(scores[a]) and margin_at(manoeuvres[a], state, limits) > PASS_MARGIN:
            return AVOIDABLE
    return UNAVOIDABLE


@subroutine
def evaluate_point(
    scores: Array, knots: Knots, state: Point, manoeuvres: Manoeuvres, allowed: int, limits: Limits, out: Floats
) -> tuple[int, int, float]:
    """The chosen advisory at a state, its verdict and its margin. `out` receives every advisory's score."""
    chosen = choose(scores, knots, state, out)
    if chosen < 0:
        return chosen, NO_SCORE, inf
    found = margin_at(manoeuvres[chosen], state, limits)
    return chosen, PASS if found > PASS_MARGIN else failure_kind(out, state, manoeuvres, allowed, limits), found
