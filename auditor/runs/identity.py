"""What makes two runs the same run."""

import hashlib
import json
import re

from auditor.engine.job import Job
from auditor.runs.analysis import Analysis
from auditor.runs.directory import FORMAT, TOOL
from auditor.types import Json
from auditor.version import VERSION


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
