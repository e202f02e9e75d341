"""Sentences about the gate: why it passed or failed, and what was accepted."""

from collections import Counter

from auditor.formatting import feet, label
from auditor.report.problems import ReportedFinding, listed_findings
from auditor.report.wording.result_words import choice, counted
from auditor.runs.gate import COVERED, STATUSES
from auditor.runs.results import Run
from auditor.runs.summary import EntryRecord, GateOutcome, count_of
from auditor.simulation.figures import figure_by_key
from auditor.table.metadata.layouts import own_description

_SINCE_THEN = {
    "coc_delay": "COC must now leave the pilot time to respond (region.coc_delay = 0 undoes that)",
    "grid": "a comparison now checks all of the new table's range",
}


def _number(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _by_status(findings: list[ReportedFinding]) -> str:
    counts = Counter(finding["status"] for finding in findings)
    return ", ".join(f"{counts[status]:,} {status}" for status in STATUSES if counts[status])


def entry_words(entry: EntryRecord | None) -> str:
    """What the file accepts of one finding or total, and why."""
    if not entry:
        return ""
    extent = f"{entry['count']:,}" + (f" down to {feet(entry['margin'])}" if entry["margin"] is not None else "")
    extent += f", worsened by {feet(entry['worsened_by'])}" if entry["worsened_by"] is not None else ""
    return f"accepted {extent}" + (f" until {entry['until']}" if entry["until"] else "") + f": {entry['reason']}"


def status_label(run: Run, finding: ReportedFinding) -> str:
    if run.summary["gate"]["accept"]:
        return f"{finding['status']}, tolerated" if finding["tolerated"] else finding["status"]
    return "tolerated" if finding["tolerated"] else "fails the gate" if finding["fails_gate"] else "ignored"


def status_sentence(run: Run, finding: ReportedFinding) -> str:
    verdict = "It fails the gate" if finding["fails_gate"] else "It does not fail the gate"
    if not run.summary["gate"]["accept"]:
        return f"{verdict}{', being within the tolerance' if finding['tolerated'] else ''}."
    known = f"The file has {entry_words(finding['entry'])}" if finding["entry"] else "The file has no entry for it."
    return (
        f"{verdict}: it is {finding['status']}{', but within the tolerance' if finding['tolerated'] else ''}. {known}"
    )


def total_sentence(run: Run, outcome: str) -> str:
    gate, words = run.summary["gate"], counted(run, count_of(run.summary, outcome) or 0, outcome)
    if not gate["accept"]:
        return words
    total = gate["standings"]["totals"][outcome]
    entry = total["entry"]
    was = f" from {entry['count']:,}" if entry and total["status"] in ("grown", "shrunk") else ""
    return f"{words} ({total['status']}{was})"


def _failures(run: Run) -> list[str]:
    gate, found = run.summary["gate"], []
    for outcome, count in gate["tripped_by"].items():
        if outcome in run.analysis.totals:
            found.append(total_sentence(run, outcome))
        else:
            failing = [f for f in listed_findings(run) if f["outcome"] == outcome and f["fails_gate"]]
            where = f" in {_number(len(failing), 'finding')} ({_by_status(failing)})" if gate["accept"] else ""
            found.append(counted(run, count, outcome) + where)
    return found


def _in_brief(gate: GateOutcome) -> list[str]:
    """With ICAO's cases, a score of figures can rise at once. Only the first is given in full: their table has all."""
    failures = list(zip(gate["flaws"], gate["hard_failures"], strict=True))
    rises = [(words, figure_by_key(one["subject"]).name) for words, one in failures if one["kind"] == "rise"]
    more = [f"also rose, in some case: {', '.join(dict.fromkeys(name for _, name in rises[1:]))}"] if rises[1:] else []
    return [*(words for words, one in failures if one["kind"] != "rise"), *(words for words, _ in rises[:1]), *more]


def gate_reason(run: Run) -> str:
    gate, unit = run.summary["gate"], run.analysis.unit
    if not run.summary["judged"]:
        return f"none of the {unit} has a score"
    if not gate["passed"]:
        return "; ".join(filter(None, [", ".join(_failures(run)), *_in_brief(gate)]))
    gated, fail_on = run.analysis.gates[gate["fail_on"]], gate["fail_on"]
    exceptions = [word for word, is_used in (("accepted", gate["accept"]), ("tolerated", gate["tolerance"])) if is_used]
    beyond = f" beyond those {' or '.join(exceptions)}" if exceptions else ""
    kinds = "failing" if fail_on == "any" else " or ".join("unscored" if one == "no_score" else one for one in gated)
    clear = [f"no {kinds} {unit}{beyond}"] if gated else []
    if run.is_comparison and run.figures and fail_on in ("strict", "risk"):
        clear.append("no rise in risk or alerts" + (" beyond --max-rise" if gate["max_rises"] else ""))
    if gate["ceilings"] and fail_on != "never":
        clear.append(f"no figure over its ceiling ({', '.join(gate['ceilings'])})")
    if not (reason := ", and ".join(clear)):
        return "the gate is off"
    limited = [*gated, *(run.analysis.totals if gated and gate["accept"] else ())]
    failures = [run.analysis.finding_kinds[0].outcome, *run.analysis.totals]
    counts = {name: count for name in failures if name not in limited and (count := run.summary["counts"].get(name))}
    return reason + (f"; it ignores {', '.join(counted(run, n, name) for name, n in counts.items())}" if counts else "")


def gate_line(run: Run) -> str:
    gate = run.summary["gate"]
    tolerance = f' --tolerance "{gate["tolerance"]:g} ft"' if gate["tolerance"] is not None else ""
    line = (
        f"Gate {'passed' if gate['passed'] else 'FAILED'} (--fail-on {gate['fail_on']}{tolerance}): {gate_reason(run)}."
    )
    if gate["tripped_by"] and gate["accept_predates"]:
        why = " and ".join(_SINCE_THEN[change] for change in gate["accept_predates"])
        line += f" The accepted file is from an earlier version, and {why}. Review the findings, and accept again."
    if gate["passed"] and not (strict := gate["strict"])["passed"]:
        caught = [
            total_sentence(run, outcome) if outcome in run.analysis.totals else counted(run, count, outcome)
            for outcome, count in strict["tripped_by"].items()
        ]
        line += f" --fail-on strict would fail: {'; '.join(caught + _in_brief(strict))}."
    return line


def yes_or_no(run: Run) -> str:
    """Answer "Did it pass?" without hiding that a pass rests on accepted faults, or on a gate that is off."""
    gate = run.summary["gate"]
    if not gate["passed"]:
        return "No"
    if not run.analysis.gates[gate["fail_on"]]:
        return "The gate is off" if gate["fail_on"] == "never" else "Yes, on risk and alerts alone"
    findings, totals = listed_findings(run), gate["standings"]["totals"].values()
    if any(one["status"] in COVERED for one in findings) or any(one["status"] in COVERED for one in totals):
        return "Yes, with accepted faults"
    return "Yes, within the tolerance" if any(finding["tolerated"] for finding in findings) else "Yes"


def plain_answer(run: Run) -> str:
    """Say what the main count means, for a reader who knows none of the report's terms."""
    wording, summary = run.analysis.wording, run.summary
    counts = {outcome: f"{count:,}" for outcome, count in summary["counts"].items()}
    template = wording.answer if listed_findings(run) else wording.answer_if_none
    answer = template.format(**counts, total=f"{summary['total']:,}", worsened=f"{summary.get('worsened') or 0:,}")
    withheld = (
        " A withheld one lacks a score for its safe advisory." if "withheld" in summary["gate"]["tripped_by"] else ""
    )
    return answer + withheld


def only_cells_sentence(run: Run) -> str:
    """Say whether a comparison that has figures fails for its cells alone."""
    gate = run.summary["gate"]
    if (
        gate["passed"]
        or not (run.is_comparison and run.figures and gate["tripped_by"])
        or gate["strict"]["hard_failures"]
    ):
        return ""
    return "It fails only because some cells got worse, and would pass --fail-on risk."


def alike_sentence(run: Run) -> str:
    """The whole result of a comparison in which nothing differs."""
    summary, encounters = run.summary, run.summary.get("encounters")
    if (
        not run.is_comparison
        or summary["counts"]["fixed"]
        or listed_findings(run)
        or not summary["gate"]["strict"]["passed"]
    ):
        return ""
    is_same_file = len({table["sha256"] for table in run.tables}) == 1
    if is_same_file and own_description(run.config, "old") == own_description(run.config, "new"):
        return "The two tables are identical."
    parts = encounters["differences"] if encounters and "differences" in encounters else {}
    if parts and not any(part["encounter_share"] for part in parts.values()):
        return "The two tables fly every encounter alike, and no cell got worse or better."
    return ""


def review_line(run: Run) -> str:
    """How the findings stand against the accepted file and the tolerance, if there is either."""
    gate, findings, sentences = run.summary["gate"], listed_findings(run), []
    if gate["accept"]:
        gone = f" Gone since: {len(gate['gone']):,}." if gate["gone"] else ""
        totals = ", ".join(total_sentence(run, outcome) for outcome in gate["standings"]["totals"])
        digest = f" (SHA-256 {gate['accept_sha256'][:12]})" if gate["accept_sha256"] else ""
        sentences.append(f"Findings against {gate['accept']}{digest}: {_by_status(findings) or 'none'}.{gone}")
        sentences += [f"Totals: {totals}."] if totals else []
    if tolerated := sum(finding["tolerated"] for finding in findings):
        sentences.append(f"Within the tolerance: {_number(tolerated, 'finding')}.")
    return " ".join(sentences)


def reasons(run: Run) -> list[str]:
    """List what was accepted, grouped by the reason given for it."""
    covered: dict[str, tuple[list[ReportedFinding], list[str]]] = {}
    for finding in listed_findings(run):
        if finding["status"] in COVERED and (entry := finding["entry"]):
            covered.setdefault(entry["reason"], ([], []))[0].append(finding)
    for outcome, total in run.summary["gate"]["standings"]["totals"].items():
        if total["status"] in COVERED and (entry := total["entry"]):
            covered.setdefault(entry["reason"], ([], []))[1].append(f"the {label(outcome)} total")
    lines = []
    for reason, (findings, totals) in covered.items():
        choices = dict.fromkeys(choice(run, finding) for finding in findings)
        what = [f"{_number(len(findings), 'finding')} ({', '.join(choices)})", *totals] if findings else totals
        lines.append(f"Accepted {', '.join(what)}: {' '.join(reason.split())}")
    return lines
