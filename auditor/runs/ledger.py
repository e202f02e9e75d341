"""Doing one block, and the record of the blocks that are done.

An entry is written after its block's chunks, and holds their checksums and its own. So whatever a crash, a full disk
or a power cut leaves behind, a block either checks out whole or is done again.
"""

import io
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numcodecs import Zstd

from auditor import files
from auditor.engine.job import Job
from auditor.engine.totals import in_bins, rows_of
from auditor.errors import RunError
from auditor.runs import zarr_store
from auditor.runs.directory import MANIFEST, PROGRESS, RunDirectory
from auditor.types import Array
from auditor.version import VERSION

Entry = Mapping[str, Array]


@cache
def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it reuses smaller ones instead of handing them back to the system.

    Otherwise each read of the table lands on fresh pages, and the faults take a tenth of an audit's time.
    """
    np.empty(31 * 2**20, np.uint8)


@dataclass(frozen=True)
class Ledger:
    directory: RunDirectory
    job: Job
    identity: str
    store_path: Path

    def _path(self, number: int) -> Path:
        return self.directory.path / PROGRESS / f"block-{number}"

    def _save(self, path: Path, entry: Entry) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, identity=self.identity, **entry)
        files.write(path, Zstd(level=1, checksum=True).encode(buffer.getbuffer()))

    def recorded(self, number: int) -> Entry | None:
        """The block's results if they are intact, whatever has become of its chunks."""
        try:
            entry: Entry = np.load(io.BytesIO(Zstd().decode(self._path(number).read_bytes())))
            return entry if entry["identity"] == self.identity else None
        except (FileNotFoundError, RuntimeError, ValueError, EOFError):
            return None

    def entry(self, number: int) -> Entry | None:
        """The block's results, if they and its chunks are intact."""
        entry = self.recorded(number)
        chunks = zip(entry["chunks"].tolist(), entry["checksums"].tolist(), strict=True) if entry else ()
        return entry if all(zarr_store.chunk_is_intact(self.store_path, *chunk) for chunk in chunks) else None

    def _require_our_directory(self) -> None:
        manifest = self.directory.read(MANIFEST) or {}
        if manifest.get("identity") != self.identity or manifest.get("version") != VERSION:
            raise RunError(
                f"A worker does not find this run in {self.directory.path}. Every worker needs that path on a shared "
                "file system and the same version of acas-auditor, and nothing else may write there."
            )

    def do_block(self, number: int) -> int:
        _keep_freed_memory()
        job, block = self.job, self.job.block(number)
        rows, bins, chunks, lists = [], [], [], defaultdict(list)
        has_holes = False
        self._require_our_directory()
        try:
            for previous, part in enumerate(job.parts(job, block)):
                rows.append(rows_of(previous, part.totals))
                has_holes |= part.has_holes
                bins.append(in_bins(part.totals, block, job.grid.shape))
                for name, frames in part.frames.items():
                    for n, frame in enumerate(frames):
                        self._require_our_directory()  # a cluster's worker can outlive its run, and holds no lock
                        chunks.append(zarr_store.write_chunk(self.store_path, job, name, previous, block, n, frame))
                for name, records in part.lists.items():
                    lists[name].append(records)
        finally:  # a change explains a failed read, too
            for table in job.tables:
                table.source.require_unchanged()
        self._require_our_directory()
        entry = {
            "rows": np.concatenate(rows),
            **{name: np.stack([arrays[name] for arrays in bins]) for name in bins[0]},
            "has_holes": np.array(has_holes),
            "chunks": np.array([key for key, _ in chunks], str),
            "checksums": np.array([checksum for _, checksum in chunks], np.int64),
        }
        self._save(self._path(number), entry | {name: np.concatenate(parts) for name, parts in lists.items()})
        return number
