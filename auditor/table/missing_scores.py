"""Refusing a number that seems to mean "no score" but is not declared, and a valid range that hides real scores."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo
from auditor.table.metadata.packing import VALID_RANGE_KEYS, Packing
from auditor.table.model import Table
from auditor.table.stored_array import slices
from auditor.types import Array

_PROBED_POINTS = 40  # along each of v_own and h
_OUTLIER = 1e4  # times the size of every other number


def _numbers(table: Table, box: Sequence[range]) -> Array:
    """The stored numbers in a box, with NaN for those that are already no score."""
    numbers = table.packing.masked(table.storage.read(box))
    numbers[np.isinf(numbers)] = np.nan
    return numbers


class _Extremes:
    """The least and the greatest stored number seen so far, for each previous and advisory."""

    def __init__(self, table: Table) -> None:
        self._kept = [table.dims.index(name) for name in (*table.categories, "advisory")]
        self._others = tuple(axis for axis in range(len(table.dims)) if axis not in self._kept)
        shape = [size if axis in self._kept else 1 for axis, size in enumerate(table.storage.shape)]
        self._least, self._greatest, self._scored = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, int)
        self._states, self._pairs = math.prod(map(len, table.knots)), (len(table.previous), len(table.advisories))

    def add(self, box: Sequence[range], numbers: Array) -> None:
        own = slices([side if axis in self._kept else range(1) for axis, side in enumerate(box)])
        for extremes, pick in ((self._least, np.fmin), (self._greatest, np.fmax)):
            extremes[own] = pick(extremes[own], pick.reduce(numbers, self._others, keepdims=True))
        self._scored[own] += (~np.isnan(numbers)).sum(self._others, keepdims=True)

    def any_constant(self) -> bool:
        return bool((self._least == self._greatest).any())

    def constant_after_one_previous(self) -> tuple[int, int, float] | None:
        """A previous and an advisory with one number at most states and no other, though it varies after another."""
        least, greatest, scored = (
            values.transpose(*self._kept, *self._others).reshape(self._pairs)
            for values in (self._least, self._greatest, self._scored)
        )
        found = np.argwhere((least == greatest) & (2 * scored > self._states) & (least < greatest).any(axis=0))
        return (int(found[0, 0]), int(found[0, 1]), float(least[tuple(found[0])])) if len(found) else None


def _probe(table: Table) -> list[range]:
    """A small box with every previous and advisory, at the middle tau and v_int."""
    lengths = dict.fromkeys(("v_own", "h"), _PROBED_POINTS) | dict.fromkeys(("tau", "v_int"), 1)
    sides = []
    for name, size in zip(table.dims, table.storage.shape, strict=True):
        length = min(size, lengths.get(name, size))
        sides.append(range((size - length) // 2, (size + length) // 2))
    return sides


def _constant_advisory(table: Table, probe: Sequence[range], probed: Array) -> tuple[float, str] | None:
    extremes, distinct = _Extremes(table), set[float]()
    extremes.add(probe, probed)
    for tile in table.storage.tiles():
        if not extremes.any_constant():  # as a rule the probe has shown this, and nothing more is read
            return None
        extremes.add(tile, numbers := _numbers(table, tile))
        if len(distinct) <= 2:
            distinct |= set(np.unique(numbers[~np.isnan(numbers)])[:3].tolist())
    if len(distinct) <= 2 or not (found := extremes.constant_after_one_previous()):  # a policy has two numbers
        return None
    previous, advisory, number = found
    return number, f"it is the only score of {table.advisory_names[advisory]} after {table.previous[previous]}"


def _repeated_outlier(probed: Array) -> tuple[float, str] | None:
    values, counts = np.unique(probed[~np.isnan(probed)], return_counts=True)
    if len(values) <= 2:
        return None
    *_, second, largest = np.abs(values).argsort()
    if counts[largest] == 1 or abs(values[largest]) / _OUTLIER < abs(values[second]):
        return None
    return float(values[largest]), "it is repeated, and far larger than the other scores"


def require_no_undeclared_mark(table: Table) -> None:
    """Refuse a table if one stored number looks like a mark for "no score", and the configuration does not say."""
    if table.declares_no_score:
        return
    probed = _numbers(table, probe := _probe(table))
    if not (found := _constant_advisory(table, probe, probed) or _repeated_outlier(probed)):
        return
    number, reason = found
    written = f"{number:.0f}" if number.is_integer() and abs(number) < 1e15 else repr(number)
    raise InputError(
        f'the stored number {written} may mean "no score": {reason}. If it does, set no_score = {written} in [table]. '
        "If it is a score, set no_score = []."
    )


def _hides_varied_numbers(table: Table) -> bool:
    (least, greatest), hidden = table.packing.valid, set[float]()
    unlimited = replace(table, packing=replace(table.packing, valid=Packing().valid))
    for tile in table.storage.tiles():
        numbers = _numbers(unlimited, tile)
        hidden |= set(np.unique(numbers[(numbers < least) | (numbers > greatest)])[:3].tolist())
        if len(hidden) > 2:
            return True
    return False


def require_clear_valid_range(table: Table, scores: ArrayInfo) -> None:
    """Refuse a valid range that may be in other units than the stored numbers. xarray leaves one so as it unpacks."""
    ends = [scores.attrs[key] for key in VALID_RANGE_KEYS if key in scores.attrs]
    if np.dtype(scores.dtype).kind == "f":
        doubt = ends and _hides_varied_numbers(table) and "turns varied numbers into no score"
    else:
        is_packed = "scale_factor" in scores.attrs or "add_offset" in scores.attrs
        in_floats = any(isinstance(end, np.ndarray) and end.dtype.kind == "f" for end in ends)
        doubt = is_packed and in_floats and "is in floats, although the stored numbers are packed integers"
    if doubt:
        least, greatest = table.packing.valid
        raise InputError(
            f"the valid_range (or valid_min and valid_max) of '{scores.name}' is {least:g} to {greatest:g}, which "
            f"{doubt}. If it is meant for the stored numbers, set valid_range = [{least!r}, {greatest!r}] in [table]. "
            "If it was left on them by packing or unpacking, set valid_range = []."
        )
