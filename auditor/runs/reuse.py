"""Deciding whether the run that a directory already holds can be reused, resumed or replaced."""

from enum import Enum, auto

from auditor.errors import InputError
from auditor.runs.analysis import Analysis
from auditor.runs.directory import MANIFEST, SUMMARY, Manifest, RunDirectory
from auditor.runs.results import Run, read_run


class Start(Enum):
    """How to begin a run whose directory does not hold its finished results."""

    AFRESH = auto()  # the directory is empty, or holds another run that is to be replaced
    RESUME = auto()  # it holds this run, interrupted or damaged


def finished_run_or_start(
    analysis: Analysis, directory: RunDirectory, manifest: Manifest, overwrite: bool
) -> Run | Start:
    """Return this run if the directory holds it finished, and otherwise how to start. Refuse to lose another run."""
    if difference := directory.difference(manifest):
        if overwrite:
            return Start.AFRESH
        raise InputError(
            f"{directory.path} holds a run {difference}. Add --overwrite to replace it, or choose another directory "
            "with -o."
        )
    start = Start.RESUME if directory.read(MANIFEST) else Start.AFRESH
    if not directory.read(SUMMARY):
        return start
    try:
        run = read_run(directory.path, {analysis.name: analysis})
    except InputError:  # some of its files are lost
        if overwrite:
            return start
        raise
    return start if run.is_pruned and overwrite else run
