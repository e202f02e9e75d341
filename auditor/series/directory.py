"""The directory of a series."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from auditor.errors import InputError
from auditor.runs.directory import MANIFEST, RunDirectory


@contextmanager
def claimed(path: Path, records: str, outputs: Sequence[str]) -> Iterator[Path]:
    """Hold the directory, and yield the hidden folder of `records` that marks its `outputs` as ours."""
    theirs = [MANIFEST, *(() if (path / records).is_dir() else outputs)]
    if clash := next((name for name in theirs if os.path.lexists(path / name)), None):
        raise InputError(f"{path} holds {clash}, which is not from a series of this kind. Choose another directory.")
    with RunDirectory(path).locked():
        (path / records).mkdir(exist_ok=True)
        yield path / records
