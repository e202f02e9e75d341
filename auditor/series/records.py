"""Reducing a finished run to the record that a history or a sweep keeps of it."""

from auditor.config.keys import ICAO_KEYS
from auditor.formatting import label
from auditor.report.problems import ReportedFinding, listed_findings
from auditor.report.wording import encounter_words, gate_words, result_words
from auditor.runs.accepted.scope import scope_of
from auditor.runs.directory import PAGE, SUMMARY_MARKDOWN
from auditor.runs.results import Run
from auditor.runs.summary import GateRecord
from auditor.series.points import RunRecord
from auditor.types import Json


def _name(run: Run, finding: ReportedFinding) -> str:
    kind = "" if finding["outcome"] == run.analysis.finding_kinds[0].outcome else f" ({finding['outcome']})"
    return f"{result_words.choice(run, finding)} after {finding['previous']}{kind}"


def _gate_options(gate: GateRecord) -> Json:
    return {
        "--fail-on": gate["fail_on"],
        "--tolerance": "not set" if gate["tolerance"] is None else f"{gate['tolerance']:g} ft",
        "--max": ", ".join(f"{key}={most:g}" for key, most in sorted(gate["ceilings"].items())) or "not set",
        "--max-rise": ", ".join(f"{key}={100 * most:g}%" for key, most in sorted(gate["max_rises"].items()))
        or "not set",
        "--accept": f"a file with SHA-256 {gate['accept_sha256'][:12]}…" if gate["accept_sha256"] else "not set",
    }


def record_of(run: Run) -> RunRecord:
    analysis, summary, scope = run.analysis, run.summary, scope_of(run.analysis, run.summary)
    counts = summary["counts"] | {part: summary[part] or 0 for part in analysis.subcounts}
    plotted = [*(kind.outcome for kind in analysis.finding_kinds), *analysis.totals]
    record: RunRecord = {
        "version": summary["version"],
        "command": analysis.name,
        "title": result_words.title(run),
        "passed": summary["gate"]["passed"],
        "gate": gate_words.gate_line(run),
        "gate_options": _gate_options(summary["gate"]),
        "counts": counts,
        "plotted": {f"{label(name)} {analysis.unit}": counts[name] for name in plotted},
        "findings": {_name(run, finding): finding["count"] for finding in listed_findings(run)},
        "limits": scope["limits"],
        "grid": scope["grid"],
        "link": f"{run.path.name}/{PAGE if (run.path / PAGE).exists() else SUMMARY_MARKDOWN}",
    }
    if "old_table" in scope:
        record["old_table"] = scope["old_table"]
    if encounters := summary.get("encounters"):
        record["figures"] = figures = run.figures[analysis.roles[-1]]
        source = encounters["source"]
        record["encounters"] = f"{figures['count']:,} from {source['sha256'] or source['kind']}, seed {source['seed']}"
        if "icao" in figures:
            record["encounters"] += "".join(f", {key} {figures['icao'][key]:g}" for key in ICAO_KEYS)
        record["set_description"] = encounter_words.set_description(run)
    return record
