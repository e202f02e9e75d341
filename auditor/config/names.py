"""Matching the names that people give to advisories and states."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from auditor.errors import InputError, suggestion


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """The form in which names are compared: no letter case or separators. A leading minus sign stays."""
    return re.sub(r"[\s_]+|(?<=[^\W\d_])-", "", name.strip().casefold())


def qualified(name: str, extras: Iterable[tuple[str, str]]) -> str:
    """The label of a previous advisory that has extra axes folded into it: `COC (responding=no)`."""
    text = ", ".join(f"{axis}={value}" for axis, value in extras)
    return f"{name} ({text})" if text else name


def unqualified(label: str) -> str:
    """A previous advisory's label without its extra axes: `COC` for `COC (responding=no)`."""
    return re.sub(r" \([^()=]+=.*\)$", "", label)


def qualifiers(label: str) -> dict[str, str]:
    """The extra axes in a label: `{"responding": "no"}` for `COC (responding=no)`."""
    return dict(re.findall(r"(?:^ \(|, )([^=]+)=(.*?)(?=, [^=,]+=|\)$)", label[len(unqualified(label)) :]))


def find(name: str, labels: Sequence[str], what: str) -> list[int]:
    """Positions of the label called `name`, or else of all the qualified labels that start from it."""
    found = [i for i, label in enumerate(labels) if name_key(label) == name_key(name)]
    found = found or [i for i, label in enumerate(labels) if name_key(unqualified(label)) == name_key(name)]
    if not found:
        raise InputError(f"{what}: the table has no '{name}'. {suggestion(name, labels)}")
    return found


def printable(text: str) -> str:
    """Replace every character that a terminal would obey or XML would refuse. Every kind of space stays."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" or unicodedata.category(c) == "Zs" else "\ufffd" for c in text)
