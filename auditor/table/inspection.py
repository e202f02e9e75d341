"""What only `auditor inspect` needs to know about a file."""

import contextlib
import math
from pathlib import Path

import numpy as np

from auditor.config.keys import Config
from auditor.errors import InputError
from auditor.table.formats import contents
from auditor.table.meaning.hints import listing
from auditor.table.model import Table
from auditor.table.opening import read_table


def read_or_list(path: Path, config: Config) -> Table:
    """As `read_table`, but a refusal always shows what the file holds."""
    try:
        return read_table(path, config)
    except InputError as refusal:
        held = ""
        with contextlib.suppress(InputError):
            held = listing(contents.list_arrays(path)) if path.is_file() else ""
        if held in str(refusal):
            raise
        raise InputError(f"{refusal}\n\n{held}") from refusal


def score_statistics(table: Table) -> tuple[float, float, float]:
    """The share of scores that are missing, and the least and greatest of the rest, as the file has them."""
    missing, least, greatest = 0, math.nan, math.nan
    for tile in table.storage.tiles():
        scores = table.scores_of(table.storage.read(tile)) * table.sign
        missing += int(np.count_nonzero(np.isnan(scores)))
        least, greatest = np.fmin.reduce(scores, None, initial=least), np.fmax.reduce(scores, None, initial=greatest)
    return missing / math.prod(table.storage.shape), least, greatest
