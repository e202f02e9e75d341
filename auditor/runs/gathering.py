"""Putting the ledger's entries together, once every block is done."""

from collections.abc import Callable, Iterator

import numpy as np

from auditor.engine.totals import ROW, merged
from auditor.errors import RunError
from auditor.runs.alternatives import save_alternatives
from auditor.runs.analysis import Analysis, Gathered
from auditor.runs.ledger import Entry, Ledger
from auditor.runs.results import count_chunks, save_overview
from auditor.runs.summary import count_records
from auditor.runs.watcher import Watcher
from auditor.types import Array, Json


def _entries(ledger: Ledger, read: Callable[[int], Entry | None]) -> Iterator[Entry]:
    for number in range(ledger.job.block_count):
        if (entry := read(number)) is None:
            raise RunError(f"Block {number} was lost or damaged after it was written. Run the same command to resume.")
        yield entry


def gather(analysis: Analysis, ledger: Ledger, workers: int, watcher: Watcher, warnings: list[str]) -> Json:
    job, folder = ledger.job, ledger.directory.path
    rows, overview = np.empty(0, ROW), job.empty_overview()
    has_holes = False
    for number, entry in enumerate(_entries(ledger, ledger.entry)):
        rows = merged(np.concatenate([rows, entry["rows"]]))
        overview.add(job.block(number), entry)
        has_holes |= bool(entry["has_holes"])
    results = count_records(job, rows, analysis.outcomes)
    if (counted := sum(results["counts"].values())) != job.grid.size:
        raise RunError(f"Counted {counted:,} of {job.grid.size:,} {analysis.unit}. This is a bug: please report it.")
    save_overview(folder, overview)
    if job.stored:
        save_alternatives(folder, job, has_holes)

    def lists(name: str) -> Iterator[Array]:
        return (entry[name] for entry in _entries(ledger, ledger.recorded))

    results |= analysis.conclude(Gathered(job, folder, rows, results["counts"], lists, workers, watcher, warnings))
    for table in job.tables:
        table.source.require_unchanged()
    return results | {"chunks": count_chunks(folder, analysis)}
