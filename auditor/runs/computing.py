"""Computing a run's results: prepare its directory, run the blocks that are not done yet, and merge them."""

import time
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from dask.system import CPU_COUNT

from auditor import files
from auditor.engine.dask_graph import Scheduler, graph, scheduler_for
from auditor.errors import RunError
from auditor.runs import zarr_store
from auditor.runs.analysis import Analysis
from auditor.runs.block_runner import BlockRunner
from auditor.runs.checkpoints import Checkpoints
from auditor.runs.directory import JUNIT, PROGRESS, PRUNED, SUMMARY, SUMMARY_MARKDOWN, Manifest, RunDirectory, remove
from auditor.runs.examples import save_examples
from auditor.runs.job import Job
from auditor.runs.merging import merge_blocks
from auditor.runs.progress import ProgressListener, track_progress
from auditor.runs.request import RunRequest
from auditor.runs.results import count_chunks
from auditor.runs.reuse import Start
from auditor.runs.summary import Results, RunInputs
from auditor.table.plausibility import plausibility_warnings
from auditor.table.working_copy import with_working_copy, working_copy_bytes

_SMALL_FILES_BYTES = 5e6
_ENCOUNTER_BYTES = 40  # for each table, in a checkpoint and in the store


def _input_warnings(analysis: Analysis, job: Job) -> list[str]:
    labels = [f"{role.capitalize()} table: " for role in analysis.roles] if len(job.tables) > 1 else [""]
    about_tables = (
        f"{label}{line}"
        for label, table in zip(labels, job.tables, strict=True)
        for line in plausibility_warnings(table)
    )
    return [*about_tables, *job.warnings]


def _require_space(analysis: Analysis, job: Job, directory: RunDirectory, on_cluster: bool) -> None:
    store_bytes = job.grid.size * analysis.stored_bytes if job.stored else 0
    flights = len(job.tables) * (3 if job.config.encounters.icao else 1)  # ICAO's cases store less than the ideal one
    encounter_bytes = job.encounters.count * flights * _ENCOUNTER_BYTES if job.encounters else 0
    copy_bytes = sum(working_copy_bytes(table, on_cluster) for table in job.tables)
    copy_bytes += job.encounters.working_copy_bytes if job.encounters else 0
    needed = store_bytes + encounter_bytes + copy_bytes + _SMALL_FILES_BYTES
    remedy = f"Free some, or choose another disk with -o. {analysis.wording.disk_advice}".strip()
    files.require_space(directory.path, needed - directory.size(), remedy)


def _prepare(
    analysis: Analysis, job: Job, directory: RunDirectory, manifest: Manifest, start: Start, on_cluster: bool
) -> BlockRunner:
    """Clear away whatever could pass for a result, and create the store and any working copies of the tables."""
    if start is Start.AFRESH:
        directory.reset(manifest)
    for name in (SUMMARY, JUNIT, SUMMARY_MARKDOWN, PRUNED):
        remove(directory.path / name)
    directory.remove_partial_files()
    (directory.path / PROGRESS).mkdir(exist_ok=True)
    copies = (directory.path / PROGRESS / f"{role}.h5" for role in analysis.roles)
    job = replace(job, tables=tuple(map(partial(with_working_copy, on_cluster=on_cluster), job.tables, copies)))
    if job.encounters:
        job = replace(job, encounters=job.encounters.with_working_copy(directory.path / PROGRESS / "tracks.h5"))
    folder = directory.path.absolute()
    if job.stored:
        zarr_store.create_store(folder / analysis.store, job)
    return BlockRunner(job, Checkpoints(RunDirectory(folder), manifest["identity"]), folder / analysis.store)


def _run_blocks(runner: BlockRunner, scheduler: Scheduler, listener: ProgressListener) -> int:
    """Run the blocks that have no intact checkpoint, and return how many had one."""
    job = runner.job
    remaining = [number for number in range(job.block_count) if runner.verified_checkpoint(number) is None]
    resumed = job.block_count - len(remaining)
    if resumed:
        listener.note(f"Resuming: {resumed:,} of {job.block_count:,} blocks are done already.")
    on_done = track_progress(listener, {number: job.block_size(number) for number in remaining}, job.grid.size)
    scheduler(graph(BlockRunner.run_block, runner, remaining), on_done)
    return resumed


def _require_same_inputs(job: Job, directory: RunDirectory, manifest: Manifest) -> None:
    for source in job.input_files:
        source.require_unchanged()
        try:
            source.require_same_content()
        except RunError:
            directory.reset(manifest)  # no timestamp tells which blocks were read after the change
            raise


def compute_results(
    analysis: Analysis,
    job: Job,
    directory: RunDirectory,
    manifest: Manifest,
    inputs: RunInputs,
    start: Start,
    request: RunRequest,
    listener: ProgressListener,
) -> Results:
    """Fill a locked directory with the job's stores, and return its summary but for the gate."""
    started, clock = datetime.now(UTC), time.perf_counter()
    # Whatever can refuse the run comes before anything is deleted.
    input_warnings = _input_warnings(analysis, job)
    for warning in input_warnings:
        listener.warn(warning)
    on_cluster = request.scheduler is not None
    _require_space(analysis, job, directory, on_cluster)
    with scheduler_for(request.workers, request.scheduler, listener.warn) as scheduler:
        runner = _prepare(analysis, job, directory, manifest, start, on_cluster)
        resumed = _run_blocks(runner, scheduler, listener)
        context = merge_blocks(analysis, runner, scheduler, request.workers or CPU_COUNT, listener)
        own_results = analysis.summarise(context)
    _require_same_inputs(job, directory, manifest)
    save_examples(directory.path, context.examples)
    for warning in context.warnings:
        listener.warn(warning)
    return {
        "tool": manifest["tool"],
        "format": manifest["format"],
        "version": manifest["version"],
        "command": manifest["command"],
        "stored": manifest["stored"],
        **context.counts,
        **own_results,
        "chunks": count_chunks(directory.path, analysis),
        "warnings": input_warnings + context.warnings,
        **inputs,
        "timings": {
            "started": started.isoformat(timespec="seconds"),
            "seconds": round(time.perf_counter() - clock, 3),
            "blocks": job.block_count,
            "blocks_resumed": resumed,
        },
    }
