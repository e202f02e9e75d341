"""Reading and evaluating fully connected ReLU networks in the .nnet text format."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from auditor.errors import InputError
from auditor.text_files import decode, require_no_lfs_pointer
from auditor.types import Array, Floats

MAX_NETWORK_BYTES = 200_000_000
_ACTIVATIONS_AT_ONCE = 2**18  # few enough to stay in the processor's cache


@dataclass(frozen=True)
class Network:
    """One network: the bounds and normalisation of its inputs, and its layers' weights and biases."""

    lowest: Floats
    highest: Floats
    means: Floats  # of each input, then of the outputs
    ranges: Floats
    layers: list[tuple[Array, Array]]

    @property
    def inputs(self) -> int:
        return len(self.lowest)

    @property
    def outputs(self) -> int:
        return len(self.layers[-1][1])

    def evaluate(self, rows: Floats) -> Array:
        """Clip, normalise, evaluate in float32 and rescale."""
        results = np.empty((len(rows), self.outputs), np.float32)
        batch = max(1, _ACTIVATIONS_AT_ONCE // max(len(bias) for _, bias in self.layers))
        with np.errstate(all="ignore"):
            normalised = (np.clip(rows, self.lowest, self.highest) - self.means[:-1]) / self.ranges[:-1]
            for start in range(0, len(rows), batch):
                values = normalised[start : start + batch].astype(np.float32)
                for depth, (weights, bias) in enumerate(self.layers):
                    values = (np.maximum(values, 0, out=values) if depth else values) @ weights
                    values += bias
                results[start : start + batch] = values * np.float32(self.ranges[-1]) + np.float32(self.means[-1])
        return results


class _Rows:
    """A reader of the comma-separated rows of a .nnet file, whose errors name the line."""

    def __init__(self, text: str) -> None:
        numbered = enumerate((line.strip() for line in text.split("\n")), start=1)
        self.lines: Iterator[tuple[int, str]] = ((n, s) for n, s in numbered if s and not s.startswith("//"))

    def take(self, what: str, *lengths: int) -> Floats:
        number, line = next(self.lines, (0, ""))
        if not number:
            raise InputError(f"the file is truncated: it ends before {what}.")
        try:
            row = np.array([float(field) for field in line.rstrip(", ").split(",")])
        except ValueError:
            row = np.array([np.nan])
        if np.isnan(row).any() or (lengths and len(row) not in lengths):
            count = f"{lengths[0]} " if lengths else ""
            raise InputError(f"line {number} should hold {what}, as {count}comma-separated numbers.")
        return row

    def take_counts(self, what: str, *lengths: int) -> list[int]:
        row = self.take(what, *lengths)
        if not ((row >= 1) & (row <= 1e6)).all() or (row % 1).any():
            raise InputError(f"{what} must be whole numbers from 1 to 1,000,000.")
        return [int(count) for count in row]


def _parse(text: str) -> Network:
    rows = _Rows(text)
    depth, inputs, outputs, _ = rows.take_counts("the header's counts", 4)
    widths = rows.take_counts("the layers' sizes", depth + 1)
    if (widths[0], widths[-1]) != (inputs, outputs):
        raise InputError("the header and the layers' sizes disagree on the number of inputs or outputs.")
    rows.take("the unused flag")
    lowest, highest = (rows.take(f"the inputs' {end} values", inputs) for end in ("least", "greatest"))
    means, ranges = (rows.take(f"the {what}", inputs + 1) for what in ("means", "ranges"))
    if (lowest > highest).any() or not np.isfinite([means, ranges]).all() or not ranges.all():
        raise InputError("its inputs' bounds are reversed, or its normalisation is zero or infinite.")
    layers = []
    for before, width in itertools.pairwise(widths):
        weights = np.array([rows.take("a row of weights", before) for _ in range(width)])
        bias = np.concatenate([rows.take("a bias", 1) for _ in range(width)])
        with np.errstate(over="ignore"):
            layers.append((np.ascontiguousarray(weights.T, dtype=np.float32), bias.astype(np.float32)))
    if extra := next(rows.lines, None):
        raise InputError(f"line {extra[0]} comes after the last layer that the header declares.")
    return Network(lowest, highest, means, ranges, layers)


def read_network(path: Path) -> Network:
    remedy = ""
    try:
        require_no_lfs_pointer(path)
        remedy = " Export the network again."
        if path.stat().st_size > MAX_NETWORK_BYTES:
            raise InputError(f"the file is over the limit of {MAX_NETWORK_BYTES:,} bytes.")
        return _parse(decode(path.read_bytes()))
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}{remedy}") from error
