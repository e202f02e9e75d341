"""Reading MIT Lincoln Laboratory's correlated encounter model, a dynamic Bayesian network in a text file.

Only the vertical motion of encounters that pass within the first bin of `hmd` is wanted. So the network is reduced to
the exact distribution of the few variables that decide it, and no encounter has to be drawn and rejected.
"""

import graphlib
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from auditor.errors import InputError
from auditor.simulation.sources.model import EncounterModel, bin_ranges, transitions_of
from auditor.types import Floats

_RATES, _MISS, _HORIZONTAL_MISS = (r"\dot h_1", r"\dot h_2"), "vmd", "hmd"
_NOW, _NEXT = "(t)", "(t+1)"
_MOST_VARIABLES = 48  # NumPy's einsum has 52 letters
_MOST_COMBINATIONS, _MOST_KEPT_COMBINATIONS = 10**9, 10**7
_COPY_AGAIN = "The file is cut short or has been changed: get it again."

Sections = dict[str, list[str]]  # the lines under each heading


@dataclass(frozen=True)
class _Network:
    """One of the file's two networks: the initial one, or that of the transitions."""

    names: list[str]
    sizes: list[int]
    parents: list[list[int]]
    chances: dict[int, Floats]  # [each parent's bin, ..., its own bin], for the variables that have counts

    def index(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"the model has no variable '{name}'. {_COPY_AGAIN}")
        return self.names.index(name)

    def in_drawing_order(self, wanted: list[int]) -> list[int]:
        """These variables and all their ancestors, each after its parents."""
        graph: dict[int, list[int]] = {}
        while new := [variable for variable in wanted if variable not in graph]:
            graph |= {variable: self.parents[variable] for variable in new}
            wanted = [parent for variable in new for parent in self.parents[variable]]
        try:
            return list(graphlib.TopologicalSorter(graph).static_order())
        except graphlib.CycleError:
            raise InputError(f"the model's graph has a cycle. {_COPY_AGAIN}") from None


def _sections(text: str) -> Sections:
    sections: Sections = {}
    lines: list[str] = []
    for line in filter(None, map(str.strip, text.split("\n"))):
        if line.startswith("#"):
            lines = sections.setdefault(line[1:].strip(), [])
        else:
            lines.append(line)
    return sections


def _lines(sections: Sections, name: str) -> list[str]:
    if not sections.get(name):
        raise InputError(f"the model has no section '# {name}', or it is empty. {_COPY_AGAIN}")
    return sections[name]


def _numbers(lines: list[str], section: str, count: int | None = None, least: float = 0.0) -> Floats:
    try:
        numbers = np.array(" ".join(lines).split(), np.float64)
    except ValueError as error:
        raise InputError(f"the model's section '{section}' has something other than numbers ({error}).") from None
    if count is not None and len(numbers) != count:
        raise InputError(f"the model's section '{section}' has {len(numbers):,} numbers, not {count:,}. {_COPY_AGAIN}")
    if not ((numbers >= least) & (np.abs(numbers) < 1e15)).all():
        raise InputError(f"the model's section '{section}' has a number out of range. {_COPY_AGAIN}")
    return numbers


def _names(sections: Sections, kind: str) -> list[str]:
    labels = ",".join(_lines(sections, f"labels_{kind}")).split(",")
    return [name for label in labels if (name := " ".join(label.strip('" \t').split()))]


def _network(sections: Sections, kind: str) -> _Network:
    def numbers(prefix: str, count: int, least: float = 0.0) -> Floats:
        return _numbers(_lines(sections, f"{prefix}_{kind}"), f"{prefix}_{kind}", count, least)

    names = _names(sections, kind)
    if len(set(names)) < len(names) or len(names) > _MOST_VARIABLES:
        raise InputError(f"the model's 'labels_{kind}' must be at most {_MOST_VARIABLES} different names.")
    graph = numbers("G", len(names) ** 2).reshape(len(names), len(names))
    sizes = [int(size) for size in numbers("r", len(names), least=1)]
    parents = [np.flatnonzero(column).tolist() for column in graph.T]
    # In a block of counts the variable's own bin varies fastest, and then its parents' by ascending index.
    shapes = {
        variable: [sizes[one] for one in (*parents[variable], variable)]
        for variable, name in enumerate(names)
        if kind == "initial" or name.endswith(_NEXT)
    }
    ends = np.cumsum([0, *(min(math.prod(shape), 10**15) for shape in shapes.values())]).tolist()
    counts, chances = numbers("N", ends[-1]) + 1, {}
    for (variable, (*parent_sizes, size)), start, stop in zip(shapes.items(), ends, ends[1:], strict=False):
        block = np.moveaxis(counts[start:stop].reshape((size, *parent_sizes), order="F"), 0, -1)
        chances[variable] = block / block.sum(axis=-1, keepdims=True)
    return _Network(names, sizes, parents, chances)


def _edges(sections: Sections, initial: _Network, name: str) -> Floats:
    lines, variable = _lines(sections, "boundaries"), initial.index(name)
    if len(lines) != len(initial.names):
        raise InputError(f"the model's 'boundaries' has {len(lines)} lines, not {len(initial.names)}. {_COPY_AGAIN}")
    edges = _numbers([lines[variable]], f"boundaries, for {name}", initial.sizes[variable] + 1, -math.inf)
    if (np.diff(edges) <= 0).any():
        raise InputError(f"the model's boundaries for {name} do not ascend. {_COPY_AGAIN}")
    return edges


def _start_of_conflicts(initial: _Network, kept: list[int]) -> Floats:
    """The joint distribution of the kept variables, given that `hmd` is in its first bin."""
    horizontal_miss = initial.index(_HORIZONTAL_MISS)
    needed = initial.in_drawing_order([*kept, horizontal_miss])
    for variables, limit in (needed, _MOST_COMBINATIONS), (kept, _MOST_KEPT_COMBINATIONS):
        if (combinations := math.prod(initial.sizes[variable] for variable in variables)) > limit:
            raise InputError(f"the model has {combinations:,} combinations of bins, over the limit of {limit:,}.")
    factors: list[Any] = [np.eye(1, initial.sizes[horizontal_miss])[0], [horizontal_miss]]
    for variable in needed:
        factors += [initial.chances[variable], [*initial.parents[variable], variable]]
    joint: Floats = np.ascontiguousarray(np.einsum(*factors, kept, optimize="greedy"))
    joint /= joint.sum()
    return joint


def is_model_text(text: str) -> bool:
    return bool(re.search(r"(?m)^\s*#\s*(labels|G|r|N)_(initial|transition)", text))


def parse_model(text: str) -> EncounterModel:
    sections = _sections(text)
    if absent := [name for name in (_MISS, _HORIZONTAL_MISS, *_RATES) if name not in _names(sections, "initial")]:
        raise InputError(
            f"the model has no variable '{absent[0]}'. It must be a correlated model, with two aircraft. The terminal "
            "and the uncorrelated models are not supported: draw tracks from those with Lincoln Laboratory's tools."
        )
    initial, transition = _network(sections, "initial"), _network(sections, "transition")
    rates, miss = [initial.index(name) for name in _RATES], initial.index(_MISS)

    def variable_of(node: int) -> int:
        """The initial network's variable that a node of the transition network is, now or a second later."""
        variable = initial.index(transition.names[node].removesuffix(_NOW).removesuffix(_NEXT))
        if initial.sizes[variable] != transition.sizes[node]:
            raise InputError(f"the model's two networks disagree on the bins of {initial.names[variable]}.")
        return variable

    # The rates change, and so does any variable with a next value on which a changing one depends.
    next_nodes = {variable_of(node): node for node in transition.chances}
    changing: list[int] = []
    found = [transition.index(name + _NEXT) for name in _RATES]
    while set(found) != set(changing):
        changing = [node for node in transition.in_drawing_order(found) if node in transition.chances]
        inputs = [variable_of(parent) for node in changing for parent in transition.parents[node]]
        found = [*changing, *(next_nodes[variable] for variable in inputs if variable in next_nodes)]
    kept = list(dict.fromkeys([*rates, miss, *inputs, *map(variable_of, changing)]))

    def position(node: int) -> int:
        return kept.index(variable_of(node)) + (len(kept) if node in transition.chances else 0)

    steps = [
        (kept.index(variable_of(node)), list(map(position, transition.parents[node])), transition.chances[node])
        for node in changing
    ]
    edges = [*(_edges(sections, initial, name) / 60 for name in _RATES), _edges(sections, initial, _MISS)]
    resample_rates = _numbers(_lines(sections, "resample_rates"), "resample_rates", len(initial.names))
    if (resample_rates > 1).any():
        raise InputError(f"the model's 'resample_rates' are chances, but one is over 1. {_COPY_AGAIN}")
    first, second = resample_rates[rates].tolist()
    return EncounterModel(
        _start_of_conflicts(initial, kept), transitions_of(steps), bin_ranges(*edges), (first, second)
    )
