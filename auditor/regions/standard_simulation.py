"""A simulation of a random pilot and intruder that the standard pilot's model admits.

This is a second opinion on that region, so it knows no envelope and no extreme path: only what each advisory asks.
"""

import math
import random

from auditor.regions.advisories import BUILT_IN, Advisory, PreviousAdvisory
from auditor.regions.limits import SAFEABLE, Limits
from auditor.regions.simulation import TOLERANCE, Move, Simulation, start_simulation
from auditor.types import State


def _pilot(advisory: Advisory, v_now: float, v: float, limits: Limits, up: float) -> tuple[float, float]:
    """An acceleration, and the rate at which it must end. `up` runs from 0, the lowest allowed, to 1."""
    w = advisory.sense or 1
    if advisory.sense:
        target = w * (v_now if advisory.target is None else advisory.target)
        floor = min(max(target, w * v_now) if limits.keeps_rate else target, limits.max_rate)
        least, most = advisory.strength if w * v < floor - TOLERANCE else -limits.a_free, limits.a_max
    else:
        floor, most = -limits.max_rate, limits.a_max if advisory.levels_off else limits.a_free
        least = -most
    a = least + (most - least) * (up if w > 0 else 1 - up)
    if a < 0:
        return (w * a, w * floor) if w * v > floor + TOLERANCE else (0.0, v)
    ceiling = floor if advisory.sense and w * v < floor - TOLERANCE else limits.max_rate
    return (w * a, w * ceiling) if w * v < ceiling - TOLERANCE else (0.0, v)


def _intruder(a: float, v: float, limits: Limits) -> tuple[float, float]:
    limit = math.copysign(limits.intruder_rate, a)
    return (a, limit) if math.copysign(1, a) * (limit - v) > TOLERANCE else (0.0, v)


def play_random(
    before: PreviousAdvisory, advisory: Advisory, state: State, limits: Limits, side: int, seed: int
) -> Simulation:
    """Simulate one encounter whose follow-up points to `side`. Half of the seeds fly near the worst case."""
    rng, simulation = random.Random(seed), start_simulation(state, limits)
    simulation.aim, leaning = side, rng.random() < 0.5

    def share(unhelpful: float) -> float:
        return unhelpful if leaning and rng.random() < 0.97 else rng.choice([0.0, 1.0, rng.random()])

    from_silence = before.advisory.is_coc or not before.taken_up
    changed = before.advisory != advisory or not before.taken_up
    responds = share(1.0) * changed * (limits.first_delay if from_silence else limits.later_delay)
    # When each is taken up. A pilot who responds to a later advisory first never flies the one before it.
    orders = [(0.0, before.advisory if before.taken_up else BUILT_IN["COC"], limits)]
    orders += [(0.0 if before.taken_up else share(1.0) * responds, before.advisory, limits)]
    orders += [(responds, advisory, limits)]
    if limits.kind == SAFEABLE:
        follows = limits.epsilon + share(1.0) * (limits.first_delay if advisory.is_coc else limits.later_delay)
        follow_up = Advisory("the follow-up", side, side * limits.follow_rate, limits.follow_strength)
        orders += [(max(follows, responds * share(1.0)), follow_up, limits._replace(keeps_rate=False))]
    end = simulation.end if limits.kind == SAFEABLE else min(simulation.end, limits.epsilon)

    while True:
        _, flown, rules = [order for order in orders if order[0] <= simulation.time + TOLERANCE][-1]
        own = _pilot(flown, state.v_own, simulation.own.rate, rules, share(float(side < 0)))
        intruder = _intruder(side * limits.c * (2 * share(1.0) - 1), simulation.intruder.rate, limits)
        waits = [rng.expovariate(1 / (1 + simulation.time / 10)), end - simulation.time]
        waits += [time - simulation.time for time, _, _ in orders if time > simulation.time + TOLERANCE]
        waits += [
            (stop - v) / a for (a, stop), v in ((own, simulation.own.rate), (intruder, simulation.intruder.rate)) if a
        ]
        simulation.advance(min(waits), own[0], Move(0.0, intruder[0], limits.slow, limits.fast))
        if simulation.time >= end - TOLERANCE:
            return simulation
