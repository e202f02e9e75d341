"""Turning Ctrl-C and SIGTERM into an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_asked_to_stop = threading.Event()


def _interrupt(*_: object) -> None:
    if not _asked_to_stop.is_set():  # a second signal must not cut short the wait for the blocks in flight
        _asked_to_stop.set()
        raise KeyboardInterrupt


def stop_if_asked() -> None:
    """Raise KeyboardInterrupt after a signal. Python drops one raised in a finaliser or a C callback."""
    if _asked_to_stop.is_set():
        raise KeyboardInterrupt


@contextmanager
def interruptible() -> Iterator[None]:
    _asked_to_stop.clear()
    before = {number: signal.signal(number, _interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except Exception:
        stop_if_asked()  # libraries wrap the interruption in errors of their own
        raise
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
