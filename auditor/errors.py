"""The two kinds of failure that a user is told about without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or usage (exit status 2). The message names the cause and the remedy."""


class InUseError(InputError):
    """Another process holds the directory."""


class RunError(RuntimeError):
    """The run could not finish (exit status 3)."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known words, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Use one of: {', '.join(by_folded.values())}."
