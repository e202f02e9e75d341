"""The entry point of the `auditor` process. It makes sure that only a failed gate exits with status 1."""

import gc
import os
import sys
from contextlib import suppress

_UNFINISHED = 3


def _force_exit_status(status: int) -> None:
    """Have C's exit() end the process with this status, whatever it is given. The last such call wins.

    OpenBLAS calls exit(1) when it runs out of memory, which no Python code can catch.
    """
    with suppress(ImportError, OSError, AttributeError, TypeError, MemoryError):
        import ctypes

        libc = ctypes.CDLL(None)
        libc["__cxa_atexit"](libc["_exit"], ctypes.c_void_p(status), None)


def run() -> None:
    _force_exit_status(_UNFINISHED)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # dask supplies the threads, and each of these reserves memory
    os.environ["MPLBACKEND"] = "agg"  # a notebook sets its own, which may not be installed here
    gc.set_threshold(1_000_000)  # at Python's usual 700, collecting takes a tenth of a default run
    from auditor.cli.main import main

    status = main()
    gc.freeze()  # or Python would spend most of a second collecting the libraries' objects as it exits
    _force_exit_status(status)
    sys.exit(status)


if __name__ == "__main__":
    run()
