"""The results of one batch of encounters as named arrays, each with the way in which those of all batches merge."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Self

import numpy as np

from auditor.analyses.encounter_sets.drawing import best_rows
from auditor.runs.checkpoints import Checkpoint
from auditor.simulation.traffic import deeper
from auditor.types import Array


class Merge(StrEnum):
    APPEND = auto()  # a column of encounters.zarr, which is written out and never held whole
    ADD = auto()
    UNITE = auto()
    KEEP_DEEPEST = auto()
    KEEP_BEST_EXAMPLES = auto()


_MERGERS: dict[Merge, Callable[[Array, Array], Array]] = {
    Merge.ADD: np.add,
    Merge.UNITE: np.union1d,
    Merge.KEEP_DEEPEST: deeper,
    Merge.KEEP_BEST_EXAMPLES: lambda earlier, later: best_rows(np.concatenate([earlier, later])),
}
_MERGES = "merges"  # in a checkpoint, each array's name and its way to merge


@dataclass
class BatchResults:
    """Those of one batch, or of several that have been merged. Names are grouped as paths are: `old/weight`."""

    arrays: dict[str, Array] = field(default_factory=dict)
    merges: dict[str, Merge] = field(default_factory=dict)

    def put(self, merge: Merge, arrays: Mapping[str, Array], group: str = "") -> None:
        for name, values in arrays.items():
            path = f"{group}/{name}" if group else name
            self.arrays[path], self.merges[path] = values, merge

    def group(self, name: str) -> dict[str, Array]:
        paths = ((path.rpartition("/"), values) for path, values in self.arrays.items())
        return {own: values for (group, _, own), values in paths if group == name}

    @property
    def columns(self) -> dict[str, Array]:
        return {name: values for name, values in self.arrays.items() if self.merges[name] is Merge.APPEND}

    def merge(self, later: "BatchResults") -> None:
        """Take in all of a later batch's results but its columns."""
        for name, merge in later.merges.items():
            if merge is not Merge.APPEND:
                values = later.arrays[name]
                self.put(merge, {name: _MERGERS[merge](self.arrays[name], values) if name in self.arrays else values})

    def as_checkpoint(self) -> Checkpoint:
        return self.arrays | {_MERGES: np.array(list(self.merges.items()), str)}

    @classmethod
    def from_checkpoint(cls, checkpoint: Checkpoint) -> Self:
        merges = {name: Merge(merge) for name, merge in checkpoint[_MERGES].tolist()}
        return cls({name: checkpoint[name] for name in merges}, merges)
