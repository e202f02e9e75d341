"""The directory of a series."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from auditor.errors import InputError
from auditor.runs.directory import MANIFEST, PAGE, TOOL, RunDirectory


def _has_our_page(path: Path, kind: str) -> bool:
    """A copy of the directory can have left its hidden files behind."""
    try:
        with (path / PAGE).open("rb") as page:
            return f'<meta name="generator" content="{TOOL} {kind}">'.encode() in page.read(400)
    except OSError:
        return False


def _mark(path: Path, kind: str) -> Path:
    """Not the folder of records itself: some editors make a `.history` too."""
    return path / f".{TOOL}-{kind}"


def require_ours(path: Path, kind: str, outputs: Sequence[str]) -> None:
    """Any of the `outputs` that is there must be from this kind of series."""
    theirs = [MANIFEST, *(() if os.path.lexists(_mark(path, kind)) or _has_our_page(path, kind) else outputs)]
    if clash := next((name for name in theirs if os.path.lexists(path / name)), None):
        raise InputError(f"{path} holds {clash}, which is not from a {kind} of ours. Choose another directory.")


@contextmanager
def claimed(path: Path, kind: str) -> Iterator[None]:
    """Hold a directory that `require_ours` has passed, and mark it."""
    with RunDirectory(path).locked():
        if not os.path.lexists(_mark(path, kind)):
            _mark(path, kind).touch()
        yield
