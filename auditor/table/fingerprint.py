"""Hashing the files behind a table, and noticing if they change during a run."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import xxhash

from auditor.errors import InputError, RunError

_PIECE_BYTES = 2**22  # small enough to stay in the processor's cache between reading and hashing


class FileStatus(NamedTuple):
    """A file's size and timestamps, which show cheaply whether it may have changed."""

    size: int
    modified: int
    touched: int  # moves with any write, even one whose time is put back, but also with a new link or permission


def file_status(path: Path) -> FileStatus | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return FileStatus(status.st_size, status.st_mtime_ns, status.st_ctime_ns)


class _Digests(NamedTuple):
    """Two hashes of one file: the one that identifies it, and one that is several times quicker to check again."""

    sha256: str
    checksum: int


def _pieces(path: Path) -> Iterator[memoryview]:
    piece = memoryview(bytearray(min(_PIECE_BYTES, path.stat().st_size + 1)))
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(piece):
            yield piece[:size]


def _digests_of(path: Path) -> _Digests:
    sha256, checksum = hashlib.sha256(), xxhash.xxh3_64()
    for piece in _pieces(path):
        sha256.update(piece)
        checksum.update(piece)
    return _Digests(sha256.hexdigest(), checksum.intdigest())


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _changed(path: Path) -> RunError:
    return RunError(
        f"{path} changed while it was being read, so nothing read since is trusted. Let its writer finish, then run "
        "again (with --overwrite if its content is new)."
    )


@dataclass(frozen=True)
class Fingerprint:
    """The files that a table is read from, with their status when it was opened and their hashes."""

    path: Path  # the file or folder that the user named
    statuses: dict[Path, FileStatus | None]
    digests: dict[Path, _Digests] = field(default_factory=dict)  # once they are known

    @classmethod
    def of(cls, path: Path, before_reading: Mapping[Path, FileStatus | None], used: Iterable[Path]) -> "Fingerprint":
        """The fingerprint of a file and those that it links to or, for a folder, of the files that are used."""
        files = sorted(set(used)) if path.is_dir() else [path, *(other for other in used if not other.samefile(path))]
        return cls(path, {file: before_reading.get(file) or file_status(file) for file in files})

    def _is_unchanged(self, path: Path) -> bool:
        then, now = self.statuses[path], file_status(path)
        if now == then:
            return True
        if not (then and now and (now.size, now.modified) == (then.size, then.modified)):
            return False
        self.statuses[path] = now if path not in self.digests or self._has_same_content(path) else then
        return self.statuses[path] == now

    def _has_same_content(self, path: Path) -> bool:
        checksum = xxhash.xxh3_64()
        for piece in _pieces(path):
            checksum.update(piece)
        return checksum.intdigest() == self.digests[path].checksum

    def require_unchanged(self) -> None:
        """Check the files' sizes and timestamps, which is quick enough to do after every block."""
        for path in self.statuses:
            if not self._is_unchanged(path):
                raise _changed(path)

    def require_same_content(self) -> None:
        """Read the hashed files again, since a write through a memory map need not move any timestamp."""
        for path in self.digests:
            if not self._has_same_content(path):
                raise _changed(path)

    def sha256(self) -> str:
        """The table's hash: what `sha256sum` gives for one file, or the hash of several files' hashes."""
        for path in self.statuses.keys() - self.digests.keys():
            self.digests[path] = _digests_of(path)
        self.require_unchanged()
        digests = [self.digests[path].sha256 for path in self.statuses]
        return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()


@contextmanager
def requiring_unchanged(sources: Iterable[Fingerprint]) -> Iterator[None]:
    """Check after some reading that its files have not changed, even if it failed, since a change explains that too."""
    try:
        yield
    finally:
        for source in sources:
            source.require_unchanged()


@contextmanager
def blaming_any_change(sources: Iterable[Fingerprint]) -> Iterator[None]:
    """Report a file that cannot be read as changed, and not as damaged, if it did change."""
    try:
        yield
    except (InputError, OSError):
        for source in sources:
            source.require_unchanged()
        raise
