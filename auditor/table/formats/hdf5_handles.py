"""Opening HDF5 files and their datasets for reading."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import hdf5plugin  # noqa: F401 - registers Blosc, Zstandard, LZ4 and the rest in every reading process

from auditor.table.formats.arrays import Sliceable


def open_file(path: Path) -> h5py.File:
    """Open read-only and hold no lock, which would make a solver that starts meanwhile fail after truncating it."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" not in str(error):
            raise
        return h5py.File(path, "r")  # this process already has it open, with a lock


@contextmanager
def open_dataset(path: Path, name: str) -> Iterator[Sliceable]:
    with open_file(path) as file:
        yield file[name]
