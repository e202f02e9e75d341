"""The process: nothing but a failed gate may end it with status 1."""

import gc
import os
import sys
from contextlib import suppress

_UNFINISHED = 3


def _end_with(status: int) -> None:
    """Have C's exit() end the process with this status, whatever it is given. The last such call wins.

    OpenBLAS calls exit(1) when it runs out of memory, which no Python code can catch.
    """
    with suppress(ImportError, OSError, AttributeError, TypeError, MemoryError):
        import ctypes

        libc = ctypes.CDLL(None)
        libc["__cxa_atexit"](libc["_exit"], ctypes.c_void_p(status), None)


def run() -> None:
    _end_with(_UNFINISHED)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # dask supplies the threads, and each of these reserves memory
    gc.set_threshold(700, 10, 1000)  # imports make many lasting objects, and sifting them all is slow
    from auditor.cli.main import main

    status = main()
    _end_with(status)
    sys.exit(status)


if __name__ == "__main__":
    run()
