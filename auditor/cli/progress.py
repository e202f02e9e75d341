"""Showing a run's progress: a bar on a terminal, and a few timestamped lines anywhere else."""

import sys
import time
from datetime import timedelta
from typing import TYPE_CHECKING, Self

from auditor.cli.console import log
from auditor.cli.signals import stop_if_asked
from auditor.runs.progress import ProgressListener

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BETWEEN_LINES = 10.0
_COMPILING = "Compiling for this machine, only this once"


class TerminalProgress(ProgressListener):
    """The command line's progress listener, which writes to standard error."""

    def __init__(self, activity: str, quiet: bool = False) -> None:
        self._activity, self._quiet = activity, quiet
        self._bar: Progress | None = None
        self._reports = 0
        self._has_compiled = False
        self._paced_from = 0.0, 0  # a time, and how much was done then
        self._last_line = 0.0, 0  # when it was written, and at which tenth of the work

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def note(self, text: str) -> None:
        stop_if_asked()
        if not self._quiet:
            log(text)

    def stage(self, activity: str) -> None:
        self.__exit__()
        self._activity, self._reports = activity, 0

    def warn(self, text: str) -> None:
        log(f"Warning: {text}")

    def compiling(self) -> None:
        if bar := self._bar:
            bar.update(bar.task_ids[0], visible=False)
            bar.update(bar.task_ids[1], visible=True)
        elif not (self._quiet or self._has_compiled):
            self._has_compiled = True
            log(f"{_COMPILING}. It takes up to a minute.")

    def progress(self, done: int, total: int) -> None:
        stop_if_asked()
        if not self._quiet:
            (self._draw_bar if sys.stderr.isatty() else self._write_line)(done, total)

    def _draw_bar(self, done: int, total: int) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

            columns = (
                "{task.description}",
                BarColumn(),
                TaskProgressColumn(),
                TimeRemainingColumn(),
                "{task.fields[end]}",
            )
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
            self._bar.add_task(self._activity, total=total, completed=done, end="left")
            self._bar.add_task(_COMPILING, total=None, visible=False, end="")  # its bar pulses
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done, visible=True)
        self._bar.update(self._bar.task_ids[1], visible=False)
        if done == total:
            self.__exit__()

    def _write_line(self, done: int, total: int) -> None:
        now, tenth = time.monotonic(), 10 * done // total
        self._reports += 1
        if self._reports == 1:
            log(f"{self._activity}: started.")
        elif self._reports == 2:  # the first piece of work may include compiling, so the pace is taken after it
            self._paced_from, self._last_line = (now, done), (now, -1)
        elif done < total and self._line_is_due(now, tenth):
            pace = (now - self._paced_from[0]) / (done - self._paced_from[1])
            left = timedelta(seconds=max(1, round(pace * (total - done))))
            log(f"{self._activity}: {100 * done // total}% done, about {left} left.")
            self._last_line = now, tenth
        if done == total:
            log(f"{self._activity}: finished.")

    def _line_is_due(self, now: float, tenth: int) -> bool:
        """Whether to log progress now: once early, and then at most once for each tenth of the work."""
        then, last_tenth = self._last_line
        if last_tenth < 0:
            return tenth >= 5 or now - then >= _SECONDS_BETWEEN_LINES / 5
        return tenth > last_tenth and now - then >= _SECONDS_BETWEEN_LINES
