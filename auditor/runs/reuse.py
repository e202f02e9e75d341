"""Deciding whether the run that a directory already holds can be reused, resumed or replaced."""

from enum import Enum, auto

import numpy as np

from auditor.config.loading import load_config
from auditor.errors import InputError
from auditor.runs.analysis import Analysis
from auditor.runs.directory import FORMAT, MANIFEST, SUMMARY, Manifest, RunDirectory
from auditor.runs.job import Job
from auditor.runs.results import Run, read_run
from auditor.table.model import Table

_RELEASES_WITH_THE_SAME_VERDICTS = ("0.1.0", "0.2.0")


class Start(Enum):
    """How to begin a run whose directory does not hold its finished results."""

    AFRESH = auto()  # the directory is empty, or holds another run that is to be replaced
    RESUME = auto()  # it holds this run, interrupted or damaged


def _was_read_alike(table: Table, previous: list[str]) -> bool:
    """Whether version 0.1.0 read a table as we do. It misread some integer scores, linked files and labels."""
    everything = (1 << len(table.advisories)) - 1
    named = set(previous) <= set(table.previous)
    labels_agree = named and (len(table.previous) > 1 or table.alternatives == (everything,))
    return np.dtype(table.storage.dtype).kind == "f" and len(table.source.statuses) == 1 and labels_agree


def _is_from_an_earlier_release(directory: RunDirectory, job: Job, manifest: Manifest) -> bool:
    """Whether the directory holds this very run, finished by an earlier release whose verdicts still stand."""
    held, summary = directory.read(MANIFEST), directory.read(SUMMARY)
    if not (held and summary and summary.get("format") == FORMAT):
        return False
    if held.get("version") not in _RELEASES_WITH_THE_SAME_VERDICTS:
        return False
    config = load_config(held["config"]).model_dump(mode="json", exclude_none=True)
    has_same_inputs = all(held[key] == manifest.get(key) for key in ("command", "tables", "stored"))
    has_same_inputs &= held.get("encounters") == manifest.get("encounters")
    previous = summary["grid"]["previous"]
    read_alike = held["version"] != "0.1.0" or all(_was_read_alike(table, previous) for table in job.tables)
    read_alike &= not any(table.was_misread_by_0_2 for table in job.tables)
    return config == manifest["config"] and has_same_inputs and read_alike


def finished_run_or_start(
    analysis: Analysis, job: Job, directory: RunDirectory, manifest: Manifest, overwrite: bool
) -> Run | Start:
    """Return this run if the directory holds it finished, and otherwise how to start. Refuse to lose another run."""
    if difference := directory.difference(manifest):
        if overwrite:
            return Start.AFRESH
        if not _is_from_an_earlier_release(directory, job, manifest):
            raise InputError(
                f"{directory.path} holds a run {difference}. Add --overwrite to replace it, or choose another "
                "directory with -o."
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
