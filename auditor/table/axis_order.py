"""Matching a table's axes to the dimensions of its stored array, one of which may hold several axes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo
from auditor.table.metadata.reader import STANDARD_AXES
from auditor.table.stored_array import StoredArray


class ShapeMismatch(InputError):
    """The lengths of a table's axes do not fit the shape of its array."""


Groups = list[list[str]]  # the axes in each of an array's dimensions, slowest first


class Arrangement(NamedTuple):
    """A stored array with the name of each of its axes."""

    storage: StoredArray
    dims: tuple[str, ...]


@dataclass(frozen=True)
class AxisMatcher:
    """Fits axes of known lengths to the array of scores."""

    path: Path
    scores: ArrayInfo
    sizes: Mapping[str, int]
    advice_without_advisory: str

    def _grouped(self, order: Sequence[str], shape: Sequence[int]) -> Groups | None:
        """Share the axes out among dimensions of these lengths, in order, if they fit."""
        groups: Groups = []
        remaining, is_one_each = list(order), len(order) == len(shape)
        for size in shape:
            groups.append([remaining.pop(0)] if is_one_each else [])
            while remaining and not is_one_each and self._length(groups[-1]) < size:
                groups[-1].append(remaining.pop(0))
        groups[-1] += remaining
        return groups if list(map(self._length, groups)) == list(shape) else None

    def _length(self, axes: Iterable[str]) -> int:
        return math.prod(self.sizes[name] for name in axes)

    def _arranged(self, groups: Groups) -> Arrangement:
        scores, ordered = self.scores, [name for group in groups for name in group]
        unstored = [name for name in STANDARD_AXES if name not in ordered]
        dims = (*ordered, *unstored)
        numbered = tuple(tuple(map(dims.index, group)) for group in (*groups[:-1], groups[-1] + unstored))
        shape = tuple(self.sizes[name] for name in dims)
        assert scores.open
        storage = StoredArray(self.path, scores.name, scores.open, shape, numbered, scores.dtype, scores.chunks)
        return Arrangement(storage, dims)

    def as_stored(self, order: Sequence[str]) -> Arrangement | None:
        """The arrangement in which `order` lists the axes from the slowest in the file to the fastest."""
        groups = self._grouped(order, self.scores.shape)
        return self._arranged(groups) if groups else None

    def as_shown(self, order: Sequence[str]) -> Arrangement | None:
        """The arrangement in which `order` follows the shape that NumPy or h5py shows."""
        if not self.scores.is_transposed:
            return self.as_stored(order)
        groups = self._grouped(order, self.scores.shape[::-1])
        return self._arranged(groups[::-1]) if groups else None

    def best(self, order: Sequence[str]) -> Arrangement:
        """The arrangement for `order`. An array in Fortran order that does not fit as shown is tried as stored."""
        for name in STANDARD_AXES:
            if name not in order and (size := self.sizes[name]) != 1:
                if name == "advisory":
                    advice = self.advice_without_advisory
                    raise InputError(f"axis advisory is not in `order`, but {size} are given. Add it. {advice}")
                raise InputError(f"axis {name} is not in `order`, so it has one value, but {size} are given. Add it.")
        if found := self.as_shown(order) or self.as_stored(order):
            return found
        name, advisories = self.scores.name, self.sizes["advisory"]
        if advisories > 1 and math.prod(self.scores.shape) * advisories == self._length(order):
            raise ShapeMismatch(
                f"dataset '{name}' has one number for each state, not one for each advisory. "
                + self.advice_without_advisory
            )
        described = ", ".join(f"{axis} {self.sizes[axis]}" for axis in order)
        raise ShapeMismatch(
            f"dataset '{name}' has shape {self.scores.shown_shape}, which does not fit its axes ({described}). Check "
            "the axes, and that `order` in [table] lists the axes slowest first: Julia and MATLAB show them reversed."
        )
