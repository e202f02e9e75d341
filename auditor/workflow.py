"""What the command line and the Python API both do, from paths and options to results."""

import operator
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from auditor.analyses.catalogue import ANALYSES, load_run
from auditor.analyses.explain import Explanation, explain_state
from auditor.config.keys import Config
from auditor.config.loading import ConfigSource, load_config
from auditor.config.names import find
from auditor.config.units import Dimension, quantity
from auditor.engine.job import Job
from auditor.errors import InputError
from auditor.jit import announcing_compilation, start_compiler
from auditor.regions.advisories import look_up, proper_names
from auditor.regions.limits import check_preconditions, limits_of
from auditor.report.digests import digest_names, write_digests
from auditor.runs.directory import PAGE, RunDirectory
from auditor.runs.execution import Options, Placer, execute
from auditor.runs.results import Run
from auditor.runs.watcher import Watcher
from auditor.table.model import Table
from auditor.table.opening import read_table
from auditor.types import CONTINUOUS, UNITS, State

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Request:
    command: str
    tables: Sequence[PathLike]
    config: ConfigSource = None
    out: PathLike | Placer | None = None
    refine: int | None = None
    cells: bool = True
    fail_on: str | None = None
    tolerance: str | float | None = None
    accept: PathLike | None = None
    workers: int | None = None
    scheduler: str | None = None
    report: bool = True
    overwrite: bool = False


def checked_table(path: PathLike, config: Config, role: str | None = None) -> Table:
    table = read_table(path, config, role)
    check_preconditions(table.advisories, limits_of(config))
    if config.pilot.model == "standard" and None in table.in_force:
        raise InputError(
            f"{path}: the standard pilot's bands depend on the previous advisory, but "
            f"'{table.previous[table.in_force.index(None)]}' names no known one. Name each with `previous` in "
            '[table], as in previous = ["COC"], or define it in [advisories].'
        )
    return table


def job_for(request: Request) -> Job:
    analysis = ANALYSES[request.command]
    config = load_config(request.config)
    if request.refine is not None:
        refine = load_config({"grid": {"refine": operator.index(request.refine)}}).grid.refine
        config = config.model_copy(update={"grid": config.grid.model_copy(update={"refine": refine})})
    tables = [checked_table(path, config, role) for path, role in zip(request.tables, analysis.roles, strict=True)]
    return analysis.plan(tables, config, request.cells)


def _tolerance(given: object) -> float | None:
    try:
        feet = None if given is None else quantity(given, Dimension.LENGTH)
        if feet is not None and feet < 0:
            raise InputError("it cannot be negative. Give how deep a margin may be, as in 5 ft.")
        return feet
    except InputError as error:
        raise InputError(f"tolerance: {error}") from error


def _write_report(run: Run) -> None:
    from auditor.report.page import write_report  # matplotlib is slow to import

    write_report(run)


def carry_out(request: Request, watcher: Watcher) -> Run:
    if request.workers is not None and request.workers < 1:
        raise InputError(f"{request.workers} workers can do nothing. Ask for at least 1.")

    def publish(run: Run, is_new: bool) -> None:
        has_page = (run.path / PAGE).exists()
        if is_new or not all((run.path / name).exists() for name in digest_names(run)):
            write_digests(run)
        if is_new if has_page else request.report:
            watcher.note("Drawing the report.")
            _write_report(run)

    options = Options(
        out=request.out if request.out is None or callable(request.out) else Path(request.out),
        fail_on=request.fail_on,
        tolerance=_tolerance(request.tolerance),
        accept=None if request.accept is None else Path(request.accept),
        workers=request.workers,
        scheduler=request.scheduler,
        overwrite=request.overwrite,
        table_paths=tuple(map(str, request.tables)),
        config_path=str(request.config) if isinstance(request.config, str | os.PathLike) else None,
    )
    job = job_for(request)
    start_compiler()  # while the command line's hashes finish
    with announcing_compilation(watcher.compiling):
        return execute(ANALYSES[request.command], job, options, watcher, publish)


def rebuild_report(path: Path) -> Run:
    load_run(path)  # before a lock file is left in a directory that is not ours
    with RunDirectory(path).locked():
        run = load_run(path)
        write_digests(run)
        _write_report(run)
    return run


def explain_at(
    table: Table, config: Config, previous: str, given: Sequence[object], advisory: str | None
) -> Explanation:
    """`given` has tau, v_own, v_int and h as quantities."""
    matches = find(proper_names([previous], config)[0], table.previous, "previous")
    if len(matches) > 1:
        raise InputError(f"previous: '{previous}' could be {' or '.join(repr(table.previous[i]) for i in matches)}.")
    values = []
    for axis, value in zip(CONTINUOUS, given, strict=True):
        try:
            values.append(quantity(value, Dimension(UNITS[axis])))
        except InputError as error:
            raise InputError(f"{axis}: {error}") from error
    state, limits = State(*values), limits_of(config)
    if state.tau < 0:
        raise InputError("tau counts down to the loss of horizontal separation. Give 0 s or more.")
    instead = look_up([advisory], config) if advisory is not None else ()
    check_preconditions(instead, limits)
    return explain_state(table, limits, matches[0], state, *instead)
