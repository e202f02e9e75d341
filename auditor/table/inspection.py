"""The statistics of a table's scores, and the fuller error messages, that `auditor inspect` shows."""

import contextlib
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from auditor.config.keys import Config
from auditor.errors import InputError
from auditor.table.formats import listing
from auditor.table.metadata.suggestions import dataset_listing
from auditor.table.model import Table
from auditor.table.opening import read_table


def read_or_list(path: Path, config: Config) -> Table:
    """Do as `read_table`, but add a list of the file's arrays to any error."""
    try:
        return read_table(path, config)
    except InputError as refusal:
        held = ""
        with contextlib.suppress(InputError):
            held = dataset_listing(listing.list_arrays(path)) if path.exists() else ""
        if held in str(refusal):
            raise
        raise InputError(f"{refusal}\n\n{held}") from refusal


class ScoreStatistics(NamedTuple):
    """How many of a table's scores are missing or tied, and their range."""

    missing: float  # a share of the scores
    tied: float  # a share of the states: those whose best score two or more advisories have
    least: float  # as the file has them
    greatest: float


def score_statistics(table: Table) -> ScoreStatistics:
    missing, tied, least, greatest, along = 0, 0, math.nan, math.nan, table.dims.index("advisory")
    for tile in table.storage.tiles(uncut=along):
        scores = table.scores_of(np.moveaxis(table.storage.read(tile), along, 0))
        missing += int(np.count_nonzero(np.isnan(scores)))
        tied += int(np.count_nonzero((scores == np.fmax.reduce(scores)).sum(axis=0, dtype=np.uint8) > 1))
        least, greatest = np.fmin.reduce(scores, None, initial=least), np.fmax.reduce(scores, None, initial=greatest)
    size = math.prod(table.storage.shape)
    least, greatest = sorted([least * table.sign, greatest * table.sign])
    return ScoreStatistics(missing / size, tied * len(table.advisories) / size, least, greatest)
