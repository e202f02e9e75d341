"""A cache of the arrays whose format cannot be read in parts, so that each process reads them whole only once."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from auditor.table.formats.arrays import RECIPE, Sliceable
from auditor.types import Array

MOST_BYTES = 2**31

_held: dict[tuple[object, ...], Array] = {}
_reading = threading.Lock()


def why_too_large(size: int, limit: int | None = None) -> str | None:
    limit = limit or MOST_BYTES
    if size <= limit:
        return None
    return (
        f"takes {size:,} bytes, over the limit of {limit:,} for a format that must be read whole. Save it as HDF5, as "
        f"MATLAB's -v7.3 or as .npy: {RECIPE}"
    )


@contextmanager
def open_whole(read: Callable[[Path, str], Array], path: Path, name: str) -> Iterator[Sliceable]:
    status = path.stat()
    key = path, name, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    with _reading:
        array = _held.pop(key) if key in _held else read(path, name)
        _held[key] = array
        # A comparison of two indexed tables reads six arrays in turn.
        while len(_held) > 6 or sum(held.nbytes for held in _held.values()) > 3 * MOST_BYTES:
            del _held[next(iter(_held))]
    yield array
