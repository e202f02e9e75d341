"""Advisories as NumPy records, which is the form in which the kernels compute their bands."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol, cast

import numpy as np

from auditor.jit.records import record_dtype, record_like
from auditor.regions.advisories import DOWN, NO_SENSE, UP, Advisory, PreviousAdvisory
from auditor.regions.envelopes import MOST_PHASES, Phase, phases
from auditor.regions.limits import INFINITE, Limits
from auditor.types import Array

SIDES = (UP, DOWN)  # passing above gives a band's lower edge, and passing below its upper


class Manoeuvre(NamedTuple):
    """The numbers that decide one advisory's band, after one previous advisory."""

    sense: float  # the paper's w
    target: float  # ft/s, up positive; NaN for the current rate
    strength: float  # with no sense, how hard the ownship may drift
    coc_delay: float  # by which its region's ε is longer; 0 for an alert
    phases: Sequence[Sequence[Phase]]  # for each of SIDES, under the standard pilot


class Manoeuvres(Protocol):
    """The type of a NumPy array of `Manoeuvre` records, one for each advisory."""

    def __len__(self) -> int: ...

    def __getitem__(self, advisory: int, /) -> Manoeuvre: ...


_PHASE = record_like(Phase)
_RECORD = record_dtype(
    [("sense", "f8"), ("target", "f8"), ("strength", "f8"), ("coc_delay", "f8"), ("phases", _PHASE, (2, MOST_PHASES))]
)
_UNUSED = Phase(math.inf, 0.0, 0.0, 0.0, 0.0)


def _manoeuvre(advisory: Advisory, limits: Limits, before: PreviousAdvisory | None) -> Manoeuvre:
    used = [phases(side, before, advisory, limits) if before else [] for side in SIDES]
    padded = [some + [_UNUSED] * (MOST_PHASES - len(some)) for some in used]
    if advisory.is_coc:
        return Manoeuvre(NO_SENSE, math.nan, limits.a_free, limits.coc_delay, padded)
    if advisory.levels_off:
        return Manoeuvre(NO_SENSE, math.nan, limits.a_max, 0.0, padded)
    target = math.nan if advisory.target is None else advisory.target
    return Manoeuvre(advisory.sense, target, advisory.strength, 0.0, padded)


def as_records(records: Sequence[Manoeuvre]) -> Manoeuvres:
    return cast(Manoeuvres, np.array(records, _RECORD))


@lru_cache(maxsize=1024)
def _manoeuvres(advisories: tuple[Advisory, ...], limits: Limits, before: PreviousAdvisory | None) -> Manoeuvres:
    return as_records([_manoeuvre(advisory, limits, before) for advisory in advisories])


def manoeuvres(advisories: Sequence[Advisory], limits: Limits, before: PreviousAdvisory | None = None) -> Manoeuvres:
    """The records of these advisories. Only the standard pilot's depend on the previous advisory."""
    assert before or not limits.standard
    return _manoeuvres(tuple(advisories), limits, before if limits.standard else None)


def side_key(side: int, manoeuvre: Manoeuvre, limits: Limits) -> tuple[object, ...]:
    """A key that is equal for two manoeuvres only if their band's edge on this side is, at every state."""
    record = cast(Array, manoeuvre)
    opposed = record["sense"] == -side
    if opposed and limits.kind == INFINITE:
        return side, "no branch"
    if limits.standard:
        return side, record["phases"][SIDES.index(side)].tobytes()
    # The upper path is the same for all, unless a target can exceed the cap.
    within_cap = not limits.keeps_rate and record["sense"] * record["target"] <= limits.max_rate
    return side, "upper path" if opposed and within_cap else record.tobytes()
