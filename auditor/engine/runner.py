"""Taking a job from an empty or interrupted run directory to a whole one."""

import hashlib
import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from auditor import files
from auditor.engine import store, summary
from auditor.engine.directory import FORMAT, MANIFEST, PROGRESS, SUMMARY, TOOL, RunDirectory, remove
from auditor.engine.gather import gather
from auditor.engine.job import Job
from auditor.engine.kinds import CERTIFY
from auditor.engine.ledger import Ledger
from auditor.engine.run import Run, load_run
from auditor.engine.schedule import Scheduler, graph, scheduler_for
from auditor.errors import InputError
from auditor.table.plausibility import doubts
from auditor.table.staging import staged, staging_bytes
from auditor.types import Json
from auditor.version import VERSION

_BYTES_PER_CELL = 0.03  # for each stored variable; real tables take less
_BYTES_PER_BOX = 4.0  # mostly witnesses
_SMALL_FILES = 5e6


class Watcher:
    """Told how a run is going. This one keeps it to itself."""

    def note(self, text: str) -> None: ...

    def warn(self, text: str) -> None: ...

    def progress(self, done: int, total: int) -> None: ...


@dataclass(frozen=True)
class Options:
    out: Path | None = None
    fail_on: str | None = None
    workers: int | None = None
    scheduler: str | None = None
    overwrite: bool = False
    # As the user gave them, for the commands that the report offers.
    table_paths: tuple[str, ...] = ()
    config_path: str | None = None


Publisher = Callable[[Run, bool], None]


def _manifest(job: Job) -> Json:
    """All that the results depend on."""
    manifest: Json = {
        "tool": TOOL,
        "format": FORMAT,
        "version": VERSION,
        "command": job.kind.name,
        "tables": [table.source.sha256() for table in job.tables],
        "config": job.config.model_dump(mode="json", exclude_none=True),
        "stored": job.stored,
        "blocks": list(job.block_shape),
    }
    return manifest | {"identity": hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()}


def _default_directory(job: Job, identity: str) -> Path:
    names = (re.sub(r"[^\w.-]+", "_", table.source.path.stem)[:40] for table in job.tables)
    return Path("reports", "-".join([job.kind.name, *names, identity[:8]]))


def _warnings(job: Job) -> list[str]:
    labels = [f"{role} table: " for role in job.kind.roles] if len(job.tables) > 1 else [""]
    about_tables = (
        f"{label.capitalize()}{line}" for label, table in zip(labels, job.tables, strict=True) for line in doubts(table)
    )
    return [*about_tables, *job.warnings]


def _require_space(job: Job, directory: RunDirectory) -> None:
    per_cell = _BYTES_PER_BOX if job.kind is CERTIFY else _BYTES_PER_CELL * len(job.coding().variables) * job.stored
    needed = job.grid.size * per_cell + sum(map(staging_bytes, job.tables)) + _SMALL_FILES
    remedy = "Free some, or choose another disk with -o." + ("" if job.kind is CERTIFY else " --no-cells needs little.")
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

    scheduler(graph(ledger, waiting), on_done)
    return resumed


def _work(job: Job, directory: RunDirectory, manifest: Json, fresh: bool, options: Options, watcher: Watcher) -> Json:
    started, began = datetime.now(UTC), time.perf_counter()
    # Whatever can refuse the run comes before anything is deleted.
    warnings = _warnings(job)
    for warning in warnings:
        watcher.warn(warning)
    _require_space(job, directory)
    with scheduler_for(options.workers, options.scheduler) as scheduler:
        if fresh:
            directory.start_afresh(manifest)
        remove(directory.path / SUMMARY)
        directory.sweep()
        (directory.path / PROGRESS).mkdir(exist_ok=True)
        copies = (directory.path / PROGRESS / f"{role}.h5" for role in job.kind.roles)
        job = replace(job, tables=tuple(map(staged, job.tables, copies)))
        ledger = Ledger(RunDirectory(directory.path.absolute()), job, manifest["identity"])
        if job.stored:
            store.create_store(ledger.store_path, job)
        resumed = _do_blocks(ledger, scheduler, watcher)
    results = gather(ledger)
    if 0 < results["judged"] < job.grid.size / 2:
        warnings.append(f"Only {results['judged']:,} of the {job.grid.size:,} {job.kind.unit} could be judged.")
        watcher.warn(warnings[-1])
    records = zip(job.kind.roles, job.tables, manifest["tables"], options.table_paths, strict=True)
    return {
        **{key: manifest[key] for key in ("tool", "format", "version", "command", "stored")},
        **results,
        **job.details,
        "warnings": warnings,
        **{role: summary.table_record(table, sha256, path) for role, table, sha256, path in records},
        "config": manifest["config"],
        "config_path": options.config_path,
        "grid": summary.grid_record(job),
        "timings": {
            "started": started.isoformat(timespec="seconds"),
            "seconds": round(time.perf_counter() - began, 3),
            "blocks": job.block_count,
            "blocks_resumed": resumed,
        },
    }


def _finished(directory: RunDirectory, overwrite: bool) -> Run | None:
    try:
        return load_run(directory.path) if directory.read(SUMMARY) else None
    except InputError:
        if overwrite:
            return None
        raise


def execute(job: Job, options: Options, watcher: Watcher, publish: Publisher) -> Run:
    """Do whatever of the job is not done yet.

    `publish` writes the files that are made from the results, before the run is declared whole. It is told whether
    the results or the gate are new.
    """
    fail_on = summary.check_gate_name(job.kind, options.fail_on)
    manifest = _manifest(job)
    directory = RunDirectory(options.out or _default_directory(job, manifest["identity"]))
    directory.require_no_clash()
    with directory.locked():
        difference = directory.difference(manifest)
        if difference and not options.overwrite:
            raise InputError(
                f"{directory.path} holds a run {difference}. Add --overwrite to replace it, or choose another "
                "directory with -o."
            )
        if finished := None if difference else _finished(directory, options.overwrite):
            watcher.note("This run is finished already.")
            for warning in finished.summary["warnings"]:
                watcher.warn(warning)
            results = finished.summary
        else:
            fresh = bool(difference) or not directory.read(MANIFEST)
            results = json.loads(files.to_json(_work(job, directory, manifest, fresh, options, watcher), None))
        run = Run(directory.path, results | {"gate": summary.gate(job.kind, results, fail_on)})
        # While this folder stands, the published files may be those of another gate.
        if is_new := run != finished or (directory.path / PROGRESS).exists():
            (directory.path / PROGRESS).mkdir(exist_ok=True)
        publish(run, is_new)
        if is_new:
            directory.seal(run.summary)
        remove(directory.path / PROGRESS)
        return run
