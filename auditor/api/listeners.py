"""How the Python API shows a run's warnings and progress."""

import inspect
import os
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

from auditor.runs.progress import ProgressListener

_BAR_WIDTH = 30
_PACKAGE = str(Path(__file__).parents[1]) + os.sep


def warn_of(texts: Iterable[str]) -> None:
    """Issue each text as a `UserWarning` that points at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    for text in texts:
        warnings.warn(text, stacklevel=level)


class WarningListener(ProgressListener):
    """A progress listener that shows only warnings."""

    def warn(self, text: str) -> None:
        warn_of([text])


class ProgressBar(WarningListener):
    """A listener that also draws a bar in plain text, which a terminal and a notebook both show without a widget."""

    def __init__(self, activity: str) -> None:
        self._activity, self._line = activity, ""

    def stage(self, activity: str) -> None:
        self._activity = activity

    def progress(self, done: int, total: int) -> None:
        line = f"[{'#' * (_BAR_WIDTH * done // total):.<{_BAR_WIDTH}}] {100 * done // total:3}% {self._activity}"
        if line != self._line:
            self._line = line
            print(f"\r{line}", end="\n" if done == total else "", file=sys.stderr, flush=True)
