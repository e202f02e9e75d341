"""Finding the states and advisories that two versions of a table share, and those that only one of them covers."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from auditor.config.keys import Config
from auditor.config.loading import load_config
from auditor.config.names import name_key, qualified, qualifiers, unqualified
from auditor.errors import InputError
from auditor.regions.advisories import canonical_names, is_responding
from auditor.runs.summary import HardFailure, RunInputs
from auditor.table.model import Table
from auditor.types import BY_SCORE, CONTINUOUS, TAU, UNITS, Floats, Json


def _aligned(new: Table, old: Table) -> Table:
    """Give the new table the old one's spelling of the names, and of the knots, that they share."""
    axes = {}
    for name, axis in new.axes.items():
        theirs = old.axes[name].knots
        nearest = theirs[np.interp(axis.knots, theirs, np.arange(len(theirs))).round().astype(int)]
        knots = np.where(np.isclose(axis.knots, nearest, rtol=1e-12, atol=0), nearest, axis.knots)
        axes[name] = replace(axis, knots=knots) if (np.diff(knots) > 0).all() else axis
    spelling = {name_key(label): label for label in old.previous}
    return replace(new, axes=axes, previous=tuple(spelling.get(name_key(label), label) for label in new.previous))


def with_extra_axes(table: Table, other_labels: Sequence[str]) -> Table:
    """Repeat each of a table's labels for every value of the extra axes that only the other labels have."""
    own, theirs = list(qualifiers(table.previous[0])), list(qualifiers(other_labels[0]))
    if not set(own) < set(theirs):
        return table
    values = dict.fromkeys(
        tuple(item for item in qualifiers(one).items() if item[0] not in own) for one in other_labels
    )
    places = {}
    for (place, label), extra in itertools.product(enumerate(table.previous), values):
        both = qualifiers(label) | dict(extra)
        places[qualified(unqualified(label), ((axis, both[axis]) for axis in theirs))] = place
    return replace(
        table,
        previous=tuple(places),
        stored_previous=tuple(places.values()),
        in_force=tuple(
            (before := table.in_force[place]) and replace(before, taken_up=is_responding(label))
            for label, place in places.items()
        ),
        alternatives=tuple(table.alternatives[place] for place in places.values()),
    )


def silent_above_its_tau(old: Table, new_greatest_tau: float) -> Table:
    """Where the new table goes to a greater tau, take the old one as it is flown there."""
    coc = next((n for n, advisory in enumerate(old.advisories) if advisory.is_coc), BY_SCORE)
    return replace(old, above_tau=coc) if new_greatest_tau > old.knots[TAU][-1] else old


def as_compared(old: Table, new: Table) -> tuple[Table, Table]:
    """Both tables, with the labels, the knots and the reach with which they are compared."""
    old, new = with_extra_axes(old, new.previous), with_extra_axes(new, old.previous)
    new = _aligned(new, old)
    return silent_above_its_tau(old, new.knots[TAU][-1]), new


def compared_knots(name: str, old: Floats, new: Floats) -> Floats:
    """Both tables' knots, over all of the new one's range."""
    if max(old[0], new[0]) > min(old[-1], new[-1]):
        raise InputError(
            f"The tables share no range of {name}: the old covers {old[0]:g} to {old[-1]:g} {UNITS[name]} and the new "
            f"{new[0]:g} to {new[-1]:g}. Check their units and signs, or audit each alone."
        )
    return np.union1d(old[(old >= new[0]) & (old <= new[-1])], new)


def only_in(table: Table, other: Table) -> Json:
    found: Json = {
        "previous": [label for label in table.previous if label not in other.previous],
        "advisories": [name for name in table.advisory_names if name not in other.advisory_names],
    }
    for name, ours, theirs in zip(CONTINUOUS, table.knots, other.knots, strict=True):
        found[name] = [[float(a), float(b)] for a, b in ((ours[0], theirs[0]), (theirs[-1], ours[-1])) if a < b]
    return {key: value for key, value in found.items() if value}


def in_words(role: str, only: Json, config: Config) -> Iterator[str]:
    if "advisories" in only:
        yield f"Only the {role} table has the advisories {', '.join(only['advisories'])}."
    if "previous" in only:
        yield f"Only the {role} table covers previous = {', '.join(only['previous'])}. That is not compared."
    for name in CONTINUOUS:
        if name in only and role == "old":  # all of the new table's range is compared
            ranges = " and ".join(f"{first:g} to {last:g}" for first, last in only[name])
            ending = "" if getattr(config.grid, name) else " That is not compared."
            yield f"Only the {role} table covers {name} from {ranges} {UNITS[name]}.{ending}"


def lost_coverage(summary: RunInputs) -> list[HardFailure]:
    """A failure for what only the old table covers, unless [grid] leaves it out."""
    config, only = load_config(summary["config"]), summary["only_in"]["old"]
    wanted = {name_key(name) for name in canonical_names(config.grid.previous or (), config)}
    labels = [label for label in only.get("previous", []) if not wanted or name_key(unqualified(label)) in wanted]
    lost = [f"previous = {', '.join(labels)}"] if labels else []
    for name in CONTINUOUS:
        points, kept = getattr(config.grid, name), summary["new"]["knots"][name]
        for first, last in only.get(name, []):
            if not points or (min(points) < last if last <= kept[0] else max(points) > first):
                lost.append(f"{name} from {first:g} to {last:g} {UNITS[name]}")
    return [{"kind": "lost_coverage", "subject": " and ".join(lost)}] if lost else []
