"""Problems: findings that differ only in the previous advisory, in the order that a reviewer needs."""

from dataclasses import dataclass

from auditor.causes import INSTANT_DROP
from auditor.runs.gate import COVERED
from auditor.runs.results import Run
from auditor.types import Json

PROBLEMS_SHOWN = 5  # the terminal and the page number them alike


def colliding(finding: Json) -> tuple[float, float]:
    """Going by its sample, how many more of its cells collide than with any old table, and how many in all."""
    if not finding.get("flown"):
        return 0.0, 0.0
    cells_per_flight = finding["count"] / finding["flown"]
    more = max(0, finding["collided"] - finding.get("collided_old", 0))
    return more * cells_per_flight, finding["collided"] * cells_per_flight


@dataclass(frozen=True)
class Problem:
    findings: list[Json]  # those that collide first, and otherwise in the summary's order

    @property
    def lead(self) -> Json:
        return self.findings[0]

    @property
    def causes(self) -> list[str]:
        """The lead's, and then any that is not an artefact."""
        named = [finding["cause"] for finding in self.findings if finding.get("cause")]
        if named and named[0].startswith(INSTANT_DROP):  # then no other cause is too rare to mention
            named += [cause for finding in self.findings for cause in finding.get("causes", ())]
        found = list(dict.fromkeys(named))
        return found[:1] + [cause for cause in found[1:] if not cause.startswith(INSTANT_DROP)]

    @property
    def colliding(self) -> tuple[float, float]:
        more, in_all = zip(*map(colliding, self.findings), strict=True)
        return sum(more), sum(in_all)

    def total(self, key: str) -> int:
        return sum(finding.get(key, 0) for finding in self.findings)


def listed_findings(run: Run) -> list[Json]:
    """Every finding in the summary's order, each with its `outcome` and its `standing` with the gate."""
    gate, found = run.summary["gate"], []
    for listed in run.finding_lists:
        findings = run.summary[listed.key]
        unreviewed = {"status": "new", "tolerated": False, "trips": listed.outcome in gate["tripped_by"], "entry": None}
        standings = gate["standings"][listed.key] if "standings" in gate else [unreviewed] * len(findings)
        for finding, standing in zip(findings, standings, strict=True):
            found.append(finding | {"outcome": listed.outcome, "standing": standing, "aside": listed.aside(finding)})
    return found


def problems_of(run: Run) -> list[Problem]:
    """Those that trip the gate first, and then those that have not been accepted."""
    folded: dict[tuple[object, ...], list[Json]] = {}
    for finding in listed_findings(run):
        standing, choices = finding["standing"], (finding[key] for key in run.analysis.wording.choices.values())
        folded.setdefault((finding["outcome"], standing["status"], standing["tolerated"], *choices), []).append(finding)

    def urgency(problem: Problem) -> tuple[float, ...]:
        standing, (more, in_all) = problem.lead["standing"], problem.colliding
        is_newly_failing = problem.lead["outcome"] == run.analysis.finding_lists[0].outcome
        return standing["trips"], standing["status"] not in COVERED, in_all > 0, is_newly_failing, more, in_all

    problems = [Problem(sorted(members, key=colliding, reverse=True)) for members in folded.values()]
    return sorted(problems, key=urgency, reverse=True)
