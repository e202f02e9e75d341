"""Fitting a table's axes to the shape of its array."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo
from auditor.table.meaning.hints import POLICY
from auditor.table.meaning.interpretation import STANDARD_AXES
from auditor.table.stored_array import StoredArray


class Misfit(InputError):
    """The axes do not fit the array."""


def _grouped(sizes: Mapping[str, int], stored: int, scores: ArrayInfo) -> tuple[tuple[int, ...], ...]:
    """Share the axes out among the dataset's dimensions. Those after the first `stored` must have one knot."""
    names, lengths = list(sizes), list(sizes.values())
    for name in names[stored:]:
        if name == "advisory" and sizes[name] != 1:
            raise InputError(f"axis advisory is not in `order`, but {sizes[name]} are given. Add it. {POLICY}")
        if sizes[name] != 1:
            raise InputError(f"axis {name} is not in `order`, so it has one knot, but {sizes[name]} are given. Add it.")
    groups: list[list[int]] = []
    waiting = list(range(len(lengths)))
    for size in scores.shape:
        groups.append([waiting.pop(0)] if stored == len(scores.shape) else [])
        while waiting and stored != len(scores.shape) and math.prod(lengths[axis] for axis in groups[-1]) < size:
            groups[-1].append(waiting.pop(0))
    groups[-1] += waiting
    if tuple(math.prod(lengths[axis] for axis in group) for group in groups) != scores.shape:
        described = ", ".join(f"{name} {sizes[name]}" for name in names[:stored])
        if sizes["advisory"] > 1 and math.prod(scores.shape) * sizes["advisory"] == math.prod(lengths):
            raise Misfit(f"dataset '{scores.name}' has one number for each state, not one for each advisory. {POLICY}")
        raise Misfit(
            f"dataset '{scores.name}' has shape {scores.shape}, which does not fit its axes ({described}). Check the "
            "knots, and that `order` in [table] lists the axes slowest first: Julia and MATLAB show them reversed."
        )
    return tuple(map(tuple, groups))


def arrangements(
    path: Path, scores: ArrayInfo, sizes: Mapping[str, int], stored: list[str], may_be_reversed: bool
) -> Iterator[tuple[StoredArray, tuple[str, ...]]]:
    """The array with the name of each axis: in the order given and then, if it may be and fits, the other way."""
    assert scores.open
    orders, refusals = [stored, stored[::-1]][: 1 + may_be_reversed], []
    for order in orders:
        arranged = {name: sizes[name] for name in (*order, *STANDARD_AXES)}
        try:
            groups = _grouped(arranged, len(order), scores)
        except Misfit as refusal:
            refusals.append(refusal)
            if len(refusals) == len(orders) or (order is stored and not scores.is_transposed):
                raise refusals[0] from None
            continue
        shape = tuple(arranged.values())
        yield StoredArray(path, scores.name, scores.open, shape, groups, scores.dtype, scores.chunks), tuple(arranged)
