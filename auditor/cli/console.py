"""Writing to a terminal, or with timestamps to a log."""

import sys
from datetime import datetime
from typing import TextIO

from auditor.config.names import printable


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    print(
        printable(text).encode(stream.encoding or "utf-8", "replace").decode(stream.encoding or "utf-8"),
        file=stream,
        flush=True,
    )


def log(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stderr
    say(text if stream.isatty() else f"{datetime.now().astimezone().isoformat(timespec='seconds')} {text}", stream)


def aligned(rows: list[list[str]], right: set[int]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  "
        + "  ".join((str.rjust if n in right else str.ljust)(cell, widths[n]) for n, cell in enumerate(row)).rstrip()
        for row in rows
    )
