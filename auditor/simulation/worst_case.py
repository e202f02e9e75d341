"""Searching for the worst intruder from many starting states.

All flights advance together from the greatest tau down, so only two tau layers of the table are in memory.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from auditor.engine.evaluator import locate
from auditor.regions.limits import Limits
from auditor.regions.window import overlap_duration
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL, TableLogic
from auditor.simulation.kernels.motion import FLIGHT, TACTICS, is_nmac
from auditor.simulation.kernels.worst_intruder import BRANCHES, START, FlightBuffers, advance
from auditor.simulation.logic import logic_of, why_labels_are_missing
from auditor.simulation.score_cache import TauLayers, why_too_large
from auditor.table.model import Table
from auditor.types import CONTINUOUS, TAU, Array, Floats, Ints

LONGEST_FLIGHT = 300  # s
_MOST_SWITCHES = 64  # in a longer flight, the intruder cannot switch at every second
_BUFFER_BYTES = 256 * 2**20


@dataclass(frozen=True)
class FlightResults:
    """The outcome of the search for the worst intruder, from each starting state."""

    table: Table
    logic: TableLogic
    starts: Array  # as START
    scores: Floats  # [start, advisory]
    closest: Array  # as FLIGHT, at its end
    advisories: Array  # [start, second], of the closest flight
    skip_reasons: list[str]  # why some could not be flown

    @property
    def warnings(self) -> list[str]:
        return [f"Some flights of {self.table.name} cannot be flown, since {why}." for why in self.skip_reasons]

    @property
    def ended(self) -> Array:
        return self.starts["separation"] < np.inf

    def collided(self, field: str = "separation") -> Array:
        collided: Array = is_nmac(self.starts[field], self.logic.limits)
        return collided


def fresh_flights(starts: Array, logic: TableLogic) -> Array:
    flights = np.zeros(len(starts), FLIGHT)
    for name in ("h", "v_own", "v_int"):
        flights[name] = starts[name]
    flights["separation"], flights["flying"] = np.inf, logic.in_force[starts["previous"]]
    return flights


def ring_length(limits: Limits) -> int:
    """How many seconds of rates a log keeps. No advisory waits longer than the first delay."""
    return math.ceil(min(limits.first_delay, LONGEST_FLIGHT)) + 1


def _starts(previous: Ints, states: Floats, passing: Array, logic: TableLogic) -> Array:
    starts, limits = np.zeros(len(states), START), logic.limits
    for column, name in enumerate(CONTINUOUS):
        starts[name] = states[:, column]
    starts["previous"], starts["is_passing"], starts["alive"], starts["missing_label"] = previous, passing, 1, NO_LABEL
    starts["separation"] = starts["steady_separation"] = np.inf
    starts["seconds"] = np.clip(np.ceil(starts["tau"] + overlap_duration(limits)), 1, LONGEST_FLIGHT + 1)
    starts["stride"] = -(-starts["seconds"] // _MOST_SWITCHES)
    starts["knot"] = locate(states[:, TAU], logic.knots[TAU]).knot
    return starts


def _capacity(starts: Array, limits: Limits) -> Ints:
    """The most flights that each start can have."""
    switches: Ints = (starts["seconds"] - 1) // starts["stride"]
    return TACTICS + BRANCHES * switches if limits.c > 0 else np.ones_like(switches)


def _batches(starts: Array, wanted: Ints, limits: Limits) -> Iterator[Ints]:
    """Group the starts that fit in memory together, greatest tau first, so that later groups read fewer layers."""
    remaining = wanted[np.argsort(-starts["tau"][wanted], kind="stable")]
    while len(remaining):
        each = FLIGHT.itemsize + 2 * starts["seconds"][remaining[0]] + 8 * ring_length(limits)
        count = max(1, int(_capacity(starts[remaining], limits).cumsum().searchsorted(_BUFFER_BYTES // each)))
        yield remaining[:count]
        remaining = remaining[count:]


def _fly_batch(
    flown: FlightResults, batch: Ints, layers: TauLayers, run_all: Callable[..., Iterator[None]], workers: int
) -> Iterator[int]:
    """Fly one batch of starts to the end, yielding how many seconds of flight are done after each layer."""
    logic, starts, scores = flown.logic, flown.starts[batch], flown.scores[batch]
    capacity, seconds = _capacity(starts, logic.limits), int(starts["seconds"].max())
    starts["first"] = starts["closest"] = capacity.cumsum() - capacity
    size = int(capacity.sum())
    buffers = FlightBuffers(
        np.empty(size, FLIGHT), np.empty((size, seconds), np.uint16), np.empty((size, ring_length(logic.limits)))
    )
    buffers.flights[starts["first"]] = fresh_flights(starts, logic)
    cuts = np.linspace(0, len(starts), 8 * workers + 1).astype(int)
    shares = [slice(*ends) for ends in itertools.pairwise(cuts)]
    while (knot := int(starts["knot"].max())) != FINISHED:
        earlier, later = layers.from_knot(knot)

        def fly_share(share: slice, given: tuple[int, Array, Array] = (knot, earlier, later)) -> None:
            advance(starts[share], *given, logic, buffers, scores[share], np.empty(scores.shape[1]))

        list(run_all(fly_share, shares))
        yield int(np.where(starts["knot"] == FINISHED, starts["seconds"], starts["second"]).sum())
    flown.starts[batch], flown.scores[batch] = starts, scores
    flown.closest[batch] = buffers.flights[starts["closest"]]
    flown.advisories[batch, :seconds] = buffers.advisories[starts["closest"]]


def fly(
    table: Table,
    limits: Limits,
    previous: Ints,
    states: Floats,
    passing: Array,
    workers: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> FlightResults:
    """Search for the worst intruder from each state.

    `previous` are the table's own indices. From `passing` starts, only whether some flight collides is found.
    """
    logic = logic_of(table, limits)
    starts = _starts(previous, states, passing, logic)
    advisories = np.zeros((len(starts), starts["seconds"].max(initial=1)), np.uint16)
    scores = np.full((len(starts), len(table.advisories)), np.nan)
    flown = FlightResults(table, logic, starts, scores, np.zeros(len(starts), FLIGHT), advisories, [])
    wanted = np.flatnonzero(starts["seconds"] <= LONGEST_FLIGHT)
    if len(wanted) < len(starts):
        flown.skip_reasons.append(f"they would last more than {LONGEST_FLIGHT} s")
    if len(wanted) and (reason := why_too_large(table)):
        flown.skip_reasons.append(reason)
        return flown
    before, total = 0, int(starts["seconds"][wanted].sum())
    if total:
        progress(0, total)
    with ThreadPoolExecutor(workers) as pool:
        layers = TauLayers(table, pool.map)
        for batch in _batches(starts, wanted, limits):
            for done in _fly_batch(flown, batch, layers, pool.map, workers):
                progress(before + done, total)
            before += done
    if reason := why_labels_are_missing(table, starts["missing_label"]):
        flown.skip_reasons.append(reason)
    return flown
