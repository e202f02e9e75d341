"""Whether a finished run passes. A gate reads only the summary, so changing it never redoes the work."""

import math
from dataclasses import dataclass, replace
from datetime import date

from auditor.errors import InputError, suggestion
from auditor.runs.accepted.entries import WORSE, Entry, Item, change, count_of, finding_item, total_items
from auditor.runs.accepted.file import Accepted
from auditor.runs.analysis import Analysis
from auditor.types import Json

STANDINGS = ("new", "grown", "expired", "accepted", "shrunk")
COVERED = ("accepted", "shrunk")


@dataclass(frozen=True)
class Policy:
    fail_on: str
    tolerance: float | None = None  # ft
    accepted: Accepted | None = None


def check_gate_name(analysis: Analysis, fail_on: str | None) -> str:
    if fail_on is not None and fail_on not in analysis.gates:
        raise InputError(f"{analysis.name} cannot fail on '{fail_on}'. {suggestion(fail_on, analysis.gates)}")
    return fail_on or next(iter(analysis.gates))


def _depth(item: Item) -> float:
    """What a tolerance is held against. A lost score is beyond any."""
    if not item.measures:
        return math.inf
    name, value = list(item.measures.items())[-1]
    return WORSE[name] * value


def _entry_record(entry: Entry) -> Json:
    return entry.model_dump(exclude_none=True) | ({"until": entry.until.isoformat()} if entry.until else {})


def _standing(item: Item, policy: Policy, is_watched: bool) -> Json:
    entry = policy.accepted.entries.get(item.key) if policy.accepted else None
    status = (
        "new" if entry is None else "expired" if entry.until and entry.until < date.today() else change(item, entry)
    )
    tolerated = status not in COVERED and policy.tolerance is not None and _depth(item) <= policy.tolerance
    return {
        "status": status,
        "tolerated": tolerated,
        "trips": is_watched and status not in COVERED and not tolerated,
        "entry": _entry_record(entry) if entry else None,
    }


def _lacking(analysis: Analysis, summary: Json, policy: Policy) -> list[str]:
    """An earlier release's run has neither the counts beside its outcomes nor its findings' deepest margins."""
    watched = analysis.gates[policy.fail_on]
    unmeasured = any(
        key not in one for kind in analysis.finding_lists for one in summary.get(kind.key, ()) for key in kind.measures
    )
    needed = [*watched, *(analysis.totals if policy.accepted else ())] if watched else []
    lacks = [f"count of {name} {analysis.unit}" for name in dict.fromkeys(needed) if count_of(summary, name) is None]
    lacks += ["deepest margins"] * bool(watched and unmeasured and (policy.accepted or policy.tolerance is not None))
    remedy = f"since acas-auditor {summary['version']} made it: add --overwrite to run it again"
    return [f"this run has no {' and no '.join(lacks)}, {remedy}"] if lacks else []


def _judge(analysis: Analysis, summary: Json, policy: Policy) -> Json:
    watched = analysis.gates[policy.fail_on]
    tripped: dict[str, int] = {}
    seen = set()

    def stand(item: Item, is_watched: bool) -> Json:
        seen.add(item.key)
        if (standing := _standing(item, policy, is_watched))["trips"]:
            tripped[item.outcome] = tripped.get(item.outcome, 0) + item.cells
        return standing

    standings: Json = {
        listed.key: [
            stand(finding_item(analysis, listed, one), listed.outcome in watched) for one in summary.get(listed.key, ())
        ]
        for listed in analysis.finding_lists
    }
    # A file of accepted findings holds every total down, since a failure can move from a finding into one of them.
    standings["totals"] = {
        item.outcome: stand(item, item.outcome in watched or bool(watched and policy.accepted))
        for item in total_items(analysis, summary)
    }
    flaws = analysis.flaws(summary, policy.fail_on) + _lacking(analysis, summary, policy)
    entries = policy.accepted.entries if policy.accepted else {}
    return {
        "fail_on": policy.fail_on,
        "passed": summary["judged"] > 0 and not tripped and not flaws,
        "tripped_by": tripped,
        "flaws": flaws,
        "tolerance": policy.tolerance,
        "accept": str(policy.accepted.path) if policy.accepted else None,
        "standings": standings,
        "gone": [_entry_record(entry) for key, entry in entries.items() if key not in seen],
    }


def gate(analysis: Analysis, summary: Json, policy: Policy) -> Json:
    """A run that judged nothing never passes."""
    strict = _judge(analysis, summary, replace(policy, fail_on="strict"))
    return _judge(analysis, summary, policy) | {
        "strict": {key: strict[key] for key in ("passed", "tripped_by", "flaws")}
    }
