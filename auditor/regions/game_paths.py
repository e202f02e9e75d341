"""The safe regions of Cleaveland, Mitsch and Platzer (2022, doi:10.1145/3544970), in closed form.

Each region is a disjunction of two branches. A branch says that one nominal path stays more than h_p to one side of
the intruder whenever the pucks overlap horizontally. We measure each branch towards its own side s (+1 for passing
above, -1 for below), writing u = s·v for rates and y = s·h_n for heights. The paper's

    ∀t. |r - r_n| > r_p  ∨  s·(h_n - h) > h_p

then reads  s·h < min y - h_p,  with the minimum over the conflict window. The lower path (L) is on the side s = w,
and the upper path (U) on the side s = -w.

The paper has no region for COC. Ours has the upper path on both sides, and ε + `coc_delay` in place of ε.
"""

from math import inf, isnan
from typing import NamedTuple

from auditor.jit import inlined
from auditor.regions.limits import INFINITE, SAFEABLE, Limits
from auditor.regions.manoeuvres import Manoeuvre
from auditor.regions.window import opens_by_epsilon


class Path(NamedTuple):
    """A nominal path: from rate u, accelerate at a until time T, and then hold u_end."""

    u: float
    a: float
    T: float
    u_end: float


@inlined
def lower_path(u: float, u_lo: float, a_lo: float) -> Path:
    """T_lo and A_lo of the infinite-time region. A rate beyond the target drops to it at once."""
    return Path(u, a_lo, max(0.0, u_lo - u) / a_lo, u_lo)


@inlined
def upper_path(u: float, u_up: float, a_up: float) -> Path:
    """T_up and A_up of the two-sided region, seen from the side -w. A rate beyond the cap is kept."""
    if a_up == 0:
        return Path(u, 0.0, 0.0, u)
    return Path(u, -a_up, max(0.0, u - u_up) / a_up, min(u_up, u))


@inlined
def height(path: Path, t: float) -> float:
    if t <= path.T:
        return (path.a / 2 * t + path.u) * t
    return (path.a / 2 * path.T + path.u) * path.T + path.u_end * (t - path.T)


@inlined
def lowest(path: Path, start: float, end: float) -> float:
    """The least height from `start` to `end`, which may be infinite."""
    if path.u_end < 0 and end == inf:
        return -inf
    if path.a > 0:  # convex: lowest where the rate turns positive, if it ever does
        turn = inf if path.u_end < 0 else -path.u / path.a
        return height(path, min(max(turn, start), end))
    if end == inf:  # concave and never descending
        return height(path, start)
    return min(height(path, start), height(path, end))


@inlined
def relative_strength(strength: float, limits: Limits) -> float:
    """a_lo: what is left of the pilot's acceleration when the intruder follows at c."""
    return strength if limits.compensates else strength - limits.c


@inlined
def target_rate(manoeuvre: Manoeuvre, v_own: float, limits: Limits) -> float:
    """The ownship's own target, measured in the advisory's sense."""
    w, target = manoeuvre.sense, manoeuvre.target
    if isnan(target):
        return float(w * v_own)
    return float(max(w * target, w * v_own) if limits.keeps_rate else w * target)


@inlined
def first_path(side: float, manoeuvre: Manoeuvre, v_own: float, v_int: float, limits: Limits) -> Path:
    """The nominal path, relative to the intruder, that bounds the advisory on this side until ε."""
    w, strength = manoeuvre.sense, manoeuvre.strength
    u = side * (v_own - v_int)
    if w == side:
        u_lo = target_rate(manoeuvre, v_own, limits) - side * v_int
        return lower_path(u, u_lo, relative_strength(strength, limits))
    if w == 0:
        return upper_path(u, -inf, strength + limits.c)
    return upper_path(u, -limits.max_rate - side * v_int, limits.a_max + limits.c)


@inlined
def follow_up_path(side: float, first: Path, epsilon: float, v_int: float, limits: Limits) -> Path:
    """The best witness for the safeable region's ∃v_lo^ex: a lower path from the rate v^ex reached at ε."""
    u_ex = first.u + first.a * epsilon if epsilon < first.T else first.u_end
    u_lo = limits.follow_rate - limits.c * epsilon - side * v_int
    return lower_path(u_ex, u_lo, relative_strength(limits.follow_strength, limits))


@inlined
def reach(
    side: float, manoeuvre: Manoeuvre, t_in: float, t_out: float, v_own: float, v_int: float, limits: Limits
) -> float:
    """The bound on side·h below which the branch on this side holds."""
    first, epsilon = first_path(side, manoeuvre, v_own, v_int, limits), limits.epsilon + manoeuvre.coc_delay
    least = inf
    if opens_by_epsilon(t_in, epsilon):  # L^ε or U^ε; L⁻¹ when ε is infinite
        least = lowest(first, min(t_in, epsilon), min(t_out, epsilon))
    if limits.kind == SAFEABLE and t_out >= epsilon:  # and L⁻¹ from the state at ε
        follow_up = follow_up_path(side, first, epsilon, v_int, limits)
        least = min(least, height(first, epsilon) + lowest(follow_up, max(0.0, t_in - epsilon), t_out - epsilon))
    return least - limits.h_p


@inlined
def exceeds_cap(manoeuvre: Manoeuvre, v_own: float, limits: Limits) -> bool:
    """Whether the two-sided regions' conjunct w·v_lo ≤ w·v_up is false, so that no h passes."""
    return bool(
        limits.kind != INFINITE and manoeuvre.sense != 0 and target_rate(manoeuvre, v_own, limits) > limits.max_rate
    )


@inlined
def nominal_height(side: float, manoeuvre: Manoeuvre, t: float, v_own: float, v_int: float, limits: Limits) -> float:
    first, epsilon = first_path(side, manoeuvre, v_own, v_int, limits), limits.epsilon + manoeuvre.coc_delay
    if t <= epsilon:
        return height(first, t)
    return height(first, epsilon) + height(follow_up_path(side, first, epsilon, v_int, limits), t - epsilon)
