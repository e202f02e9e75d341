"""The audit of one state: the definition that the grid's kernels reproduce."""

from math import inf, isnan

from auditor.engine.kernels.contest import blend
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN, band, margin
from auditor.regions.limits import Limits
from auditor.regions.verdicts import AVOIDABLE, NO_SCORE, PASS, UNAVOIDABLE
from auditor.types import Floats

Knots = tuple[Floats, Floats, Floats, Floats]
Point = tuple[float, float, float, float]
Between = tuple[int, int, float]


@inlined
def _neighbours(knots: Floats, x: float) -> Between:
    """The knots of non-zero weight around x, which is clamped to their range, and the upper one's weight."""
    lower, upper = 0, len(knots) - 1
    if x >= knots[upper]:
        return upper, upper, 0.0
    while upper - lower > 1:
        middle = (lower + upper) // 2
        lower, upper = (middle, upper) if knots[middle] <= x else (lower, middle)
    weight = (x - knots[lower]) / (knots[upper] - knots[lower])
    return (lower, upper, weight) if weight > 0 and upper > lower else (lower, lower, 0.0)


@inlined
def _over_tau_and_v_own(scores: Floats, t: Between, o: Between, a: int, i: int, k: int) -> float:
    lower = blend(scores[t[0], o[0], a, i, k], scores[t[1], o[0], a, i, k], t[2])
    upper = blend(scores[t[0], o[1], a, i, k], scores[t[1], o[1], a, i, k], t[2])
    return blend(lower, upper, o[2])


@inlined
def _at_h_knot(scores: Floats, t: Between, o: Between, a: int, i: Between, k: int) -> float:
    return blend(_over_tau_and_v_own(scores, t, o, a, i[0], k), _over_tau_and_v_own(scores, t, o, a, i[1], k), i[2])


@kernel
def choose(scores: Floats, knots: Knots, state: Point, out: Floats) -> int:
    """Interpolate scores[tau, v_own, advisory, v_int, h] into `out`. Return the first best, or -1 for none."""
    t, o = _neighbours(knots[0], state[0]), _neighbours(knots[1], state[1])
    i, k = _neighbours(knots[2], state[2]), _neighbours(knots[3], state[3])
    chosen, best = -1, -inf
    for a in range(len(out)):
        out[a] = blend(_at_h_knot(scores, t, o, a, i, k[0]), _at_h_knot(scores, t, o, a, i, k[1]), k[2])
        if out[a] > best:
            chosen, best = a, out[a]
    return chosen


@kernel
def margin_at(manoeuvre: Floats, state: Point, limits: Limits) -> float:
    low, high = band(manoeuvre, state[0], state[1], state[2], limits)
    return margin(low, high, state[3])


@kernel
def failure_kind(scores: Floats, state: Point, manoeuvres: Floats, allowed: int, limits: Limits) -> int:
    """The verdict on an advisory that fails at this state, given the state's scores."""
    for a in range(len(scores)):
        if allowed >> a & 1 and not isnan(scores[a]) and margin_at(manoeuvres[a], state, limits) > PASS_MARGIN:
            return AVOIDABLE
    return UNAVOIDABLE


@kernel
def judge_point(
    scores: Floats, knots: Knots, state: Point, manoeuvres: Floats, allowed: int, limits: Limits, out: Floats
) -> tuple[int, int, float]:
    """The chosen advisory, its verdict and its margin. `out` receives the state's scores."""
    chosen = choose(scores, knots, state, out)
    if chosen < 0:
        return chosen, NO_SCORE, inf
    found = margin_at(manoeuvres[chosen], state, limits)
    return chosen, PASS if found > PASS_MARGIN else failure_kind(out, state, manoeuvres, allowed, limits), found
