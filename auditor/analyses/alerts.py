"""A table that can never alert has no avoidable failure, and must not pass for that."""

import itertools

import numpy as np

from auditor.config.loading import load_config
from auditor.regions.advisories import look_up
from auditor.table.model import Table
from auditor.types import Json


def scores_an_alert(table: Table) -> bool:
    along, alerts = table.dims.index("advisory"), np.array([not advisory.is_quiet for advisory in table.advisories])
    first_knot = tuple(range(size if axis == along else 1) for axis, size in enumerate(table.storage.shape))
    for tile in itertools.chain([first_knot], table.storage.tiles()):  # one knot usually settles it
        wanted = alerts[tile[along].start : tile[along].stop]
        if wanted.any() and not np.isnan(table.scores_of(table.storage.read(tile).compress(wanted, along))).all():
            return True
    return False


def flaws(summary: Json, fail_on: str) -> list[str]:
    if fail_on == "never" or summary.get("alerts_scored"):
        return []
    if "alerts_scored" in summary:
        return ["the table gives no alert a score anywhere"]
    if "counts_by_advisory" not in summary:  # the run is yet to be done
        return []
    chosen = (name for name, counts in summary["counts_by_advisory"].items() if any(counts.values()))
    if any(not advisory.is_quiet for advisory in look_up(chosen, load_config(summary["config"]))):
        return []
    return ["the table chooses no alert, and this run did not record whether any has a score: add --overwrite"]
