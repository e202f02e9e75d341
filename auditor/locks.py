"""File locks: noticing that a table is still being written, and locking a run directory on any file system."""

import errno
import os
from contextlib import AbstractContextManager
from pathlib import Path

from filelock import FileLock, SoftFileLock

MARKER = ".lock-holder"
_ENOTSUPP = 524  # of Lustre and GPFS


def is_being_written(path: Path) -> bool:
    """Whether a file is locked, as HDF5 and netCDF-4 files are for as long as they are open for writing."""
    if os.name != "posix":
        return False
    import fcntl

    descriptor = os.open(path, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.EAGAIN, errno.EACCES)
    finally:
        os.close(descriptor)
    return False


def locked(folder: Path) -> AbstractContextManager[object]:
    """Lock a folder, or raise filelock's Timeout if another process has. A dead one on this machine holds no lock."""
    try:
        return FileLock(folder / ".lock", fallback_to_soft=False).acquire(timeout=0)
    except OSError as error:  # filelock's own fallback knows only the first of these, and NFS gives the second
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, _ENOTSUPP):
            raise
    return SoftFileLock(folder / MARKER).acquire(timeout=0)
