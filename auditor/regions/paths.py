"""The two branches of a region, one at a time, for people to look at."""

from dataclasses import dataclass
from math import nan

import numpy as np

from auditor.jit import kernel
from auditor.regions.advisories import Advisory
from auditor.regions.band import band, first_path, follow_up_path, has_branch, height
from auditor.regions.limits import SAFEABLE, Limits
from auditor.regions.manoeuvres import Manoeuvre, manoeuvres
from auditor.types import Floats, State


@kernel
def _heights(side: float, manoeuvre: Manoeuvre, v_own: float, v_int: float, limits: Limits, times: Floats) -> None:
    """Replace each time with the nominal height then, or with NaN if the region says nothing of it."""
    first, epsilon = first_path(side, manoeuvre, v_own, v_int, limits), limits.epsilon
    for n in range(len(times)):
        if not has_branch(side, manoeuvre, limits) or (times[n] > epsilon and limits.kind != SAFEABLE):
            times[n] = nan
        elif times[n] <= epsilon:
            times[n] = side * height(first, times[n])
        else:
            follow_up = follow_up_path(side, first, v_int, limits)
            times[n] = side * (height(first, epsilon) + height(follow_up, times[n] - epsilon))


@dataclass(frozen=True)
class Branch:
    """One way to clear the intruder: above it (side +1) or below it (-1)."""

    advisory: Advisory
    state: State
    limits: Limits
    side: int

    @property
    def margin(self) -> float:
        low, high = band(manoeuvres([self.advisory], self.limits)[0], *self.state[:3], self.limits)
        return low - self.state.h if self.side > 0 else self.state.h - high

    def heights(self, times: Floats) -> Floats:
        """Relative to the intruder's flight, from the ownship's altitude now."""
        result, manoeuvre = np.array(times, np.float64), manoeuvres([self.advisory], self.limits)[0]
        _heights(float(self.side), manoeuvre, self.state.v_own, self.state.v_int, self.limits, result)
        return result


def best_branch(advisory: Advisory, state: State, limits: Limits) -> Branch:
    """The one with the wider margin; of equals, the one that the advisory points to."""
    branches = [Branch(advisory, state, limits, side) for side in (1, -1)]
    return max(branches, key=lambda branch: (branch.margin, branch.side * advisory.sense))
