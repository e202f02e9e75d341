"""The files behind a table: their content hash, and noticing when they change."""

import hashlib
import threading
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from auditor.errors import RunError

_PIECE_BYTES = 2**25  # each waits twice for the GIL
SETTLED_SECONDS = 60  # a write through a memory map moves no stamp until its page has been flushed


class Stamp(NamedTuple):
    size: int
    modified: int
    touched: int  # moves with any write, even one whose time is put back, but also with a new link or permission


def stamp(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def sha256_of(path: Path) -> str:
    digest, piece = hashlib.sha256(), memoryview(bytearray(min(_PIECE_BYTES, path.stat().st_size + 1)))
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(piece):
            digest.update(piece[:size])
    return digest.hexdigest()


_ahead: dict[tuple[Path, Stamp | None], Future[str | None]] = {}


def hash_ahead(path: Path) -> None:
    """Start on a settled file's hash, which holds no GIL, so that it hides behind the libraries' slow start."""
    hashed: Future[str | None] = Future()

    def work() -> None:
        try:
            hashed.set_result(sha256_of(path))
        except Exception:  # it is tried again when it is needed, and the error is reported then
            hashed.set_result(None)

    now = stamp(path)
    is_settled = now and path.is_file() and time.time() - now.touched / 1e9 >= SETTLED_SECONDS
    if is_settled and _ahead.setdefault((path.absolute(), now), hashed) is hashed:
        threading.Thread(target=work, daemon=True).start()  # a refused table must not wait for it


@dataclass(frozen=True)
class Fingerprint:
    path: Path  # the file or folder that the user named
    stamps: dict[Path, Stamp | None]
    digests: dict[Path, str] = field(default_factory=dict)  # once they are known

    @classmethod
    def of(cls, path: Path, before_reading: Mapping[Path, Stamp | None], used: Iterable[Path]) -> "Fingerprint":
        """Of a folder, only the files that are used count."""
        files = sorted(set(used)) if path.is_dir() else [path, *(other for other in used if not other.samefile(path))]
        return cls(path, {file: before_reading.get(file) or stamp(file) for file in files})

    def _is_unchanged(self, path: Path) -> bool:
        then, now = self.stamps[path], stamp(path)
        if now == then:
            return True
        if not (then and now and (now.size, now.modified) == (then.size, then.modified)):
            return False
        self.stamps[path] = now if path not in self.digests or sha256_of(path) == self.digests[path] else then
        return self.stamps[path] == now

    def require_unchanged(self) -> None:
        for path in self.stamps:
            if not self._is_unchanged(path):
                raise RunError(
                    f"{path} changed while it was being read, so nothing read since is trusted. Let its writer "
                    "finish, then run again (with --overwrite if its content is new)."
                )

    def sha256(self) -> str:
        """What `sha256sum` gives for the file. With several files, the hash of all their hashes."""
        for path, then in self.stamps.items():
            if path not in self.digests:
                ahead = _ahead.pop((path, then), None)
                self.digests[path] = (ahead and ahead.result()) or sha256_of(path)
        self.require_unchanged()
        digests = [self.digests[path] for path in self.stamps]
        return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
