"""Reading indexed tables, which store only the advisories that each state has, as if they were dense."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import READ_ERRORS, ArrayInfo, Sliceable
from auditor.table.metadata.packing import Packing
from auditor.types import Array, Ints

_STATES_AT_ONCE = 2**19


@dataclass(frozen=True)
class _List:
    """A one-dimensional view of an array, which may be stored as a row or a column."""

    array: Sliceable
    shape: tuple[int, ...]

    def between(self, start: int, stop: int) -> Array:
        box = tuple(slice(start, stop) if length == max(self.shape) else slice(None) for length in self.shape)
        return np.ravel(self.array[box])


@dataclass(frozen=True)
class _Dense:
    """An indexed table's stored numbers as a dense [state, advisory] array, with NaN where a state lacks one."""

    scores: _List
    index: _List
    actions: _List
    as_floats: Packing
    advisories: int
    dtype: str

    def places(self, starts: Ints) -> Ints:
        """Where each of these states' scores goes in their dense rows, flattened."""
        rows = np.repeat(np.arange(len(starts) - 1) * self.advisories, np.diff(starts))
        return rows + self.actions.between(starts[0], starts[-1]).astype(np.int64)

    def __getitem__(self, box: tuple[slice, ...], /) -> Array:
        states, advisories = box
        starts = self.index.between(states.start, states.stop + 1).astype(np.int64)
        stored = self.scores.between(starts[0], starts[-1])
        dense = np.full((len(starts) - 1, self.advisories), np.nan, self.dtype)
        dense.ravel()[self.places(starts)] = self.as_floats.unpack(stored, self.dtype)
        return dense[:, advisories]


@contextmanager
def _open(arrays: list[ArrayInfo], as_floats: Packing, advisories: int, dtype: str) -> Iterator[_Dense]:
    first, second, third = (info.open for info in arrays)
    assert first and second and third
    with first() as scores, second() as index, third() as actions:
        lists = [_List(array, info.shape) for array, info in zip((scores, index, actions), arrays, strict=True)]
        yield _Dense(lists[0], lists[1], lists[2], as_floats, advisories, dtype)


def _check_states(dense: _Dense, first: int, stop: int, names: list[str]) -> bool:
    """Check the index and the actions of some states, and return whether any has the first advisory."""
    starts = dense.index.between(first, stop + 1)
    if (
        bad := (starts != np.floor(starts))
        | (starts > max(dense.scores.shape))
        | np.r_[False, starts[1:] < starts[:-1]]
    ).any():
        raise InputError(
            f"the index '{names[1]}' must be whole numbers that never fall and stay within '{names[0]}', but number "
            f"{first + bad.argmax() + 1:,} is {starts[bad.argmax()]}. Check that the arrays are of one table."
        )
    starts = starts.astype(np.int64)
    if np.diff(starts).max() > dense.advisories:
        raise InputError(f"state {first + np.diff(starts).argmax():,} has more scores than there are `advisories`.")
    codes = dense.actions.between(starts[0], starts[-1])
    if (bad := ~((codes >= 0) & (codes < dense.advisories) & (codes == np.floor(codes)))).any():
        raise InputError(
            f"'{names[2]}' has the code {codes[bad.argmax()]:g}, but the {dense.advisories} advisories are 0 to "
            f"{dense.advisories - 1}. Subtract 1 if the codes count from 1, or else complete `advisories`."
        )
    taken, places = np.zeros((stop - first) * dense.advisories, bool), dense.places(starts)
    taken[places] = True
    if np.count_nonzero(taken) < len(places):
        state = first + np.bincount(places).argmax() // dense.advisories
        raise InputError(
            f"'{names[2]}' gives state {state:,} one advisory twice. Check that the arrays are of one table."
        )
    return bool((codes == 0).any())


def as_dense(
    arrays: list[ArrayInfo], packing: Packing, states: int, advisories: int, has_blank_parts: bool
) -> ArrayInfo:
    """Check an indexed table's scores, index and actions, and return them as one dense array."""
    names, (scores, index, actions) = [info.name for info in arrays], (math.prod(info.shape) for info in arrays)
    for info in arrays:
        if not info.is_numeric or not info.shape or math.prod(info.shape) != max(info.shape) or not min(info.shape):
            raise InputError(
                f"'{info.name}' must be a list of numbers in an indexed table, but has shape {info.shape}."
            )
    if index != states + 1:
        raise InputError(
            f"the index '{names[1]}' has {index:,} numbers, but the axes make {states:,} states, which need one more "
            "than that: where each starts, and then where the last ends. Check the axes and `order`."
        )
    if actions != scores:
        raise InputError(
            f"'{names[0]}' has {scores:,} scores but '{names[2]}' has {actions:,} codes. One is incomplete."
        )
    as_floats = Packing(sign_changes=packing.sign_changes)
    dtype = as_floats.exact_type(arrays[0].dtype)
    opener = partial(_open, [replace(info, numbers=None) for info in arrays], as_floats, advisories, dtype)
    try:
        with opener() as dense:
            first, last = dense.index.between(0, 1)[0], dense.index.between(states, states + 1)[0]
            if (first, last) != (0, scores):
                remedy = (
                    "Subtract 1, since it counts from 0." if (first, last) == (1, scores + 1) else "One is incomplete."
                )
                raise InputError(
                    f"the index '{names[1]}' runs from {first:.0f} to {last:.0f}, but '{names[0]}' from 0 to "
                    f"{scores}. {remedy}"
                )
            used = [
                _check_states(dense, start, min(start + _STATES_AT_ONCE, states), names)
                for start in range(0, states, _STATES_AT_ONCE)
            ]
    except InputError:
        raise
    except READ_ERRORS as error:
        raise InputError(f"its arrays cannot be read ({error}). One is damaged: copy or write it again.") from error
    if not (any(used) or has_blank_parts):
        raise InputError(
            f"no code in '{names[2]}' is 0. If they count from 1, subtract 1. If the first advisory really has no "
            "score anywhere, set has_blank_parts = true in [table]."
        )
    return ArrayInfo(names[0], (states, advisories), np.dtype(dtype).str, open=opener)
