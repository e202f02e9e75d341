"""The two branches of a region, passing above and passing below, as paths that `explain` and the pictures show."""

from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np

from auditor.jit import kernel
from auditor.regions import game, standard_simulation
from auditor.regions.advisories import Advisory, PreviousAdvisory
from auditor.regions.band import band_at, has_branch
from auditor.regions.game_paths import nominal_height
from auditor.regions.limits import SAFEABLE, Limits, follow_up_time
from auditor.regions.manoeuvres import SIDES, Manoeuvre, manoeuvres
from auditor.regions.simulation import Simulation
from auditor.regions.standard_paths import extreme_heights
from auditor.types import Floats, State


@kernel
def _heights(
    side: float, manoeuvre: Manoeuvre, v_own: float, v_int: float, limits: Limits, times: Floats, out: Floats
) -> None:
    for n, t in enumerate(times):
        if not has_branch(side, manoeuvre, limits) or (t > limits.epsilon and limits.kind != SAFEABLE):
            own, intruder = nan, nan
        elif limits.standard:
            own, intruder = extreme_heights(side, manoeuvre, t, v_own, v_int, limits)
        else:
            own, intruder = nominal_height(side, manoeuvre, t, v_own, v_int, limits), 0.0
        out[0, n], out[1, n] = side * own, side * intruder


@dataclass(frozen=True)
class Branch:
    """One way for an advisory to clear the intruder from one state: above it (side +1) or below it (-1)."""

    before: PreviousAdvisory | None
    advisory: Advisory
    state: State
    limits: Limits
    side: int

    @property
    def _manoeuvre(self) -> Manoeuvre:
        return manoeuvres([self.advisory], self.limits, self.before)[0]

    @property
    def epsilon(self) -> float:
        return follow_up_time(self.advisory, self.limits)

    @property
    def margin(self) -> float:
        low, high = band_at(self._manoeuvre, *self.state[:3], self.limits)
        return low - self.state.h if self.side > 0 else self.state.h - high

    def heights(self, times: Floats) -> tuple[Floats, Floats]:
        """The ownship's and the intruder's heights above the ownship's start. NaN where the region ends.

        The game's are relative to the intruder's flight, so its intruder stays at h.
        """
        out, (_, v_own, v_int, h) = np.empty((2, len(times))), self.state
        _heights(float(self.side), self._manoeuvre, v_own, v_int, self.limits, np.array(times, np.float64), out)
        return out[0], out[1] + h


def best_branch(before: PreviousAdvisory | None, advisory: Advisory, state: State, limits: Limits) -> Branch:
    """The branch with the wider margin or, of equals, the one that the advisory points to."""
    branches = [Branch(before, advisory, state, limits, side) for side in SIDES]
    return max(branches, key=lambda branch: (branch.margin, branch.side * advisory.sense))


class NamedSimulation(NamedTuple):
    """A simulated encounter, with a title for it."""

    name: str
    simulation: Simulation


def simulate(branch: Branch, seed: int | None = None) -> NamedSimulation | None:
    """Simulate a branch's worst case or, given a seed, a random encounter.

    Return None for the standard pilot's worst case, which is the branch's own two paths.
    """
    encounter = branch.advisory, branch.state, branch.limits
    if branch.limits.standard:
        if seed is None or branch.before is None:
            return None
        simulation = standard_simulation.play_random(branch.before, *encounter, branch.side, seed)
        return NamedSimulation(f"A random pilot and intruder (seed {seed})", simulation)
    if seed is None:
        return NamedSimulation(
            "In the proof's game, against the worst intruder", game.play_worst_case(*encounter, branch.side)
        )
    return NamedSimulation(f"Against a random intruder (seed {seed})", game.play_random(*encounter, seed))
