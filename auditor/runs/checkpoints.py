"""The saved results of a run's finished tasks, from which an interrupted run resumes."""

import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numcodecs import Zstd

from auditor import files
from auditor.errors import RunError
from auditor.runs.directory import MANIFEST, PROGRESS, RunDirectory
from auditor.types import Array
from auditor.version import VERSION

Checkpoint = Mapping[str, Array]


@dataclass(frozen=True)
class Checkpoints:
    """A file of named arrays for each finished task, marked with the run's identity and guarded by a checksum."""

    directory: RunDirectory
    identity: str

    def require_this_run(self) -> None:
        """Check that the directory still holds this run. A cluster's worker can outlive its run, and holds no lock."""
        manifest = self.directory.read(MANIFEST) or {}
        if manifest.get("identity") != self.identity or manifest.get("version") != VERSION:
            raise RunError(
                f"A worker does not find this run in {self.directory.path}. Every worker needs that path on a shared "
                "file system and the same version of acas-auditor, and nothing else may write there."
            )

    def save(self, name: str, checkpoint: Checkpoint) -> None:
        self.require_this_run()
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, identity=self.identity, **checkpoint)
        files.write(self.directory.path / PROGRESS / name, Zstd(level=1, checksum=True).encode(buffer.getbuffer()))

    def load(self, name: str) -> Checkpoint | None:
        """Return a checkpoint, or None if it is absent, damaged or another run's."""
        try:
            compressed = (self.directory.path / PROGRESS / name).read_bytes()
            checkpoint: Checkpoint = np.load(io.BytesIO(Zstd().decode(compressed)))
            return checkpoint if checkpoint["identity"] == self.identity else None
        except (FileNotFoundError, RuntimeError, ValueError, EOFError):
            return None
