"""The dask task that computes one block of a job, and writes its chunks and then its checkpoint.

The checkpoint holds the chunks' checksums. So whatever a crash, a full disk or a power cut leaves behind, a block is
either verified whole or computed again.
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from auditor.engine.totals import in_bins, rows_of
from auditor.runs import zarr_store
from auditor.runs.checkpoints import Checkpoint, Checkpoints
from auditor.runs.job import Job
from auditor.table.fingerprint import requiring_unchanged


@dataclass(frozen=True)
class BlockRunner:
    """Computes the blocks of one job into one run directory, on any worker, and finds those that are done."""

    job: Job
    checkpoints: Checkpoints
    store_path: Path

    def checkpoint(self, number: int) -> Checkpoint | None:
        """The block's results if they are intact, whatever has become of its chunks."""
        return self.checkpoints.load(f"block-{number}")

    def verified_checkpoint(self, number: int) -> Checkpoint | None:
        """The block's results, if they and its chunks are intact."""
        if (checkpoint := self.checkpoint(number)) is None:
            return None
        chunks = zip(checkpoint["chunks"].tolist(), checkpoint["checksums"].tolist(), strict=True)
        return checkpoint if all(zarr_store.chunk_is_intact(self.store_path, *chunk) for chunk in chunks) else None

    def run_block(self, number: int) -> int:
        """Compute and save one block, and return its number."""
        job, block = self.job, self.job.block(number)
        rows, bins, chunks, lists = [], [], [], defaultdict(list)
        has_missing_scores = False
        self.checkpoints.require_this_run()
        with requiring_unchanged([table.source for table in job.tables]):
            for previous, part in enumerate(job.compute_block(job, block)):
                rows.append(rows_of(previous, part.totals))
                has_missing_scores |= part.has_missing_scores
                bins.append(in_bins(part.totals, block, job.grid.shape))
                for name, frames in part.frames.items():
                    for n, frame in enumerate(frames):
                        self.checkpoints.require_this_run()
                        chunks.append(zarr_store.write_chunk(self.store_path, job, name, previous, block, n, frame))
                for name, records in part.lists.items():
                    lists[name].append(records)
        checkpoint = {
            "rows": np.concatenate(rows),
            **{name: np.stack([arrays[name] for arrays in bins]) for name in bins[0]},
            "has_missing_scores": np.array(has_missing_scores),
            "chunks": np.array([key for key, _ in chunks], str),
            "checksums": np.array([checksum for _, checksum in chunks], np.int64),
            **{name: np.concatenate(parts) for name, parts in lists.items()},
        }
        self.checkpoints.save(f"block-{number}", checkpoint)
        return number
