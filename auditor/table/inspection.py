"""A pass over every stored score."""

import math

import numpy as np

from auditor.table.model import Table


def missing_share(table: Table) -> float:
    """Also shows that the whole file can be read."""
    storage = table.storage
    missing = sum(np.count_nonzero(np.isnan(table.scores_of(storage.read(tile)))) for tile in storage.tiles())
    return int(missing) / math.prod(storage.shape)
