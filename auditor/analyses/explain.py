"""The work of `auditor explain`: every advisory's score, band and margin at one state, and the verdict there."""

import math
from dataclasses import dataclass

import numpy as np

from auditor.config.keys import Config
from auditor.config.units import LARGEST
from auditor.engine.band_edges import manoeuvres_after
from auditor.engine.evaluator import allowed_bits, knots_used, locate
from auditor.engine.grid import as_points
from auditor.engine.kernels.point import choose, failure_kind, is_overruled, margin_at
from auditor.jit import kernel
from auditor.regions.advisories import Advisory, PreviousAdvisory
from auditor.regions.band import PASS_MARGIN, band_at, margin
from auditor.regions.branches import Branch, best_branch
from auditor.regions.limits import Limits, c_ceiling, limits_of
from auditor.regions.manoeuvres import manoeuvres
from auditor.regions.verdicts import NO_SCORE, PASS, VERDICT_NAMES
from auditor.simulation.diagnosis import causes_at
from auditor.simulation.logic import logic_of
from auditor.simulation.trajectory import Trajectory
from auditor.simulation.worst_case import fly
from auditor.table.model import STATES, Table
from auditor.types import BY_SCORE, CONTINUOUS, TAU, Floats, Json, State

_choose, _failure_kind, _margin_at = kernel(choose), kernel(failure_kind), kernel(margin_at)

# What `explain --json` and the Python API give for each advisory.
OPTION_FIELDS = ("score", "low", "high", "margin", "passes", "allowed")


@dataclass(frozen=True)
class AdvisoryAtState:
    """One advisory's score, band and margin at the state that is being explained."""

    advisory: Advisory
    score: float  # as the file has it; NaN for none
    low: float
    high: float
    margin: float
    allowed: bool  # may follow the previous advisory

    @property
    def passes(self) -> bool:
        return self.margin > PASS_MARGIN

    @property
    def is_remedy(self) -> bool:
        return self.passes and self.allowed and not math.isnan(self.score)


@dataclass(frozen=True)
class Explanation:
    """Why the table's choice passes or fails at one state."""

    previous: str
    before: PreviousAdvisory | None
    state: State
    limits: Limits
    beyond: list[str]  # the axes on which the state is outside the table's range
    overruled: bool  # the choice is `beyond_h` or `above_tau`, whatever the scores are
    options: tuple[AdvisoryAtState, ...]
    chosen: AdvisoryAtState | None
    explained: AdvisoryAtState | None  # the chosen one, unless another was asked about
    verdict: str
    cause: str | None  # if the chosen advisory fails

    @property
    def remedies(self) -> list[AdvisoryAtState]:
        """The available alternatives that pass, widest margin first."""
        found = (option for option in self.options if option.is_remedy and option is not self.explained)
        return sorted(found, key=lambda option: -option.margin)

    def branch(self, option: AdvisoryAtState) -> Branch:
        """The better of an advisory's two branches, passing above or below."""
        return best_branch(self.before, option.advisory, self.state, self.limits)

    def outcome(self) -> Json:
        explained = self.explained
        tolerated = tolerated_acceleration(self.branch(explained))[0] if explained else math.nan
        return {
            "chosen": self.chosen.advisory.name if self.chosen else None,
            "advisory": explained.advisory.name if explained else None,
            "verdict": self.verdict,
            "margin": explained.margin if explained else math.nan,
            "tolerated_acceleration": tolerated,
            "cause": self.cause or "",
            "pilot": "standard" if self.limits.standard else "game",
        }


def scores_at(table: Table, previous: int, state: State) -> tuple[int, Floats]:
    """The best-scored advisory at a state, or -1 for none, and every advisory's score, in which higher is better."""
    used = [knots_used(locate(np.array([x]), knots)) for x, knots in zip(state[:3], table.knots, strict=False)]
    knots = as_points([*(knots[side] for knots, side in zip(table.knots, used, strict=False)), table.knots[3]])
    point, scores = (state.tau, state.v_own, state.v_int, state.h), np.empty(len(table.advisories))
    return _choose(table.read(previous, used[0], used[1], used[2], order=STATES), knots, point, scores), scores


def explain_state(
    table: Table, config: Config, previous: int, state: State, instead: Advisory | None = None
) -> Explanation:
    """Explain the chosen advisory or, if given, `instead`, whether or not the table has that one."""
    (choice, scores), point = scores_at(table, previous, state), (state.tau, state.v_own, state.v_int, state.h)
    if overruled := is_overruled(table.beyond_h, table.knots[3], state.h):
        choice = table.beyond_h
    if table.above_tau != BY_SCORE and state.tau > table.knots[TAU][-1]:
        overruled, choice = True, table.above_tau
    allowed, before, limits = allowed_bits(table, previous), table.in_force[previous], limits_of(config)

    def as_option(advisory: Advisory, score: float, may_follow: bool) -> AdvisoryAtState:
        low, high = band_at(manoeuvres([advisory], limits, before)[0], state.tau, state.v_own, state.v_int, limits)
        return AdvisoryAtState(advisory, score, low, high, margin(low, high, state.h), may_follow)

    options = [
        as_option(advisory, table.sign * float(score) + 0.0, may_follow)
        for advisory, score, may_follow in zip(table.advisories, scores, table.may_follow(previous), strict=True)
    ]
    chosen = explained = options[choice] if choice >= 0 else None
    if instead:
        if instead not in table.advisories:
            options.append(as_option(instead, math.nan, False))
        explained = next(option for option in options if option.advisory == instead)
    if explained is None or explained.passes:
        verdict = PASS if explained else NO_SCORE
    else:
        verdict = _failure_kind(scores, point, manoeuvres_after(table, previous, limits), allowed, limits)
    beyond = [
        axis for axis, x, knots in zip(CONTINUOUS, state, table.knots, strict=True) if not knots[0] <= x <= knots[-1]
    ]
    cause = None
    if explained is chosen and verdict != PASS:
        (cause,) = causes_at(
            logic_of(table, config), previous, np.array([point]), scores[np.newaxis], np.array([choice])
        )
    label, found = table.previous[previous], VERDICT_NAMES[verdict]
    return Explanation(label, before, state, limits, beyond, overruled, tuple(options), chosen, explained, found, cause)


def closest_flight(table: Table, config: Config, found: Explanation) -> tuple[Trajectory | None, list[str]]:
    """The closest flight from the explained state with the table steering, and any warnings about it."""
    previous = np.array([table.previous.index(found.previous)])
    flown = fly(table, config, previous, np.array([found.state]), np.array([False]))
    return flown.closest_flight(0), flown.warnings


def tolerated_acceleration(branch: Branch) -> tuple[float, bool]:
    """The largest c at which the advisory passes (NaN if none), and whether no c that the model admits fails it."""
    limits, (tau, v_own, v_int, h) = branch.limits, branch.state
    manoeuvre = manoeuvres([branch.advisory], limits, branch.before)[0]

    def passes(c: float) -> bool:
        return _margin_at(manoeuvre, (tau, v_own, v_int, h), limits._replace(c=c)) > PASS_MARGIN

    if not passes(0.0):
        return math.nan, False
    ceiling = c_ceiling([branch.advisory], limits)
    good, bad = 0.0, ceiling
    if ceiling == math.inf:
        bad = 1.0
        while passes(bad):
            if bad > LARGEST:  # more than a configuration can ask for
                return math.inf, True
            good, bad = bad, 2 * bad
    for _ in range(40):  # a larger c never shrinks a band
        middle = (good + bad) / 2
        good, bad = (middle, bad) if passes(middle) else (good, middle)
    return good, bad == ceiling
