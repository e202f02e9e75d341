"""Encounter sets of our own, and a flight by small time steps that shares no code with the simulator."""

import math

import numpy as np
import xarray as xr

from auditor.regions.advisories import BUILT_IN
from auditor.types import CONTINUOUS
from tests.helpers import G

STEPS = 256  # in a second; every delay that is drawn is a whole number of them
SMALL_GRID = {"grid": {"refine": 1}, "flights": {"cells": 0}}


def random_tracks(seed, count, seconds=14):
    """Wandering tracks that pass close, with fractional tau and overlap, and uneven weights."""
    rng = np.random.default_rng(seed)
    rates = rng.uniform(-30, 30, (2, count, 1)) + rng.normal(0, 3, (2, count, seconds)).cumsum(axis=2)
    own, intruder = np.concatenate([np.zeros((2, count, 1)), rates.cumsum(axis=2)], axis=2)
    tau = np.where(rng.random(count) < 0.7, rng.uniform(0, seconds, count), rng.integers(0, seconds, count))
    gap = (intruder - own)[np.arange(count), tau.astype(int)]
    intruder += (rng.uniform(-250, 250, count) - gap)[:, np.newaxis]
    return xr.Dataset(
        {
            "z_own": (("encounter", "time"), own + 9000, {"units": "ft"}),
            "z_int": (("encounter", "time"), intruder + 9000, {"units": "ft"}),
            "tau": ("encounter", tau, {"units": "s"}),
            "overlap": ("encounter", rng.choice([0, 0.3, 2, 2, 4.5], count), {"units": "s"}),
            "weight": ("encounter", rng.lognormal(0, 1, count)),
        },
        {"time": ("time", np.arange(seconds + 1.0), {"units": "s"})},
    )


def least_distance(heights, tau, overlap):
    during = np.interp(np.linspace(tau, tau + overlap, 4001), np.arange(len(heights)) / STEPS, heights)
    return max(0, during.min(), -during.max())


def score_lookup(table):
    """A function from a previous label and a state to every advisory's score. It leaves out knots of no weight."""
    knots, values = (
        [table[axis].values for axis in CONTINUOUS],
        dict(zip(table.previous.values, table.values, strict=True)),
    )

    def scores_at(label, state):
        scores = values[label]
        for x, axis in zip(state, knots, strict=True):
            lower, weight = divmod(np.interp(x, axis, np.arange(len(axis))), 1)
            scores = (
                (1 - weight) * scores[int(lower)] + weight * scores[int(lower) + 1] if weight else scores[int(lower)]
            )
        return scores

    return scores_at


def plain_encounter(table, encounter, limits, delays, choose=None):
    """The advisories issued, the separations without and with the table, and each consulted label and state.

    `choose` replaces the table's choice. It is given the label, the state, and whether tau has not yet passed.
    """
    tau, overlap = float(encounter.tau), float(encounter.overlap)
    seconds = max(1, math.ceil(tau + overlap))
    own_rates, intruder_rates = (
        np.pad(np.diff(encounter[name].values), (0, seconds), "edge") for name in ("z_own", "z_int")
    )
    h = h_without = float(encounter.z_int[0] - encounter.z_own[0])
    v_own, on_track, flying, target, last = own_rates[0], True, BUILT_IN["COC"], None, "COC"
    scores_at, greatest_tau = score_lookup(table), float(table.tau[-1])
    names, first_label = table.advisory.values.tolist(), str(table.previous.values[0])
    pending, issued, consulted, heights, heights_without = [], [], [], [h], [h]
    for second in range(seconds):
        if second < tau + overlap and tau - second <= greatest_tau:
            label = first_label
            if second:
                label = last + (f" (responding={'no' if pending else 'yes'})" if "responding" in label else "")
            state = max(0, tau - second), v_own, intruder_rates[max(0, second - 1)], h
            scores = scores_at(label, state)
            choice = last if np.isnan(scores).all() else names[np.nanargmax(scores)]
            choice = (choose(label, state, second <= tau) or last) if choose else choice
            consulted.append((second, label, dict(zip(CONTINUOUS, state, strict=True))))
            if choice != last:
                advisory = BUILT_IN[choice]
                aim = v_own if advisory.target is None else advisory.target
                aim = v_own if limits.keeps_rate and advisory.sense * (v_own - aim) > 0 else aim
                if limits.standard and advisory.sense:
                    aim = advisory.sense * min(advisory.sense * aim, limits.max_rate)
                due = second + delays[last != "COC"]
                pending.append((max([due, *(time for time, *_ in pending)]), advisory, aim))
            issued.append(last := choice)
        for step in range(STEPS + 1):
            while pending and pending[0][0] <= second + step / STEPS:
                _, flying, target = pending.pop(0)
                on_track = on_track and flying.is_coc
            if step == STEPS:
                break
            after = v_own = own_rates[second] if on_track else v_own
            if flying.is_coc:
                after += max(-limits.a_free / STEPS, min(limits.a_free / STEPS, own_rates[second] - v_own))
            elif flying.levels_off:
                after -= max(-G / 4 / STEPS, min(G / 4 / STEPS, v_own))
            elif flying.sense * (target - v_own) > 0:
                after += flying.sense * min(flying.strength / STEPS, abs(target - v_own))
            heights.append(h := h + (intruder_rates[second] - (v_own + after) / 2) / STEPS)
            heights_without.append(h_without := h_without + (intruder_rates[second] - own_rates[second]) / STEPS)
            v_own = after
    separations = (least_distance(values, tau, overlap) for values in (heights_without, heights))
    return issued, *separations, consulted
