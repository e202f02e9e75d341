"""What only `auditor inspect` needs to know about a file."""

import contextlib
import math
from pathlib import Path

import numpy as np

from auditor.config import Config
from auditor.errors import InputError
from auditor.table import survey
from auditor.table.advice import listing
from auditor.table.model import Table
from auditor.table.reader import read_table


def read_or_list(path: Path, config: Config) -> Table:
    """As `read_table`, but a refusal always shows what the file holds."""
    try:
        return read_table(path, config)
    except InputError as refusal:
        contents = ""
        with contextlib.suppress(InputError):
            contents = listing(survey.survey(path)) if path.is_file() else ""
        if contents in str(refusal):
            raise
        raise InputError(f"{refusal}\n\n{contents}") from refusal


def missing_share(table: Table) -> float:
    """Also shows that the whole file can be read."""
    storage = table.storage
    missing = sum(np.count_nonzero(np.isnan(table.scores_of(storage.read(tile)))) for tile in storage.tiles())
    return int(missing) / math.prod(storage.shape)
