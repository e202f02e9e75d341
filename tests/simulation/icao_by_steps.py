"""ICAO's three cases flown by small time steps, in code that shares nothing with the simulator."""

import functools
import math

import numpy as np

from auditor.regions.advisories import BUILT_IN
from tests.helpers import G
from tests.simulation.samples import STEPS, least_distance, score_lookup


@functools.cache
def kalman_gains(step):
    """By running the filter's covariance until it settles."""
    advance, push, covariance = np.array([[1, 1], [0, 1]]), np.array([0.5, 1]), np.eye(2)
    for _ in range(300):
        covariance = advance @ covariance @ advance.T + 3**2 * np.outer(push, push)
        gains = covariance[0] / (covariance[0, 0] + step**2 / 12)
        covariance = covariance - np.outer(gains, covariance[0])
    return gains


class Aircraft:
    def __init__(self, track, seconds):
        self.rates = np.pad(np.diff(track), (0, seconds), "edge").tolist()
        self.z, self.v, self.heights = float(track[0]), self.rates[0], [float(track[0])]
        self.issued, self.pending, self.last = [], [], "COC"
        self.flying, self.target, self.strength = BUILT_IN["COC"], 0.0, G / 4

    def report(self, second, step, gains):
        report = math.floor(self.z / step + 0.5) * step if step else self.z
        if not second:
            self.seen = report, self.rates[0]
        else:
            error = report - sum(self.seen)
            self.seen = sum(self.seen) + gains[0] * error, self.seen[1] + gains[1] * error

    def issue(self, name, second, delays):
        if name != self.last:
            advisory, due = BUILT_IN[name], second + delays[self.last != "COC"]
            target = 0.0 if advisory.levels_off else self.v if advisory.target is None else advisory.target
            self.pending.append((max([due, *(time for time, *_ in self.pending)]), advisory, target))
        self.issued.append(name)
        self.last = name

    def take_up(self, now):
        while self.pending and self.pending[0][0] <= now:
            _, advisory, target = self.pending.pop(0)
            sense, before = advisory.sense, self.flying.sense
            increases = sense == before and sense * target > max(sense * self.target, 25) + 1e-6
            self.strength = G * (0.35 if sense and (sense == -before or increases) else 0.25)
            self.flying, self.target = advisory, target

    def complies(self, rate):
        return self.flying.is_coc or (self.flying.sense and self.flying.sense * (rate - self.target) >= -1e-6)

    def fly(self, second):
        planned = self.rates[second]
        self.take_up(second)
        if abs(self.v - self.rates[max(0, second - 1)]) <= 1e-6 and self.complies(planned):
            self.v = planned
        for step in range(1, STEPS + 1):
            most, before = self.strength / STEPS, self.v
            self.v += max(-most, min(most, (planned if self.complies(planned) else self.target) - self.v))
            self.z += (before + self.v) / 2 / STEPS
            self.heights.append(self.z)
            self.take_up(second + step / STEPS)


def plain_case(table, encounter, number, case, step, delays, choose=None):
    """The ownship's advisories, the separation, and how often coordination overruled a table.

    `choose` is as for `plain_encounter`.
    """
    tau, overlap, names = float(encounter.tau), float(encounter.overlap), table.advisory.values.tolist()
    seconds, scores_at, first_label = (
        max(1, math.ceil(tau + overlap)),
        score_lookup(table),
        str(table.previous.values[0]),
    )
    own, intruder = (Aircraft(encounter[name].values, seconds) for name in ("z_own", "z_int"))
    master, slave = (intruder, own) if number % 2 else (own, intruder)
    gains, greatest_tau, overruled = kalman_gains(step) if step else (1, 1), float(table.tau[-1]), 0
    for second in range(seconds):
        for one in (own, intruder):
            one.report(second, step, gains)
        choosing = [(master, slave), (slave, master)] if case == "responding" else [(own, intruder)]
        for one, other in choosing if second < tau + overlap and tau - second <= greatest_tau else []:
            responding = f" (responding={'no' if one.pending else 'yes'})" * ("responding" in first_label)
            state = max(0, tau - second), one.v, other.seen[1], other.seen[0] - one.z
            scores = scores_at(label := one.last + responding if second else first_label, state)
            choice = one.last if np.isnan(scores).all() else names[np.nanargmax(scores)]
            choice = (choose(label, state, second <= tau) or one.last) if choose else choice
            first_sense = next(filter(None, (BUILT_IN[name].sense for name in own.issued)), 0)
            sense = {"unequipped": 0, "not_responding": -first_sense, "responding": BUILT_IN[other.last].sense}[case]
            if sense and BUILT_IN[choice].sense == sense and (one is slave or one.last == "COC"):
                scores = np.where([BUILT_IN[name].sense == sense for name in names], np.nan, scores)
                choice, overruled = "COC" if np.isnan(scores).all() else names[np.nanargmax(scores)], overruled + 1
            one.issue(choice, second, delays)
        own.fly(second)
        intruder.fly(second)
    return own.issued, least_distance(np.subtract(intruder.heights, own.heights), tau, overlap), overruled
