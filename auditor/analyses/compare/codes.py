"""What each pair of an old and a new verdict comes to."""

import numpy as np

from auditor.engine.coding import Coding, advisory_variable, decoded, verdict_variable
from auditor.engine.kernels.segments import NO_BAND, UNTRACKED
from auditor.regions.verdicts import AVOIDABLE, NO_ADVISORY, NO_SCORE, PASS, VERDICT_NAMES
from auditor.table.model import Table

OUTCOMES = ("regressed", "fixed", "still_failing", "still_passing")
LAYERS = ("regressed_avoidable", "regressed_otherwise", "fixed", "still_failing")


def pair_coding(old: Table, new: Table) -> Coding:
    before, after = decoded(old), decoded(new)
    advisory_old, verdict_old = (np.repeat(values, len(after[0])) for values in before)
    advisory_new, verdict_new = (np.tile(values, len(before[0])) for values in after)
    passed, passes = verdict_old == PASS, verdict_new == PASS
    regressed, fixed = passed & ~passes, passes & ~passed
    blamed = np.where(verdict_new == NO_SCORE, NO_BAND, advisory_new.astype(np.int64))
    return Coding(
        variables={
            "verdict_old": verdict_variable(verdict_old, VERDICT_NAMES),
            "verdict_new": verdict_variable(verdict_new, VERDICT_NAMES),
            "advisory_old": advisory_variable(advisory_old, old),
            "advisory_new": advisory_variable(advisory_new, new),
        },
        outcome=np.select([regressed, fixed, ~passes], [0, 1, 2], 3),
        layers=len(LAYERS),
        layer=np.select([regressed & (verdict_new == AVOIDABLE), regressed, fixed, ~passes], [0, 1, 2, 3], -1),
        finding=np.where(regressed, advisory_old.astype(np.int64) * (NO_ADVISORY + 1) + advisory_new, -1),
        blamed=np.where(regressed, blamed, UNTRACKED),
        verdict=verdict_new.astype(np.int64),
        advisory=advisory_new,
        judged=(verdict_old != NO_SCORE) & (verdict_new != NO_SCORE),
    )
