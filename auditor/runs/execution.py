"""The steps of a run: choose its directory, compute or reuse its results, apply the gate, and publish."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from auditor.config.keys import NO_SOURCE
from auditor.errors import InputError
from auditor.runs.accepted.file import read_accepted
from auditor.runs.analysis import Analysis
from auditor.runs.ceilings import checked_ceilings
from auditor.runs.computing import compute_results
from auditor.runs.directory import PROGRESS, SUMMARY, Manifest, RunDirectory, remove
from auditor.runs.gate import GateSettings, check_gate_name, gate
from auditor.runs.identity import folder_name, manifest_of
from auditor.runs.job import Job
from auditor.runs.progress import ProgressListener
from auditor.runs.request import RunRequest
from auditor.runs.results import Run
from auditor.runs.reuse import Start, finished_run_or_start
from auditor.runs.rises import checked_max_rises
from auditor.runs.summary import Results, RunInputs, Summary
from auditor.runs.summary_parts import describe_inputs
from auditor.strict_json import as_stored

# Writes the files that are made from a run's results. It is told whether the results or the gate have changed.
Publisher = Callable[[Run, bool], None]


def _gate_settings(analysis: Analysis, job: Job, request: RunRequest, inputs: RunInputs) -> GateSettings:
    fail_on, ceilings = check_gate_name(analysis, request.fail_on), checked_ceilings(request.ceilings or {}, job)
    is_comparison = len(job.tables) > 1
    if fail_on == "risk" and not (is_comparison or ceilings):
        raise InputError("--fail-on risk needs a ceiling to fail on, such as --max unequipped.risk_ratio=0.2.")
    if is_comparison and not job.encounters and (fail_on == "risk" or request.max_rises):
        option = "--max-rise" if request.max_rises else "--fail-on risk"
        raise InputError(f'{option} needs an encounter set, but this run\'s is "{NO_SOURCE}".')
    max_rises = checked_max_rises(request.max_rises or {}, job.config.encounters.icao)
    settings = GateSettings(fail_on, request.tolerance_in_feet(), ceilings, max_rises)
    if request.accept is None:
        return settings
    try:
        return replace(settings, accepted=read_accepted(Path(request.accept), analysis, inputs))
    except InputError as error:
        if lost := analysis.lost_coverage(inputs):  # that also makes another grid, and is the real cause
            what = f"lost coverage: only the old table has {lost[0]['subject']}"
            raise InputError(f"This cannot be accepted: {what}. Besides, {error}") from error
        raise


def _directory_for(request: RunRequest, job: Job, manifest: Manifest) -> RunDirectory:
    if callable(request.out):
        return RunDirectory(request.out(manifest, [table.source for table in job.tables]))
    return RunDirectory(Path("reports", folder_name(job, manifest)) if request.out is None else Path(request.out))


def _gated(analysis: Analysis, directory: RunDirectory, results: Results, settings: GateSettings) -> Run:
    summary: Summary = {**results, "gate": as_stored(gate(analysis, results, settings))}
    return Run(analysis, directory.path, summary)


def _regated(finished: Run, job: Job, settings: GateSettings, listener: ProgressListener) -> Run:
    """Apply today's gate to a run that was finished earlier."""
    listener.note("This run is finished already.")
    for warning in dict.fromkeys([*finished.summary["warnings"], *job.warnings]):
        listener.warn(warning)
    return _gated(finished.analysis, RunDirectory(finished.path), finished.summary, settings)


def _from_read_only(
    directory: RunDirectory, found: Run | Start, job: Job, settings: GateSettings, listener: ProgressListener
) -> Run:
    """Gate a finished run without writing anything, so that an archived directory still gives its exit status."""
    if not isinstance(found, Run):
        raise InputError(f"Cannot write in {directory.path}. Choose another directory with -o.")
    run = _regated(found, job, settings, listener)
    if run != found:
        listener.warn(f"{directory.path} is read-only, so its files still show the gate that they did.")
    return run


def _publish(run: Run, has_changed: bool, publish: Publisher) -> None:
    """Write the run's other files and then its summary, whose presence declares the run finished."""
    # While this folder exists, the published files may be those of another gate.
    progress = run.path / PROGRESS
    has_changed = has_changed or progress.exists()
    if has_changed:
        progress.mkdir(exist_ok=True)
    publish(run, has_changed)
    if has_changed:
        RunDirectory(run.path).mark_finished(run.summary)
    remove(progress)


def execute(analysis: Analysis, job: Job, request: RunRequest, listener: ProgressListener, publish: Publisher) -> Run:
    """Do whatever part of the job is not done yet, and return the finished run."""
    manifest = manifest_of(analysis, job)
    inputs = describe_inputs(analysis, job, manifest, request)
    settings = _gate_settings(analysis, job, request, inputs)
    directory = _directory_for(request, job, manifest)
    directory.require_no_foreign_files()
    if directory.is_read_only and directory.read(SUMMARY):
        found = finished_run_or_start(analysis, directory, manifest, request.overwrite)
        return _from_read_only(directory, found, job, settings, listener)
    with directory.locked():
        found = finished_run_or_start(analysis, directory, manifest, request.overwrite)
        if isinstance(found, Run):
            run = _regated(found, job, settings, listener)
        else:
            results = compute_results(analysis, job, directory, manifest, inputs, found, request, listener)
            run = _gated(analysis, directory, as_stored(results), settings)
        if request.swept:  # not part of the run's identity, so a reused run takes it too
            run = replace(run, summary={**run.summary, "swept": request.swept})
        _publish(run, run != found, publish)
    return run
