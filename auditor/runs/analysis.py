"""All that the runner, the store, the gate and the report know of an analysis: plain data and functions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from auditor.config.keys import Config
from auditor.engine.job import Job
from auditor.runs.watcher import Watcher
from auditor.table.model import Table
from auditor.types import Array, Floats, Ints, Json


@dataclass(frozen=True)
class Gathered:
    """A job whose blocks are all done."""

    job: Job
    folder: Path
    rows: Array  # the totals, as `totals.ROW`
    counts: dict[str, int]
    lists: Callable[[str], Iterator[Array]]  # one of `Part.lists`, block by block
    workers: int
    watcher: Watcher
    warnings: list[str]  # to add to


@dataclass(frozen=True)
class Places:
    """What a place on the grid stands for: one state, or a box of them. The functions take a run's summary."""

    plural: str
    singular: str
    ends: Callable[[Json, str], tuple[Floats, Floats]]  # the lower and upper end of each place along an axis
    of_finding: Callable[[Json, Json], list[int]]  # the indices of the place that holds a finding's worst state
    # At one previous, the flat indices of the places that fail at some state other than their own, and those states.
    witnesses: Callable[[Path, Json, int], tuple[Array, Array]]


@dataclass(frozen=True)
class FindingList:
    """Findings of one outcome."""

    outcome: str
    key: str  # in the summary
    file: str  # its CSV
    entry: str  # what they are called in a file of accepted findings
    # The keys of a finding that say how bad it is, each with its name in that file. They are in ft, and None for a
    # lost score. A tolerance applies to the size of the last.
    measures: dict[str, str]
    binding: bool = True  # False if a finding's measures need not be its worst
    aside: Callable[[Json], str] = lambda finding: ""


@dataclass(frozen=True)
class Wording:
    activity: str
    title: str  # with a field for each role
    meanings: dict[str, str]  # of the outcomes and their parts
    verdicts: tuple[str, ...]  # by stored code
    all_clear: str  # a spot of a heatmap with nothing behind it
    scope: str  # what the result does not cover
    findings: str  # what they are
    no_findings: str
    choices: dict[str, str]  # the heading and key of each advisory that names a finding
    breakdown: tuple[str, ...] = ()  # the keys of a finding's `count_by_verdict`
    evidence: tuple[str, ...] = ()  # more keys of a finding, for findings.csv
    panels: tuple[str, ...] = ("",)  # of the explorer
    explorer_note: str = ""
    smaller: str = ""  # how to need less disk
    remarks: Callable[[Json], list[str]] = lambda summary: []  # what the counts alone do not say


@dataclass(frozen=True)
class Analysis:
    name: str
    roles: tuple[str, ...]  # the keys of its tables in the summary
    places: Places
    outcomes: tuple[str, ...]
    parts_of: dict[str, str]  # counts beside those of the outcomes, each with the outcome that it is part of
    finding_lists: tuple[FindingList, ...]
    totals: tuple[str, ...]  # the failures that have no findings
    flaws: Callable[[Json, str], list[str]]  # what else fails a gate of this name, and cannot be accepted
    layers: tuple[str, ...]  # of the heatmaps, worst first
    gates: dict[str, tuple[str, ...]]  # the outcomes that trip each value of --fail-on; the first is the default
    variables: tuple[str, ...]  # in the store: the verdict and the advisory for each table, and then any others
    layer_of: Callable[[Mapping[str, Array]], Ints]  # from the values in the store; -1 for none
    stored_bytes: float  # for each place, on the generous side of what real tables take
    plan: Callable[[Sequence[Table], Config, bool], Job]  # told whether to store the places
    conclude: Callable[[Gathered], Json]  # writes its other stores, and gives what it adds to the summary
    wording: Wording
    other_stores: dict[str, str] = field(default_factory=dict)  # each with its variables' prefix in the Python API

    @property
    def unit(self) -> str:
        return self.places.plural

    @property
    def store(self) -> str:
        return f"{self.unit}.zarr"
