"""The interface through which a run reports its progress and warnings."""

from collections.abc import Callable, Mapping


class ProgressListener:
    """Receives a run's notes, warnings and progress. This base class ignores them all."""

    def note(self, text: str) -> None: ...

    def warn(self, text: str) -> None: ...

    def stage(self, activity: str) -> None:
        """Begin a new stage of the run, to which the following calls of `progress` refer."""

    def compiling(self) -> None:
        """Note that progress waits for a kernel to compile. Any thread may call this."""

    def progress(self, done: int, total: int) -> None: ...


def track_progress(listener: ProgressListener, remaining: Mapping[int, int], total: int) -> Callable[[int], None]:
    """Report the progress so far, and return a function to call with each task's number when it is done.

    `remaining` has the size of each task that is left, in the units of `total`.
    """
    done = total - sum(remaining.values())
    listener.progress(done, total)

    def on_done(number: int) -> None:
        nonlocal done
        done += remaining[number]
        listener.progress(done, total)

    return on_done
