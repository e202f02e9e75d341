"""Printing to a terminal, or with timestamps to a log."""

import sys
from datetime import datetime
from typing import TextIO

from auditor.config.names import printable


def echo(text: str, stream: TextIO | None = None) -> None:
    """Print text with anything that the stream cannot encode, or that a terminal would obey, replaced."""
    stream = stream or sys.stdout
    print(
        printable(text).encode(stream.encoding or "utf-8", "replace").decode(stream.encoding or "utf-8"),
        file=stream,
        flush=True,
    )


def log(text: str, stream: TextIO | None = None) -> None:
    """Print text, with a timestamp if the stream is not a terminal."""
    stream = stream or sys.stderr
    echo(text if stream.isatty() else f"{datetime.now().astimezone().isoformat(timespec='seconds')} {text}", stream)
