"""Taking a job from an empty or interrupted run directory to a whole one."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from dask.system import CPU_COUNT

from auditor import files
from auditor.engine.dask_graph import Scheduler, graph, scheduler_for
from auditor.engine.job import Job
from auditor.errors import InputError
from auditor.runs import summary, zarr_store
from auditor.runs.accepted.file import Accepted, read_accepted
from auditor.runs.accepted.scope import scope_of
from auditor.runs.analysis import Analysis
from auditor.runs.directory import DIGEST, JUNIT, MANIFEST, PROGRESS, PRUNED, SUMMARY, RunDirectory, remove
from auditor.runs.gate import Policy, check_gate_name, gate
from auditor.runs.gathering import gather
from auditor.runs.identity import folder_name, is_an_earlier_releases, manifest_of
from auditor.runs.ledger import Ledger
from auditor.runs.results import Run, read_run
from auditor.runs.watcher import Watcher
from auditor.strict_json import to_json
from auditor.table.fingerprint import Fingerprint
from auditor.table.plausibility import doubts
from auditor.table.working_copy import staged, staging_bytes
from auditor.types import Json

_SMALL_FILES = 5e6

# A series chooses the folder, given the run's manifest and its tables' files.
Placer = Callable[[Json, Sequence[Fingerprint]], Path]


@dataclass(frozen=True)
class Options:
    out: Path | Placer | None = None
    fail_on: str | None = None
    tolerance: float | None = None
    accept: Path | None = None
    workers: int | None = None
    scheduler: str | None = None
    overwrite: bool = False
    # As the user gave them, for the commands that the report offers.
    table_paths: tuple[str, ...] = ()
    config_path: str | None = None


Publisher = Callable[[Run, bool], None]


def _warnings(analysis: Analysis, job: Job) -> list[str]:
    labels = [f"{role} table: " for role in analysis.roles] if len(job.tables) > 1 else [""]
    about_tables = (
        f"{label.capitalize()}{line}" for label, table in zip(labels, job.tables, strict=True) for line in doubts(table)
    )
    return [*about_tables, *job.warnings]


def _require_space(analysis: Analysis, job: Job, directory: RunDirectory) -> None:
    needed = job.grid.size * analysis.stored_bytes * job.stored + sum(map(staging_bytes, job.tables)) + _SMALL_FILES
    remedy = f"Free some, or choose another disk with -o. {analysis.wording.smaller}".strip()
    files.require_space(directory.path, needed - directory.size(), remedy)


def _do_blocks(ledger: Ledger, scheduler: Scheduler, watcher: Watcher) -> int:
    """Returns how many were done already."""
    job = ledger.job
    waiting = [number for number in range(job.block_count) if ledger.entry(number) is None]
    resumed = job.block_count - len(waiting)
    if resumed:
        watcher.note(f"Resuming: {resumed:,} of {job.block_count:,} blocks are done already.")
    done = job.grid.size - sum(map(job.block_size, waiting))
    watcher.progress(done, job.grid.size)

    def on_done(number: int) -> None:
        nonlocal done
        done += job.block_size(number)
        watcher.progress(done, job.grid.size)

    scheduler(graph(Ledger.do_block, ledger, waiting), on_done)
    return resumed


def _described(analysis: Analysis, job: Job, manifest: Json, options: Options) -> Json:
    """The part of the summary that is known before any work."""
    records = zip(analysis.roles, job.tables, manifest["tables"], options.table_paths, strict=True)
    return {
        **{role: summary.table_record(table, sha256, path) for role, table, sha256, path in records},
        "config": manifest["config"],
        "config_path": options.config_path,
        "grid": summary.grid_record(job),
    }


def _work(
    analysis: Analysis,
    job: Job,
    directory: RunDirectory,
    manifest: Json,
    fresh: bool,
    options: Options,
    watcher: Watcher,
) -> Json:
    started, began = datetime.now(UTC), time.perf_counter()
    # Whatever can refuse the run comes before anything is deleted.
    warnings = _warnings(analysis, job)
    for warning in warnings:
        watcher.warn(warning)
    _require_space(analysis, job, directory)
    with scheduler_for(options.workers, options.scheduler, watcher.warn) as scheduler:
        if fresh:
            directory.start_afresh(manifest)
        for name in (SUMMARY, JUNIT, DIGEST, PRUNED):
            remove(directory.path / name)
        directory.sweep()
        (directory.path / PROGRESS).mkdir(exist_ok=True)
        copies = (directory.path / PROGRESS / f"{role}.h5" for role in analysis.roles)
        job = replace(job, tables=tuple(map(staged, job.tables, copies)))
        folder = directory.path.absolute()
        ledger = Ledger(RunDirectory(folder), job, manifest["identity"], folder / analysis.store)
        if job.stored:
            zarr_store.create_store(ledger.store_path, job)
        resumed = _do_blocks(ledger, scheduler, watcher)
    later: list[str] = []
    results = gather(analysis, ledger, options.workers or CPU_COUNT, watcher, later)
    if 0 < results["judged"] < job.grid.size / 2:
        later.insert(0, f"Only {results['judged']:,} of the {job.grid.size:,} {analysis.unit} could be judged.")
    for warning in later:
        watcher.warn(warning)
    return {
        **{key: manifest[key] for key in ("tool", "format", "version", "command", "stored")},
        **results,
        **job.details,
        "warnings": warnings + later,
        **_described(analysis, job, manifest, options),
        "timings": {
            "started": started.isoformat(timespec="seconds"),
            "seconds": round(time.perf_counter() - began, 3),
            "blocks": job.block_count,
            "blocks_resumed": resumed,
        },
    }


def _accepted(path: Path, analysis: Analysis, described: Json) -> Accepted:
    try:
        return read_accepted(path, analysis, scope_of(analysis, described))
    except InputError as error:
        if flaws := analysis.flaws(described, "strict"):  # lost coverage is also another grid, and is the cause
            raise InputError(f"This cannot be accepted: {flaws[0]}. Besides, {error}") from error
        raise


def _finished(analysis: Analysis, directory: RunDirectory, overwrite: bool) -> Run | None:
    try:
        run = read_run(directory.path, {analysis.name: analysis}) if directory.read(SUMMARY) else None
    except InputError:
        if overwrite:
            return None
        raise
    return None if run and run.is_pruned and overwrite else run


def execute(analysis: Analysis, job: Job, options: Options, watcher: Watcher, publish: Publisher) -> Run:
    """Do whatever of the job is not done yet.

    `publish` writes the files that are made from the results, before the run is declared whole. It is told whether
    the results or the gate are new.
    """
    fail_on = check_gate_name(analysis, options.fail_on)
    manifest = manifest_of(analysis, job)
    described = _described(analysis, job, manifest, options) | job.details
    accepted = _accepted(options.accept, analysis, described) if options.accept else None
    out = options.out(manifest, [table.source for table in job.tables]) if callable(options.out) else options.out
    directory = RunDirectory(out or Path("reports", folder_name(job, manifest)))
    directory.require_no_clash()
    is_read_only = directory.is_read_only and directory.read(SUMMARY) is not None
    with nullcontext() if is_read_only else directory.locked():
        difference = directory.difference(manifest)
        if not options.overwrite and is_an_earlier_releases(directory, job, manifest):
            difference = None
        if difference and not options.overwrite:
            raise InputError(
                f"{directory.path} holds a run {difference}. Add --overwrite to replace it, or choose another "
                "directory with -o."
            )
        if finished := None if difference else _finished(analysis, directory, options.overwrite):
            watcher.note("This run is finished already.")
            for warning in finished.summary["warnings"]:
                watcher.warn(warning)
            results = finished.summary
        elif is_read_only:
            raise InputError(f"Cannot write in {directory.path}. Choose another directory with -o.")
        else:
            fresh = bool(difference) or not directory.read(MANIFEST)
            results = json.loads(to_json(_work(analysis, job, directory, manifest, fresh, options, watcher), None))
        verdict = gate(analysis, results, Policy(fail_on, options.tolerance, accepted))
        run = Run(analysis, directory.path, results | {"gate": json.loads(to_json(verdict, None))})
        if is_read_only:
            if run != finished:
                watcher.warn(f"{directory.path} is read-only, so its files still show the gate that they did.")
            return run
        # While this folder stands, the published files may be those of another gate.
        if is_new := run != finished or (directory.path / PROGRESS).exists():
            (directory.path / PROGRESS).mkdir(exist_ok=True)
        publish(run, is_new)
        if is_new:
            directory.seal(run.summary)
        remove(directory.path / PROGRESS)
        return run
