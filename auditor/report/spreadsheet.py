"""Findings as CSV."""

from auditor.report.markup import csv_text
from auditor.report.problems import listed_findings
from auditor.runs.analysis import FindingList
from auditor.runs.results import Run
from auditor.types import CONTINUOUS, Json


def findings_csv(run: Run, listed: FindingList) -> str:
    verdicts, names = run.analysis.wording.breakdown, run.analysis.wording.choices
    extents = [f"{axis}_{end}" for axis in CONTINUOUS for end in ("min", "max")]
    worst = [f"worst_{axis}" for axis in CONTINUOUS]
    measures = [key for key in listed.measures if key != "margin"]
    more = ["flown", "collided", "collided_steady", "cause", *run.analysis.wording.evidence, *measures]

    def row(finding: Json) -> list[object]:
        standing = finding["standing"]
        return [
            finding["previous"],
            *(finding[key] for key in names.values()),
            finding["count"],
            *(finding["count_by_verdict"][verdict] for verdict in verdicts),
            *(end for axis in CONTINUOUS for end in finding["extent"][axis]),
            *(finding["worst"][axis] for axis in CONTINUOUS),
            finding["margin"],
            " ".join(finding["passing"]),
            *map(finding.get, more),
            standing["status"],
            "yes" if standing["trips"] else "no",
            (standing["entry"] or {}).get("reason"),
        ]

    header = ["previous", *names, "count", *verdicts, *extents, *worst, "margin", "passing", *more]
    rows = (row(finding) for finding in listed_findings(run) if finding["outcome"] == listed.outcome)
    return csv_text([*header, "status", "trips", "reason"], rows)
