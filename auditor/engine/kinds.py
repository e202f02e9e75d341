"""What tells audit, compare and certify apart once the verdicts are in: their codes, outcomes and gates."""

from dataclasses import dataclass

import numpy as np

from auditor.engine.kernels.segments import NO_BAND, UNTRACKED, VERDICT_SLOTS
from auditor.regions.verdicts import (
    AVOIDABLE,
    NO_ADVISORY,
    NO_SCORE,
    PASS,
    STATUS_NAMES,
    UNDECIDED,
)
from auditor.types import Array, Ints


@dataclass(frozen=True)
class Coding:
    """Lookup tables with an entry for each segment code."""

    variables: dict[str, Array]  # what the store holds
    outcome: Ints  # index in the kind's outcomes
    layer: Ints  # index in the kind's layers, or -1
    blamed: Ints  # for a finding, the advisory whose margin is reported
    verdict: Ints  # these two are of the table on trial: in a comparison, the new one
    advisory: Array
    judged: Array


def _split(advisories: int) -> tuple[Array, Array]:
    advisory, verdict = np.divmod(np.arange((advisories + 1) * VERDICT_SLOTS), VERDICT_SLOTS)
    return np.where(advisory < advisories, advisory, NO_ADVISORY).astype(np.uint8), verdict.astype(np.uint8)


def _positions(values: Array, wanted: tuple[int, ...]) -> Ints:
    return np.select([values == value for value in wanted], list(range(len(wanted))), -1).astype(np.int64)


def _single_coding(advisories: int, variable: str, layers: tuple[str, ...]) -> Coding:
    advisory, verdict = _split(advisories)
    return Coding(
        variables={variable: verdict, "advisory": advisory},
        outcome=verdict.astype(np.int64) - PASS,
        layer=_positions(verdict, tuple(map(STATUS_NAMES.index, layers))),
        blamed=np.where(verdict == AVOIDABLE, advisory.astype(np.int64), UNTRACKED),
        verdict=verdict.astype(np.int64),
        advisory=advisory,
        judged=(verdict != NO_SCORE) & (verdict != UNDECIDED),
    )


def audit_coding(advisories: int) -> Coding:
    return _single_coding(advisories, "verdict", AUDIT.layers)


def certify_coding(advisories: int) -> Coding:
    return _single_coding(advisories, "status", CERTIFY.layers)


def compare_coding(old_advisories: int, new_advisories: int) -> Coding:
    old, new = _split(old_advisories), _split(new_advisories)
    advisory_old, verdict_old = (np.repeat(values, len(new[0])) for values in old)
    advisory_new, verdict_new = (np.tile(values, len(old[0])) for values in new)
    passed, passes = verdict_old == PASS, verdict_new == PASS
    regressed, fixed = passed & ~passes, passes & ~passed
    blamed = np.where(verdict_new == NO_SCORE, NO_BAND, advisory_new.astype(np.int64))
    return Coding(
        variables={
            "verdict_old": verdict_old,
            "verdict_new": verdict_new,
            "advisory_old": advisory_old,
            "advisory_new": advisory_new,
        },
        outcome=np.select([regressed, fixed, ~passes], [0, 1, 2], 3),
        layer=np.select([regressed & (verdict_new == AVOIDABLE), regressed, fixed, ~passes], [0, 1, 2, 3], -1),
        blamed=np.where(regressed, blamed, UNTRACKED),
        verdict=verdict_new.astype(np.int64),
        advisory=advisory_new,
        judged=(verdict_old != NO_SCORE) & (verdict_new != NO_SCORE),
    )


@dataclass(frozen=True)
class Kind:
    name: str
    unit: str  # what is counted, in the plural
    roles: tuple[str, ...]  # the keys of its tables in the summary
    outcomes: tuple[str, ...]
    layers: tuple[str, ...]  # of the heatmaps, worst first
    gates: dict[str, tuple[str, ...]]  # the outcomes that trip each value of --fail-on; the first is the default

    @property
    def store(self) -> str:
        return f"{self.unit}.zarr"


FAILURES = ("avoidable", "unavoidable", "no_score")
AUDIT = Kind(
    name="audit",
    unit="cells",
    roles=("table",),
    outcomes=("pass", *FAILURES),
    layers=FAILURES,
    gates={"avoidable": ("avoidable",), "any": FAILURES, "never": ()},
)
CERTIFY = Kind(
    name="certify",
    unit="boxes",
    roles=("table",),
    outcomes=("proved", *FAILURES, "undecided"),
    layers=("avoidable", "undecided", "unavoidable", "no_score"),
    gates={"avoidable": ("avoidable",), "any": (*FAILURES, "undecided"), "never": ()},
)
COMPARE = Kind(
    name="compare",
    unit="cells",
    roles=("old", "new"),
    outcomes=("regressed", "fixed", "still_failing", "still_passing"),
    layers=("regressed_avoidable", "regressed_otherwise", "fixed", "still_failing"),
    gates={"regression": ("regressed",), "never": ()},
)
KINDS = {kind.name: kind for kind in (AUDIT, CERTIFY, COMPARE)}
