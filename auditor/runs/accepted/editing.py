"""Editing the text of a file of accepted findings, so that its comments, layout and order stay as they are."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.exceptions import ParseError
from tomlkit.items import AoT, Table

from auditor.config.names import name_key
from auditor.runs.accepted.entries import NAME_KEYS, key_of
from auditor.runs.accepted.file import FORMAT, FORMAT_KEY, TOP_KEYS, Key
from auditor.types import Json

_HEADING = """\
# Findings that have been reviewed. `auditor accept` writes this file, and --accept reads it.
# Edit any reason, or give an entry a last day, as in: until = 2027-03-31. To reject one, give it a day in the past.

"""


@dataclass
class _Section:
    """One TOML table of the file, or the keys before the first, as a document of its own.

    In a single document tomlkit would gather the entries of each kind, and part them from the comments above them.
    """

    loose_comments: str  # those that a blank line parts from the table; they stay if the table goes
    own_comments: str  # that blank line, and the comments between it and the table's heading
    document: tomlkit.TOMLDocument

    @property
    def entry(self) -> tuple[Key, Table] | None:
        """The table's key and content, if it is an entry."""
        for kind, tables in self.document.items():
            if isinstance(tables, AoT):
                values = {name_key(name): value for name, value in tables[0].items()}
                return key_of(
                    name_key(kind), [values[name_key(n)] for n in NAME_KEYS if name_key(n) in values]
                ), tables[0]
        return None


def _is_filler(line: str) -> bool:
    return line.lstrip()[:1] in ("", "#")


def _parsed(lines: list[str]) -> tuple[tomlkit.TOMLDocument, list[str]] | None:
    """Parse whole lines into a document and the comments after it, or return None if they end inside a value."""
    filler = len(list(itertools.takewhile(_is_filler, reversed(lines))))
    for end in range(len(lines) - filler, len(lines) + 1):  # the last lines of a string can look like comments
        try:
            return tomlkit.parse("".join(lines[:end])), lines[end:]
        except ParseError:
            continue
    return None


def _split(text: str) -> tuple[list[_Section], str]:
    """Cut valid TOML into its tables, and the comments at its end."""
    lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
    sections, start = [], 0
    comments: list[str] = []
    for end in [*(n for n, line in enumerate(lines) if line.lstrip().startswith("[")), len(lines)]:
        if parsed := _parsed(lines[start:end]):
            last_blank = max((n for n, line in enumerate(comments) if line.isspace()), default=0)
            sections.append(_Section("".join(comments[:last_blank]), "".join(comments[last_blank:]), parsed[0]))
            comments, start = parsed[1], end
    if start < len(lines):
        raise RuntimeError(f"tomlkit cannot read the file from line {start + 1}, although tomllib can.")
    return sections, "".join(comments)


def _update(table: Table | tomlkit.TOMLDocument, values: Json) -> None:
    """Change only the values that differ, under the spelling that their keys have."""
    spelling = {name_key(name): name for name in table}
    for name, value in values.items():
        written = spelling.get(name_key(name), name)
        if name not in NAME_KEYS and table.get(written) != value:
            table[written] = value


def _new_entry(key: Key, values: Json) -> str:
    return f"\n[[{key[0]}]]\n{tomlkit.dumps(values)}"


def _edited(sections: list[_Section], entries: Mapping[Key, Json]) -> Iterator[str]:
    new_keys = sorted(entries.keys() - {section.entry[0] for section in sections if section.entry})
    for section in sections:
        yield section.loose_comments
        if entry := section.entry:
            key, table = entry
            while new_keys and new_keys[0] < key:
                yield _new_entry(new_keys[0], entries[new_keys.pop(0)])
            if key not in entries:
                continue
            _update(table, entries[key])
        yield section.own_comments + tomlkit.dumps(section.document)
    yield from (_new_entry(key, entries[key]) for key in new_keys)


def new_file_text(scope: Json) -> str:
    """The text of a file that has no entries yet."""
    return _HEADING + tomlkit.dumps({FORMAT_KEY: FORMAT} | scope)


def _table_at(sections: list[_Section], *path: str) -> Any:
    """The table with this dotted name, in any letter case, or None."""
    for section in sections:
        table: Any = section.document
        for name in path:
            table = table and next((one for key, one in table.items() if name_key(key) == name_key(name)), None)
        if table is not None:
            return table
    return None


def in_todays_format(text: str, scope: Json) -> str:
    """Edit the text of an earlier release's file, so that it says all of this scope."""
    sections, footer = _split(text)
    _update(sections[0].document, {FORMAT_KEY: FORMAT})
    _update(_table_at(sections, "grid"), scope["grid"])
    if delay := scope["limits"]["region"].get("coc_delay"):
        if (region := _table_at(sections, "limits", "region")) is None:
            footer = f"\n{tomlkit.dumps({'limits': {'region': {'coc_delay': delay}}})}{footer}"
        else:
            _update(region, {"coc_delay": delay})
    return "".join([*(one.loose_comments + one.own_comments + tomlkit.dumps(one.document) for one in sections), footer])


def with_entries(text: str, entries: Mapping[Key, Json]) -> str:
    """Edit the text of a valid file so that it has exactly these entries. New ones go in their sorted places."""
    sections, footer = _split(text)
    top = sections[0].document
    for name in [name for name in top if name_key(name) not in map(name_key, TOP_KEYS)]:
        del top[name]  # entries that were written as an inline array get a heading each
    return "".join([*_edited(sections, entries), footer])
