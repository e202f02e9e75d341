"""The gate, which decides whether a run passes. It reads only the summary, so changing it never redoes the work."""

import math
from dataclasses import dataclass, replace
from typing import cast

from auditor.errors import InputError, suggestion
from auditor.runs.accepted.entries import (
    WORSE,
    Entry,
    GateItem,
    compare_with_entry,
    finding_item,
    total_items,
)
from auditor.runs.accepted.file import Accepted, Key
from auditor.runs.analysis import Analysis, GateRules
from auditor.runs.ceilings import over_ceilings
from auditor.runs.failure_words import failure_sentence
from auditor.runs.summary import Counts, EntryRecord, GateOutcome, GateRecord, GateStatus, GateStatuses, Results, Status

STATUSES: tuple[Status, ...] = ("new", "grown", "expired", "accepted", "shrunk")
COVERED = ("accepted", "shrunk")
_QUOTED_REASON = 2000  # characters of a reason that the summary and the report repeat


@dataclass(frozen=True)
class GateSettings(GateRules):
    accepted: Accepted | None = None


def check_gate_name(analysis: Analysis, fail_on: str | None) -> str:
    """Return the value of --fail-on, or the analysis's default, and refuse one that it does not have."""
    if fail_on is not None and fail_on not in analysis.gates:
        raise InputError(f"{analysis.name} cannot fail on '{fail_on}'. {suggestion(fail_on, analysis.gates)}")
    return fail_on or next(iter(analysis.gates))


def _depth(item: GateItem) -> float:
    """The size, in ft, that a tolerance is compared with. A lost score is beyond any tolerance."""
    if not item.measures:
        return math.inf
    name, value = list(item.measures.items())[-1]
    return WORSE[name] * value


def _entry_record(entry: Entry) -> EntryRecord:
    until = entry.until and entry.until.isoformat()
    reason = entry.reason[:_QUOTED_REASON] + ("…" if len(entry.reason) > _QUOTED_REASON else "")
    return cast(EntryRecord, entry.model_dump() | {"until": until, "reason": reason})


def _status(item: GateItem, entry: Entry | None) -> Status:
    if entry is None:
        return "new"
    return "expired" if entry.has_expired else compare_with_entry(item, entry)


def _gate_status(item: GateItem, settings: GateSettings, is_gated: bool) -> GateStatus:
    entry = settings.accepted.entries.get(item.key) if settings.accepted else None
    status = _status(item, entry)
    tolerated = status not in COVERED and settings.tolerance is not None and _depth(item) <= settings.tolerance
    return {
        "status": status,
        "tolerated": tolerated,
        "trips": is_gated and status not in COVERED and not tolerated,
        "entry": _entry_record(entry) if entry else None,
    }


def _standings(analysis: Analysis, results: Results, settings: GateSettings) -> tuple[GateStatuses, Counts, set[Key]]:
    """The status of each finding and total, the cells that fail the gate, and the keys of their entries."""
    gated = analysis.gates[settings.fail_on]
    failing: Counts = {}
    seen = set()

    def check(item: GateItem, is_gated: bool) -> GateStatus:
        seen.add(item.key)
        if (status := _gate_status(item, settings, is_gated))["trips"]:
            failing[item.outcome] = failing.get(item.outcome, 0) + item.cells
        return status

    statuses: GateStatuses = {}
    for kind in analysis.finding_kinds:
        items = (finding_item(analysis, kind, finding) for finding in results[kind.key])
        statuses[kind.key] = [check(item, kind.outcome in gated) for item in items]
    # A file of accepted findings limits every total, since a failure can move from a finding into one of them.
    limited = list(dict.fromkeys([*gated, *(analysis.totals if gated and settings.accepted else ())]))
    statuses["totals"] = {item.outcome: check(item, item.outcome in limited) for item in total_items(analysis, results)}
    return statuses, failing, seen


def _outcome(analysis: Analysis, results: Results, settings: GateSettings) -> GateOutcome:
    _, failing, _ = _standings(analysis, results, settings)
    failures = over_ceilings(results, settings.ceilings) if settings.fail_on != "never" else []
    failures += analysis.hard_failures(results, settings)
    return {
        "passed": results["judged"] > 0 and not failing and not failures,
        "tripped_by": failing,
        "hard_failures": failures,
        "flaws": [failure_sentence(failure, results, settings.ceilings) for failure in failures],
    }


def gate(analysis: Analysis, results: Results, settings: GateSettings) -> GateRecord:
    """Decide whether the results pass, and whether they would under `strict`. A run with no verdict never passes."""
    (statuses, _, seen), accepted = _standings(analysis, results, settings), settings.accepted
    return {
        "fail_on": settings.fail_on,
        **_outcome(analysis, results, settings),
        "tolerance": settings.tolerance,
        "ceilings": dict(settings.ceilings),
        "max_rises": dict(settings.max_rises),
        "accept": str(accepted.path) if accepted else None,
        "accept_sha256": accepted.sha256 if accepted else None,
        "accept_predates": list(accepted.predates) if accepted else [],
        "standings": statuses,
        "gone": [_entry_record(entry) for key, entry in accepted.entries.items() if key not in seen]
        if accepted
        else [],
        "strict": _outcome(analysis, results, replace(settings, fail_on="strict")),
    }
