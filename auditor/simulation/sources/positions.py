"""Working out when horizontal separation is lost, and for how long, from the two aircraft's positions."""

import numpy as np

from auditor.types import Floats, Ints


def conflict_times(east: Floats, north: Floats, times: Floats, radius: float) -> tuple[Floats, Floats]:
    """Each encounter's tau and overlap, or NaN if the aircraft never come within the radius.

    `east` and `north` are the intruder's offset as [time, encounter], straight between samples and NaN after the last.
    """
    along_east, along_north, encounters = np.diff(east, axis=0), np.diff(north, axis=0), np.arange(east.shape[1])
    excess = east**2 + north**2 - radius**2
    is_within = excess <= 0
    # At the fraction u of a step, the excess is a·u² + 2b·u + its value at the start.
    a, b = along_east**2 + along_north**2, east[:-1] * along_east + north[:-1] * along_north
    with np.errstate(invalid="ignore", divide="ignore"):
        root = np.sqrt(np.maximum(b**2 - a * excess[:-1], 0))
        enters, leaves = (-b - root) / a, (-b + root) / a
    dips_within = (-b > 0) & (-b < a) & (b**2 >= a * excess[:-1])
    is_step = ~np.isnan(a)
    touches = is_step & (is_within[:-1] | is_within[1:] | dips_within)

    def time_at(step: Ints, fraction: Floats) -> Floats:
        found: Floats = times[step] + np.clip(fraction, 0, 1) * np.diff(times)[step]
        return found

    first = touches.argmax(axis=0)
    tau = time_at(first, np.where(is_within[first, encounters], 0, enters[first, encounters]))
    ends_outside = is_step & ~is_within[1:] & (np.arange(len(a))[:, np.newaxis] >= first)
    last = ends_outside.argmax(axis=0)
    regained = np.where(ends_outside.any(axis=0), time_at(last, leaves[last, encounters]), times[is_step.sum(axis=0)])
    tau[~touches.any(axis=0)] = np.nan
    return tau, np.maximum(regained - tau, 0)
