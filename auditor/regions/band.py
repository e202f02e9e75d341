"""The band of h on which an advisory fails, under either pilot. Every verdict comes from here.

A region has a branch on each side s: +1 for passing above the intruder, and -1 for below. A branch's *reach* is the
greatest s·h at which the ownship still clears the intruder on that side. So each branch holds where s·h is less than
its reach, and an advisory fails on one closed band, low ≤ h ≤ high.
"""

from math import inf

from auditor.jit import inlined, kernel, subroutine
from auditor.regions import game_paths, standard_paths
from auditor.regions.limits import INFINITE, Limits
from auditor.regions.manoeuvres import Manoeuvre
from auditor.regions.window import window
from auditor.types import Floats

PASS_MARGIN = 1e-6  # ft; far above the rounding error of a band, so that rounding errs towards flagging

Span = tuple[float, float]


@inlined
def has_branch(side: float, manoeuvre: Manoeuvre, limits: Limits) -> bool:
    """Whether the region has a branch on this side. The infinite-time region has none against an advisory's sense."""
    return bool(limits.kind != INFINITE or manoeuvre.sense != -side)


@inlined
def widest_edge(side: float, manoeuvre: Manoeuvre, tau: Span, v_own: Span, v_int: Span, limits: Limits) -> float:
    """The least low edge (side +1) or the greatest high edge (side -1) of any band in these ranges.

    At each time, every path's height rises with v_own and falls with v_int, so the edge is extreme at one corner.
    """
    if not has_branch(side, manoeuvre, limits):
        return -side * inf
    t_in, t_out = window(tau[0], tau[1], limits)
    own, intruder = (v_own[0], v_int[1]) if side > 0 else (v_own[1], v_int[0])
    if limits.standard:
        return side * standard_paths.reach(side, manoeuvre, t_in, t_out, own, intruder, limits)
    if game_paths.exceeds_cap(manoeuvre, v_own[0], limits) or game_paths.exceeds_cap(manoeuvre, v_own[1], limits):
        return -side * inf
    return side * game_paths.reach(side, manoeuvre, t_in, t_out, own, intruder, limits)


@inlined
def edge(side: float, manoeuvre: Manoeuvre, tau: float, v_own: float, v_int: float, limits: Limits) -> float:
    return widest_edge(side, manoeuvre, (tau, tau), (v_own, v_own), (v_int, v_int), limits)


@subroutine
def edges_along(
    side: float, manoeuvre: Manoeuvre, tau: float, v_own: float, v_int: Floats, limits: Limits, out: Floats
) -> None:
    """Set `out` to `edge` at each of many v_int."""
    t_in, t_out = window(tau, tau, limits)
    if not has_branch(side, manoeuvre, limits) or (
        not limits.standard and game_paths.exceeds_cap(manoeuvre, v_own, limits)
    ):
        out[:] = -inf
    elif limits.standard:
        standard_paths.reaches(side, manoeuvre, t_in, t_out, v_own, v_int, limits, out)
    else:
        # Read once, so that the loop vectorises.
        aim = Manoeuvre(manoeuvre.sense, manoeuvre.target, manoeuvre.strength, manoeuvre.coc_delay, ())
        for i in range(len(v_int)):
            out[i] = game_paths.reach(side, aim, t_in, t_out, v_own, v_int[i], limits)
    for i in range(len(v_int)):
        out[i] *= side


@inlined
def widest_band(manoeuvre: Manoeuvre, tau: Span, v_own: Span, v_int: Span, limits: Limits) -> Span:
    """A band that holds the band of every state in these ranges."""
    low = widest_edge(1.0, manoeuvre, tau, v_own, v_int, limits)
    return low, widest_edge(-1.0, manoeuvre, tau, v_own, v_int, limits)


@inlined
def band(manoeuvre: Manoeuvre, tau: float, v_own: float, v_int: float, limits: Limits) -> Span:
    """The low and high edge of an advisory's band. It fails exactly where low ≤ h ≤ high."""
    return widest_band(manoeuvre, (tau, tau), (v_own, v_own), (v_int, v_int), limits)


band_at = kernel(band)  # for callers in Python


@inlined
def margin(low: float, high: float, h: float) -> float:
    """How far h is outside the band, in ft. A state passes if this exceeds PASS_MARGIN."""
    return max(low - h, h - high)
