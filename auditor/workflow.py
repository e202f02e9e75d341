"""The steps that the command line and the Python API share: open the tables, run an analysis, write its report."""

import importlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from auditor.analyses.catalogue import ANALYSES, load_run
from auditor.analyses.explain import Explanation, explain_state
from auditor.config.keys import ICAO_KEYS, NO_SOURCE, Config, Encounters
from auditor.config.loading import load_config, with_encounters, with_refine
from auditor.config.names import find, printable
from auditor.config.units import Dimension, quantity
from auditor.errors import InputError
from auditor.jit import announcing_compilation, start_numba
from auditor.regions.advisories import canonical_names, look_up
from auditor.regions.limits import check_preconditions, limits_of
from auditor.report.exports.export_files import export_names, write_exports
from auditor.runs.directory import PAGE, RunDirectory
from auditor.runs.execution import execute
from auditor.runs.job import Job
from auditor.runs.progress import ProgressListener
from auditor.runs.request import PathLike, RunRequest
from auditor.runs.results import Run
from auditor.simulation.sources.opening import open_encounters, warnings_about
from auditor.table.fingerprint import blaming_any_change
from auditor.table.model import Table
from auditor.table.opening import read_table
from auditor.types import CONTINUOUS, UNITS, State


def checked_table(path: PathLike, config: Config, role: str | None = None) -> Table:
    """Open a table, and refuse it if the pilot model's preconditions do not hold for its advisories."""
    table = read_table(path, config, role)
    check_preconditions(table.advisories, limits_of(config))
    if config.pilot.model == "standard" and None in table.in_force:
        raise InputError(
            f"{path}: the standard pilot's bands depend on the previous advisory, but "
            f"'{table.previous[table.in_force.index(None)]}' names no known one. Name each with `previous` in "
            '[table], as in previous = ["COC"], or define it in [advisories].'
        )
    return table


def _encounter_settings(config: Config, request: RunRequest) -> Encounters:
    """`[encounters]` with the options that override it, and with no key that has no effect."""
    given, nothing = config.encounters, Encounters(source=NO_SOURCE, icao=False)
    if not ANALYSES[request.command].flies_encounters:
        return nothing
    settings = with_encounters(config, source=request.encounters, icao=request.icao).encounters
    if settings.source == NO_SOURCE:
        if settings.icao and "icao" in settings.model_fields_set and (request.icao or request.encounters is None):
            raise InputError(
                f'The encounter set is "{NO_SOURCE}", so ICAO\'s cases cannot be flown. Drop one of the two.'
            )
        return nothing
    if not (settings.icao or given.icao) and (unused := [key for key in ICAO_KEYS if key in given.model_fields_set]):
        raise InputError(f"encounters.{unused[0]} is for ICAO's cases. Remove that key, or icao = false.")
    kept = settings.model_dump(exclude=None if settings.icao else set(ICAO_KEYS))
    return Encounters(**kept | {"source": settings.source, "icao": settings.icao})


def config_for(request: RunRequest) -> tuple[Config, list[str]]:
    """A request's configuration, and any warning about it. It is read only once, since it may be a pipe."""
    loaded, warnings = load_config(request.config), []
    if request.config_path is not None and not loaded.model_fields_set:
        warnings.append(f"The configuration {printable(request.config_path)} is empty, so every limit has its default.")
    config = with_refine(loaded, request.refine)
    return config.model_copy(update={"encounters": _encounter_settings(config, request)}), warnings


def job_for(request: RunRequest) -> Job:
    """Read a request's configuration, tables and encounter set, and plan its job."""
    analysis, (config, config_warnings) = ANALYSES[request.command], config_for(request)
    tables = [checked_table(path, config, role) for path, role in zip(request.tables, analysis.roles, strict=True)]
    job, source = analysis.plan(tables, config, request.cells), open_encounters(config)
    warnings = (*config_warnings, *job.warnings, *(warnings_about(source, tables) if source else ()))
    return replace(job, encounters=source, warnings=warnings)


def _write_report(run: Run) -> None:
    from auditor.report.page.index_page import write_report  # matplotlib is slow to import

    write_report(run)


def _hash_while_numba_starts(job: Job) -> None:
    """Hash the tables, which remember the result. Hashing releases the GIL, so the two waits overlap."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(start_numba)
        for table in job.tables:
            table.source.sha256()


def run_analysis(request: RunRequest, listener: ProgressListener) -> Run:
    """Run or resume an audit, certification or comparison, and write its exports and report."""

    def publish(run: Run, is_new: bool) -> None:
        has_page = (run.path / PAGE).exists()
        if is_new or not all((run.path / name).exists() for name in export_names(run)):
            write_exports(run)
        if (has_page and is_new) or (not has_page and request.report):
            listener.note("Drawing the report.")
            _write_report(run)

    with ThreadPoolExecutor(1) as pool:  # another process lists the table's file, and this one would only wait
        if request.report:
            pool.submit(importlib.import_module, "matplotlib.figure")
        job = job_for(request)
    with announcing_compilation(listener.compiling), blaming_any_change(job.input_files):
        _hash_while_numba_starts(job)
        return execute(ANALYSES[request.command], job, request, listener, publish)


def rebuild_report(path: Path) -> Run:
    """Write a finished run's exports, page and pictures again, from its directory alone."""
    load_run(path)  # before a lock file is left in a directory that is not ours
    with RunDirectory(path).locked():
        run = load_run(path)
        write_exports(run)
        _write_report(run)
    return run


def find_previous(name: str, labels: Sequence[str], config: Config) -> int:
    """The position of the one previous advisory that a user means by this name."""
    matches = find(canonical_names([name], config)[0], labels, "previous")
    if len(matches) > 1:
        raise InputError(f"previous: '{name}' could be {' or '.join(repr(labels[i]) for i in matches)}.")
    return matches[0]


def explain_at(
    table: Table, config: Config, previous: str, given: Sequence[object], advisory: str | None
) -> Explanation:
    """Explain one state as a user typed it. `given` has tau, v_own, v_int and h as quantities."""
    position = find_previous(previous, table.previous, config)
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
    return explain_state(table, config, position, state, *instead)
