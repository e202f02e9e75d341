"""What a series keeps of each run, so that its page need open none of them."""

from auditor.phrases import label
from auditor.report import gate_words, result_words
from auditor.report.problems import listed_findings
from auditor.runs.accepted.scope import scope_of
from auditor.runs.directory import DIGEST, PAGE
from auditor.runs.results import Run
from auditor.types import Json


def _name(run: Run, finding: Json) -> str:
    kind = "" if finding["outcome"] == run.analysis.finding_lists[0].outcome else f" ({finding['outcome']})"
    return f"{result_words.choice(run, finding)} after {finding['previous']}{kind}"


def record_of(run: Run) -> Json:
    analysis, summary, scope = run.analysis, run.summary, scope_of(run.analysis, run.summary)
    counts = summary["counts"] | {part: summary[part] for part in analysis.parts_of}
    plotted = [*(listed.outcome for listed in analysis.finding_lists), *analysis.totals]
    return {
        "command": analysis.name,
        "title": result_words.title(run),
        "passed": summary["gate"]["passed"],
        "gate": gate_words.gate_line(run),
        "counts": counts,
        "plotted": {f"{label(name)} {analysis.unit}": counts[name] for name in plotted},
        "findings": {_name(run, finding): finding["count"] for finding in listed_findings(run)},
        "limits": scope["limits"],
        "grid": scope["grid"],
        "link": f"{run.path.name}/{PAGE if (run.path / PAGE).exists() else DIGEST}",
    }
