"""findings.csv and worsened.csv: one row for each finding."""

from auditor import causes
from auditor.report.exports.markup import csv_text
from auditor.report.problems import FindingGroup, ReportedFinding, listed_findings
from auditor.report.wording import gate_words, result_words
from auditor.runs.analysis import FindingKind
from auditor.runs.results import Run
from auditor.types import CONTINUOUS


def _cause(finding: ReportedFinding) -> str | None:
    """The stored name of the cause that the page leads with. The summary's own `cause` knows nothing of traffic."""
    cause = FindingGroup([finding]).cause
    return causes.DROP_THEN_COLLIDES if cause == causes.INSTANT_DROP and finding["collided"] else cause or None


def findings_csv(run: Run, kind: FindingKind) -> str:
    verdicts, names = run.analysis.wording.breakdown, run.analysis.wording.choices
    extents = [f"{axis}_{end}" for axis in CONTINUOUS for end in ("min", "max")]
    worst = [f"worst_{axis}" for axis in CONTINUOUS]
    measures = [key for key in kind.measures if key != "margin"]
    more = ["flown", "collided", "collided_steady", "cause", *run.analysis.wording.flight_columns, *measures]
    shares = ["risk_share", "encounter_share"] if "table" in run.figures else []

    def row(finding: ReportedFinding) -> list[object]:
        return [
            finding["previous"],
            *(finding[key] for key in names.values()),
            finding["count"],
            *(finding["count_by_verdict"][verdict] for verdict in verdicts),
            *(end for axis in CONTINUOUS for end in finding["extent"][axis]),
            *(finding["worst"][axis] for axis in CONTINUOUS),
            finding["margin"],
            " ".join(finding["passing"]),
            *(_cause(finding) if key == "cause" else finding.get(key) for key in more),
            finding["status"],
            "yes" if finding["fails_gate"] else "no",
            finding["entry"]["reason"] if finding["entry"] else None,
            *map(finding.get, shares),
            result_words.causes_phrase(FindingGroup([finding])),
            gate_words.status_label(run, finding),
            finding["problem"],
        ]

    header = ["previous", *names, "count", *verdicts, *extents, *worst, "margin", "passing", *more]
    rows = (row(finding) for finding in listed_findings(run) if finding["outcome"] == kind.outcome)
    return csv_text(
        [*header, "status", "trips", "reason", *shares, "cause_in_words", "status_in_words", "problem"], rows
    )
