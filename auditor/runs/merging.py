"""Merging the checkpoints of a job's blocks into one set of totals, once every block is done."""

from collections.abc import Callable, Iterator

import numpy as np

from auditor.engine.dask_graph import Scheduler
from auditor.engine.totals import ROW, merged
from auditor.errors import RunError
from auditor.runs.alternatives import save_alternatives
from auditor.runs.analysis import Analysis, SummaryContext
from auditor.runs.block_runner import BlockRunner
from auditor.runs.checkpoints import Checkpoint
from auditor.runs.progress import ProgressListener
from auditor.runs.results import save_overview
from auditor.runs.summary_parts import count_outcomes
from auditor.types import Array


def _every_checkpoint(runner: BlockRunner, read: Callable[[int], Checkpoint | None]) -> Iterator[Checkpoint]:
    for number in range(runner.job.block_count):
        if (checkpoint := read(number)) is None:
            raise RunError(f"Block {number} was lost or damaged after it was written. Run the same command to resume.")
        yield checkpoint


def merge_blocks(
    analysis: Analysis, runner: BlockRunner, scheduler: Scheduler, workers: int, listener: ProgressListener
) -> SummaryContext:
    """Add up the blocks' totals, check that they cover the grid, and save the heatmaps' counts."""
    job, folder = runner.job, runner.checkpoints.directory.path
    rows, overview, has_missing_scores = np.empty(0, ROW), job.empty_overview(), False
    for number, checkpoint in enumerate(_every_checkpoint(runner, runner.verified_checkpoint)):
        rows = merged(np.concatenate([rows, checkpoint["rows"]]))
        overview.add(job.block(number), checkpoint)
        has_missing_scores |= bool(checkpoint["has_missing_scores"])
    counts, warnings = count_outcomes(job, rows, analysis.outcomes), []
    if (counted := sum(counts["counts"].values())) != job.grid.size:
        raise RunError(f"Counted {counted:,} of {job.grid.size:,} {analysis.unit}. This is a bug: please report it.")
    if 0 < counts["judged"] < job.grid.size / 2:
        warnings.append(f"Only {counts['judged']:,} of the {job.grid.size:,} {analysis.unit} have a verdict.")
    save_overview(folder, overview)

    def lists(name: str) -> Iterator[Array]:
        return (checkpoint[name] for checkpoint in _every_checkpoint(runner, runner.checkpoint))

    if job.stored or job.encounters:
        save_alternatives(folder, job, has_missing_scores, lists("ties"))
    return SummaryContext(job, folder, rows, counts, lists, runner.checkpoints, scheduler, workers, listener, warnings)
