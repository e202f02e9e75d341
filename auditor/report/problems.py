"""Problems: findings that differ only in the previous advisory, with those that collide first."""

from collections.abc import Sequence
from dataclasses import dataclass

from auditor.runs.results import Run
from auditor.types import Json


def colliding(finding: Json) -> float:
    """How many of its cells would collide, going by its sample."""
    return float(finding["count"] * finding["collided"] / finding["flown"]) if finding.get("flown") else 0.0


@dataclass(frozen=True)
class Problem:
    findings: list[Json]  # those that collide first, and otherwise in the summary's order

    @property
    def lead(self) -> Json:
        return self.findings[0]

    @property
    def causes(self) -> list[str]:
        return list(dict.fromkeys(finding["cause"] for finding in self.findings if finding.get("cause")))

    def total(self, key: str) -> int:
        return sum(finding.get(key, 0) for finding in self.findings)


def problems_among(run: Run, findings: Sequence[Json]) -> list[Problem]:
    folded: dict[tuple[object, ...], list[Json]] = {}
    for finding in findings:
        folded.setdefault(tuple(finding[key] for key in run.analysis.wording.choices.values()), []).append(finding)
    problems = [Problem(sorted(members, key=colliding, reverse=True)) for members in folded.values()]
    return sorted(problems, key=lambda problem: sum(map(colliding, problem.findings)), reverse=True)


def problems_of(run: Run) -> list[Problem]:
    return problems_among(run, run.summary["findings"])
