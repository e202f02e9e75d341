"""The only use of numba's private names: a safer disk cache, and two compiler options.

`tests/test_jit.py` fails if a release of numba breaks one of them.
"""

import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.sigutils import normalize_signature

from auditor.jit.sources import source_digest
from auditor.jit.turns import taking_turns

# Kernels never allocate, so they need not count references to their arrays. Nor does C call them, so they need no
# wrapper for it, which is slow to compile.
UNDOCUMENTED_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}

_SETTINGS_THAT_CHANGE_CODE = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "OPT")  # numba's own key leaves them out
_numba_settings: Any = numba.config
_FunctionCache: Any = FunctionCache  # it has no annotations


class _DamageTolerantCache(_FunctionCache):  # type: ignore[misc]
    """numba's disk cache, changed so that a damaged file or a full disk only makes it compile again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that compile for different types at once can choose the same name for the file.
        return compiled if compiled and compiled.signature.args == normalize_signature(signature)[0] else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


def enable_cache(dispatcher: Any) -> None:
    """Cache a kernel in a folder that is named after its source, or not at all if that folder cannot be written."""
    function = dispatcher.py_func
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("acas-auditor")
    settings = [getattr(_numba_settings, name) for name in _SETTINGS_THAT_CHANGE_CODE]
    # numba writes an index before its data, so after a failed write it could serve code for another processor.
    compiler = repr([numba.__version__, dispatcher.targetctx.codegen().magic_tuple(), settings])
    try:
        digest = source_digest(Path(function.__code__.co_filename), compiler)
    except OSError:  # it was typed at a prompt, or installed without its source
        return
    folder = Path(root, digest)
    users_setting, _numba_settings.CACHE_DIR = _numba_settings.CACHE_DIR, str(folder)
    try:
        disk_cache = _DamageTolerantCache(function)
    except RuntimeError:  # numba found nowhere to write
        return
    finally:
        _numba_settings.CACHE_DIR = users_setting
    # numba falls back to other folders, where a kernel would outlive a change to a function that it calls.
    if Path(disk_cache.cache_path).is_relative_to(folder):
        dispatcher._cache = disk_cache
        dispatcher.compile = taking_turns(dispatcher.compile, Path(disk_cache.cache_path), function.__name__)
