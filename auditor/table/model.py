"""The `Table` class, through which everything else reads a table's axes, advisories and scores."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from auditor.config.names import printable
from auditor.errors import InputError
from auditor.regions.advisories import Advisory, PreviousAdvisory
from auditor.table.fingerprint import Fingerprint
from auditor.table.metadata.axes import Axis
from auditor.table.metadata.packing import Packing
from auditor.table.stored_array import TILE_ELEMENTS, StoredArray, boxes
from auditor.types import BY_SCORE, CONTINUOUS, Array, Floats

# Two orders in which to read scores.
LINES = ("tau", "v_own", "advisory", "v_int", "h")
STATES = ("tau", "v_own", "v_int", "h", "advisory")


@dataclass(frozen=True)
class Table:
    """An opened score table. It holds paths, and neither handles nor scores, so it is cheap to send to a worker."""

    source: Fingerprint
    storage: StoredArray
    packing: Packing
    best: str
    dims: tuple[str, ...]  # the name of each axis of the storage
    categories: tuple[str, ...]  # `previous`, then the extra axes that are folded into it
    previous: tuple[str, ...]
    in_force: tuple[PreviousAdvisory | None, ...]  # for each previous advisory
    axes: dict[str, Axis]
    advisories: tuple[Advisory, ...]
    alternatives: tuple[int, ...]  # for each previous advisory, a bit for each advisory that may follow it
    warnings: tuple[str, ...]
    beyond_h: int = BY_SCORE  # the advisory that is chosen wherever h is outside the table's range
    above_tau: int = BY_SCORE  # and the one above its greatest tau, in a comparison with a table that goes further
    stored_previous: tuple[int, ...] = ()  # each label's place in the storage, if a comparison has repeated them
    is_linked: bool = False  # some of its scores are in a file that another one names
    declares_no_score: bool = False  # the configuration says which numbers, if any, mean no score

    @property
    def name(self) -> str:
        return printable(self.source.path.name)

    @property
    def advisory_names(self) -> tuple[str, ...]:
        return tuple(advisory.name for advisory in self.advisories)

    @property
    def knots(self) -> tuple[Floats, ...]:
        return tuple(self.axes[name].knots for name in CONTINUOUS)

    @property
    def line_size(self) -> int:
        """How many scores share one previous, tau and v_own."""
        return len(self.advisories) * len(self.knots[2]) * len(self.knots[3])

    @property
    def sign(self) -> int:
        """The factor that turns a score from `read`, where higher is better, back into what the file has."""
        return 1 if self.best == "max" else -1

    @property
    def exact_type(self) -> str:
        return self.packing.exact_type(self.storage.dtype)

    @property
    def tie_width(self) -> float:
        """The relative difference within which two scores are tied: two units in the last place of their type."""
        return 2 * float(np.finfo(self.exact_type).eps)

    def may_follow(self, previous: int) -> list[bool]:
        """For each advisory, whether it is an alternative after this previous."""
        return [bool(self.alternatives[previous] >> a & 1) for a in range(len(self.advisories))]

    @contextmanager
    def held_open(self) -> Iterator["Table"]:
        """Yield a copy, for one thread, that does not open its file again for each read."""
        with self.storage.held_open() as storage:
            yield replace(self, storage=storage)

    def scores_of(self, stored: Array, dtype: str = "f8", out: Array | None = None) -> Array:
        """Convert stored numbers to scores, in which higher is better and NaN means none."""
        scores = self.packing.unpack(stored, dtype, out)
        if self.best == "min":
            np.negative(scores, out=scores)
        if (infinite := np.isinf(scores)).any():
            if (scores[infinite] > 0).any():
                raise InputError(
                    f'{self.source.path}: some scores are infinitely good under best = "{self.best}", and cannot be '
                    "interpolated. If they mean 'no score', then `best` is the wrong way round; otherwise make "
                    "them finite."
                )
            scores[infinite] = np.nan
        return scores

    def read(
        self,
        previous: int,
        tau: range,
        v_own: range,
        v_int: range,
        dtype: str = "f8",
        order: Sequence[str] = LINES,
        out: Array | None = None,
    ) -> Array:
        """Read the scores at these knots and every h, with their axes in `order`."""
        sizes = dict(zip(self.dims, self.storage.shape, strict=True))
        place = self.stored_previous[previous] if self.stored_previous else previous
        category = np.unravel_index(place, [sizes[name] for name in self.categories])
        wanted = {name: np.array([index]) for name, index in zip(self.categories, category, strict=True)}
        wanted["advisory"] = np.arange(sizes["advisory"])
        for name, side in zip(CONTINUOUS, (tau, v_own, v_int, range(sizes["h"])), strict=True):
            wanted[name] = self.axes[name].stored_at[side.start : side.stop]
        stored = self.storage.read([range(wanted[name].min(), wanted[name].max() + 1) for name in self.dims])
        for axis, name in enumerate(self.dims):
            if (np.diff(wanted[name]) != 1).any():
                stored = stored.take(wanted[name] - wanted[name].min(), axis)
        ordered = stored.transpose([self.dims.index(name) for name in (*self.categories, *order)])
        return self.scores_of(ordered[(0,) * len(self.categories)], dtype, out)

    @property
    def piece_shape(self) -> tuple[int, int, int]:
        """The extent in previous, tau and v_own of a piece that fits in memory."""
        return 1, 1, min(len(self.knots[1]), max(1, TILE_ELEMENTS // self.line_size))

    def pieces(self) -> Iterator[tuple[range, ...]]:
        return boxes((len(self.previous), len(self.knots[0]), len(self.knots[1])), self.piece_shape)

    def labelled_piece(self, piece: tuple[range, ...]) -> Floats:
        """Read one of `pieces` in the labelled layout's order of axes, with the file's own sign."""
        scores = self.read(piece[0][0], piece[1], piece[2], range(len(self.knots[2])), order=STATES)
        return self.sign * scores[np.newaxis]
