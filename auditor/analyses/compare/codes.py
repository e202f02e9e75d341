"""The segment codes of a comparison: what each pair of an old and a new verdict counts as, such as regressed."""

from collections.abc import Mapping

import numpy as np

from auditor.analyses.compare.kernels.overlay import LOST_ITS_SCORE, MAY_BE_DEEPER, NO_WORSE
from auditor.engine.code_table import CodeTable, Variable, advisory_variable, decoded, flags, verdict_variable
from auditor.engine.kernels.segments import NO_BAND, UNTRACKED
from auditor.regions.verdicts import AVOIDABLE, NO_ADVISORY, NO_SCORE, PASS, VERDICT_NAMES
from auditor.table.model import Table
from auditor.types import Array, Ints

OUTCOMES = ("regressed", "fixed", "still_failing", "still_passing")
LAYERS = ("regressed_avoidable", "regressed_otherwise", "worsened", "fixed", "still_failing")
FIRST_WORSENED = (NO_ADVISORY + 1) ** 2  # among the findings' numbers


def _pairs(old: Table, new: Table) -> list[Array]:
    """The old advisory and verdict, and the new, in each pair's code."""
    before, after = decoded(old), decoded(new)
    return [np.repeat(values, len(after[0])) for values in before] + [
        np.tile(values, len(before[0])) for values in after
    ]


def worsening_kinds(old: Table, new: Table) -> Array:
    """For each pair's code, whether its cells are NO_WORSE, have LOST_ITS_SCORE, or MAY_BE_DEEPER."""
    advisory_old, verdict_old, advisory_new, verdict_new = _pairs(old, new)
    same = np.zeros((NO_ADVISORY + 1,) * 2, bool)
    same[: len(old.advisories), : len(new.advisories)] = [[a == b for b in new.advisories] for a in old.advisories]
    no_worse = np.isin(verdict_old, (PASS, NO_SCORE)) | (verdict_new == PASS) | same[advisory_old, advisory_new]
    return np.select([no_worse, verdict_new == NO_SCORE], [NO_WORSE, LOST_ITS_SCORE], MAY_BE_DEEPER).astype(np.uint8)


def layer_of(stored: Mapping[str, Array]) -> Ints:
    passed, now = stored["verdict_old"] == PASS, stored["verdict_new"]
    passes, worsened = now == PASS, stored.get("worsened", np.zeros_like(now)) > 0
    layers = [passed & (now == AVOIDABLE), passed & ~passes, worsened, passes & ~passed, ~passes]
    return np.select(layers, list(range(len(LAYERS))), -1)


def pair_codes(old: Table, new: Table) -> CodeTable:
    advisory_old, verdict_old, advisory_new, verdict_new = (np.tile(values, 2) for values in _pairs(old, new))
    worsened = np.repeat([False, True], len(verdict_old) // 2) & (np.tile(worsening_kinds(old, new), 2) != NO_WORSE)
    passed, passes = verdict_old == PASS, verdict_new == PASS
    regressed, fixed = passed & ~passes, passes & ~passed
    margin_advisory = np.where(verdict_new == NO_SCORE, NO_BAND, advisory_new.astype(np.int64))
    finding = worsened * FIRST_WORSENED + advisory_old.astype(np.int64) * (NO_ADVISORY + 1) + advisory_new
    return CodeTable(
        variables={
            "verdict_old": verdict_variable(verdict_old, VERDICT_NAMES),
            "verdict_new": verdict_variable(verdict_new, VERDICT_NAMES),
            "advisory_old": advisory_variable(advisory_old, old),
            "advisory_new": advisory_variable(advisory_new, new),
            "worsened": Variable(worsened.astype(np.uint8), 0, flags(["no", "yes"])),
        },
        outcome=np.select([regressed, fixed, ~passes], [0, 1, 2], 3),
        layers=len(LAYERS),
        layer=layer_of({"verdict_old": verdict_old, "verdict_new": verdict_new, "worsened": worsened}),
        finding=np.where(regressed | worsened, finding, -1),
        margin_advisory=np.where(regressed | worsened, margin_advisory, UNTRACKED),
        verdict=verdict_new.astype(np.int64),
        advisory=advisory_new,
        has_verdict=(verdict_old != NO_SCORE) & (verdict_new != NO_SCORE),
    )
