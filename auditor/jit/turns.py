"""Letting one process compile a kernel while others that need it wait, and then load it from the cache."""

import hashlib
import os
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

LONGEST_WAIT = 60.0  # seconds; the process that compiles may have been suspended


def _wait_for_lock(descriptor: int) -> None:
    import fcntl

    deadline = time.monotonic() + LONGEST_WAIT
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        time.sleep(0.01)


def taking_turns(load_or_compile: Callable[[Any], Any], folder: Path, name: str) -> Callable[[Any], Any]:
    """Put a lock for each signature around a kernel's compiler. It only saves work, so a lock that fails is ignored."""

    def in_turn(signature: Any) -> Any:
        types = hashlib.sha256(str(signature).encode()).hexdigest()[:16]
        with ExitStack() as stack:
            with suppress(OSError):
                _wait_for_lock(stack.enter_context((folder / f"{name}.{types}.lock").open("ab")).fileno())
            return load_or_compile(signature)

    return in_turn if os.name == "posix" else load_or_compile
