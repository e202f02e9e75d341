"""A simulation of the paper's games in absolute altitudes, with its winning strategies (Theorems 1 to 7).

This is a second opinion on the regions, so it takes nothing from `band`: it knows no nominal path and no conflict
window.
"""

import math
import random
from collections.abc import Callable
from dataclasses import replace

from auditor.regions.advisories import NO_SENSE, Advisory
from auditor.regions.limits import INFINITE, SAFEABLE, Limits, follow_up_time
from auditor.regions.simulation import TOLERANCE, Move, Pilot, Simulation, start_simulation
from auditor.types import State


def _push(strength: float, limits: Limits) -> float:
    """The strategies' a_lo + c, as the ownship's own acceleration."""
    return strength + limits.c if limits.compensates else strength


def _one_sided(w: int, v_lo: float, push: float, c: float) -> Pilot:
    """The ownship's strategy in Theorems 1 to 3."""
    return lambda v, _: (w * push if w * v < w * v_lo - TOLERANCE else w * c, (v_lo,))


def _two_sided(w: int, v_lo: float, v_up: float, push: float, c: float) -> Pilot:
    """The strategy in Theorems 4 to 7. On a bound it switches without end, which amounts to matching a_i."""

    def pilot(v: float, a_i: float) -> tuple[float, tuple[float, ...]]:
        if w * v < w * v_lo - TOLERANCE:
            return w * push, (v_lo,)
        if w * v > w * v_up + TOLERANCE:
            return -w * c, (v_up,)
        pressed = abs(v - (v_lo if w * a_i > 0 else v_up)) <= TOLERANCE
        return a_i if pressed else 0.0, (v_lo, v_up)

    return pilot


def _advised(simulation: Simulation, advisory: Advisory, *, slack: bool = False, eager: bool = False) -> Pilot:
    """A pilot who flies the advisory. A slack one drops any rate beyond the target, and an eager one pulls hard."""
    limits, w, own = simulation.limits, advisory.sense, simulation.own.rate
    target = (
        own if advisory.target is None or (limits.keeps_rate and w * own > w * advisory.target) else advisory.target
    )
    v_lo, v_up = target - simulation.intruder.rate, w * limits.max_rate - simulation.intruder.rate
    if slack and w * own > w * target:
        simulation.set_relative_rate(v_lo)
    if limits.kind == INFINITE:
        return _one_sided(w, v_lo, limits.a_max if eager else _push(advisory.strength, limits), limits.c)
    if eager:
        return _two_sided(w, v_up, v_up, limits.a_max, limits.c)
    return _two_sided(w, v_lo, v_up, _push(advisory.strength, limits), limits.c)


def _follow_up(simulation: Simulation, sense: int, *, slack: bool = False) -> Pilot:
    limits = simulation.limits
    v_lo = sense * limits.follow_rate - simulation.intruder.rate
    if slack and sense * simulation.own.rate > limits.follow_rate:
        simulation.set_relative_rate(v_lo)
    return _one_sided(sense, v_lo, _push(limits.follow_strength, limits), limits.c)


def _drift(advisory: Advisory, limits: Limits) -> float:
    return limits.a_max if advisory.levels_off else limits.a_free


def _chasing(side: int, limits: Limits) -> Callable[[], Move]:
    return lambda: Move(math.inf, side * limits.c, limits.slow, limits.fast)


def play_worst_case(advisory: Advisory, state: State, limits: Limits, side: int) -> Simulation:
    """Simulate passing above (+1) or below (-1), with intruder and pilot as unhelpful as allowed."""
    simulation = replace(start_simulation(state, limits), aim=side)
    if advisory.sense == NO_SENSE:
        simulation.fly(
            follow_up_time(advisory, limits), lambda *_: (-side * _drift(advisory, limits), ()), _chasing(side, limits)
        )
    else:
        pilot = _advised(simulation, advisory, slack=advisory.sense == side, eager=advisory.sense != side)
        simulation.fly(limits.epsilon, pilot, _chasing(side, limits))
    if limits.kind == SAFEABLE:
        simulation.fly(math.inf, _follow_up(simulation, side, slack=True), _chasing(side, limits))
    return simulation


def _safer_follow_up(simulation: Simulation) -> int:
    def separation_after(sense: int) -> float:
        trial = replace(simulation, legs=[])
        trial.fly(math.inf, _follow_up(trial, sense), _chasing(sense, simulation.limits))
        return trial.separation(sense)[0]

    return max((1, -1), key=separation_after)


def play_random(advisory: Advisory, state: State, limits: Limits, seed: int) -> Simulation:
    """Simulate an intruder that manoeuvres at random within its limits. The follow-up is picked at ε."""
    rng, simulation = random.Random(seed), start_simulation(state, limits)

    def within(low: float, high: float) -> float:
        return rng.choice([low, high, rng.uniform(low, high)])

    def next_move() -> Move:
        closure = within(limits.slow, limits.fast)
        return Move(rng.expovariate(0.25), within(-limits.c, limits.c), closure, closure)

    if advisory.sense == NO_SENSE:
        drift = _drift(advisory, limits)
        simulation.fly(follow_up_time(advisory, limits), lambda *_: (within(-drift, drift), ()), next_move)
    else:
        simulation.fly(limits.epsilon, _advised(simulation, advisory, eager=rng.random() < 0.25), next_move)
    if limits.kind == SAFEABLE:
        simulation.fly(math.inf, _follow_up(simulation, _safer_follow_up(simulation)), next_move)
    return simulation
