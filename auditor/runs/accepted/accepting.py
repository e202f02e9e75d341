"""`auditor accept`: bringing a file of accepted findings up to date with a run."""

import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path

from auditor import files
from auditor.config.loading import as_strict_toml
from auditor.errors import InputError
from auditor.runs.accepted.editing import in_todays_format, new_file_text, with_entries
from auditor.runs.accepted.entries import compare_with_entry, finding_item, total_items, written_measure
from auditor.runs.accepted.file import Accepted, Key, read_accepted
from auditor.runs.accepted.scope import scope_of
from auditor.runs.results import Run
from auditor.text_files import decode
from auditor.types import Json


def accept_run(run: Run, path: Path, reason: str, until: date | None) -> dict[Key, str]:
    """Write a run's findings into the file, and return what became of each entry, such as "new" or "gone".

    `reason` is for entries that are new or have grown, and `until` for those and any that have a last day. An entry
    that has expired stays exactly as it is, since a reviewer may have rejected it so.
    """
    analysis, summary, today = run.analysis, run.summary, date.today()
    if not reason.strip():
        raise InputError("The reason is empty. Say why these findings are acceptable.")
    if until and until < today:
        raise InputError(f"{until} has passed, so the entries would be expired already. Give a later day.")
    if lacking := [name for name in analysis.subcounts if summary[name] is None]:
        raise InputError(
            f"Cannot accept {run.path}: it has no count of {lacking[0]} {analysis.unit}, since acas-auditor "
            f"{summary['version']} made it. Run it again with --overwrite, and accept that."
        )
    files.prepare_output(path, [])
    scope = scope_of(analysis, summary)
    is_new_file = not (path.exists() and path.stat().st_size)
    before = Accepted(path) if is_new_file else read_accepted(path, analysis, summary)
    original = new_file_text(scope) if is_new_file else decode(path.read_bytes())
    items = [finding_item(analysis, kind, one) for kind in analysis.finding_kinds for one in summary[kind.key]]
    expired = [key for key, entry in before.entries.items() if entry.has_expired]
    entries: dict[Key, Json] = {key: {} for key in expired}
    changes = dict.fromkeys(before.entries, "gone") | dict.fromkeys(expired, "expired")
    for item in (one for one in items + total_items(analysis, summary) if one.key not in expired):
        entry = before.entries.get(item.key)
        change: str = compare_with_entry(item, entry) if entry else "new"
        last_day = entry.until if entry else None
        reviewed = change in ("new", "grown")
        if until and until != last_day and (reviewed or last_day):
            change, last_day = change if reviewed else "renewed", until
        entries[item.key] = {
            **item.names,
            "count": item.cells,
            **{name: written_measure(name, value) for name, value in item.measures.items()},
            "reason": entry.reason if entry and not reviewed else reason.encode(errors="replace").decode(),
            **({"until": last_day} if last_day else {}),
        }
        changes[item.key] = change
    text = as_strict_toml(original, keep_comments=True)
    text = with_entries(in_todays_format(text, scope) if before.is_earlier else text, entries)
    with files.atomic_replacement(path.resolve(), durable=True) as temporary:
        temporary.write_text(text, "utf-8", "surrogateescape")  # a comment keeps its bytes, in any code page
        with suppress(OSError):  # there may be no earlier file, or no permissions on this file system
            shutil.copymode(path, temporary)
    return changes
