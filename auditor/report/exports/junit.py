"""junit.xml, for a CI server. Some test case fails exactly when the gate does."""

from collections.abc import Iterator, Sequence

from auditor.report.exports.markup import Case, suite_xml
from auditor.report.problems import ReportedFinding, listed_findings
from auditor.report.result import Result, plain_text
from auditor.report.wording import gate_words, result_words
from auditor.runs.gate import STATUSES
from auditor.runs.results import Run


def _finding_line(run: Run, finding: ReportedFinding) -> str:
    line = f"{result_words.tags(run, finding)}{finding['count']:,} like this: {result_words.finding_sentence(finding)}"
    accepted = gate_words.entry_words(finding["entry"])
    return f"{line} The file has {accepted}" if accepted else line


def _cases(run: Run) -> Iterator[Case]:
    summary, gate = run.summary, run.summary["gate"]
    yield Case(f"some {run.analysis.unit} were judged", "" if summary["judged"] else gate_words.gate_reason(run))
    if hard_failures := gate["flaws"]:
        yield Case("the table as a whole", "; ".join(hard_failures))
    # A total that is not held to a file is split by previous, where the summary can do so.
    split = [name for name in run.analysis.totals if name in summary["counts"] and not gate["accept"]]
    for outcome, total in gate["standings"]["totals"].items():
        if outcome not in split:
            failure = gate_words.total_sentence(run, outcome) if total["trips"] else ""
            yield Case(f"total: {outcome}", failure, list(filter(None, [gate_words.entry_words(total["entry"])])))
    findings = sorted(listed_findings(run), key=lambda f: (not f["fails_gate"], STATUSES.index(f["status"])))
    for previous, counts in summary["counts_by_previous"].items():
        own = [finding for finding in findings if finding["previous"] == previous]
        failing = (
            (
                name,
                counts[name]
                if name in split
                else sum(f["count"] for f in own if f["outcome"] == name and f["fails_gate"]),
            )
            for name in gate["tripped_by"]
        )
        failure = ", ".join(result_words.counted(run, count, name) for name, count in failing if count)
        yield Case(f"previous = {previous}", failure, [_finding_line(run, finding) for finding in own])


def junit_xml(run: Run, attempted: str | None = None, dates: Sequence[str] = ()) -> bytes:
    """A run's junit.xml. A history gives its attempt's time, and sentences that replace the run's own date."""
    result = Result(run)
    notes = [*(dates or [result.date]), plain_text(result), result.pilot]
    when = attempted or run.summary["timings"]["started"], run.summary["timings"]["seconds"]
    return suite_xml(result.title, run.analysis.name, list(_cases(run)), when, notes)
