"""Letting one process compile a kernel while others that need it wait, and then load it from the cache."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

LONGEST_WAIT = 60.0  # seconds; the process that compiles may have been suspended


def taking_turns(load_or_compile: Callable[[Any], Any], folder: Path, name: str) -> Callable[[Any], Any]:
    """Put a lock for each signature around a kernel's compiler. It only saves work, so a lock that fails is ignored."""

    def in_turn(signature: Any) -> Any:
        types = hashlib.sha256(str(signature).encode()).hexdigest()[:16]
        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):
                # Without flock, filelock's fallback would take an old lock file for a held lock, and wait it out.
                lock = FileLock(folder / f"{name}.{types}.lock", timeout=LONGEST_WAIT, fallback_to_soft=False)
                stack.enter_context(lock)
            return load_or_compile(signature)

    return in_turn
