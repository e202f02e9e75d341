"""Finding the states and advisories that two versions of a table share, and those that only one of them covers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.config.keys import Config
from auditor.config.loading import load_config
from auditor.config.names import name_key, unqualified
from auditor.errors import InputError
from auditor.regions.advisories import canonical_names
from auditor.runs.summary import HardFailure, RunInputs
from auditor.table.model import Table
from auditor.types import CONTINUOUS, UNITS, Floats, Json


def aligned(new: Table, old: Table) -> Table:
    """Give the new table the old one's spelling of the names, and of the knots, that they share."""
    axes = {}
    for name, axis in new.axes.items():
        theirs = old.axes[name].knots
        nearest = theirs[np.interp(axis.knots, theirs, np.arange(len(theirs))).round().astype(int)]
        knots = np.where(np.isclose(axis.knots, nearest, rtol=1e-12, atol=0), nearest, axis.knots)
        axes[name] = replace(axis, knots=knots) if (np.diff(knots) > 0).all() else axis
    spelling = {name_key(label): label for label in old.previous}
    return replace(new, axes=axes, previous=tuple(spelling.get(name_key(label), label) for label in new.previous))


def shared_knots(name: str, old: Floats, new: Floats) -> Floats:
    union = np.union1d(old, new)
    shared: Floats = union[(union >= max(old[0], new[0])) & (union <= min(old[-1], new[-1]))]
    if not len(shared):
        raise InputError(
            f"The tables share no range of {name}: the old covers {old[0]:g} to {old[-1]:g} {UNITS[name]} and the new "
            f"{new[0]:g} to {new[-1]:g}. Check their units and signs, or audit each alone."
        )
    return shared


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
        if name in only:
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
