"""alternatives.npz: what the page needs to know of the scores: which advisories have any where, and where they tie."""

import io
import math
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from auditor import files
from auditor.runs.directory import ALTERNATIVES
from auditor.runs.job import Job
from auditor.table.model import Table
from auditor.types import Array, Ints

_MOST_BYTES = 2**27  # of the bits at every knot
_MOST_TIES = 2_000_000
TIES_UNKNOWN = np.array([-1])  # in place of a block's list of tied cells


class Alternatives(NamedTuple):
    """Which advisories may follow each previous one, and which have a score at each knot."""

    allowed: Array  # [previous, advisory]: whether it may follow
    scored: Array | None  # [previous, tau, v_own, v_int, h, byte], a bit for each advisory at each knot; None for all
    ties: Ints | None  # the flat indices of the avoidable cells that a tie decides, ascending; None if they are unknown


def _scored(table: Table, labels: list[int], shape: tuple[int, ...]) -> Array:
    bits = np.zeros(shape, np.uint8)
    for previous, tau, v_own in table.pieces():
        if previous[0] in labels:
            has_score = ~np.isnan(table.labelled_piece((previous, tau, v_own))[0])
            bits[labels.index(previous[0]), tau[0], v_own.start : v_own.stop] = np.packbits(has_score, -1, "little")
    return bits


def _all_ties(by_block: Iterable[Ints]) -> Ints | None:
    lists, count = [], 0
    for ties in by_block:
        lists.append(ties)
        count += len(ties)
        if count > _MOST_TIES or (ties < 0).any():
            return None
    return np.sort(np.concatenate(lists))


def save_alternatives(folder: Path, job: Job, has_missing_scores: bool, ties: Iterable[Ints]) -> None:
    table = job.tables[-1]
    labels, count = [table.previous.index(label) for label in job.grid.previous], len(table.advisories)
    shape = len(labels), *map(len, table.knots), -(-count // 8)
    if has_missing_scores and math.prod(shape) > _MOST_BYTES:
        return
    arrays: dict[str, Any] = {"allowed": [table.may_follow(previous) for previous in labels]}
    if has_missing_scores:
        with table.held_open() as opened:
            arrays["scored"] = _scored(opened, labels, shape)
    if (tied := _all_ties(ties)) is not None:
        arrays["ties"] = tied
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    files.write(folder / ALTERNATIVES, buffer.getvalue())


def load_alternatives(folder: Path) -> Alternatives | None:
    """Read a run's alternatives, or return None if it did not record them."""
    try:
        with np.load(folder / ALTERNATIVES) as saved:
            return Alternatives(saved["allowed"], saved.get("scored"), saved.get("ties"))
    except (FileNotFoundError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
        return None
