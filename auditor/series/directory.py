"""The directory of a series."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from auditor.errors import InputError
from auditor.runs.directory import MANIFEST, PAGE, TOOL, RunDirectory


def _has_our_page(path: Path, kind: str) -> bool:
    """A copy of the directory can have left its hidden folder behind."""
    try:
        with (path / PAGE).open("rb") as page:
            return f'<meta name="generator" content="{TOOL} {kind}">'.encode() in page.read(400)
    except OSError:
        return False


@contextmanager
def claimed(path: Path, kind: str, outputs: Sequence[str]) -> Iterator[Path]:
    """Hold the directory, and yield the hidden folder that marks its `outputs` as those of this kind of series."""
    records = path / f".{kind}"
    theirs = [MANIFEST, *(() if records.is_dir() or _has_our_page(path, kind) else outputs)]
    if clash := next((name for name in theirs if os.path.lexists(path / name)), None):
        raise InputError(f"{path} holds {clash}, which is not from a {kind} of ours. Choose another directory.")
    with RunDirectory(path).locked():
        records.mkdir(exist_ok=True)
        yield records
