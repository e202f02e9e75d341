"""The files behind a table: their content hash, and noticing when they change."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from auditor.errors import RunError

Stamp = tuple[int, int, int]


def stamp(path: Path) -> Stamp | None:
    """Changes with any write, even one whose modification time is put back."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@dataclass(frozen=True)
class Fingerprint:
    stamps: dict[Path, Stamp | None]  # the file that the user named comes first

    @classmethod
    def of(cls, path: Path, before_reading: Stamp | None, linked: Iterable[Path]) -> "Fingerprint":
        return cls({path: before_reading} | {other: stamp(other) for other in linked if not other.samefile(path)})

    @property
    def path(self) -> Path:
        return next(iter(self.stamps))

    def require_unchanged(self) -> None:
        for path, then in self.stamps.items():
            if stamp(path) != then:
                raise RunError(
                    f"{path} changed while it was being read, so nothing read since is trusted. Let its writer "
                    "finish, then run again (with --overwrite if its content is new)."
                )

    def sha256(self) -> str:
        """What `sha256sum` gives for the file. With linked files, the hash of all their hashes."""
        digests = []
        for path in self.stamps:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        self.require_unchanged()
        return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
