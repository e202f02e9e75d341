"""Compiling numerical code with numba: the decorators, starting the compiler, and announcing when it is at work.

Python calls a `@kernel`. Kernels call `@subroutine` and `@inlined` functions, which numba compiles as part of their
caller, and which are ordinary Python functions anywhere else. With NUMBA_DISABLE_JIT=1 they all run as Python.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted, register_jitable

from auditor.jit.internals import UNDOCUMENTED_OPTIONS, enable_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Serial and without the GIL, since dask supplies the threads. No fastmath: NaN means "no score", and the order of
# the arithmetic decides ties.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", **UNDOCUMENTED_OPTIONS}


def kernel(function: Function) -> Function:
    """Compile a function when Python first calls it, and cache the machine code on disk where that is possible."""
    compiled = numba.njit(**_OPTIONS)(function)
    if not is_jitted(compiled):  # NUMBA_DISABLE_JIT; compiled code passes infinities and NaN on without a warning
        return np.errstate(all="ignore")(function)
    enable_cache(compiled)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Let kernels call a function."""
    return register_jitable(**_OPTIONS, forceinline=False)(function)


def inlined(function: Function) -> Function:
    """Let kernels call a function, and copy it into each caller because the call would cost more than its work."""
    return register_jitable(**_OPTIONS, forceinline=True)(function)


@kernel
def start_numba() -> None:
    """Have numba set itself up, which takes it about half a second before its first kernel."""


class _CompilationListener(event.Listener):
    """Passes numba's event for the start of a compilation on to a function."""

    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce

    def on_start(self, _event: object) -> None:
        self._announce()

    def on_end(self, _event: object) -> None: ...


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce`, on the thread that compiles, whenever a kernel turns out not to be in the cache."""
    with event.install_listener("numba:compile", _CompilationListener(announce)):
        yield
