"""Whether a finished run passes."""

from auditor.errors import InputError, suggestion
from auditor.runs.analysis import Analysis
from auditor.types import Json


def check_gate_name(analysis: Analysis, fail_on: str | None) -> str:
    if fail_on is not None and fail_on not in analysis.gates:
        raise InputError(f"{analysis.name} cannot fail on '{fail_on}'. {suggestion(fail_on, analysis.gates)}")
    return fail_on or next(iter(analysis.gates))


def gate(analysis: Analysis, summary: Json, fail_on: str) -> Json:
    """A run that judged nothing never passes."""
    tripped = {outcome: count for outcome in analysis.gates[fail_on] if (count := summary["counts"][outcome])}
    return {"fail_on": fail_on, "passed": summary["judged"] > 0 and not tripped, "tripped_by": tripped}
