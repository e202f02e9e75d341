"""The interface of an analysis: all that the runner, the store, the gate and the report know of one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from auditor.config.keys import Config
from auditor.engine.dask_graph import Scheduler
from auditor.runs.checkpoints import Checkpoints
from auditor.runs.examples import Examples, no_examples
from auditor.runs.job import Job
from auditor.runs.progress import ProgressListener
from auditor.runs.summary import (
    AdvisoryKey,
    AnalysisResults,
    CountKey,
    FindingRecord,
    FindingsKey,
    HardFailure,
    MeasureKey,
    OutcomeCounts,
    Results,
    RunInputs,
    SubcountKey,
    TableRole,
)
from auditor.table.model import Table
from auditor.types import Array, Floats, Ints


@dataclass(frozen=True)
class SummaryContext:
    """What an analysis writes its summary from: the totals of all blocks, and the means to run more tasks."""

    job: Job
    folder: Path
    rows: Array  # the totals, as `totals.ROW`
    counts: OutcomeCounts
    lists: Callable[[str], Iterator[Array]]  # one of `BlockPart.lists`, block by block
    checkpoints: Checkpoints  # these three are for any further tasks
    scheduler: Scheduler
    workers: int
    listener: ProgressListener
    warnings: list[str]  # the analysis adds to this, and to `examples`
    examples: Examples = field(default_factory=no_examples)


@dataclass(frozen=True)
class GateRules:
    """The options of a gate, besides its accepted file."""

    fail_on: str
    tolerance: float | None = None  # ft
    ceilings: Mapping[str, float] = field(default_factory=dict)
    max_rises: Mapping[str, float] = field(default_factory=dict)  # as shares of the old value, by full key


@dataclass(frozen=True)
class CellKind:
    """What an analysis gives a verdict to: a cell, which is one state, or a box of states between knots."""

    plural: str
    singular: str
    # The lower and the upper end of each cell or box along an axis.
    ends: Callable[[RunInputs, str], tuple[Floats, Floats]]
    # The indices of the cell or box that holds a finding's worst state.
    of_finding: Callable[[RunInputs, FindingRecord], list[int]]
    # At one previous, the flat indices of the failing boxes, and a failing state in each. Empty for cells.
    witnesses: Callable[[Path, Results, int], tuple[Array, Array]]


@dataclass(frozen=True)
class FindingKind:
    """Describes one kind of finding, such as "regressed": where it is stored, and what the gate measures of it."""

    outcome: str
    key: FindingsKey  # in the summary
    file: str  # its CSV
    entry_name: str  # what they are called in a file of accepted findings
    # The keys of a finding that say how bad it is, each with its name in that file. They are in ft, and None for a
    # lost score. --tolerance is compared with the last of them.
    measures: dict[MeasureKey, str]
    has_worst_measures: bool = True  # False in certify, where a witness need not be its box's worst state
    note: Callable[[FindingRecord], str] = lambda finding: ""


@dataclass(frozen=True)
class Wording:
    """How the report presents one analysis: its sentences and labels, and which keys of a finding it shows."""

    activity: str  # the label of its progress bar
    title: str  # with a field for each role
    answer: str  # what the counts of its findings mean, with a field for each count and the total
    answer_if_none: str
    meanings: dict[str, str]  # of the outcomes and their parts
    verdicts: tuple[str, ...]  # by stored code
    all_clear: str  # the label of a heatmap's bins that have no failure
    scope: str  # what the result does not cover
    findings: str  # what its findings are
    no_findings: str  # what to say if there are none
    choices: dict[str, AdvisoryKey]  # the heading and key of each advisory that names a finding
    breakdown: tuple[str, ...] = ()  # the keys of a finding's `count_by_verdict`
    flight_columns: tuple[CountKey, ...] = ()  # more keys of a finding, for findings.csv
    panels: tuple[str, ...] = ("",)  # of the explorer
    explorer_note: str = ""
    disk_advice: str = ""  # how to need less disk
    remarks: Callable[[Results], list[str]] = lambda summary: []  # what the counts alone do not say


@dataclass(frozen=True)
class Analysis:
    """The description of audit, certify or compare: its outcomes and gates, and how to plan and summarise it."""

    name: str
    roles: tuple[TableRole, ...]  # the keys of its tables in the summary
    cell_kind: CellKind
    outcomes: tuple[str, ...]
    subcounts: dict[SubcountKey, str]  # counts beside those of the outcomes, each with the outcome that it is part of
    finding_kinds: tuple[FindingKind, ...]
    totals: tuple[str, ...]  # the outcomes that fail but are only counted, and not grouped into findings
    hard_failures: Callable[[Results, GateRules], list[HardFailure]]  # what else fails the gate
    layers: tuple[str, ...]  # of the heatmaps, worst first
    gates: dict[str, tuple[str, ...]]  # the outcomes that fail each value of --fail-on; the first is the default
    variables: tuple[str, ...]  # in the store: the verdict and the advisory for each table, and then any others
    layer_of: Callable[[Mapping[str, Array]], Ints]  # from the values in the store; -1 for none
    stored_bytes: float  # for each cell or box, on the generous side of what real tables take
    plan: Callable[[Sequence[Table], Config, bool], Job]  # told whether to store the cells
    summarise: Callable[[SummaryContext], AnalysisResults]  # also writes its other stores
    wording: Wording
    flies_encounters: bool = True
    lost_coverage: Callable[[RunInputs], list[HardFailure]] = lambda inputs: []
    other_stores: dict[str, str] = field(default_factory=dict)  # each with its variables' prefix in the Python API

    @property
    def unit(self) -> str:
        """What it counts: "cells" or "boxes"."""
        return self.cell_kind.plural

    @property
    def store(self) -> str:
        return f"{self.unit}.zarr"
