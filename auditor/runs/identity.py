"""A run's identity: a hash of everything that its results depend on, which decides whether it can be reused."""

import hashlib
import json
import re

from auditor.config.keys import ICAO_KEYS
from auditor.runs.analysis import Analysis
from auditor.runs.directory import FORMAT, TOOL, Manifest
from auditor.runs.job import Job
from auditor.version import VERSION


def manifest_of(analysis: Analysis, job: Job) -> Manifest:
    """Describe a job by everything that its results depend on."""
    manifest: Manifest = {
        "tool": TOOL,
        "format": FORMAT,
        "version": VERSION,
        "command": analysis.name,
        "tables": [table.source.sha256() for table in job.tables],
        "config": job.config.model_dump(mode="json", exclude_none=True, exclude={"encounters"}),
        "stored": job.stored,
        "blocks": list(job.block_shape),
        "identity": "",
    }
    if source := job.encounters:
        manifest["encounters"] = {"source": source.sha256 or source.kind, "count": source.count, "seed": source.seed}
        if (settings := job.config.encounters).icao:
            manifest["encounters"]["icao"] = {key: getattr(settings, key) for key in ICAO_KEYS}
    hashed = {key: value for key, value in manifest.items() if key != "identity"}
    manifest["identity"] = hashlib.sha256(json.dumps(hashed, sort_keys=True).encode()).hexdigest()
    return manifest


def folder_name(job: Job, manifest: Manifest) -> str:
    """The name of a run's directory under reports/, when the user gives none."""
    names = (re.sub(r"[^\w.-]+", "_", table.source.path.stem)[:40] for table in job.tables)
    return "-".join([manifest["command"], *names, manifest["identity"][:8]])
