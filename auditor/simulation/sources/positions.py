"""Working out when horizontal separation is lost, and for how long, from the two aircraft's positions."""

import numpy as np

from auditor.types import Floats

LEAST_TO_ALERT = 5.0  # s. A pass that begins sooner is none of the table's doing.
_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137 / 0.3048, 0.00669437999014  # of WGS 84, in ft


def offset_in_feet(longitudes: tuple[Floats, Floats], latitudes: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """How far east and north the second aircraft is of the first, given degrees. It is exact enough within miles."""
    latitude = np.radians((latitudes[0] + latitudes[1]) / 2)
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    across = _EQUATOR_RADIUS / np.sqrt(flattening)
    east = np.radians((longitudes[1] - longitudes[0] + 180) % 360 - 180) * across * np.cos(latitude)
    return east, np.radians(latitudes[1] - latitudes[0]) * across * (1 - _ECCENTRICITY_SQUARED) / flattening


def conflict_times(east: Floats, north: Floats, up: Floats, times: Floats, radius: float) -> tuple[Floats, Floats]:
    """Each encounter's tau and overlap, or NaN if it has no pass within the radius that begins late enough.

    Of several passes, it is the one that comes closest vertically. The intruder's offset is given as [time, encounter],
    straight between samples and NaN after the last.
    """
    along_east, along_north, encounters = np.diff(east, axis=0), np.diff(north, axis=0), np.arange(east.shape[1])
    excess = east**2 + north**2 - radius**2
    is_within = excess <= 0
    # At the fraction u of a step, the excess is a·u² + 2b·u + its value at the start.
    a, b = along_east**2 + along_north**2, east[:-1] * along_east + north[:-1] * along_north
    with np.errstate(invalid="ignore", divide="ignore"):
        root = np.sqrt(np.maximum(b**2 - a * excess[:-1], 0))
        enters = np.where(is_within[:-1], 0, np.clip((-b - root) / a, 0, 1))
        leaves = np.where(is_within[1:], 1, np.clip((-b + root) / a, 0, 1))
    dips_within = (-b > 0) & (-b < a) & (b**2 >= a * excess[:-1])
    touches = ~np.isnan(a) & (is_within[:-1] | is_within[1:] | dips_within)

    entered, left = (times[:-1, np.newaxis] + part * np.diff(times)[:, np.newaxis] for part in (enters, leaves))
    begins, ends = touches.copy(), touches.copy()
    begins[1:] &= ~is_within[1:-1]
    ends[:-1] &= ~(is_within[1:-1] & touches[1:])
    # For each step, when its pass begins and ends.
    began = np.maximum.accumulate(np.where(begins, entered, -np.inf))
    ended = np.minimum.accumulate(np.where(ends, left, np.inf)[::-1])[::-1]

    first, last = (up[:-1] + part * np.diff(up, axis=0) for part in (enters, leaves))
    vertical = np.where(first * last <= 0, 0, np.minimum(np.abs(first), np.abs(last)))
    counts = touches & (began >= LEAST_TO_ALERT)
    closest = np.where(counts, vertical, np.inf).argmin(axis=0), encounters
    tau = np.where(counts[closest], began[closest], np.nan)
    return tau, ended[closest] - tau
