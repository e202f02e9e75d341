"""`auditor accept`: bringing a file of accepted findings up to date with a run."""

import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path

from auditor import files
from auditor.errors import InputError
from auditor.runs.accepted.entries import change, finding_item, total_items, written_measure
from auditor.runs.accepted.file import Accepted, Key, accepted_text, read_accepted
from auditor.runs.accepted.scope import scope_of
from auditor.runs.results import Run
from auditor.types import Json


def accept_run(run: Run, path: Path, reason: str, until: date | None) -> dict[Key, str]:
    """Returns what became of each entry.

    `reason` is for entries that are new or have grown, and `until` for those and any that have a last day.
    """
    analysis, summary, today = run.analysis, run.summary, date.today()
    if not reason.strip():
        raise InputError("The reason is empty. Say why these findings are acceptable.")
    if until and until < today:
        raise InputError(f"{until} has passed, so the entries would be expired already. Give a later day.")
    if lacking := [part for part in analysis.parts_of if part not in summary]:
        raise InputError(
            f"The run in {run.path} has no count of {lacking[0]} {analysis.unit}, since acas-auditor "
            f"{summary['version']} made it. Run its command again with --overwrite, and accept that."
        )
    files.prepare_output(path, [])
    scope = scope_of(analysis, summary)
    before = read_accepted(path, analysis, scope) if path.exists() and path.stat().st_size else Accepted(path)
    items = [finding_item(analysis, listed, one) for listed in analysis.finding_lists for one in summary[listed.key]]
    entries: dict[Key, Json] = {}
    fates = dict.fromkeys(before.entries, "gone")
    for item in items + total_items(analysis, summary):
        entry = before.entries.get(item.key)
        fate, last_day = change(item, entry) if entry else "new", entry.until if entry else None
        reviewed = fate in ("new", "grown")
        if until and until != last_day and (reviewed or last_day):
            fate, last_day = fate if reviewed else "renewed", until
        entries[item.key] = {
            **item.names,
            "count": item.cells,
            **{name: written_measure(name, value) for name, value in item.measures.items()},
            "reason": entry.reason if entry and not reviewed else reason,
            **({"until": last_day} if last_day else {}),
        }
        fates[item.key] = "expired" if last_day and last_day < today else fate
    with files.replacing(path.resolve(), durable=True) as temporary:
        temporary.write_bytes(accepted_text(scope, entries.items(), before.comments).encode(errors="replace"))
        with suppress(OSError):  # there may be no earlier file, or no permissions on this file system
            shutil.copymode(path, temporary)
    return fates
