"""The audit of one state: the definition that the grid's kernels reproduce."""

from math import inf, isnan
from typing import NamedTuple

from auditor.engine.kernels.contest import blend
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN, band, margin
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvre, Manoeuvres
from auditor.regions.verdicts import AVOIDABLE, NO_SCORE, PASS, UNAVOIDABLE
from auditor.types import TAU, V_INT, V_OWN, Floats, H

Knots = tuple[Floats, Floats, Floats, Floats]
Point = tuple[float, float, float, float]


class Between(NamedTuple):
    """The knots of non-zero weight around a value."""

    lower: int
    upper: int
    weight: float  # of the upper one


@inlined
def neighbours(knots: Floats, x: float) -> Between:
    """x is clamped to the knots' range."""
    lower, upper = 0, len(knots) - 1
    if x >= knots[upper]:
        return Between(upper, upper, 0.0)
    while upper - lower > 1:
        middle = (lower + upper) // 2
        lower, upper = (middle, upper) if knots[middle] <= x else (lower, middle)
    weight = (x - knots[lower]) / (knots[upper] - knots[lower])
    return Between(lower, upper, weight) if weight > 0 and upper > lower else Between(lower, lower, 0.0)


@inlined
def _over_tau_and_v_own(scores: Floats, t: Between, o: Between, a: int, i: int, k: int) -> float:
    lower = blend(scores[t.lower, o.lower, a, i, k], scores[t.upper, o.lower, a, i, k], t.weight)
    upper = blend(scores[t.lower, o.upper, a, i, k], scores[t.upper, o.upper, a, i, k], t.weight)
    return blend(lower, upper, o.weight)


@inlined
def _at_h_knot(scores: Floats, t: Between, o: Between, a: int, i: Between, k: int) -> float:
    return blend(
        _over_tau_and_v_own(scores, t, o, a, i.lower, k), _over_tau_and_v_own(scores, t, o, a, i.upper, k), i.weight
    )


@kernel
def choose(scores: Floats, knots: Knots, state: Point, out: Floats) -> int:
    """Interpolate scores[tau, v_own, advisory, v_int, h] into `out`. Return the first best, or -1 for none."""
    t, o = neighbours(knots[TAU], state[TAU]), neighbours(knots[V_OWN], state[V_OWN])
    i, k = neighbours(knots[V_INT], state[V_INT]), neighbours(knots[H], state[H])
    chosen, best = -1, -inf
    for a in range(len(out)):
        out[a] = blend(_at_h_knot(scores, t, o, a, i, k.lower), _at_h_knot(scores, t, o, a, i, k.upper), k.weight)
        if out[a] > best:
            chosen, best = a, out[a]
    return chosen


@kernel
def margin_at(manoeuvre: Manoeuvre, state: Point, limits: Limits) -> float:
    low, high = band(manoeuvre, state[TAU], state[V_OWN], state[V_INT], limits)
    return margin(low, high, state[H])


@kernel
def failure_kind(scores: Floats, state: Point, manoeuvres: Manoeuvres, allowed: int, limits: Limits) -> int:
    """The verdict on an advisory that fails at this state, given the state's scores."""
    for a in range(len(scores)):
        if allowed >> a & 1 and not isnan(scores[a]) and margin_at(manoeuvres[a], state, limits) > PASS_MARGIN:
            return AVOIDABLE
    return UNAVOIDABLE


@kernel
def judge_point(
    scores: Floats, knots: Knots, state: Point, manoeuvres: Manoeuvres, allowed: int, limits: Limits, out: Floats
) -> tuple[int, int, float]:
    """The chosen advisory, its verdict and its margin. `out` receives the state's scores."""
    chosen = choose(scores, knots, state, out)
    if chosen < 0:
        return chosen, NO_SCORE, inf
    found = margin_at(manoeuvres[chosen], state, limits)
    return chosen, PASS if found > PASS_MARGIN else failure_kind(out, state, manoeuvres, allowed, limits), found
