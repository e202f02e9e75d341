"""Grouping findings into *problems*, by the kind of decision that fails, and ranking them for a reviewer."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from auditor.regions.advisories import in_force, look_up
from auditor.runs.examples import FindingTraffic, finding_key
from auditor.runs.gate import COVERED
from auditor.runs.results import Run
from auditor.runs.summary import CountKey, EntryRecord, FindingRecord, Status
from auditor.simulation.figures import Estimates
from auditor.simulation.problems import PROBLEMS, problem_of
from auditor.types import CONTINUOUS


class ReportedFinding(FindingRecord):
    """A finding of the summary, together with what the report shows beside it."""

    outcome: str
    problem: str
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
    """A sort key: a finding's shares of the risk and of the encounters, and then its colliding cells."""
    return finding.get("risk_share") or 0.0, finding.get("encounter_share") or 0.0, *colliding(finding)


def _cells_by_cause(finding: ReportedFinding) -> dict[str, float]:
    """As estimated from its sample."""
    sampled = finding["causes"]
    return {cause: finding["count"] * count / sum(sampled.values()) for cause, count in sampled.items()}


# What a group's causes are counted in: the first of these that it has any of.
_BY_CAUSE: dict[str, Callable[[ReportedFinding], Mapping[str, float]]] = {
    "risk": lambda finding: finding.get("nmac_causes") or {},
    "traffic": lambda finding: traffic["seconds"] if (traffic := finding.get("traffic")) else {},
    "cells": _cells_by_cause,
}


@dataclass(frozen=True)
class FindingGroup:
    """One finding or several, and what is true of them together."""

    findings: list[ReportedFinding]  # those that fail the gate first, and then in the order of `importance`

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
        return next(iter(self.cause_shares), self.findings and self.findings[0]["cause"]) or ""

    @property
    def axes(self) -> list[str]:
        """Those on which traffic meets it outside the table's range."""
        exceeded = {axis for one in self.findings if (traffic := one.get("traffic")) for axis in traffic["axes"]}
        return [axis for axis in CONTINUOUS if axis in exceeded]

    @property
    def lead(self) -> ReportedFinding:
        """The finding that represents it: one that fails the gate if any does, and has most of its cause."""
        among = [one for one in self.findings if one["fails_gate"]] or self.findings
        having = [one for one in among if self.cause in _BY_CAUSE[self.basis](one)]
        if self.basis == "cells" or not having:
            return (having or among)[0]
        return max(having, key=lambda one: _BY_CAUSE[self.basis](one)[self.cause])

    @property
    def fails_gate(self) -> bool:
        return any(one["fails_gate"] for one in self.findings)

    @property
    def colliding(self) -> tuple[float, float]:
        each = list(map(colliding, self.findings))
        return sum(more for more, _ in each), sum(in_all for _, in_all in each)

    @property
    def risk_share(self) -> float:
        """The share of the risk that was traced to it, which is 0 in a run that has no encounter set."""
        return sum(finding.get("risk_share") or 0.0 for finding in self.findings)

    def sampled_share(self, key: CountKey, of: CountKey = "flown") -> float:
        """The share of its cells from which a flight ends in an NMAC, as estimated from the findings' samples."""
        flown = [one for one in self.findings if one.get(of)]
        return sum(one["count"] * (one[key] / one[of]) for one in flown) / sum(one["count"] for one in flown)

    def total(self, key: CountKey) -> int:
        return sum(finding.get(key, 0) for finding in self.findings)


@dataclass(frozen=True)
class Problem(FindingGroup):
    """The findings of one kind of decision. It has none if encounters meet it only between the cells."""

    key: str
    mending: Estimates | None  # as in the summary; empty if the run did not try to mend it

    @property
    def is_met(self) -> bool:
        """Whether any encounter is known to meet it."""
        return self.mending is None or bool(self.mending.get("encounter_share"))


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
                "problem": problem_key(run, finding["previous"], finding["advisory"]),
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


def problem_key(run: Run, previous: str, chosen: str | None) -> str:
    return problem_of(in_force(previous, run.config), look_up([chosen], run.config)[0] if chosen else None)


def _urgency(run: Run, problem: Problem) -> tuple[float, ...]:
    """First the risk that mending removes. Without that, the gate, any traced risk, and the worst-case flights."""
    change = (problem.mending or {}).get("risk_ratio")
    is_open = problem.fails_gate, any(one["status"] not in COVERED for one in problem.findings)
    is_newly_failing = any(one["outcome"] == run.analysis.finding_kinds[0].outcome for one in problem.findings)
    more, in_all = problem.colliding
    removed = problem.is_met, -change["value"] if change else 0.0
    return *removed, *is_open, problem.risk_share, in_all > 0, is_newly_failing, more, in_all


def problems_of(run: Run) -> list[Problem]:
    """Each problem that has a finding or that an encounter met, the most urgent first."""
    encounters = run.summary.get("encounters")
    mending = encounters["mending"] if encounters and "mending" in encounters else {}
    groups: dict[str, list[ReportedFinding]] = {}
    for finding in listed_findings(run):
        groups.setdefault(finding["problem"], []).append(finding)
    problems = [
        Problem(
            sorted(groups.get(key, []), key=lambda one: (one["fails_gate"], importance(one)), reverse=True),
            key,
            mending.get(key, {}),
        )
        for key in dict.fromkeys([*groups, *PROBLEMS])
    ]
    return sorted((one for one in problems if one.findings or one.is_met), key=partial(_urgency, run), reverse=True)
