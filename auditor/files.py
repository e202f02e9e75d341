"""Writing files atomically, so that a reader sees all of one or none of it, and checking that there is space to."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from auditor.errors import InputError, RunError

PARTIAL = ".auditor-partial"


@contextmanager
def atomic_replacement(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` if the block succeeds. `durable` also syncs it."""
    temporary = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    try:
        yield temporary
        if durable:
            sync_to_disk(temporary)
        temporary.replace(path)
        if durable:
            sync_to_disk(path.parent)
    finally:
        temporary.unlink(missing_ok=True)


def remove_partial_files(*folders: Path) -> None:
    """Delete the temporary files that killed writers left in these folders, but not in those below them."""
    for folder in folders:
        for path in folder.glob(f".*{PARTIAL}"):
            if path.is_file():
                path.unlink(missing_ok=True)


def write(path: Path, content: bytes | str, *, durable: bool = False) -> None:
    """Write a whole file atomically."""
    with atomic_replacement(path, durable=durable) as temporary:
        temporary.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def sync_to_disk(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    if os.name != "posix":
        return
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Some file systems, such as SMB, have no way to. That is no failure to write.
        unsupported = [errno.EINVAL, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP]  # the last two differ on macOS
        if path.is_dir():
            unsupported += [errno.EBADF, errno.EACCES, errno.EPERM]
        if error.errno not in unsupported:
            raise


def is_disk_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT)


def require_space(folder: Path, needed: float, remedy: str) -> None:
    free = shutil.disk_usage(folder).free
    if free < needed:
        raise RunError(
            f"Not enough disk space in {folder}: about {needed / 1e6:,.0f} MB is needed and {free / 1e6:,.0f} MB is "
            f"free. {remedy}"
        )


def prepare_output(path: Path, inputs: Iterable[Path]) -> None:
    """Make sure that a file can be written at `path`, and that it is none of the inputs."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of the file to write.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input, and inputs are never written to. Choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if is_disk_full(error):
            raise
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write in {path.parent}. Choose another place.")
