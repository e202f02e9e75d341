"""The standard pilot's bounds on the ownship's rate, phase by phase. docs/pilots.md has the model.

Rates are measured towards a side s (+1 to pass above, -1 below), as u = s·v. Each advisory bounds u from below by an
envelope, and at any time the ownship does no worse than the worst envelope of those that the pilot may be flying.
"""

from math import inf
from typing import NamedTuple

from auditor.regions.advisories import BUILT_IN, Advisory, PreviousAdvisory
from auditor.regions.limits import SAFEABLE, Limits

MOST_PHASES = 4


class Envelope(NamedTuple):
    """A lower bound on u: it rises or falls to a target, which is u now clipped to these two limits."""

    least_target: float
    greatest_target: float
    rise: float
    fall: float


class Phase(NamedTuple):
    """An envelope, and the time until which it is the worst."""

    until: float
    least_target: float
    greatest_target: float
    rise: float
    fall: float


def envelope(side: int, advisory: Advisory, limits: Limits) -> Envelope:
    if advisory.sense != side:
        return Envelope(-limits.max_rate, -limits.max_rate, 0.0, limits.a_free if advisory.is_coc else limits.a_max)
    least = -inf if advisory.target is None else min(side * advisory.target, limits.max_rate)
    greatest = limits.max_rate if advisory.target is None or limits.keeps_rate else least
    return Envelope(least, greatest, advisory.strength, limits.a_free)


def follow_up(side: int, limits: Limits) -> Advisory:
    return Advisory("the follow-up", side, side * limits.follow_rate, limits.follow_strength)


def worst_of(envelopes: list[Envelope]) -> Envelope:
    least_targets, greatest_targets, rises, falls = zip(*envelopes, strict=True)
    return Envelope(min(least_targets), min(greatest_targets), min(rises), max(falls))


def delay(before: PreviousAdvisory, advisory: Advisory, limits: Limits) -> float:
    """The time d that the pilot may take to respond to the advisory."""
    if before.advisory == advisory and (before.taken_up or advisory.is_coc):
        return 0.0
    return limits.first_delay if before.advisory.is_coc or not before.taken_up else limits.later_delay


def follow_up_flown_by(before: PreviousAdvisory, advisory: Advisory, limits: Limits) -> float:
    """The time T by which the pilot must have taken up the follow-up, which is issued at ε."""
    if limits.kind != SAFEABLE:
        return inf
    its_delay = limits.first_delay if advisory.is_coc else limits.later_delay
    return max(delay(before, advisory, limits), limits.epsilon + its_delay)


def phases(side: int, before: PreviousAdvisory, advisory: Advisory, limits: Limits) -> list[Phase]:
    """The worst envelope over time. No two phases in a row are alike, and the last has no end."""
    d, T = delay(before, advisory, limits), follow_up_flown_by(before, advisory, limits)
    flying = [(0.0, d, envelope(side, before.advisory, limits)), (0.0, T, envelope(side, advisory, limits))]
    if not before.taken_up:
        flying.append((0.0, d, envelope(side, BUILT_IN["COC"], limits)))
    if limits.kind == SAFEABLE:
        flying.append((limits.epsilon, inf, envelope(side, follow_up(side, limits), limits._replace(keeps_rate=False))))

    found: list[Phase] = []
    for until in sorted({time for start, end, _ in flying for time in (start, end)} - {0.0}):
        worst = worst_of([bound for start, end, bound in flying if start < until <= end])
        if found and found[-1][1:] == worst:
            found.pop()
        found.append(Phase(until, *worst))
    return found
