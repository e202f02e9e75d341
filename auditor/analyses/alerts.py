"""The check that a table can alert at all. One that cannot has no avoidable failure, and must not pass for that."""

import itertools

import numpy as np

from auditor.runs.analysis import GateRules
from auditor.runs.summary import HardFailure, Results
from auditor.table.model import Table


def scores_an_alert(table: Table) -> bool:
    """Whether any advisory but COC has a score anywhere in the table."""
    along, alerts = table.dims.index("advisory"), np.array([not advisory.is_coc for advisory in table.advisories])
    first_knot = tuple(range(size if axis == along else 1) for axis, size in enumerate(table.storage.shape))
    for tile in itertools.chain([first_knot], table.storage.tiles()):  # one knot usually settles it
        wanted = alerts[tile[along].start : tile[along].stop]
        if wanted.any() and not np.isnan(table.scores_of(table.storage.read(tile).compress(wanted, along))).all():
            return True
    return False


def hard_failures(summary: Results, rules: GateRules) -> list[HardFailure]:
    """Fail a table that never alerts, under every gate but `never`."""
    return [] if rules.fail_on == "never" or summary["alerts_scored"] else [{"kind": "no_alert", "subject": ""}]
