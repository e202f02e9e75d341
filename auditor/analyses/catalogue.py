"""The list of analyses by the name of their command, and opening a finished run of any of them."""

from pathlib import Path

from auditor.analyses.audit import AUDIT
from auditor.analyses.certify import CERTIFY
from auditor.analyses.compare import COMPARE
from auditor.runs.results import Run, read_run

ANALYSES = {analysis.name: analysis for analysis in (AUDIT, CERTIFY, COMPARE)}


def load_run(path: Path) -> Run:
    """Open a whole run of any kind."""
    return read_run(path, ANALYSES)
