"""File locks: noticing that a table is still being written, and locking a run directory on any file system."""

import errno
import os
import re
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_ENOTSUPP = 524  # of Lustre and GPFS
_PROCESSES = Path("/proc")


def _flock_error(path: Path, mode: int) -> int:
    """Try a shared lock and release it at once. Return the errno if that fails, and otherwise 0."""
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
    """Whether a file is locked, as HDF5 and netCDF-4 files are for as long as they are open for writing."""
    return _flock_error(path, os.O_RDONLY) in (errno.EAGAIN, errno.EACCES)


def _start_time(pid: int) -> str | None:
    """When a process started, to tell it from an earlier one with its id. Empty if unknown, None if dead."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass
    with suppress(OSError, IndexError):
        state, *fields = (_PROCESSES / str(pid) / "stat").read_text().rpartition(")")[2].split()
        return None if state == "Z" else fields[18]
    with suppress(OSError, ValueError):  # macOS has no /proc
        command = ["ps", "-o", "stat=", "-o", "lstart=", "-p", str(pid)]
        neutral = os.environ | {"LC_ALL": "C", "TZ": "UTC"}
        state, *fields = subprocess.run(
            command, env=neutral, capture_output=True, text=True, check=False
        ).stdout.split()
        return None if state.startswith("Z") else re.sub(r"\W", "", "".join(fields))
    return ""


def _may_be_alive(pid: int, started: str) -> bool:
    now = _start_time(pid)
    return now is not None and (now == started or not now or not started)


@contextmanager
def _lock_by_marker_files(folder: Path) -> Iterator[None]:
    """Lock a folder without flock.

    Each process creates a marker and then looks for others', so two can both give way but never both go on.
    """
    host = socket.gethostname()
    ours = folder / f".lock-{os.getpid()}-{_start_time(os.getpid())}-{host}"
    try:
        ours.touch(exist_ok=False)
    except FileExistsError:
        raise TimeoutError from None
    try:
        for mark in set(folder.glob(".lock-*-*-*")) - {ours}:
            _, pid, born, where = mark.name.split("-", 3)
            if where != host:
                raise TimeoutError(f"It is on {where}. If it has died, delete {mark}.")
            if pid.isdecimal() and _may_be_alive(int(pid), born):
                raise TimeoutError
            mark.unlink(missing_ok=True)
        yield
    finally:
        ours.unlink(missing_ok=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock a folder, or raise TimeoutError if another process has. A dead process on this machine holds no lock."""
    not_supported = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, _ENOTSUPP)
    if _flock_error(folder / ".lock", os.O_RDWR | os.O_CREAT) in not_supported:
        with _lock_by_marker_files(folder):
            yield
    else:
        with FileLock(folder / ".lock").acquire(timeout=0):
            yield
