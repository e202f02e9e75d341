"""Drawing encounters from a model in which each aircraft's vertical rate is a Markov chain over bins.

The built-in model and Lincoln Laboratory's both take this form.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from auditor.jit import inlined, kernel
from auditor.jit.hints import unsigned
from auditor.simulation.sources.tracks import EncounterSource, Tracks
from auditor.types import INTRUDER, LOWER, OWN, UPPER, Floats, Ints

CLOSEST_APPROACH = 40  # s after an encounter's start
RATE_1, RATE_2, MISS = range(3)  # the first variables of every model; the last is the vertical miss distance
# Encounters are drawn in groups with a seed each, so any range of them is the same however it is asked for.
GROUP = 1000
NO_PARENT = -1
_ALTITUDES = 1_000, 11_000  # ft, at which an encounter may start


class Transitions(NamedTuple):
    """How the variables that change get their next bins. Each array has a row for each, in the order of drawing.

    A state has every variable's bin, followed by every variable's next bin.
    """

    variable: Ints
    parents: Ints  # [step, n]: their positions in the state, padded with NO_PARENT
    strides: Ints  # [step, n]: how many rows of `cumulative` each parent's bin is worth
    first_row: Ints
    cumulative: Floats  # [row, bin]: the chance of a next bin below this one


@dataclass(frozen=True)
class EncounterModel:
    """The joint distribution of an encounter's variables at its start, and their transitions from second to second."""

    initial: Floats  # the chance of each combination of bins, with an axis for each variable
    transitions: Transitions
    ranges: Floats  # [RATE_1, RATE_2 or MISS, bin, lower or upper], in ft/s and ft
    resample_rates: tuple[float, float]  # the chance in each second that a rate is drawn again within its bin


def bin_ranges(*edges: Floats) -> Floats:
    """`EncounterModel.ranges`, from each variable's edges. A bin with 0 strictly inside it gives exactly 0."""
    ranges = np.zeros((len(edges), max(map(len, edges)) - 1, 2))
    for own, row in zip(edges, ranges, strict=True):
        has_no_zero = (own[:-1] >= 0) | (own[1:] <= 0)
        row[: len(own) - 1] = np.column_stack([own[:-1], own[1:]]) * has_no_zero[:, np.newaxis]
    return ranges


def transitions_of(steps: list[tuple[int, list[int], Floats]]) -> Transitions:
    """Pack each changing variable's number, its parents, and its chances[each parent's bin, ..., next bin]."""
    widest, most_parents = max(chances.shape[-1] for *_, chances in steps), max(len(step[1]) for step in steps)
    parents = np.full((len(steps), most_parents), NO_PARENT)
    strides, tables = np.zeros_like(parents), []
    for n, (_, own_parents, chances) in enumerate(steps):
        parents[n, : len(own_parents)] = own_parents
        strides[n, : len(own_parents)] = [math.prod(chances.shape[k + 1 : -1]) for k in range(len(own_parents))]
        rows = chances.reshape(-1, chances.shape[-1])
        table = np.ones((len(rows), widest + 1))
        table[:, 0], table[:, 1 : rows.shape[1]] = 0, (rows.cumsum(axis=1) / rows.sum(axis=1, keepdims=True))[:, :-1]
        tables.append(table)
    first_rows = np.cumsum([0, *map(len, tables[:-1])])
    return Transitions(np.array([step[0] for step in steps]), parents, strides, first_rows, np.concatenate(tables))


@inlined
def _within(ranges: Floats, variable: int, bin_number: int, uniform: float) -> float:
    lower, upper = ranges[variable, unsigned(bin_number), LOWER], ranges[variable, unsigned(bin_number), UPPER]
    return float(lower + (upper - lower) * uniform)


@inlined
def _draw_next_bins(transitions: Transitions, step: int, states: Ints, uniforms: Floats, rows: Ints) -> None:
    """Draw one variable's next bin in every encounter. `rows` is working space."""
    variable, cumulative = transitions.variable[step], transitions.cumulative
    rows[:] = transitions.first_row[step]
    for k in range(transitions.parents.shape[1]):
        if transitions.parents[step, k] != NO_PARENT:
            parent, stride = states[transitions.parents[step, k]], transitions.strides[step, k]
            for n in range(len(rows)):
                rows[n] += stride * parent[n]
    now, following = states[variable], states[variable + len(states) // 2]
    for n in range(len(rows)):
        row, drawn = unsigned(rows[n]), now[n]  # a bin seldom changes, so the search starts there
        while uniforms[n] < cumulative[row, unsigned(drawn)]:
            drawn -= 1
        while uniforms[n] >= cumulative[row, unsigned(drawn + 1)]:
            drawn += 1
        following[n] = drawn


@kernel
def _draw_heights(
    transitions: Transitions,
    ranges: Floats,
    resample_rates: tuple[float, float],
    states: Ints,
    uniforms: Floats,
    rates: Floats,
    rows: Ints,
    heights: Floats,
) -> None:
    """Fill heights[aircraft, second, encounter], from 0 at the start, given the first bins and rates.

    uniforms[second] has a row for each aircraft's rate, and then one for each step of the transitions.
    """
    variables = len(states) // 2
    heights[:, 0] = 0.0
    for second in range(heights.shape[1] - 1):
        if second:
            for step in range(len(transitions.variable)):
                _draw_next_bins(transitions, step, states, uniforms[second, 2 + step], rows)
        for aircraft in range(2):
            now, following, rate = states[aircraft], states[variables + aircraft], rates[aircraft]
            uniform, resample_rate = uniforms[second, aircraft], resample_rates[aircraft]
            for n in range(len(rate)):
                if second == 0 or following[n] != now[n]:
                    rate[n] = _within(ranges, aircraft, following[n], uniform[n])
                elif uniform[n] < resample_rate:  # below that bound it is still uniform
                    rate[n] = _within(ranges, aircraft, now[n], uniform[n] / resample_rate)
                heights[aircraft, second + 1, n] = heights[aircraft, second, n] + rate[n]
        for variable in transitions.variable:
            for n in range(states.shape[1]):
                states[variable, n] = states[variables + variable, n]


@kernel
def _assign_roles(heights: Floats, ownship: Ints, offset: int, altitudes: Floats) -> None:
    """Copy a group's encounters into `altitudes` from `offset` on, but for any that fall outside it."""
    for second in range(heights.shape[1]):
        for n in range(max(0, -offset), min(len(ownship), altitudes.shape[2] - offset)):
            altitudes[OWN, second, unsigned(offset + n)] = heights[unsigned(ownship[n]), second, unsigned(n)]
            altitudes[INTRUDER, second, unsigned(offset + n)] = heights[unsigned(1 - ownship[n]), second, unsigned(n)]


@dataclass(frozen=True)
class ModelSource(EncounterSource):
    """A seeded set of encounters from a model."""

    model: EncounterModel
    tau: float
    overlap: float

    def _draw_group(self, group: int, initial: Floats, uniforms: Floats, heights: Floats) -> Ints:
        """Fill `heights` for one group, and return which aircraft is each ownship. `initial` is cumulative."""
        model, rng = self.model, np.random.default_rng([self.seed or 0, group])
        combination, miss_uniform, role = rng.random((3, GROUP))
        bins = np.unravel_index(initial.searchsorted(combination * initial[-1], "right"), model.initial.shape)
        rng.random(out=uniforms)
        states, rates, rows = np.array(bins + bins), np.empty((2, GROUP)), np.empty(GROUP, np.int64)
        _draw_heights(model.transitions, model.ranges, model.resample_rates, states, uniforms, rates, rows, heights)
        lower, upper = model.ranges[MISS, bins[MISS]].T
        first, second = heights
        first += second[CLOSEST_APPROACH] - first[CLOSEST_APPROACH] + lower + (upper - lower) * miss_uniform
        # From a stream of its own, so that no aircraft starts on a step of the altitude reports.
        heights += np.random.default_rng([self.seed or 0, group, 1]).uniform(*_ALTITUDES, GROUP)
        return np.where(role < 0.5, 0, 1)

    def tracks(self, start: int, stop: int) -> Tracks:
        seconds, count, initial = self.seconds, stop - start, self.model.initial.cumsum()
        altitudes, heights = np.empty((2, seconds + 1, count)), np.empty((2, seconds + 1, GROUP))
        uniforms = np.empty((seconds, 2 + len(self.model.transitions.variable), GROUP))
        for first in range(start // GROUP * GROUP, stop, GROUP):
            ownship = self._draw_group(first // GROUP, initial, uniforms, heights)
            _assign_roles(heights, ownship, first - start, altitudes)
        return Tracks(
            altitudes, np.full(count, self.tau), np.full(count, self.overlap), np.ones(count), np.arange(start, stop)
        )
