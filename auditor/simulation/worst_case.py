"""Searching for the worst intruder from many starting states.

All flights advance together from the greatest tau down, so only the table's scores at a few tau knots are in memory.
"""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from auditor.config.keys import Config
from auditor.engine.evaluator import locate
from auditor.regions.window import overlap_duration
from auditor.simulation.kernels.choices import Scores
from auditor.simulation.kernels.conditions import Conditions
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic
from auditor.simulation.kernels.motion import FLIGHT, TACTICS, is_nmac
from auditor.simulation.kernels.worst_intruder import BRANCHES, SEARCH, FlightBuffers, advance
from auditor.simulation.logic import flown_advisories, logic_of, why_labels_are_missing
from auditor.simulation.replay import replayed, ring_length
from auditor.simulation.score_cache import ScoreCache, why_too_large
from auditor.simulation.sources.tracks import LONGEST_ENCOUNTER
from auditor.simulation.trajectory import Trajectory
from auditor.table.model import Table
from auditor.types import CONTINUOUS, TAU, Array, Floats, Ints

_MOST_SWITCHES = 64  # in a longer flight, the intruder cannot switch at every second
_BUFFER_BYTES = 256 * 2**20


@dataclass(frozen=True)
class FlightResults:
    """The outcome of the search for the worst intruder, from each starting state."""

    table: Table
    logic: TableLogic
    searches: Array  # as SEARCH
    scores: Floats  # [search, advisory]
    closest: Array  # as FLIGHT, at its end
    advisories: Array  # [search, second], of the closest flight
    skip_reasons: list[str]  # why some could not be flown

    @property
    def warnings(self) -> list[str]:
        return [f"Some flights of {self.table.name} cannot be flown, since {why}." for why in self.skip_reasons]

    @property
    def ended(self) -> Array:
        return self.searches["separation"] < np.inf

    def collided(self, field: str = "separation") -> Array:
        collided: Array = is_nmac(self.searches[field], self.logic.conditions)
        return collided

    def closest_flight(self, number: int) -> Trajectory | None:
        """The closest flight that was found from one state, if any reached its end."""
        if not self.ended[number]:
            return None
        search, start = self.searches[number], _fresh_flights(self.searches[number : number + 1], self.logic)
        for name in ("first_tactic", "switch", "tactic"):
            start[name] = self.closest[name][number]
        tau, log = float(search["tau"]), self.advisories[number, : search["seconds"]]
        overlap = tau, tau + overlap_duration(self.logic.limits)
        logs = np.stack([log, np.zeros_like(log)])  # this intruder has no table
        return replayed(start, flown_advisories(self.table), logs, overlap, self.logic.conditions).flown


def _fresh_flights(searches: Array, logic: TableLogic) -> Array:
    flights = np.zeros(len(searches), FLIGHT)
    flights["own"]["rate"], flights["intruder"]["rate"] = searches["v_own"], searches["v_int"]
    flights["h"], flights["separation"] = searches["h"], np.inf
    flights["own"]["flying"] = logic.in_force[searches["previous"]]
    return flights


def _searches(previous: Ints, states: Floats, passing: Array, logic: TableLogic) -> Array:
    searches, limits = np.zeros(len(states), SEARCH), logic.limits
    for column, name in enumerate(CONTINUOUS):
        searches[name] = states[:, column]
    searches["previous"], searches["is_passing"], searches["alive"], searches["missing_label"] = (
        previous,
        passing,
        1,
        NO_LABEL,
    )
    searches["separation"] = searches["steady_separation"] = np.inf
    searches["seconds"] = np.clip(np.ceil(searches["tau"] + overlap_duration(limits)), 1, LONGEST_ENCOUNTER + 1)
    searches["stride"] = -(-searches["seconds"] // _MOST_SWITCHES)
    searches["knot"] = locate(states[:, TAU], logic.knots[TAU]).knot
    return searches


def _capacity(searches: Array, conditions: Conditions) -> Ints:
    """The most flights that each search can have."""
    switches: Ints = (searches["seconds"] - 1) // searches["stride"]
    return TACTICS + BRANCHES * switches if conditions.intruder_acceleration > 0 else np.ones_like(switches)


def _batches(searches: Array, wanted: Ints, conditions: Conditions) -> Iterator[Ints]:
    """Group the searches that fit in memory, greatest tau first, so that later groups read less of the table."""
    remaining = wanted[np.argsort(-searches["tau"][wanted], kind="stable")]
    while len(remaining):
        each = FLIGHT.itemsize + 2 * searches["seconds"][remaining[0]] + 8 * ring_length(conditions)
        count = max(1, int(_capacity(searches[remaining], conditions).cumsum().searchsorted(_BUFFER_BYTES // each)))
        yield remaining[:count]
        remaining = remaining[count:]


def _fly_batch(
    flown: FlightResults, batch: Ints, cache: ScoreCache, run_all: Callable[..., Iterator[None]], workers: int
) -> Iterator[int]:
    """Fly one batch of searches to the end, yielding how many seconds of flight are done after each read."""
    logic, searches, scores = flown.logic, flown.searches[batch], flown.scores[batch]
    capacity, seconds = _capacity(searches, logic.conditions), int(searches["seconds"].max())
    searches["first"] = searches["closest"] = capacity.cumsum() - capacity
    size = int(capacity.sum())
    buffers = FlightBuffers(
        np.empty(size, FLIGHT), np.empty((size, seconds), np.uint16), np.empty((size, ring_length(logic.conditions)))
    )
    starts = _fresh_flights(searches, logic)
    cuts = np.linspace(0, len(searches), 8 * workers + 1).astype(int)
    shares = [slice(*ends) for ends in itertools.pairwise(cuts)]
    while (knot := int(searches["knot"].max())) != FINISHED:
        held = cache.down_from(knot)

        def fly_share(share: slice, table: Scores = held) -> None:
            advance(searches[share], starts[share], table, logic, buffers, scores[share], np.empty(scores.shape[1]))

        list(run_all(fly_share, shares))
        yield int(np.where(searches["knot"] == FINISHED, searches["seconds"], searches["second"]).sum())
    flown.searches[batch], flown.scores[batch] = searches, scores
    flown.closest[batch] = buffers.flights[searches["closest"]]
    flown.advisories[batch, :seconds] = buffers.advisories[searches["closest"]]


def fly(
    table: Table,
    config: Config,
    previous: Ints,
    states: Floats,
    passing: Array,
    workers: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> FlightResults:
    """Search for the worst intruder from each state.

    `previous` are the table's own indices. From `passing` states, only whether some flight collides is found.
    """
    logic = logic_of(table, config)
    searches = _searches(previous, states, passing, logic)
    advisories = np.zeros((len(searches), searches["seconds"].max(initial=1)), np.uint16)
    scores = np.full((len(searches), len(table.advisories)), np.nan)
    flown = FlightResults(table, logic, searches, scores, np.zeros(len(searches), FLIGHT), advisories, [])
    wanted = np.flatnonzero(searches["seconds"] <= LONGEST_ENCOUNTER)
    if len(wanted) < len(searches):
        flown.skip_reasons.append(f"they would last more than {LONGEST_ENCOUNTER} s")
    if len(wanted) and (reason := why_too_large(table)):
        flown.skip_reasons.append(reason)
        return flown
    before, total = 0, int(searches["seconds"][wanted].sum())
    if total:
        progress(0, total)
    with ThreadPoolExecutor(workers) as pool:
        cache = ScoreCache(table, pool.map)
        for batch in _batches(searches, wanted, logic.conditions):
            for done in _fly_batch(flown, batch, cache, pool.map, workers):
                progress(before + done, total)
            before += done
    if reason := why_labels_are_missing(table, searches["missing_label"]):
        flown.skip_reasons.append(reason)
    return flown
