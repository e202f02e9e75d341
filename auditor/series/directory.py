"""Recognising and locking the directory of a history, a sweep or a ranking."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from auditor import files
from auditor.errors import InputError
from auditor.runs.directory import MANIFEST, PAGE, TOOL, RunDirectory, series_marker


def _has_our_page(path: Path, kind: str) -> bool:
    """Whether index.html is from this kind of series. A copied directory may have lost its marker file."""
    try:
        with (path / PAGE).open("rb") as page:
            return f'<meta name="generator" content="{TOOL} {kind}">'.encode() in page.read(400)
    except OSError:
        return False


def require_series_directory(path: Path, kind: str, outputs: Sequence[str]) -> None:
    """Refuse a directory that holds a run, or any of `outputs` not from this kind of series."""
    theirs = [MANIFEST, *(() if os.path.lexists(series_marker(path, kind)) or _has_our_page(path, kind) else outputs)]
    if clash := next((name for name in theirs if os.path.lexists(path / name)), None):
        raise InputError(f"{path} holds {clash}, which is not from a {kind} of ours. Choose another directory.")


@contextmanager
def locked_series(path: Path, kind: str) -> Iterator[None]:
    """Lock a directory that `require_series_directory` has passed, and mark it as this kind of series."""
    with RunDirectory(path).locked():
        if not os.path.lexists(series_marker(path, kind)):
            series_marker(path, kind).touch()
        yield


@contextmanager
def series_made_afresh(path: Path, kind: str, outputs: Sequence[str]) -> Iterator[None]:
    """Lock a series' directory, and delete its outputs: they may be of other tables, and must not outlive a crash."""
    require_series_directory(path, kind, outputs)
    with locked_series(path, kind):
        for name in outputs:
            (path / name).unlink(missing_ok=True)
        files.remove_partial_files(path)
        yield


def slug(text: str) -> str:
    return re.sub(r"[^\w.]+", "_", text)[:40]
