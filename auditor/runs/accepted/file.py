"""Reading and writing the file of accepted findings. It is for people to read, edit and comment on."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w
from pydantic import ValidationError

from auditor.config.keys import known_keys
from auditor.config.loading import STRING, complaint, parse_toml, read_text
from auditor.config.names import folded
from auditor.errors import InputError, suggestion
from auditor.runs.accepted.entries import DECIMALS, NO_SCORE, TOTAL, WORSE, Entry, key_of, name_keys
from auditor.runs.accepted.scope import SCOPE_KEYS, require_scope
from auditor.runs.analysis import Analysis
from auditor.types import Json

MAX_BYTES = 50_000_000
_HEADING = [
    "# Findings that have been reviewed. `auditor accept` writes this file, and --accept reads it.",
    "# Edit any reason, delete an entry to withdraw it, or give it a last day, as in: until = 2027-03-31",
]
_TOKENS = rf"(?m){STRING}|^[^\S\n]*(?:(?P<above>#.*)|\[\[(?P<header>[^\]\n]*)\]\]|(?P<line>[^\s\"']))|(?P<beside>#.*)"


Key = tuple[str, ...]
_TOP: Key = ()
_END: Key = ("",)


@dataclass(frozen=True)
class Accepted:
    path: Path
    entries: dict[Key, Entry] = field(default_factory=dict)
    comments: dict[Key, list[str]] = field(default_factory=dict)  # of each entry, and at _TOP and _END


def _comments(text: str) -> dict[tuple[str, int], list[str]]:
    """By the kind and number of the entry that each stands above or in. The file's top is ("", 0), and its end 1."""
    found: dict[tuple[str, int], list[str]] = defaultdict(list)
    seen: dict[str, int] = defaultdict(int)
    owner, waiting = ("", 0), []
    for token in re.finditer(_TOKENS, text):
        if token["header"] is not None:
            kind = folded(token["header"])
            owner, seen[kind] = (kind, seen[kind]), seen[kind] + 1
        if comment := token["above"] or token["beside"]:
            waiting.append(comment.rstrip())
        if not token["above"]:
            found[owner] += waiting
            waiting = []
    found["", 1] = waiting
    return found


def _check(analysis: Analysis, kind: str, entry: Entry) -> None:
    lists = [listed for listed in analysis.finding_lists if listed.entry == kind]
    names, measures = name_keys(analysis, kind), [name for listed in lists for name in listed.measures.values()]
    needed = names + measures * (folded(entry.advisory or "") != folded(NO_SCORE) and all(one.binding for one in lists))
    for key in ("outcome", "previous", "advisory_old", "advisory", *WORSE):
        if getattr(entry, key) is None and key in needed:
            raise InputError(f"{key}: is missing. Add it.")
        if getattr(entry, key) is not None and key not in names + measures:
            raise InputError(f"{key}: means nothing here. Remove it.")
    for name, direction in WORSE.items():
        if direction * (getattr(entry, name) or 0) < -(10**-DECIMALS):
            raise InputError(f"{name}: has the wrong sign, and would cover nothing. Check its minus sign.")
    if kind == TOTAL and folded(entry.outcome or "") not in map(folded, analysis.totals):
        raise InputError(f"'{entry.outcome}' has no total. {suggestion(entry.outcome or '', analysis.totals)}")


def _entry(analysis: Analysis, kind: str, number: int, written: object) -> Entry:
    try:
        _check(analysis, kind, entry := Entry.model_validate(written))
    except (ValidationError, InputError) as error:
        problem = complaint(error) if isinstance(error, ValidationError) else error
        raise InputError(f"[[{kind}]] number {number + 1}: {problem}") from error
    return entry


def read_accepted(path: Path, analysis: Analysis, scope: Json) -> Accepted:
    kinds = [listed.entry for listed in analysis.finding_lists] + [TOTAL] * bool(analysis.totals)
    try:
        text = read_text(path, "file of accepted findings", MAX_BYTES)
        content = parse_toml(text)
        require_scope(
            {name: value for key, value in content.items() for name in SCOPE_KEYS if folded(name) == folded(key)}, scope
        )
        content, comments = known_keys(content, SCOPE_KEYS + kinds), _comments(text)
        top = [line for line in comments["", 0] if line not in _HEADING]
        accepted = Accepted(path, comments={_TOP: top, _END: comments["", 1]})
        for kind in kinds:
            if not isinstance(entries := content.get(kind, []), list):
                raise InputError(f"each {kind} needs a heading in double brackets: [[{kind}]].")
            for number, written in enumerate(entries):
                entry = _entry(analysis, kind, number, written)
                names = [getattr(entry, name) for name in name_keys(analysis, kind)]
                if (key := key_of(kind, names)) in accepted.entries:
                    raise InputError(f"has two [[{kind}]] entries for {', '.join(names)}. Keep one.")
                accepted.entries[key], accepted.comments[key] = entry, comments[kind, number]
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return accepted


def accepted_text(scope: Json, entries: Iterable[tuple[Key, Json]], comments: dict[Key, list[str]]) -> str:
    blocks = ["\n".join([*_HEADING, *comments.get(_TOP, []), "", tomli_w.dumps(scope)])]
    for key, entry in sorted(entries, key=lambda pair: pair[0]):
        blocks.append("\n".join([*comments.get(key, []), f"[[{key[0]}]]", tomli_w.dumps(entry)]))
    if footer := comments.get(_END):
        blocks.append("\n".join([*footer, ""]))
    return "\n".join(blocks)
