"""Locks: seeing that a writer holds one, and holding a directory on any file system."""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_NOT_SUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524)  # the last is Lustre's and GPFS's ENOTSUPP


def _flock_error(path: Path, mode: int) -> int:
    """Why a shared lock cannot be had, or 0. It is let go at once."""
    if os.name != "posix":
        return 0
    import fcntl

    descriptor = os.open(path, mode, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno or 0
    finally:
        os.close(descriptor)
    return 0


def is_being_written(path: Path) -> bool:
    """HDF5 and netCDF-4 lock a file for as long as they have it open for writing."""
    return _flock_error(path, os.O_RDONLY) in (errno.EAGAIN, errno.EACCES)


def _born(pid: int) -> str | None:
    """What tells a living process from an earlier one with its number, where the system says. None if it is dead."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass
    with suppress(OSError, IndexError):
        state, *fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return None if state == "Z" else fields[18]
    return ""


@contextmanager
def _marked(folder: Path) -> Iterator[None]:
    """Each process leaves a mark and then looks for others', so two can both give way but never both go on."""
    host = socket.gethostname()
    ours = folder / f".lock-{os.getpid()}-{_born(os.getpid())}-{host}"
    try:
        ours.touch(exist_ok=False)
    except FileExistsError:
        raise TimeoutError from None
    try:
        for mark in set(folder.glob(".lock-*-*-*")) - {ours}:
            _, pid, born, where = mark.name.split("-", 3)
            if where != host:
                raise TimeoutError(f"It is on {where}. If it has died, delete {mark}.")
            if pid.isdecimal() and _born(int(pid)) == born:
                raise TimeoutError
            mark.unlink(missing_ok=True)
        yield
    finally:
        ours.unlink(missing_ok=True)


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Raises TimeoutError if another process has it. A dead process on this machine holds nothing."""
    if _flock_error(folder / ".lock", os.O_RDWR | os.O_CREAT) in _NOT_SUPPORTED:
        with _marked(folder):
            yield
    else:
        with FileLock(folder / ".lock").acquire(timeout=0):
            yield
