"""Grouping findings that differ only in the previous advisory into *problems*, and ranking them for a reviewer."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from auditor.runs.gate import COVERED
from auditor.runs.results import Run
from auditor.runs.summary import CountKey, EntryRecord, FindingRecord, GateStatus, Status

PROBLEMS_SHOWN = 5  # the terminal and the page number them alike


class ReportedFinding(FindingRecord):
    """A finding of the summary, together with what the report shows beside it."""

    outcome: str
    status: Status  # with the accepted file
    entry: EntryRecord | None  # in that file
    tolerated: bool
    fails_gate: bool
    note: str


def colliding(finding: FindingRecord) -> tuple[float, float]:
    """Estimate from a finding's flights how many more cells collide than with any old table, and how many in all."""
    if not finding.get("flown"):
        return 0.0, 0.0
    cells_per_flight = finding["count"] / finding["flown"]
    more = max(0, finding["collided"] - finding.get("collided_old", 0))
    return more * cells_per_flight, finding["collided"] * cells_per_flight


def importance(finding: FindingRecord) -> tuple[float, ...]:
    """A sort key: a finding's share of the encounter set's NMACs, and then its colliding cells."""
    return finding.get("risk_share", 0.0), *colliding(finding)


@dataclass(frozen=True)
class Problem:
    """The findings that have the same chosen advisory and the same status with the gate."""

    findings: list[ReportedFinding]  # those with the most NMACs first, and otherwise in the summary's order

    @property
    def lead(self) -> ReportedFinding:
        """The finding that represents the problem: one with most of its NMACs, or else one with its commonest cause."""
        if self.findings[0].get("risk_share", 0.0) > self.risk_share / 2:
            return self.findings[0]
        return next((one for one in self.findings if self.commonest_cause in one.get("causes", ())), self.findings[0])

    @property
    def commonest_cause(self) -> str:
        """The cause that most of its cells have. It is empty if no cells were sampled."""
        return next(iter(self.cause_shares), "")

    @property
    def lead_cause(self) -> str:
        """The cause to show an example of: the commonest, unless no sampled cell of the lead finding has it."""
        is_in_lead = self.commonest_cause in self.lead.get("causes", ())
        return self.commonest_cause if is_in_lead else Problem([self.lead]).commonest_cause

    @cached_property
    def cause_shares(self) -> dict[str, float]:
        """The share of its cells that have each cause, as estimated from the findings' samples, greatest first."""
        cells: defaultdict[str, float] = defaultdict(float)
        for finding in self.findings:
            sampled = finding.get("causes", {})
            for cause, count in sampled.items():
                cells[cause] += finding["count"] * count / sum(sampled.values())
        return {cause: cells[cause] / sum(cells.values()) for cause in sorted(cells, key=lambda name: -cells[name])}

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
    for kind in run.finding_kinds:
        findings = run.summary[kind.key]
        unreviewed = GateStatus(status="new", tolerated=False, trips=kind.outcome in gate["tripped_by"], entry=None)
        statuses = gate["standings"][kind.key] if "standings" in gate else [unreviewed] * len(findings)
        found += [
            {
                **finding,
                "outcome": kind.outcome,
                "note": kind.note(finding),
                "status": stored["status"],
                "entry": stored["entry"],
                "tolerated": stored["tolerated"],
                "fails_gate": stored["trips"],
            }
            for finding, stored in zip(findings, statuses, strict=True)
        ]
    return found


def problems_of(run: Run) -> list[Problem]:
    """A run's problems: first those that fail the gate, then those not accepted, then by NMACs and collisions."""
    groups: dict[tuple[object, ...], list[ReportedFinding]] = {}
    for finding in listed_findings(run):
        choices = (finding[key] for key in run.analysis.wording.choices.values())
        groups.setdefault((finding["outcome"], finding["status"], finding["tolerated"], *choices), []).append(finding)

    def urgency(problem: Problem) -> tuple[float, ...]:
        more, in_all = problem.colliding
        is_newly_failing = problem.lead["outcome"] == run.analysis.finding_kinds[0].outcome
        is_open = problem.lead["fails_gate"], problem.lead["status"] not in COVERED
        return *is_open, problem.risk_share, in_all > 0, is_newly_failing, more, in_all

    problems = [Problem(sorted(members, key=importance, reverse=True)) for members in groups.values()]
    return sorted(problems, key=urgency, reverse=True)
