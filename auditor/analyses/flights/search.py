"""Flying many starts in step. Tau only falls, so two layers of the table in memory are enough."""

import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from auditor.analyses.flights.kernels.fan import BRANCHES, LANDED, NO_LABEL, START, Fleet, Logic, advance
from auditor.analyses.flights.kernels.motion import FLIGHT, TACTICS
from auditor.analyses.flights.logic import flown_advisories, logic_of
from auditor.engine.judge import locate
from auditor.regions.band import PASS_MARGIN
from auditor.regions.limits import Limits
from auditor.table.model import STATES, Table
from auditor.types import CONTINUOUS, TAU, V_INT, V_OWN, Array, Floats, Ints

LONGEST_FLIGHT = 300  # s
LARGEST_LAYER = 2**30  # bytes
_MOST_SWITCHES = 64  # in a longer flight, the intruder cannot switch at every second
_FLEET_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Flown:
    """The outcome of the search from each start."""

    table: Table
    logic: Logic
    starts: Array  # as START
    scores: Floats  # [start, advisory]
    closest: Array  # as FLIGHT, at its end
    advisories: Array  # [start, second], of the closest flight
    obstacles: list[str]  # why some could not be flown

    @property
    def warnings(self) -> list[str]:
        return [f"Some flights of {self.table.name} cannot be flown, since {why}." for why in self.obstacles]

    @property
    def ended(self) -> Array:
        return self.starts["separation"] < np.inf

    def collided(self, field: str = "separation") -> Array:
        return self.starts[field] <= self.logic.limits.h_p + PASS_MARGIN


def fresh_flights(starts: Array, logic: Logic) -> Array:
    flights = np.zeros(len(starts), FLIGHT)
    for name in ("h", "v_own", "v_int"):
        flights[name] = starts[name]
    flights["separation"], flights["flying"] = np.inf, logic.in_force[starts["previous"]]
    return flights


def ring_length(limits: Limits) -> int:
    """No advisory waits longer than the first delay to be taken up."""
    return math.ceil(min(limits.first_delay, LONGEST_FLIGHT)) + 1


def _starts(previous: Ints, states: Floats, passing: Array, logic: Logic) -> Array:
    starts, limits = np.zeros(len(states), START), logic.limits
    for column, name in enumerate(CONTINUOUS):
        starts[name] = states[:, column]
    starts["previous"], starts["is_passing"], starts["alive"], starts["lacks"] = previous, passing, 1, NO_LABEL
    starts["separation"] = starts["steady_separation"] = np.inf
    starts["seconds"] = np.clip(np.ceil(starts["tau"] + 2 * limits.r_p / limits.r_v), 1, LONGEST_FLIGHT + 1)
    starts["stride"] = -(-starts["seconds"] // _MOST_SWITCHES)
    starts["knot"] = locate(states[:, TAU], logic.knots[TAU]).knot
    return starts


def _room(starts: Array, limits: Limits) -> Ints:
    """The most flights that each start can have."""
    switches: Ints = (starts["seconds"] - 1) // starts["stride"]
    return TACTICS + BRANCHES * switches if limits.c > 0 else np.ones_like(switches)


def _batches(starts: Array, wanted: Ints, limits: Limits) -> Iterator[Ints]:
    """Those that fit in memory together, from the greatest tau down, so that later batches read fewer layers."""
    waiting = wanted[np.argsort(-starts["tau"][wanted], kind="stable")]
    while len(waiting):
        each = FLIGHT.itemsize + 2 * starts["seconds"][waiting[0]] + 8 * ring_length(limits)
        count = max(1, int(_room(starts[waiting], limits).cumsum().searchsorted(_FLEET_BYTES // each)))
        yield waiting[:count]
        waiting = waiting[count:]


class _Layers:
    """Scores at the last two tau knots asked for, as [previous, v_own · v_int · h · advisory]."""

    def __init__(self, table: Table, pool: ThreadPoolExecutor) -> None:
        self._table, self._pool, self._knots = table, pool, [-1, -1]
        self._scores = np.empty((2, len(table.previous), len(table.knots[V_OWN]) * table.line_size), table.exact_type)

    def at(self, knot: int) -> Array:
        table = self._table
        layer: Array = self._scores[knot % 2]
        sides = range(knot, knot + 1), range(len(table.knots[V_OWN])), range(len(table.knots[V_INT]))

        def read(previous: int) -> None:
            table.read(previous, *sides, order=STATES, out=layer[previous])

        if self._knots[knot % 2] != knot:
            list(self._pool.map(read, range(len(layer))))
            self._knots[knot % 2] = knot
        return layer


def _fly_batch(
    flown: Flown, batch: Ints, layers: _Layers, run_all: Callable[..., Iterator[None]], workers: int
) -> Iterator[int]:
    """Yields how many seconds of flight have been done."""
    logic, starts, scores = flown.logic, flown.starts[batch], flown.scores[batch]
    room, seconds = _room(starts, logic.limits), int(starts["seconds"].max())
    starts["first"] = starts["closest"] = room.cumsum() - room
    size = int(room.sum())
    fleet = Fleet(
        np.empty(size, FLIGHT), np.empty((size, seconds), np.uint16), np.empty((size, ring_length(logic.limits)))
    )
    fleet.flights[starts["first"]] = fresh_flights(starts, logic)
    cuts = np.linspace(0, len(starts), 8 * workers + 1).astype(int)
    shares = [slice(*ends) for ends in itertools.pairwise(cuts)]
    while (knot := int(starts["knot"].max())) != LANDED:
        later, earlier = layers.at(min(knot + 1, len(logic.knots[TAU]) - 1)), layers.at(knot)

        def fly_share(share: slice, given: tuple[int, Array, Array] = (knot, earlier, later)) -> None:
            advance(starts[share], *given, logic, fleet, scores[share], np.empty(scores.shape[1]))

        list(run_all(fly_share, shares))
        yield int(np.where(starts["knot"] == LANDED, starts["seconds"], starts["second"]).sum())
    flown.starts[batch], flown.scores[batch] = starts, scores
    flown.closest[batch] = fleet.flights[starts["closest"]]
    flown.advisories[batch, :seconds] = fleet.advisories[starts["closest"]]


def fly(
    table: Table,
    limits: Limits,
    previous: Ints,
    states: Floats,
    passing: Array,
    workers: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Flown:
    """`previous` are the table's own indices. From `passing` starts, only whether some flight collides is found."""
    logic = logic_of(table, limits)
    starts = _starts(previous, states, passing, logic)
    advisories = np.zeros((len(starts), starts["seconds"].max(initial=1)), np.uint16)
    scores = np.full((len(starts), len(table.advisories)), np.nan)
    flown = Flown(table, logic, starts, scores, np.zeros(len(starts), FLIGHT), advisories, [])
    wanted = np.flatnonzero(starts["seconds"] <= LONGEST_FLIGHT)
    if len(wanted) < len(starts):
        flown.obstacles.append(f"the pucks would part after more than {LONGEST_FLIGHT} s")
    layer_bytes = len(table.previous) * len(table.knots[V_OWN]) * table.line_size * np.dtype(table.exact_type).itemsize
    if layer_bytes > LARGEST_LAYER and len(wanted):
        flown.obstacles.append(f"the scores at one tau take more than {LARGEST_LAYER:,} bytes")
        return flown
    before, total = 0, int(starts["seconds"][wanted].sum())
    if total:
        progress(0, total)
    with ThreadPoolExecutor(workers) as pool:
        layers = _Layers(table, pool)
        for batch in _batches(starts, wanted, limits):
            for done in _fly_batch(flown, batch, layers, pool.map, workers):
                progress(before + done, total)
            before += done
    names = [flown_advisories(table)[order].name for order in np.unique(starts["lacks"]) if order != NO_LABEL]
    if names:
        flown.obstacles.append(f"the table has no previous label to consult after {', '.join(names)}")
    return flown
