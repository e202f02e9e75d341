"""Lookup tables from a segment's code, which packs a chosen advisory and a verdict, to what is stored and counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.segments import UNTRACKED, VERDICT_SLOTS
from auditor.regions.verdicts import (
    AVOIDABLE,
    NO_ADVISORY,
    NO_SCORE,
    PASS,
    STATUS_NAMES,
    UNAUDITED,
    UNAVOIDABLE,
    UNDECIDED,
    WITHHELD,
)
from auditor.table.model import Table
from auditor.types import Array, Ints, Json


class Variable(NamedTuple):
    """One array of the cell store: the value that it has for each code, its fill value and its attributes."""

    values: Array
    fill: int
    attributes: Json


@dataclass(frozen=True)
class CodeTable:
    """What each segment code means for an analysis. Every array has one entry for each code."""

    variables: dict[str, Variable]
    outcome: Ints  # index in the analysis's outcomes
    layers: int  # of the heatmaps
    layer: Ints  # or -1
    finding: Ints  # at one previous, the codes with the same number make one finding; -1 for none
    margin_advisory: Ints  # for a finding, the advisory whose margin is reported
    verdict: Ints  # these two are of the audited table, which in a comparison is the new one
    advisory: Array
    has_verdict: Array


def decoded(table: Table) -> tuple[Array, Array]:
    """The advisory and the stored verdict in each code that the kernels give for one table."""
    count = len(table.advisories)
    advisory, verdict = np.divmod(np.arange((count + 1) * VERDICT_SLOTS), VERDICT_SLOTS)
    verdict[verdict == WITHHELD] = UNAVOIDABLE
    return np.where(advisory < count, advisory, NO_ADVISORY).astype(np.uint8), verdict.astype(np.uint8)


def withheld_codes(table: Table) -> Array:
    """For each code of one table, whether its verdict is withheld."""
    return np.tile(np.arange(VERDICT_SLOTS) == WITHHELD, len(table.advisories) + 1)


def flags(names: Sequence[str]) -> Json:
    """The CF attributes that name each value."""
    return {"flag_values": list(range(len(names))), "flag_meanings": " ".join(names)}


def verdict_variable(values: Array, names: Sequence[str]) -> Variable:
    return Variable(values, UNAUDITED, flags(names))


def advisory_variable(values: Array, table: Table) -> Variable:
    return Variable(values, NO_ADVISORY, {"names": table.advisory_names})


def verdict_layers(layers: Sequence[str], verdict: Array) -> Ints:
    return np.select([verdict == STATUS_NAMES.index(name) for name in layers], list(range(len(layers))), -1)


def one_table_codes(table: Table, variable: str, names: Sequence[str], layers: Sequence[str]) -> CodeTable:
    """The codes of an audit or a certification, where each advisory's avoidable failures are a finding."""
    advisory, verdict = decoded(table)
    index = advisory.astype(np.int64)
    return CodeTable(
        variables={variable: verdict_variable(verdict, names), "advisory": advisory_variable(advisory, table)},
        outcome=verdict.astype(np.int64) - PASS,
        layers=len(layers),
        layer=verdict_layers(layers, verdict),
        finding=np.where(verdict == AVOIDABLE, index, -1),
        margin_advisory=np.where(verdict == AVOIDABLE, index, UNTRACKED),
        verdict=verdict.astype(np.int64),
        advisory=advisory,
        has_verdict=(verdict != NO_SCORE) & (verdict != UNDECIDED),
    )
