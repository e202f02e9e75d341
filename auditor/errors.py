"""The exceptions that are shown to a user as a message, without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the remedy. The command line exits with status 2 on it.

    Examples
    --------
    >>> try:
    ...     auditor.open_table("absent.h5")
    ... except auditor.InputError as error:
    ...     print(error)
    absent.h5: there is no such file. Check the path, or make a table with `auditor example`.
    """


class InUseError(InputError):
    """Another process has locked the run directory."""


class RunError(RuntimeError):
    """The run could not finish (exit status 3)."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known words, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Use one of: {', '.join(by_folded.values())}."
