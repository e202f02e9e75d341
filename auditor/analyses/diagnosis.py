"""Naming the cause of a failure, such as "the wrong sense", at each of many states."""

import numpy as np

from auditor import causes
from auditor.engine.band_edges import manoeuvres_after
from auditor.engine.kernels.edges import margins_at
from auditor.regions.band import PASS_MARGIN
from auditor.regions.limits import Limits
from auditor.table.model import Table
from auditor.types import Array, Floats

_TIE_WIDTH = 2  # units in the last place of the table's own type


def passing_advisories(table: Table, limits: Limits, previous: int, states: Floats) -> Array:
    margins = np.empty((len(states), len(table.advisories)))
    margins_at(manoeuvres_after(table, previous, limits), np.ascontiguousarray(states), limits, margins)
    return margins > PASS_MARGIN


def diagnose(table: Table, limits: Limits, previous: int, states: Floats, scores: Floats) -> list[str]:
    """The cause at each state, given its interpolated scores[state, advisory], in which higher is better."""
    advisories, before, rows = table.advisories, table.in_force[previous], np.arange(len(states))
    scored = ~np.isnan(scores)
    chosen = np.where(scored, scores, -np.inf).argmax(axis=1)
    allowed = np.array(table.may_follow(previous))
    would_pass = passing_advisories(table, limits, previous, states) & allowed
    remedies, best = would_pass & scored, scores[rows, chosen, np.newaxis]
    tied = best - scores <= _TIE_WIDTH * np.finfo(table.exact_type).eps * np.abs(best)
    kept = passing_advisories(table, limits._replace(keeps_rate=True), previous, states)[rows, chosen]

    senses = np.array([advisory.sense for advisory in advisories])
    sense, is_coc = senses[chosen, np.newaxis], np.array([advisory.is_coc for advisory in advisories])[chosen]
    was_alerted = bool(before and not before.advisory.is_coc)
    relaxes = np.array([bool(before and before.advisory.is_stronger_than(advisory)) for advisory in advisories])[chosen]
    stronger_passes = (remedies & (senses == sense)).any(axis=1)
    applies = {
        causes.NO_SCORE: ~scored.any(axis=1),
        causes.INSTANT_DROP: kept & (not limits.standard),
        causes.TIE: (remedies & tied).any(axis=1),
        causes.WITHHELD: would_pass.any(axis=1) & ~remedies.any(axis=1),
        causes.NONE_PASSES: ~remedies.any(axis=1),
        causes.CLEARED if was_alerted else causes.SILENT: is_coc,
        causes.LEVELS_OFF: sense[:, 0] == 0,
        causes.WEAKENED: stronger_passes & relaxes,
        causes.WEAK: stronger_passes,
    }
    # On its own side an alert does as well as COC, so whatever else passes does so on the other side.
    return list(np.select(list(applies.values()), list(applies), causes.WRONG_SENSE).tolist())
