"""Reading and checking a file of accepted findings, which people also edit by hand."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from auditor.config.keys import canonical_keys
from auditor.config.loading import describe_validation_error, parse_toml, read_bytes
from auditor.config.names import name_key
from auditor.errors import InputError, suggestion
from auditor.runs.accepted.entries import DECIMALS, NAME_KEYS, NO_SCORE, TOTAL, WORSE, Entry, key_of, name_keys
from auditor.runs.accepted.scope import SCOPE_KEYS, require_scope
from auditor.runs.analysis import Analysis
from auditor.runs.summary import RunInputs
from auditor.text_files import decode

MAX_BYTES = 50_000_000
FORMAT_KEY, FORMAT = "format", 3  # format 1 has no such key
TOP_KEYS = [FORMAT_KEY, *SCOPE_KEYS]

Key = tuple[str, ...]  # an entry's kind, and then the names in it


@dataclass(frozen=True)
class Accepted:
    """The entries of one file of accepted findings."""

    path: Path
    entries: dict[Key, Entry] = field(default_factory=dict)
    sha256: str = ""  # of the bytes that were read
    is_earlier: bool = False  # in its format
    predates: tuple[str, ...] = ()  # as `require_scope` gives them


def _check(analysis: Analysis, kind: str, entry: Entry) -> None:
    kinds = [finding_kind for finding_kind in analysis.finding_kinds if finding_kind.entry_name == kind]
    names, measures = name_keys(analysis, kind), [name for one in kinds for name in one.measures.values()]
    has_score = name_key(entry.advisory or "") != name_key(NO_SCORE)
    needed = names + measures if has_score and all(one.has_worst_measures for one in kinds) else names
    for key in (*NAME_KEYS, *WORSE):
        if getattr(entry, key) is None and key in needed:
            raise InputError(f"{key}: is missing. Add it.")
        if getattr(entry, key) is not None and key not in names + measures:
            raise InputError(f"{key}: means nothing here. Remove it.")
    for name, direction in WORSE.items():
        if direction * (getattr(entry, name) or 0) < -(10**-DECIMALS):
            raise InputError(f"{name}: has the wrong sign, and would cover nothing. Check its minus sign.")
    if kind == TOTAL and name_key(entry.outcome or "") not in map(name_key, analysis.totals):
        raise InputError(f"'{entry.outcome}' has no total. {suggestion(entry.outcome or '', analysis.totals)}")


def _entry(analysis: Analysis, kind: str, number: int, written: object) -> Entry:
    try:
        _check(analysis, kind, entry := Entry.model_validate(written))
    except (ValidationError, InputError) as error:
        problem = describe_validation_error(error) if isinstance(error, ValidationError) else error
        raise InputError(f"[[{kind}]] number {number + 1}: {problem}") from error
    return entry


def read_accepted(path: Path, analysis: Analysis, inputs: RunInputs) -> Accepted:
    """Read the file, and refuse it if it is faulty or was made for another kind of run."""
    kinds = [finding_kind.entry_name for finding_kind in analysis.finding_kinds] + ([TOTAL] if analysis.totals else [])
    try:
        content = parse_toml(decode(raw := read_bytes(path, "file of accepted findings", MAX_BYTES)))
        top = {name: one for key, one in content.items() for name in TOP_KEYS if name_key(name) == name_key(key)}
        if (version := str(top.get(FORMAT_KEY, 1)).strip()) not in map(str, range(1, FORMAT + 1)):
            raise InputError(f"has a format that this version cannot read. It reads up to `{FORMAT_KEY} = {FORMAT}`.")
        is_earlier = int(version) < FORMAT
        predates = tuple(require_scope(top, analysis, inputs, is_earlier))
        content = canonical_keys(content, [*TOP_KEYS, *kinds])
        accepted = Accepted(path, {}, hashlib.sha256(raw).hexdigest(), is_earlier, predates)
        for kind in kinds:
            if not isinstance(entries := content.get(kind, []), list):
                raise InputError(f"each {kind} needs a heading in double brackets: [[{kind}]].")
            for number, written in enumerate(entries):
                entry = _entry(analysis, kind, number, written)
                names = [getattr(entry, name) for name in name_keys(analysis, kind)]
                if (key := key_of(kind, names)) in accepted.entries:
                    raise InputError(f"has two [[{kind}]] entries for {', '.join(names)}. Keep one.")
                accepted.entries[key] = entry
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return accepted
