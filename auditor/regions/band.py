"""The safe regions of Cleaveland, Mitsch and Platzer (2022, doi:10.1145/3544970), in closed form.

Each region is a disjunction of two branches. A branch says that one nominal path stays more than h_p to one side of
the intruder whenever the pucks overlap horizontally. We measure each branch towards its own side s (+1 for passing
above, -1 for below), writing u = s·v for rates and y = s·h_n for heights. The paper's

    ∀t. |r - r_n| > r_p  ∨  s·(h_n - h) > h_p

then reads  s·h < min y - h_p,  with the minimum over the conflict window. The lower path (L) is on the side s = w,
and the upper path (U) on the side s = -w. An advisory therefore fails on one closed band, low ≤ h ≤ high.
"""

from math import inf, isnan
from typing import NamedTuple

from auditor.jit import inlined
from auditor.regions.limits import INFINITE, SAFEABLE, Limits
from auditor.regions.manoeuvres import Manoeuvre

PASS_MARGIN = 1e-6  # ft; far above the rounding error of a band, so that rounding errs towards flagging
_EPSILON_SLACK = 1 + 1e-12  # a window that opens exactly at ε counts, however its start was rounded


class Path(NamedTuple):
    """From rate u, accelerate at a until time T, then hold u_end."""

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
def has_branch(side: float, manoeuvre: Manoeuvre, limits: Limits) -> bool:
    """L⁻¹ has no upper branch."""
    return bool(limits.kind != INFINITE or manoeuvre.sense != -side)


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
def follow_up_path(side: float, first: Path, v_int: float, limits: Limits) -> Path:
    """The best witness for the safeable region's ∃v_lo^ex: a lower path from the rate v^ex reached at ε."""
    u_ex = first.u + first.a * limits.epsilon if limits.epsilon < first.T else first.u_end
    u_lo = limits.follow_rate - limits.c * limits.epsilon - side * v_int
    return lower_path(u_ex, u_lo, relative_strength(limits.follow_strength, limits))


@inlined
def window(tau_first: float, tau_last: float, limits: Limits) -> tuple[float, float]:
    """When the pucks can overlap horizontally, for any tau from `tau_first` to `tau_last`."""
    t_in = tau_first * (limits.r_v / limits.fast)
    t_out = inf if limits.slow == 0 else tau_last * (limits.r_v / limits.slow) + 2 * limits.r_p / limits.slow
    return t_in, t_out


@inlined
def reach(
    side: float, manoeuvre: Manoeuvre, t_in: float, t_out: float, v_own: float, v_int: float, limits: Limits
) -> float:
    """The branch on this side holds exactly where side·h is less than this."""
    if not has_branch(side, manoeuvre, limits):
        return -inf
    first, epsilon = first_path(side, manoeuvre, v_own, v_int, limits), limits.epsilon
    least = inf
    if t_in <= epsilon * _EPSILON_SLACK:  # L^ε or U^ε; L⁻¹ when ε is infinite
        least = lowest(first, min(t_in, epsilon), min(t_out, epsilon))
    if limits.kind == SAFEABLE and t_out >= epsilon:  # and L⁻¹ from the state at ε
        follow_up = follow_up_path(side, first, v_int, limits)
        least = min(least, height(first, epsilon) + lowest(follow_up, max(0.0, t_in - epsilon), t_out - epsilon))
    return least - limits.h_p


@inlined
def exceeds_cap(manoeuvre: Manoeuvre, v_own: float, limits: Limits) -> bool:
    """Whether the two-sided regions' conjunct w·v_lo ≤ w·v_up is false, so that no h passes."""
    return bool(
        limits.kind != INFINITE and manoeuvre.sense != 0 and target_rate(manoeuvre, v_own, limits) > limits.max_rate
    )


@inlined
def widest_band(
    manoeuvre: Manoeuvre,
    tau: tuple[float, float],
    v_own: tuple[float, float],
    v_int: tuple[float, float],
    limits: Limits,
) -> tuple[float, float]:
    """A band that holds the band of every state in these ranges.

    At each time, every path's height rises with v_own and falls with v_int, so each edge is extreme at one corner.
    """
    if exceeds_cap(manoeuvre, v_own[0], limits) or exceeds_cap(manoeuvre, v_own[1], limits):
        return -inf, inf
    t_in, t_out = window(tau[0], tau[1], limits)
    low = reach(1.0, manoeuvre, t_in, t_out, v_own[0], v_int[1], limits)
    high = -reach(-1.0, manoeuvre, t_in, t_out, v_own[1], v_int[0], limits)
    return low, high


@inlined
def band(manoeuvre: Manoeuvre, tau: float, v_own: float, v_int: float, limits: Limits) -> tuple[float, float]:
    """The advisory fails exactly where low ≤ h ≤ high."""
    return widest_band(manoeuvre, (tau, tau), (v_own, v_own), (v_int, v_int), limits)


@inlined
def margin(low: float, high: float, h: float) -> float:
    """How far h is outside the band, in ft. A state passes if this exceeds PASS_MARGIN."""
    return max(low - h, h - high)
