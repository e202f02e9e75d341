"""The grid of states at which a table is evaluated, built from the table's knots and `[grid]`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from auditor.config.keys import MAX_AXIS_POINTS, Config
from auditor.config.names import find
from auditor.errors import InputError
from auditor.regions.advisories import canonical_names
from auditor.types import CONTINUOUS, Floats

MAX_CELLS = 10**13

Points = tuple[Floats, Floats, Floats, Floats]


def as_points(axes: Sequence[Floats]) -> Points:
    tau, v_own, v_int, h = (np.array(axis, dtype=np.float64) for axis in axes)
    return tau, v_own, v_int, h


@dataclass(frozen=True)
class Grid:
    """Every combination of these previous advisories and these points along tau, v_own, v_int and h."""

    previous: tuple[str, ...]
    points: Points

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.previous), *map(len, self.points))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def within(self, block: Sequence[range]) -> Points:
        """The points of a block, which spans a range each of tau, v_own and v_int, and every h."""
        parts = (axis[side.start : side.stop] for axis, side in zip(self.points, block, strict=False))
        return as_points([*parts, self.points[3]])


def refined(knots: Floats, parts: int) -> Floats:
    """Cut each interval into equal parts. The knots themselves are kept exactly."""
    inside = knots[:-1, np.newaxis] + np.diff(knots)[:, np.newaxis] * np.arange(parts) / parts
    return np.append(inside.ravel(), knots[-1])


def centres(knots: Floats) -> Floats:
    """The middle of each box. An axis with one knot has one box."""
    return refined(knots, 2)[1::2] if len(knots) > 1 else knots


def _selected_previous(previous: Sequence[str], config: Config) -> Sequence[str]:
    wanted = canonical_names(config.grid.previous or (), config)
    return [
        previous[i] for i in sorted({i for name in wanted for i in find(name, previous, "grid.previous")})
    ] or previous


def grid_shape(previous: Sequence[str], knots: Sequence[Floats], config: Config) -> list[int]:
    """The shape that the grid would have, found without building it."""
    given = [set(getattr(config.grid, name) or ()) for name in CONTINUOUS]
    lengths = (len(g) or (len(k) - 1) * config.grid.refine + 1 for g, k in zip(given, knots, strict=True))
    return [len(_selected_previous(previous, config)), *lengths]


def build_grid(previous: Sequence[str], knots: Sequence[Floats], config: Config) -> Grid:
    shape = grid_shape(previous, knots, config)
    if math.prod(shape) > MAX_CELLS or max(shape) > MAX_AXIS_POINTS:
        raise InputError(
            f"The grid would have {math.prod(shape):.3g} cells ({' x '.join(f'{n:,}' for n in shape)}). The limit is "
            f"{MAX_CELLS:.0e} cells, with {MAX_AXIS_POINTS:,} points on an axis. Lower refine, or narrow [grid]."
        )
    axes = [  # adding 0.0 turns -0.0 into 0.0
        np.unique(getattr(config.grid, name) or refined(axis, config.grid.refine)) + 0.0
        for name, axis in zip(CONTINUOUS, knots, strict=True)
    ]
    return Grid(tuple(_selected_previous(previous, config)), as_points(axes))
