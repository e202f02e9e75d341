"""The chance of an NMAC, given the separation that two altimeters indicate.

Each altimeter has a constant error with density exp(-|e| / λ) / 2λ. The values of λ are ICAO's, as MIT Lincoln
Laboratory's DEGAS has them.
"""

import numpy as np

from auditor.simulation.cases import Case
from auditor.simulation.kernels.conditions import Altimetry, Conditions
from auditor.simulation.kernels.motion import is_nmac
from auditor.types import Floats

# By altitude layer, from 1.
EQUIPPED_SCALES = (35, 38, 43, 58, 72, 94)  # λ, in ft
CHANCES_OF_THAT_SCALE = (0.391, 0.320, 0.345, 0.610, 0.610, 0.610)  # for an unequipped aircraft
OTHER_SCALES = (60, 60, 69, 87, 101, 101)


def altimetry_of(case: Case, layer: int) -> Altimetry:
    if case.altimetry == "exact":
        return Altimetry()
    share = 1.0 if case.altimetry == "both_equipped" else CHANCES_OF_THAT_SCALE[layer - 1]
    return Altimetry(float(EQUIPPED_SCALES[layer - 1]), share, float(OTHER_SCALES[layer - 1]))


def _chance_to_exceed(x: Floats, a: float, b: float) -> Floats:
    """The chance that two errors, whose λ are a and b, add up to more than x ≥ 0."""
    if a == b:
        return (0.5 + x / (4 * a)) * np.exp(-x / a)
    return (a**2 * np.exp(-x / a) - b**2 * np.exp(-x / b)) / (2 * (a**2 - b**2))


def _chance_within(separation: Floats, height: float, a: float, b: float) -> Floats:
    near, far = (_chance_to_exceed(x, a, b) for x in (np.abs(separation - height), separation + height))
    return np.where(separation >= height, near, 1 - near) - far


def nmac_chance(separation: Floats, conditions: Conditions) -> Floats:
    """The chance that the true vertical distance is within the NMAC's height, for each indicated separation."""
    (scale, share, other_scale), height = conditions.altimetry, conditions.nmac_height
    if not scale:
        return np.asarray(is_nmac(separation, conditions), np.float64)
    alike = _chance_within(separation, height, scale, scale)
    return alike if share == 1 else share * alike + (1 - share) * _chance_within(separation, height, scale, other_scale)
