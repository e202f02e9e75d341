"""The conflict window: the times at which the two aircraft can be within the puck's radius of each other."""

from math import inf

from auditor.jit import inlined
from auditor.regions.limits import Limits

_EPSILON_SLACK = 1 + 1e-12  # a window that opens exactly at ε counts, however its start was rounded


@inlined
def window(tau_first: float, tau_last: float, limits: Limits) -> tuple[float, float]:
    """The start and end of a window that contains that of every tau from `tau_first` to `tau_last`."""
    t_in = tau_first * (limits.r_v / limits.fast)
    t_out = inf if limits.slow == 0 else tau_last * (limits.r_v / limits.slow) + 2 * limits.r_p / limits.slow
    return t_in, t_out


@inlined
def overlap_duration(limits: Limits) -> float:
    """How long horizontal separation stays lost, at the closure rate that tau assumes."""
    return 2 * limits.r_p / limits.r_v


@inlined
def opens_by_epsilon(t_in: float, epsilon: float) -> bool:
    """Whether a window that starts at `t_in` opens before the next advisory is issued, at ε."""
    return t_in <= epsilon * _EPSILON_SLACK
