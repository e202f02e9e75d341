"""Judging two versions of a table on one grid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from auditor.config import Config
from auditor.engine.audit import CellJob, clamping_warnings, planes_of
from auditor.engine.blocks import block_shape
from auditor.engine.grid import build_grid
from auditor.engine.judge import Judge
from auditor.engine.kernels import segments
from auditor.engine.kernels.segments import VERDICT_SLOTS, Segments, pair_up
from auditor.engine.kinds import COMPARE, Coding, compare_coding
from auditor.errors import InputError
from auditor.names import folded
from auditor.table.model import Table
from auditor.types import CONTINUOUS, UNITS, Floats, Json


class CompareJob(CellJob):
    kind = COMPARE

    def coding(self) -> Coding:
        return compare_coding(len(self.tables[0].advisories), len(self.tables[1].advisories))

    def planes(self, judges: Sequence[Judge], previous: str) -> Iterator[Segments]:
        new_codes = (len(self.tables[1].advisories) + 1) * VERDICT_SLOTS
        for old, new in zip(planes_of(judges[0], previous), planes_of(judges[1], previous), strict=True):
            both = segments.allocate(len(old.stop) + len(new.stop))
            count = pair_up(old, new, new_codes, both)
            yield Segments(both.stop[:count], both.code[:count])


def _aligned(new: Table, old: Table) -> Table:
    """The new table with the old one's spelling of the names, and of the knots, that they share."""
    axes = {}
    for name, axis in new.axes.items():
        theirs = old.axes[name].knots
        nearest = theirs[np.interp(axis.knots, theirs, np.arange(len(theirs))).round().astype(int)]
        knots = np.where(np.isclose(axis.knots, nearest, rtol=1e-12, atol=0), nearest, axis.knots)
        axes[name] = replace(axis, knots=knots) if (np.diff(knots) > 0).all() else axis
    spelling = {folded(label): label for label in old.previous}
    return replace(new, axes=axes, previous=tuple(spelling.get(folded(label), label) for label in new.previous))


def _shared_knots(name: str, old: Floats, new: Floats) -> Floats:
    union = np.union1d(old, new)
    shared: Floats = union[(union >= max(old[0], new[0])) & (union <= min(old[-1], new[-1]))]
    if not len(shared):
        raise InputError(
            f"The tables share no range of {name}: the old covers {old[0]:g} to {old[-1]:g} {UNITS[name]} and the new "
            f"{new[0]:g} to {new[-1]:g}. Check their units and signs, or audit each alone."
        )
    return shared


def _only_in(table: Table, other: Table) -> Json:
    found: Json = {
        "previous": [label for label in table.previous if label not in other.previous],
        "advisories": [name for name in table.advisory_names if name not in other.advisory_names],
    }
    for name, ours, theirs in zip(CONTINUOUS, table.knots, other.knots, strict=True):
        found[name] = [[float(a), float(b)] for a, b in ((ours[0], theirs[0]), (theirs[-1], ours[-1])) if a < b]
    return {key: value for key, value in found.items() if value}


def _in_words(role: str, only: Json, config: Config) -> Iterator[str]:
    if "advisories" in only:
        yield f"Only the {role} table has the advisories {', '.join(only['advisories'])}."
    if "previous" in only:
        yield f"Only the {role} table covers previous = {', '.join(only['previous'])}. That is not compared."
    for name in CONTINUOUS:
        if name in only:
            ranges = " and ".join(f"{first:g} to {last:g}" for first, last in only[name])
            ending = "" if getattr(config.grid, name) else " That is not compared."
            yield f"Only the {role} table covers {name} from {ranges} {UNITS[name]}.{ending}"


def compare_job(old: Table, new: Table, config: Config, *, stored: bool) -> CompareJob:
    new = _aligned(new, old)
    previous = [label for label in old.previous if label in new.previous]
    if not previous:
        raise InputError(
            f"The tables share no previous advisory: the old has {', '.join(old.previous)} and the new "
            f"{', '.join(new.previous)}. Give them matching names with `previous` in [table.old] or [table.new]."
        )
    knots = [_shared_knots(*axis) for axis in zip(CONTINUOUS, old.knots, new.knots, strict=True)]
    grid = build_grid(previous, knots, config)
    coverage = {"old": _only_in(old, new), "new": _only_in(new, old)}
    warnings = [line for role, only in coverage.items() for line in _in_words(role, only, config)]
    warnings += clamping_warnings(grid, old) + clamping_warnings(grid, new)
    shape = block_shape(grid, [old, new], stored=stored)
    return CompareJob((old, new), config, grid, shape, stored, tuple(warnings), {"only_in": coverage})
