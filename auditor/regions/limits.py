"""The configuration in the paper's symbols, and the theorems' preconditions on it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from auditor.config.keys import Config
from auditor.errors import InputError
from auditor.regions.advisories import NO_SENSE, Advisory

INFINITE, BOUNDED, SAFEABLE = range(3)
KINDS = ("infinite", "bounded", "safeable")


class Limits(NamedTuple):
    """The configured limits of both aircraft and the pilot, in the paper's symbols, in ft and s."""

    kind: int
    epsilon: float  # how long the advisory is flown: for ever under INFINITE
    coc_delay: float  # and how much longer COC is, in the paper's safeable region
    r_p: float  # the puck's radius
    h_p: float  # and half its height
    c: float  # the intruder's greatest vertical acceleration
    r_v: float  # the horizontal closure rate that tau assumes
    slow: float  # the least closure rate
    fast: float  # and the greatest
    a_max: float  # the ownship's greatest vertical acceleration
    a_free: float  # and its greatest under COC
    max_rate: float
    compensates: bool
    keeps_rate: bool
    follow_strength: float
    follow_rate: float
    standard: bool  # the pilot model; the rest are for the standard pilot alone
    first_delay: float
    later_delay: float
    intruder_rate: float


def limits_of(config: Config) -> Limits:
    kind = KINDS.index(config.region.kind)
    intruder, ownship = config.intruder, config.ownship
    slow, fast = intruder.closure_range or (intruder.closure, intruder.closure)
    standard = config.pilot.model == "standard"
    return Limits(
        kind=kind,
        epsilon=math.inf if kind == INFINITE else config.region.epsilon,
        coc_delay=config.region.coc_delay if kind == SAFEABLE and not standard else 0.0,
        r_p=config.puck.radius,
        h_p=config.puck.half_height,
        c=intruder.max_acceleration,
        r_v=intruder.closure,
        slow=slow,
        fast=fast,
        a_max=ownship.max_acceleration,
        a_free=ownship.drift,
        max_rate=ownship.max_rate,
        compensates=ownship.compensates,
        keeps_rate=ownship.keeps_rate,
        follow_strength=config.follow_up.strength,
        follow_rate=config.follow_up.rate,
        standard=standard,
        first_delay=config.pilot.first_delay if standard else 0.0,
        later_delay=config.pilot.later_delay if standard else 0.0,
        intruder_rate=intruder.max_rate,
    )


def follow_up_time(advisory: Advisory, limits: Limits) -> float:
    """The ε of an advisory's region: when the follow-up comes, or the region ends."""
    return limits.epsilon + (limits.coc_delay if advisory.is_coc else 0.0)


def _strengths(advisories: Sequence[Advisory], limits: Limits) -> dict[str, float]:
    sensed = {advisory.name: advisory.strength for advisory in advisories if advisory.sense != NO_SENSE}
    return sensed | {"the follow-up": limits.follow_strength}


def c_ceiling(advisories: Sequence[Advisory], limits: Limits) -> float:
    """The intruder acceleration below which the theorems hold."""
    if limits.standard:
        return math.inf
    strengths = _strengths(advisories, limits).values()
    return limits.a_max - max(strengths) if limits.compensates else min(strengths)


def check_preconditions(advisories: Sequence[Advisory], limits: Limits) -> None:
    """Refuse limits and advisories for which the pilot model's regions are not valid."""
    strengths = _strengths(advisories, limits)
    weakest, strongest = min(strengths, key=strengths.__getitem__), max(strengths, key=strengths.__getitem__)
    if limits.standard:
        if limits.a_max < strengths[strongest]:
            raise InputError(
                f"{strongest} has strength {strengths[strongest]:g} ft/s^2, which is more than "
                f"ownship.max_acceleration ({limits.a_max:g} ft/s^2) lets the aircraft fly. Raise that."
            )
        return
    if limits.a_max <= strengths[strongest]:
        raise InputError(
            f"The theorems need a_max > strength, but ownship.max_acceleration is {limits.a_max:g} ft/s^2 and "
            f"{strongest} has strength {strengths[strongest]:g} ft/s^2. No intruder limit c works: raise "
            "ownship.max_acceleration."
        )
    if limits.c >= (ceiling := c_ceiling(advisories, limits)):
        broken, name, other_way = (
            ("a_max > strength + c", strongest, "raise ownship.max_acceleration")
            if limits.compensates
            else ("a_lo = strength - c > 0", weakest, "set ownship.compensates = true")
        )
        raise InputError(
            f"The theorems need {broken}, which fails for {name} (strength {strengths[name]:g} ft/s^2) with "
            f"c = {limits.c:g} ft/s^2. The largest c that works is just under {ceiling:g} ft/s^2: lower "
            f"intruder.max_acceleration, or {other_way}."
        )
    for advisory in advisories:
        if limits.kind != INFINITE and advisory.sense * (advisory.target or 0.0) > limits.max_rate:
            raise InputError(
                f"The two-sided regions need w*v_lo <= w*v_up, but {advisory.name} asks for more than "
                f"ownship.max_rate ({limits.max_rate * 60:g} ft/min). Raise ownship.max_rate."
            )
