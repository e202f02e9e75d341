"""Following a run from outside."""


class Watcher:
    """Told how a run is going. This one keeps it to itself."""

    def note(self, text: str) -> None: ...

    def warn(self, text: str) -> None: ...

    def stage(self, activity: str) -> None:
        """The progress that follows is of this."""

    def compiling(self) -> None:
        """There will be no progress until a kernel is compiled. Any thread may call this."""

    def progress(self, done: int, total: int) -> None: ...
