"""The gate, and what was accepted, in plain words."""

from collections import Counter

from auditor.phrases import feet, label
from auditor.report.problems import listed_findings
from auditor.report.result_words import choice, counted
from auditor.runs.accepted.entries import count_of
from auditor.runs.gate import COVERED, STANDINGS
from auditor.runs.results import Run
from auditor.types import Json


def _number(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _by_standing(findings: list[Json]) -> str:
    counts = Counter(finding["standing"]["status"] for finding in findings)
    return ", ".join(f"{counts[status]:,} {status}" for status in STANDINGS if counts[status])


def entry_words(standing: Json) -> str:
    """What the file accepts of one finding or total, and why."""
    if not (entry := standing["entry"]):
        return ""
    extent = f"{entry['count']:,}" + (f" down to {feet(entry['margin'])}" if "margin" in entry else "")
    extent += f", worsened by {feet(entry['worsened_by'])}" if "worsened_by" in entry else ""
    return f"accepted {extent}" + (f" until {entry['until']}" if "until" in entry else "") + f": {entry['reason']}"


def standing_label(run: Run, finding: Json) -> str:
    standing = finding["standing"]
    if run.summary["gate"].get("accept") and not standing["tolerated"]:
        return str(standing["status"])
    return "tolerated" if standing["tolerated"] else "trips it" if standing["trips"] else "not watched"


def standing_sentence(run: Run, finding: Json) -> str:
    standing = finding["standing"]
    verdict = "It trips the gate" if standing["trips"] else "It does not trip the gate"
    if not run.summary["gate"].get("accept"):
        return f"{verdict}{', being within the tolerance' * standing['tolerated']}. Nothing was accepted."
    known = f"The file has {entry_words(standing)}" if standing["entry"] else "The file has no entry for it."
    return f"{verdict}: it is {standing['status']}{', but within the tolerance' * standing['tolerated']}. {known}"


def total_sentence(run: Run, outcome: str) -> str:
    gate, words = run.summary["gate"], counted(run, count_of(run.summary, outcome) or 0, outcome)
    if not gate.get("accept"):
        return words
    standing = gate["standings"]["totals"][outcome]
    was = f" from {standing['entry']['count']:,}" if standing["status"] in ("grown", "shrunk") else ""
    return f"{words} ({standing['status']}{was})"


def _trips(run: Run) -> list[str]:
    gate, found = run.summary["gate"], []
    for outcome, count in gate["tripped_by"].items():
        if outcome in run.analysis.totals:
            found.append(total_sentence(run, outcome))
        else:
            tripping = [f for f in listed_findings(run) if f["outcome"] == outcome and f["standing"]["trips"]]
            where = f" in {_number(len(tripping), 'finding')} ({_by_standing(tripping)})" if gate.get("accept") else ""
            found.append(counted(run, count, outcome) + where)
    return found


def gate_reason(run: Run) -> str:
    gate, unit = run.summary["gate"], run.analysis.unit
    if not run.summary["judged"]:
        return f"none of the {unit} could be judged"
    if not gate["passed"]:
        return "; ".join(filter(None, [", ".join(_trips(run)), *gate.get("flaws", [])]))
    watched = run.analysis.gates[gate["fail_on"]]
    excuses = ["accepted"] * bool(gate.get("accept")) + ["tolerated"] * (gate.get("tolerance") is not None)
    beyond = f" beyond those {' or '.join(excuses)}" if excuses else ""
    reason = (
        f"no {'failing' if len(watched) > 2 else ' or '.join(watched)} {unit}{beyond}" if watched else "the gate is off"
    )
    held = [*watched, *(run.analysis.totals if watched and gate.get("accept") else ())]
    failures = [run.analysis.finding_lists[0].outcome, *run.analysis.totals]
    counts = {name: count for name in failures if name not in held and (count := run.summary["counts"].get(name))}
    return reason + (f"; it ignores {', '.join(counted(run, n, name) for name, n in counts.items())}" if counts else "")


def gate_line(run: Run) -> str:
    gate = run.summary["gate"]
    tolerance = f' --tolerance "{gate["tolerance"]:g} ft"' if gate.get("tolerance") is not None else ""
    line = (
        f"Gate {'passed' if gate['passed'] else 'FAILED'} (--fail-on {gate['fail_on']}{tolerance}): {gate_reason(run)}."
    )
    if gate["passed"] and not (strict := gate.get("strict", gate))["passed"]:
        caught = [
            total_sentence(run, outcome) if outcome in run.analysis.totals else counted(run, count, outcome)
            for outcome, count in strict["tripped_by"].items()
        ]
        line += f" --fail-on strict would fail: {'; '.join(caught + strict['flaws'])}."
    return line


def review_line(run: Run) -> str:
    """How the findings stand against the accepted file and the tolerance, if there is either."""
    gate, findings, sentences = run.summary["gate"], listed_findings(run), []
    if gate.get("accept"):
        gone = f" Gone since: {len(gate['gone']):,}." if gate["gone"] else ""
        totals = ", ".join(total_sentence(run, outcome) for outcome in gate["standings"]["totals"])
        sentences.append(f"Findings against {gate['accept']}: {_by_standing(findings) or 'none'}.{gone}")
        sentences += [f"Totals: {totals}."] * bool(totals)
    if tolerated := sum(finding["standing"]["tolerated"] for finding in findings):
        sentences.append(f"Within the tolerance: {_number(tolerated, 'finding')}.")
    return " ".join(sentences)


def reasons(run: Run) -> list[str]:
    """What was accepted, grouped by why."""
    covered: dict[str, tuple[list[Json], list[str]]] = {}
    for finding in listed_findings(run):
        if finding["standing"]["status"] in COVERED:
            covered.setdefault(finding["standing"]["entry"]["reason"], ([], []))[0].append(finding)
    for outcome, standing in run.summary["gate"].get("standings", {}).get("totals", {}).items():
        if standing["status"] in COVERED:
            covered.setdefault(standing["entry"]["reason"], ([], []))[1].append(f"the {label(outcome)} total")
    lines = []
    for reason, (findings, totals) in covered.items():
        choices = dict.fromkeys(choice(run, finding) for finding in findings)
        what = [f"{_number(len(findings), 'finding')} ({', '.join(choices)})"] * bool(findings) + totals
        lines.append(f"Accepted {', '.join(what)}: {' '.join(reason.split())}")
    return lines
