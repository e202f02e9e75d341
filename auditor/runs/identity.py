"""What makes two runs the same run."""

import hashlib
import json
import re

import numpy as np

from auditor.config.loading import load_config
from auditor.engine.job import Job
from auditor.runs.analysis import Analysis
from auditor.runs.directory import FORMAT, MANIFEST, SUMMARY, TOOL, RunDirectory
from auditor.table.model import Table
from auditor.types import Json
from auditor.version import VERSION

_STILL_RIGHT = ("0.1.0",)


def manifest_of(analysis: Analysis, job: Job) -> Json:
    """All that the results depend on."""
    manifest: Json = {
        "tool": TOOL,
        "format": FORMAT,
        "version": VERSION,
        "command": analysis.name,
        "tables": [table.source.sha256() for table in job.tables],
        "config": job.config.model_dump(mode="json", exclude_none=True),
        "stored": job.stored,
        "blocks": list(job.block_shape),
    }
    return manifest | {"identity": hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()}


def folder_name(job: Job, manifest: Json) -> str:
    names = (re.sub(r"[^\w.-]+", "_", table.source.path.stem)[:40] for table in job.tables)
    return "-".join([manifest["command"], *names, manifest["identity"][:8]])


def _was_read_alike(table: Table, summary: Json) -> bool:
    """Version 0.1.0 misread some integer scores, some linked files, and some labels in [transitions]."""
    everything = (1 << len(table.advisories)) - 1
    named = set(summary["grid"]["previous"]) <= set(table.previous)
    labels_agree = named and (len(table.previous) > 1 or table.alternatives == (everything,))
    return np.dtype(table.storage.dtype).kind == "f" and len(table.source.stamps) == 1 and labels_agree


def is_an_earlier_releases(directory: RunDirectory, job: Job, manifest: Json) -> bool:
    """Whether the directory holds this very run, finished by an earlier release whose verdicts still stand."""
    held, summary = directory.read(MANIFEST), directory.read(SUMMARY)
    if not (held and summary and summary.get("format") == FORMAT and held.get("version") in _STILL_RIGHT):
        return False
    config = load_config(held["config"]).model_dump(mode="json", exclude_none=True)
    is_same = config == manifest["config"] and all(
        held[key] == manifest[key] for key in ("command", "tables", "stored")
    )
    return is_same and all(_was_read_alike(table, summary) for table in job.tables)
