"""The standard pilot's region, in closed form: two extreme paths, and the least gap between them.

All is measured towards a side s, as u = s·v and y = s·altitude, with each aircraft starting at y = 0. The ownship
follows the phases of `envelopes`, and the intruder accelerates towards s. The side holds where

    s·h < min (y_own - y_int) - h_p,  with the minimum over the conflict window.
"""

from math import inf
from typing import NamedTuple

from auditor.jit import inlined, subroutine
from auditor.regions.envelopes import MOST_PHASES, Phase
from auditor.regions.limits import BOUNDED, Limits
from auditor.regions.manoeuvres import Manoeuvre
from auditor.regions.window import opens_by_epsilon
from auditor.types import Floats


class Stretch(NamedTuple):
    """A piece of a path: from height y and rate u at `start`, accelerate at a until `end`."""

    start: float
    end: float
    y: float
    u: float
    a: float


@inlined
def height(stretch: Stretch, t: float) -> float:
    return stretch.y + (stretch.u + stretch.a / 2 * (t - stretch.start)) * (t - stretch.start)


@inlined
def rate(stretch: Stretch, t: float) -> float:
    return stretch.u + stretch.a * (t - stretch.start)


@inlined
def _towards(target: float, a: float, start: float, end: float, y: float, u: float) -> tuple[Stretch, Stretch]:
    """Accelerate to the target and then hold it. Either stretch may have no length, and the second may never begin."""
    reached = start + (target - u) / a if a != 0 else start
    changing = Stretch(start, min(reached, end), y, u, a)
    # The target is held exactly: in a window with no end, the last bit of a rate decides whether the gap closes.
    held = target if a != 0 and reached <= end else rate(changing, changing.end)
    return changing, Stretch(changing.end, end, height(changing, changing.end), held, 0.0)


@inlined
def ownship_phase(phase: Phase, u_now: float, before: Stretch) -> tuple[Stretch, Stretch]:
    """The ownship's path in one phase, given the stretch at a steady rate that ended the last phase."""
    target = min(max(u_now, phase.least_target), phase.greatest_target)
    a = phase.rise if before.u < target else -phase.fall
    return _towards(target, a, before.end, phase.until, height(before, before.end), before.u)


@inlined
def intruder_path(u: float, limits: Limits) -> tuple[Stretch, Stretch]:
    """The intruder's path: it accelerates to its rate limit, and keeps any rate beyond that."""
    return _towards(max(u, limits.intruder_rate), limits.c, 0.0, inf, 0.0, u)


@inlined
def _least_gap(own: Stretch, intruder: Stretch, t_in: float, t_out: float) -> float:
    first, last = max(own.start, intruder.start, t_in), min(own.end, intruder.end, t_out)
    if first > last or first == inf:
        return inf
    y, u = height(own, first) - height(intruder, first), rate(own, first) - rate(intruder, first)
    gap = Stretch(first, last, y, u, own.a - intruder.a)
    if gap.a > 0:  # convex: least where its rate turns positive
        return height(gap, min(max(first - gap.u / gap.a, first), last))
    if last == inf:
        return y if gap.a == 0 and gap.u >= 0 else -inf
    return min(y, height(gap, last))


@inlined
def _covered_window(t_in: float, t_out: float, limits: Limits) -> tuple[float, float]:
    return (min(t_in, limits.epsilon), min(t_out, limits.epsilon)) if limits.kind == BOUNDED else (t_in, t_out)


@subroutine
def reach(
    side: float, manoeuvre: Manoeuvre, t_in: float, t_out: float, v_own: float, v_int: float, limits: Limits
) -> float:
    """The bound on side·h below which this side holds."""
    if limits.kind == BOUNDED and not opens_by_epsilon(t_in, limits.epsilon):
        return inf
    t_in, t_out = _covered_window(t_in, t_out, limits)
    phases, u_now = manoeuvre.phases[int(side < 0)], side * v_own
    chasing, cruising = intruder_path(side * v_int, limits)
    least, holding = inf, Stretch(0.0, 0.0, 0.0, u_now, 0.0)
    for n in range(MOST_PHASES):
        changing, holding = ownship_phase(phases[n], u_now, holding)
        if holding.end >= t_in:
            least = min(least, _least_gap(changing, chasing, t_in, t_out), _least_gap(changing, cruising, t_in, t_out))
            least = min(least, _least_gap(holding, chasing, t_in, t_out), _least_gap(holding, cruising, t_in, t_out))
        if holding.end >= t_out:
            break
    return least - limits.h_p


@subroutine
def reaches(
    side: float,
    manoeuvre: Manoeuvre,
    t_in: float,
    t_out: float,
    v_own: float,
    v_int: Floats,
    limits: Limits,
    out: Floats,
) -> None:
    """Set `out` to `reach` at each of many v_int, which share the ownship's path."""
    out[:] = inf
    if limits.kind == BOUNDED and not opens_by_epsilon(t_in, limits.epsilon):
        return
    t_in, t_out = _covered_window(t_in, t_out, limits)
    phases, holding = manoeuvre.phases[int(side < 0)], Stretch(0.0, 0.0, 0.0, side * v_own, 0.0)
    for n in range(MOST_PHASES):
        changing, holding = ownship_phase(phases[n], side * v_own, holding)
        for own in (changing, holding):
            if not (own.start <= t_out and own.end >= t_in):
                continue
            for i in range(len(v_int)):
                chasing, cruising = intruder_path(side * v_int[i], limits)
                gap = min(_least_gap(own, chasing, t_in, t_out), _least_gap(own, cruising, t_in, t_out))
                out[i] = min(out[i], gap - limits.h_p)
        if holding.end >= t_out:
            break


@inlined
def extreme_heights(
    side: float, manoeuvre: Manoeuvre, t: float, v_own: float, v_int: float, limits: Limits
) -> tuple[float, float]:
    """The heights y_own and y_int on the extreme paths at time t."""
    phases, u_now = manoeuvre.phases[int(side < 0)], side * v_own
    changing = holding = Stretch(0.0, 0.0, 0.0, u_now, 0.0)
    for n in range(MOST_PHASES):
        if holding.end < t:
            changing, holding = ownship_phase(phases[n], u_now, holding)
    chasing, cruising = intruder_path(side * v_int, limits)
    return height(changing if t <= changing.end else holding, t), height(chasing if t <= chasing.end else cruising, t)
