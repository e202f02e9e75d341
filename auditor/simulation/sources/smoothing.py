"""Telling recorded altitudes from smooth ones, and smoothing them. Their steps would be flown as manoeuvres.

A step of a report, or a report that is held, is a *jolt*: a hard acceleration that the next second undoes.
"""

import numpy as np

from auditor.types import Array, Floats, Ints

RECORDED_SHARE = 0.1  # of the tracks that climb or descend. Lincoln Laboratory's model jolts about 3 in 100.
_JOLT, _HARD = 8.0, 16.0  # ft/s²
_STIFFNESS = 30.0  # λ of Whittaker's smoother on second differences


def _accelerations(altitudes: Floats, last: Ints) -> Floats:
    """From altitudes[second, encounter], up to each one's `last` second."""
    accelerations = np.diff(altitudes, 2, axis=0)
    return np.where(np.arange(len(accelerations))[:, np.newaxis] + 2 <= last, accelerations, 0)


def has_jolt(altitudes: Floats, last: Ints) -> Array:
    accelerations = _accelerations(altitudes, last)
    return np.asarray((accelerations[1:] * accelerations[:-1] < -(_JOLT**2)).any(axis=0))


def _has_step_at_an_end(altitudes: Floats, last: Ints) -> Array:
    """A step in a track's first or last second shows only one half of its jolt."""
    is_hard = np.abs(_accelerations(altitudes, last)) > _HARD
    second = np.arange(len(is_hard))[:, np.newaxis]
    stepped: Array = (is_hard & ((second == 0) | (second + 2 == last))).any(axis=0)
    return stepped


def _whittaker(altitudes: Floats) -> Floats:
    """Minimise the squared errors plus λ times the squared accelerations."""
    differences = np.diff(np.eye(len(altitudes)), 2, axis=0)
    matrix = np.eye(len(altitudes)) + _STIFFNESS * differences.T @ differences
    return np.asarray(np.linalg.solve(matrix, altitudes), np.float64)


def smoothed(altitudes: Floats, last: Ints) -> Floats:
    """Smooth each track that has a jolt, or a step at one end, up to its `last` second. It then keeps its rate."""
    result = altitudes.copy()
    is_rough = has_jolt(altitudes, last) | _has_step_at_an_end(altitudes, last)
    for end in np.unique(last[is_rough]).tolist():
        own = is_rough & (last == end)
        smooth, beyond = _whittaker(altitudes[: end + 1, own]), np.arange(1, len(altitudes) - end)[:, np.newaxis]
        result[:, own] = np.concatenate([smooth, smooth[-1] + beyond * (smooth[-1] - smooth[-2])])
    return result
