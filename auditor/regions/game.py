"""The paper's games, played out in absolute altitudes with its winning strategies (Theorems 1 to 7).

This is a second opinion on the regions, so it takes nothing from `band`: it knows no nominal path and no conflict
window.
"""

import math
import random
from collections.abc import Callable
from dataclasses import replace

from auditor.regions.advisories import NO_SENSE, Advisory
from auditor.regions.limits import INFINITE, SAFEABLE, Limits
from auditor.regions.play import TOUCH, Move, Pilot, Play, begin
from auditor.types import State


def _push(strength: float, limits: Limits) -> float:
    """The strategies' a_lo + c, as the ownship's own acceleration."""
    return strength + limits.c if limits.compensates else strength


def _one_sided(w: int, v_lo: float, push: float, c: float) -> Pilot:
    """Theorems 1 to 3."""
    return lambda v, _: (w * push if w * v < w * v_lo - TOUCH else w * c, (v_lo,))


def _two_sided(w: int, v_lo: float, v_up: float, push: float, c: float) -> Pilot:
    """Theorems 4 to 7. On a bound the strategy switches without end, which comes to matching the intruder."""

    def pilot(v: float, a_i: float) -> tuple[float, tuple[float, ...]]:
        if w * v < w * v_lo - TOUCH:
            return w * push, (v_lo,)
        if w * v > w * v_up + TOUCH:
            return -w * c, (v_up,)
        pressed = abs(v - (v_lo if w * a_i > 0 else v_up)) <= TOUCH
        return a_i if pressed else 0.0, (v_lo, v_up)

    return pilot


def _advised(play: Play, advisory: Advisory, *, slack: bool = False, eager: bool = False) -> Pilot:
    """A slack pilot gives up any rate beyond the target at once; an eager one pulls as hard as the aircraft can."""
    limits, w, own = play.limits, advisory.sense, play.own.rate
    target = (
        own if advisory.target is None or (limits.keeps_rate and w * own > w * advisory.target) else advisory.target
    )
    v_lo, v_up = target - play.intruder.rate, w * limits.max_rate - play.intruder.rate
    if slack and w * own > w * target:
        play.set_relative_rate(v_lo)
    if limits.kind == INFINITE:
        return _one_sided(w, v_lo, limits.a_max if eager else _push(advisory.strength, limits), limits.c)
    if eager:
        return _two_sided(w, v_up, v_up, limits.a_max, limits.c)
    return _two_sided(w, v_lo, v_up, _push(advisory.strength, limits), limits.c)


def _follow_up(play: Play, sense: int, *, slack: bool = False) -> Pilot:
    limits = play.limits
    v_lo = sense * limits.follow_rate - play.intruder.rate
    if slack and sense * play.own.rate > limits.follow_rate:
        play.set_relative_rate(v_lo)
    return _one_sided(sense, v_lo, _push(limits.follow_strength, limits), limits.c)


def _drift(advisory: Advisory, limits: Limits) -> float:
    return limits.a_max if advisory.levels_off else limits.a_free


def _chasing(side: int, limits: Limits) -> Callable[[], Move]:
    return lambda: Move(math.inf, side * limits.c, limits.slow, limits.fast)


def play_worst_case(advisory: Advisory, state: State, limits: Limits, side: int) -> Play:
    """The ownship tries to pass above (+1) or below (-1), with intruder and pilot as unhelpful as allowed."""
    play = replace(begin(state, limits), aim=side)
    if advisory.sense == NO_SENSE:
        play.fly(limits.epsilon, lambda *_: (-side * _drift(advisory, limits), ()), _chasing(side, limits))
    else:
        pilot = _advised(play, advisory, slack=advisory.sense == side, eager=advisory.sense != side)
        play.fly(limits.epsilon, pilot, _chasing(side, limits))
    if limits.kind == SAFEABLE:
        play.fly(math.inf, _follow_up(play, side, slack=True), _chasing(side, limits))
    return play


def _safer_follow_up(play: Play) -> int:
    def outlook(sense: int) -> float:
        rehearsal = replace(play, legs=[])
        rehearsal.fly(math.inf, _follow_up(rehearsal, sense), _chasing(sense, play.limits))
        return rehearsal.separation(sense)[0]

    return max((1, -1), key=outlook)


def play_random(advisory: Advisory, state: State, limits: Limits, seed: int) -> Play:
    """The intruder manoeuvres at random within its limits, often at them. The ownship picks its follow-up at ε."""
    dice, play = random.Random(seed), begin(state, limits)

    def within(low: float, high: float) -> float:
        return dice.choice([low, high, dice.uniform(low, high)])

    def next_move() -> Move:
        closure = within(limits.slow, limits.fast)
        return Move(dice.expovariate(0.25), within(-limits.c, limits.c), closure, closure)

    if advisory.sense == NO_SENSE:
        drift = _drift(advisory, limits)
        play.fly(limits.epsilon, lambda *_: (within(-drift, drift), ()), next_move)
    else:
        play.fly(limits.epsilon, _advised(play, advisory, eager=dice.random() < 0.25), next_move)
    if limits.kind == SAFEABLE:
        play.fly(math.inf, _follow_up(play, _safer_follow_up(play)), next_move)
    return play
