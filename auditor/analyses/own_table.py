"""Opening a file as one of a finished run's tables, just as that run read it."""

from pathlib import Path

from auditor.analyses.compare.coverage import silent_above_its_tau, with_extra_axes
from auditor.errors import InputError
from auditor.runs.results import Run
from auditor.runs.summary import TableRole
from auditor.table.metadata.layouts import own_description
from auditor.table.model import Table
from auditor.table.opening import read_table


def _as_role(run: Run, path: Path, role: TableRole) -> Table:
    table, record = read_table(path, run.config, role), run.summary[role]
    if table.source.sha256() != record["sha256"]:
        which = f"{role} table" if run.is_comparison else "table"
        raise InputError(
            f"{path} is not the {which} of the run in {run.path}, which was "
            f"{record['name']} with SHA-256 {record['sha256']}. Give a copy of that table."
        )
    if not run.is_comparison:
        return table
    table = with_extra_axes(table, run.previous)
    return silent_above_its_tau(table, run.summary["new"]["knots"]["tau"][-1]) if role == "old" else table


def own_table(run: Run, path: Path, role: str | None) -> Table:
    """Refuse a table that the run did not read. In a comparison, the hash tells old from new unless `role` does."""
    roles = [one for one in run.analysis.roles if role in (None, one)]
    if not roles:
        raise InputError(f"The run in {run.path} is not a comparison, so it has no {role} table. Leave out --as.")
    tables, refusals = [], []
    for one in roles:
        try:
            tables.append(_as_role(run, path, one))
        except InputError as error:  # the other table's description may not even fit this file
            refusals.append(str(error))
    if not tables:
        raise InputError("\n".join(dict.fromkeys(refusals)))
    if len(tables) > 1 and own_description(run.config, "old") != own_description(run.config, "new"):
        raise InputError(f"The run in {run.path} read both its tables from {path}. Add --as old or --as new.")
    return tables[0]
