"""The *scope* of an accepted file: the command, limits, grid and old table of the runs that it is valid for."""

import hashlib
from collections.abc import Sequence

import numpy as np

from auditor.config.keys import LIMITS, canonical_keys
from auditor.config.loading import load_config
from auditor.config.names import name_key
from auditor.errors import InputError
from auditor.regions.limits import limits_of
from auditor.runs.analysis import Analysis
from auditor.runs.summary import RunInputs, TableRole
from auditor.table.metadata.layouts import own_description
from auditor.types import CONTINUOUS, UNITS, Json

SCOPE_KEYS = ["command", "old_table", "limits", "grid"]


def _limits(config: Json) -> Json:
    resolved = load_config(config).model_dump(mode="json", exclude_none=True)
    return {section: dict(sorted(resolved[section].items())) for section in LIMITS if resolved[section]}


def _axis(analysis: Analysis, summary: RunInputs, axis: str, within: Sequence[float] = (-np.inf, np.inf)) -> str:
    lower, upper = (one[(within[0] <= one) & (one <= within[-1])] for one in analysis.cell_kind.ends(summary, axis))
    checksum = hashlib.sha256(np.array([lower, upper], "<f8").tobytes()).hexdigest()[:8]
    return f"{len(lower)} {analysis.unit} from {lower[0]:g} to {upper[-1]:g} {UNITS[axis]} (checksum {checksum})"


def _baseline(summary: RunInputs, role: TableRole) -> str:
    """Identify the old table by its hash, and by the keys that make one file into different tables."""
    own = own_description(load_config(summary["config"]), role)
    dataset = f", dataset {own.dataset}" if own.dataset else ""
    rule = ", COC beyond h" if own.beyond_h == "COC" else ""
    return f"{summary[role]['sha256']}{dataset}{rule}"


def scope_of(analysis: Analysis, summary: RunInputs) -> Json:
    axes = {axis: _axis(analysis, summary, axis) for axis in CONTINUOUS}
    return {
        "command": analysis.name,
        **({"old_table": _baseline(summary, analysis.roles[0])} if len(analysis.roles) > 1 else {}),
        "limits": _limits(summary["config"]),
        "grid": {"previous": sorted(summary["grid"]["previous"])} | axes,
    }


def _plain(value: object) -> object:
    return sorted(name_key(str(item)) for item in value) if isinstance(value, list) else name_key(str(value))


def _flat(limits: Json) -> Json:
    """Flatten the limits to dotted keys, with advisories' names in the form in which they are compared."""
    return {
        f"{section}.{name_key(key) if section in ('advisories', 'transitions') else key}": value
        for section, entries in limits.items()
        for key, value in entries.items()
    }


def _differences(theirs: Json, ours: Json) -> str:
    differing = (key for key in ours | theirs if _plain(theirs.get(key)) != _plain(ours.get(key)))
    return "; ".join(
        f"{key} is {theirs.get(key, 'not set')} there and {ours.get(key, 'not set')} here" for key in differing
    )


def _as_before_format_3(analysis: Analysis, summary: RunInputs, written_limits: Json) -> tuple[Json, list[str]]:
    """This run's scope as an earlier release would have written it, and which of today's changes that leaves out.

    COC's region had no delay, and a comparison covered only the range that its tables share.
    """
    scope, config = scope_of(analysis, summary), load_config(summary["config"])
    predates = []
    if "coc_delay" in scope["limits"]["region"]:
        scope["limits"]["region"]["coc_delay"] = _limits(written_limits)["region"].get("coc_delay")
        predates += ["coc_delay"] if limits_of(config).coc_delay else []
    if "old" in summary:
        refined = (axis for axis in CONTINUOUS if not getattr(config.grid, axis))
        shared = {axis: _axis(analysis, summary, axis, summary["old"]["knots"][axis]) for axis in refined}
        predates += [] if shared.items() <= scope["grid"].items() else ["grid"]
        scope["grid"] |= shared
    return scope, predates


def require_scope(written: Json, analysis: Analysis, summary: RunInputs, is_earlier: bool) -> list[str]:
    """Refuse a file whose written scope differs from this run's, and say how. Return the changes that it predates."""
    if "command" not in written:
        raise InputError("is not a file of accepted findings: it has no `command`. `auditor accept` writes one.")
    remedy = (
        "Run it as the reviewed run was run, with the same -c and --refine. If the change is meant, review this run's "
        "findings and accept them into a file of their own."
    )
    if _plain(written["command"]) != analysis.name:
        raise InputError(f"was made for another command, {written['command']}. {remedy}")
    limits = canonical_keys(written.get("limits", {}), list(LIMITS))
    scope, predates = (
        _as_before_format_3(analysis, summary, limits) if is_earlier else (scope_of(analysis, summary), [])
    )
    for what, theirs, ours in (
        ("another old table", {"old_table": written.get("old_table")}, {"old_table": scope.get("old_table")}),
        ("other limits", _flat(_limits(limits)), _flat(scope["limits"])),
        ("another grid", canonical_keys(written.get("grid", {}), list(scope["grid"])), scope["grid"]),
    ):
        if found := _differences(theirs, ours):
            raise InputError(f"was made for {what}: {found}. {remedy}")
    return predates
