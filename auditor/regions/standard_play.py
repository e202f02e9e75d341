"""A random flight that the standard pilot's model admits.

This is a second opinion on that region, so it knows no envelope and no extreme path: only what each advisory asks.
"""

import math
import random

from auditor.regions.advisories import BUILT_IN, Advisory, InForce
from auditor.regions.limits import SAFEABLE, Limits
from auditor.regions.play import TOUCH, Move, Play, begin
from auditor.types import State


def _pilot(advisory: Advisory, v_now: float, v: float, limits: Limits, up: float) -> tuple[float, float]:
    """An acceleration, and the rate at which it must end. `up` runs from 0, the lowest allowed, to 1."""
    w = advisory.sense or 1
    if advisory.sense:
        target = w * (v_now if advisory.target is None else advisory.target)
        floor = min(max(target, w * v_now) if limits.keeps_rate else target, limits.max_rate)
        least, most = advisory.strength if w * v < floor - TOUCH else -limits.a_free, limits.a_max
    else:
        floor, most = -limits.max_rate, limits.a_max if advisory.levels_off else limits.a_free
        least = -most
    a = least + (most - least) * (up if w > 0 else 1 - up)
    if a < 0:
        return (w * a, w * floor) if w * v > floor + TOUCH else (0.0, v)
    ceiling = floor if advisory.sense and w * v < floor - TOUCH else limits.max_rate
    return (w * a, w * ceiling) if w * v < ceiling - TOUCH else (0.0, v)


def _intruder(a: float, v: float, limits: Limits) -> tuple[float, float]:
    limit = math.copysign(limits.intruder_rate, a)
    return (a, limit) if math.copysign(1, a) * (limit - v) > TOUCH else (0.0, v)


def play_random(before: InForce, advisory: Advisory, state: State, limits: Limits, side: int, seed: int) -> Play:
    """The follow-up points to `side`. Half of the seeds lean against it, to come near the region's edge."""
    dice, play = random.Random(seed), begin(state, limits)
    play.aim, leaning = side, dice.random() < 0.5

    def share(unhelpful: float) -> float:
        return unhelpful if leaning and dice.random() < 0.97 else dice.choice([0.0, 1.0, dice.random()])

    from_silence = before.advisory.is_quiet or not before.taken_up
    changed = before.advisory != advisory or not before.taken_up
    responds = share(1.0) * changed * (limits.first_delay if from_silence else limits.later_delay)
    # When each is taken up. A pilot who responds to a later advisory first never flies the one before it.
    orders = [(0.0, before.advisory if before.taken_up else BUILT_IN["COC"], limits)]
    orders += [(0.0 if before.taken_up else share(1.0) * responds, before.advisory, limits)]
    orders += [(responds, advisory, limits)]
    if limits.kind == SAFEABLE:
        follows = limits.epsilon + share(1.0) * (limits.first_delay if advisory.is_quiet else limits.later_delay)
        follow_up = Advisory("the follow-up", side, side * limits.follow_rate, limits.follow_strength)
        orders += [(max(follows, responds * share(1.0)), follow_up, limits._replace(keeps_rate=False))]
    end = play.end if limits.kind == SAFEABLE else min(play.end, limits.epsilon)

    while True:
        _, flown, rules = [order for order in orders if order[0] <= play.time + TOUCH][-1]
        own = _pilot(flown, state.v_own, play.own.rate, rules, share(float(side < 0)))
        intruder = _intruder(side * limits.c * (2 * share(1.0) - 1), play.intruder.rate, limits)
        waits = [dice.expovariate(1 / (1 + play.time / 10)), end - play.time]
        waits += [time - play.time for time, _, _ in orders if time > play.time + TOUCH]
        waits += [(stop - v) / a for (a, stop), v in ((own, play.own.rate), (intruder, play.intruder.rate)) if a]
        play.advance(min(waits), own[0], Move(0.0, intruder[0], limits.slow, limits.fast))
        if play.time >= end - TOUCH:
            return play
