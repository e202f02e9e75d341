"""Advisories as the kernels take them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol, cast

import numpy as np

from auditor.regions.advisories import NO_SENSE, Advisory
from auditor.regions.limits import Limits


class Manoeuvre(NamedTuple):
    """One record of `manoeuvres`."""

    sense: float  # the paper's w
    target: float  # ft/s, up positive; NaN for the current rate
    strength: float  # with no sense, how hard the ownship may drift


class Manoeuvres(Protocol):
    """A NumPy array of records, whose fields kernels read by name."""

    def __len__(self) -> int: ...

    def __getitem__(self, advisory: int, /) -> Manoeuvre: ...


_RECORD = np.dtype([(name, "f8") for name in Manoeuvre._fields])


def _manoeuvre(advisory: Advisory, limits: Limits) -> Manoeuvre:
    if advisory.sense == NO_SENSE:
        return Manoeuvre(NO_SENSE, math.nan, limits.a_max if advisory.levels_off else limits.a_free)
    return Manoeuvre(advisory.sense, math.nan if advisory.target is None else advisory.target, advisory.strength)


def manoeuvres(advisories: Sequence[Advisory], limits: Limits) -> Manoeuvres:
    return cast(Manoeuvres, np.array([_manoeuvre(advisory, limits) for advisory in advisories], _RECORD))
