"""Grouping findings that differ only in the previous advisory into *problems*, and ranking them for a reviewer."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from auditor.runs.examples import FindingTraffic, finding_key
from auditor.runs.gate import COVERED
from auditor.runs.results import Run
from auditor.runs.summary import CountKey, EntryRecord, FindingRecord, Status
from auditor.types import CONTINUOUS

PROBLEMS_SHOWN = 5  # the terminal and the page number them alike


class ReportedFinding(FindingRecord):
    """A finding of the summary, together with what the report shows beside it."""

    outcome: str
    status: Status  # with the accepted file
    entry: EntryRecord | None  # in that file
    tolerated: bool
    fails_gate: bool
    note: str
    traffic: FindingTraffic | None  # in an audit that recorded it


def colliding(finding: FindingRecord) -> tuple[float, float]:
    """Estimate from a finding's flights how many more cells collide than with any old table, and how many in all."""
    if not finding["flown"]:
        return 0.0, 0.0
    cells_per_flight = finding["count"] / finding["flown"]
    more = max(0, finding["collided"] - finding.get("collided_old", 0))
    return more * cells_per_flight, finding["collided"] * cells_per_flight


def importance(finding: FindingRecord) -> tuple[float, ...]:
    """A sort key: a finding's shares of the NMACs and of the encounters, and then its colliding cells."""
    return finding.get("risk_share", 0.0), finding.get("encounter_share") or 0.0, *colliding(finding)


def _cells_by_cause(finding: ReportedFinding) -> dict[str, float]:
    """As estimated from its sample."""
    sampled = finding["causes"]
    return {cause: finding["count"] * count / sum(sampled.values()) for cause, count in sampled.items()}


# What a problem's causes are counted in: the first of these that it has any of.
_BY_CAUSE: dict[str, Callable[[ReportedFinding], Mapping[str, float]]] = {
    "NMACs": lambda finding: finding.get("nmac_causes", {}),
    "traffic": lambda finding: traffic["seconds"] if (traffic := finding.get("traffic")) else {},
    "cells": _cells_by_cause,
}


@dataclass(frozen=True)
class Problem:
    """The findings that have the same chosen advisory and the same status with the gate."""

    findings: list[ReportedFinding]  # in the order of `importance`, and otherwise in the summary's
    advisory_share: float = 1.0  # of the encounters, those that meet any finding of that advisory
    is_whole: bool = False  # it has all those findings

    @cached_property
    def basis(self) -> str:
        return next((name for name, by_cause in _BY_CAUSE.items() if any(map(by_cause, self.findings))), "cells")

    @cached_property
    def cause_shares(self) -> dict[str, float]:
        """The share of its `basis` that has each cause, greatest first."""
        amounts: defaultdict[str, float] = defaultdict(float)
        for finding in self.findings:
            for cause, amount in _BY_CAUSE[self.basis](finding).items():
                amounts[cause] += amount
        return {
            cause: amounts[cause] / sum(amounts.values()) for cause in sorted(amounts, key=lambda name: -amounts[name])
        }

    @property
    def cause(self) -> str:
        """The commonest cause or, if nothing was flown, that at its worst cell."""
        return next(iter(self.cause_shares), self.findings[0]["cause"] or "")

    @property
    def axes(self) -> list[str]:
        """Those on which traffic meets it outside the table's range."""
        exceeded = {axis for one in self.findings if (traffic := one.get("traffic")) for axis in traffic["axes"]}
        return [axis for axis in CONTINUOUS if axis in exceeded]

    @property
    def lead(self) -> ReportedFinding:
        """The finding that represents it: the most important of those that have its cause."""
        having = [one for one in self.findings if self.cause in _BY_CAUSE[self.basis](one)] or self.findings
        return (
            having[0] if self.basis == "cells" else max(having, key=lambda one: _BY_CAUSE[self.basis](one)[self.cause])
        )

    @property
    def encounter_share(self) -> float:
        """The share of the encounters that meet it. For several findings of an advisory but not all, an upper bound."""
        return min(self.advisory_share, sum(finding.get("encounter_share") or 0.0 for finding in self.findings))

    @property
    def colliding(self) -> tuple[float, float]:
        more, in_all = zip(*map(colliding, self.findings), strict=True)
        return sum(more), sum(in_all)

    @property
    def risk_share(self) -> float:
        """The share of the encounter set's NMACs that were traced to it, which is 0 in a run that has no set."""
        return sum(finding.get("risk_share", 0.0) for finding in self.findings)

    def sampled_share(self, key: CountKey, of: CountKey = "flown") -> float:
        """The share of its cells from which a flight ends in an NMAC, as estimated from the findings' samples."""
        flown = [one for one in self.findings if one.get(of)]
        return sum(one["count"] * (one[key] / one[of]) for one in flown) / sum(one["count"] for one in flown)

    def total(self, key: CountKey) -> int:
        return sum(finding.get(key, 0) for finding in self.findings)


def listed_findings(run: Run) -> list[ReportedFinding]:
    """Every finding in the summary's order, each with its `outcome` and its status with the gate."""
    gate = run.summary["gate"]
    found: list[ReportedFinding] = []
    for kind in run.analysis.finding_kinds:
        findings, statuses = run.summary[kind.key], gate["standings"][kind.key]
        found += [
            {
                **finding,
                "outcome": kind.outcome,
                "note": kind.note(finding),
                "traffic": run.examples["traffic"].get(finding_key(finding)),
                "status": stored["status"],
                "entry": stored["entry"],
                "tolerated": stored["tolerated"],
                "fails_gate": stored["trips"],
            }
            for finding, stored in zip(findings, statuses, strict=True)
        ]
    return found


def problems_of(run: Run) -> list[Problem]:
    """A run's problems: first those that fail the gate, then those not accepted, then by NMACs and encounters."""
    groups: dict[tuple[object, ...], list[ReportedFinding]] = {}
    for finding in (findings := listed_findings(run)):
        choices = (finding[key] for key in run.analysis.wording.choices.values())
        groups.setdefault((finding["outcome"], finding["status"], finding["tolerated"], *choices), []).append(finding)

    def problem(members: list[ReportedFinding]) -> Problem:
        advisory = members[0]["advisory"]
        is_whole = len(members) == sum(one["advisory"] == advisory for one in findings)
        share = run.examples["encounter_shares"].get(advisory or "", 1.0)
        return Problem(sorted(members, key=importance, reverse=True), share, is_whole)

    def urgency(problem: Problem) -> tuple[float, ...]:
        more, in_all = problem.colliding
        is_newly_failing = problem.lead["outcome"] == run.analysis.finding_kinds[0].outcome
        is_open = problem.lead["fails_gate"], problem.lead["status"] not in COVERED
        return *is_open, problem.risk_share, problem.encounter_share, in_all > 0, is_newly_failing, more, in_all

    return sorted(map(problem, groups.values()), key=urgency, reverse=True)


def leading(problems: list[Problem]) -> list[Problem]:
    """The problems for the first screen. It leaves out those that no encounter met, unless only such fail the gate."""
    met = [one for one in problems if one.encounter_share or not one.lead.get("traffic")]
    if not any(one.lead["fails_gate"] for one in met):
        met = [one for one in problems if one.lead["fails_gate"]] + met
    return met[:PROBLEMS_SHOWN]
