"""The built-in encounter model: a small stand-in for real statistics, for when no other source is at hand.

Its numbers summarise MIT Lincoln Laboratory's correlated encounter model (cor_v1), for encounters that pass within
500 ft horizontally. They are averaged over altitude layers, both aircraft and both senses, and rounded.
"""

import numpy as np

from auditor.simulation.sources.model import RATE_1, RATE_2, EncounterModel, bin_ranges, transitions_of

# Five classes of vertical speed, from level flight up. Each but the first is a climb or a descent with equal chance,
# at a rate that is uniform within the class.
SPEED_LIMITS = (400, 1000, 2000, 3000, 5000)  # ft/min; below the first an aircraft is exactly level
SPEED_CHANCES = (0.793, 0.151, 0.043, 0.009, 0.004)  # at the start
SPEEDS_UP = (0.0035, 0.0057, 0.0089, 0.027, 0.0)  # the chance in each second of moving to the next class
SLOWS_DOWN = (0.0, 0.018, 0.027, 0.044, 0.035)
RESAMPLE_RATE = 0.05  # the chance in each second of a new rate within the same class

# Ten classes of vertical distance at closest approach, which is uniform within each.
MISS_LIMITS = (100, 200, 300, 400, 500, 600, 700, 800, 900, 6000)  # ft
MISS_CHANCES_IF_BOTH_START_LEVEL = (0.039, 0.047, 0.063, 0.114, 0.231, 0.261, 0.173, 0.059, 0.011, 0.002)
MISS_CHANCES_OTHERWISE = (0.045, 0.058, 0.076, 0.101, 0.155, 0.191, 0.196, 0.129, 0.012, 0.037)


def built_in_model() -> EncounterModel:
    level = len(SPEED_LIMITS) - 1  # the middle one of the bins, which run from fast descent to fast climb
    speed_class = np.abs(np.arange(2 * level + 1) - level)
    start = np.take(SPEED_CHANCES, speed_class) / np.where(speed_class == 0, 1, 2)
    initial = np.einsum("a,b,m->abm", start, start, MISS_CHANCES_OTHERWISE)
    initial[level, level] = start[level] ** 2 * np.array(MISS_CHANCES_IF_BOTH_START_LEVEL)

    chances = np.zeros((len(speed_class), len(speed_class)))
    for now, following in zip(*np.nonzero(np.eye(len(chances), k=1) + np.eye(len(chances), k=-1)), strict=True):
        by_class = SPEEDS_UP if speed_class[following] > speed_class[now] else SLOWS_DOWN
        chances[now, following] = by_class[speed_class[now]] / (2 if now == level else 1)
    chances += np.diag(1 - chances.sum(axis=1))

    limits = np.array(SPEED_LIMITS) / 60
    rate_edges = np.concatenate([-limits[::-1], limits])
    return EncounterModel(
        initial,
        transitions_of([(rate, [rate], chances) for rate in (RATE_1, RATE_2)]),
        bin_ranges(rate_edges, rate_edges, np.array([0.0, *MISS_LIMITS])),
        (RESAMPLE_RATE, RESAMPLE_RATE),
    )
