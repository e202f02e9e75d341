"""How numerical kernels are compiled and cached."""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import cgutils, event, sigutils
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Serial and without the GIL, since dask supplies the threads. No fastmath: NaN means "no score", and the order of
# the arithmetic decides ties. Kernels never allocate, so they can do without reference counts on their arrays.
_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


@cache
def _cache_folder(home: Path) -> str:
    """A folder for this exact kernel source: numba alone would miss a change to a callee in another file.

    A kernel may call those in its own folder, in `regions` and in `engine/kernels`.
    """
    package = Path(__file__).parent
    folders = sorted({home, package / "regions", package / "engine" / "kernels"})
    sources = [Path(__file__), package / "types.py", *(path for one in folders for path in sorted(one.glob("*.py")))]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    return str(Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("acas-auditor"), digest))


_Cache: Any = FunctionCache  # numba annotates none of these
_Dispatcher: Any = CPUDispatcher
_event: Any = event


class _ForgivingCache(_Cache):  # type: ignore[misc]
    """A file that a power cut left short, or a full disk, costs only compiling again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that compile for different types at once can choose the same name for the file.
        return compiled if compiled and compiled.signature.args == sigutils.normalize_signature(signature)[0] else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


class _Callee(_Dispatcher):  # type: ignore[misc]
    """A kernel as other kernels call it. It is not compiled again for each constant that they pass."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


class _Entry(_Dispatcher):  # type: ignore[misc]
    """A kernel as Python calls it. Unpacking Python's arguments is slow to compile, so the callee does without."""

    callee: _Callee

    @property
    def _numba_type_(self) -> Any:
        return self.callee._numba_type_


def _compiled(function: Function, **more: Any) -> Function:
    entry = _Entry(function, targetoptions=_OPTIONS | more)
    entry.callee = _Callee(function, targetoptions=_OPTIONS | more | {"no_cpython_wrapper": True})
    settings = vars(numba.config)
    theirs, settings["CACHE_DIR"] = settings["CACHE_DIR"], _cache_folder(Path(function.__code__.co_filename).parent)
    try:
        with suppress(RuntimeError):  # nowhere to write
            entry._cache = _ForgivingCache(function)
    finally:
        settings["CACHE_DIR"] = theirs
    return cast(Function, entry)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk where that is possible."""
    return _compiled(function, forceinline=False)  # or it would inherit that from an inlined caller


def inlined(function: Function) -> Function:
    """A kernel whose call from another would cost more than its work."""
    return _compiled(function, forceinline=True)


def start_compiler() -> None:
    """Do now what numba would do on loading its first kernel."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call this, on the thread that compiles, whenever a kernel turns out not to be in the cache."""

    class Listener(_event.Listener):  # type: ignore[misc]
        def on_start(self, compilation: Any) -> None:
            if isinstance(compilation.data["dispatcher"], _Entry):
                announce()

        def on_end(self, _compilation: Any) -> None: ...

    with _event.install_listener("numba:compile", Listener()):
        yield


def _lowest_bit(_context: Any, _bits: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.and_(builder.cttz(arguments[0], cgutils.false_bit), arguments[0].type(63))

    return numba.int64(numba.int64), generate


# For kernels only: the position of the lowest set bit of a word that is not 0, in one instruction.
lowest_bit = cast(Callable[[int], int], intrinsic(_lowest_bit))
