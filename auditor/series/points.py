"""What a history or a sweep knows of each of its runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

from auditor.simulation.figures import Estimates
from auditor.types import Json


class RunRecord(TypedDict):
    """What a history or a sweep keeps of one finished run, so that its page need not open the run."""

    version: str  # of acas-auditor
    command: str
    title: str
    passed: bool
    gate: str  # the gate's outcome, as a sentence
    gate_options: Json  # those that are known, as they would be typed
    counts: dict[str, int]
    plotted: dict[str, int]  # by the title of their chart
    findings: dict[str, int]  # how many cells each has
    limits: Json
    grid: Json
    link: str
    old_table: NotRequired[str]  # identifies a comparison's baseline
    figures: NotRequired[Estimates]  # of the audited or the new table, if an encounter set gave any
    encounters: NotRequired[str]  # identifies that set, whatever its file is called
    set_description: NotRequired[str]  # that set, in words for a reader


@dataclass(frozen=True)
class Point:
    """One run of a series, placed along the x axis by its time or its value."""

    x: float
    label: str
    record: RunRecord | None  # None if it gave no result
    state: str = ""
    note: str = ""
    changes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # since the result before it, by setting

    @property
    def figures(self) -> Estimates:
        return self.record.get("figures", {}) if self.record else {}

    @property
    def changed(self) -> str:
        return " and ".join(self.changes)

    @property
    def how_changed(self) -> str:
        return " ".join(sentence for sentences in self.changes.values() for sentence in sentences)
