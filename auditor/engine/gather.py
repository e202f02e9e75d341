"""Putting the ledger's entries together, once every block is done."""

from collections.abc import Callable, Iterator

import numpy as np

from auditor.engine import store, summary
from auditor.engine.directory import WITNESSES
from auditor.engine.kinds import CERTIFY
from auditor.engine.ledger import Entry, Ledger
from auditor.engine.run import count_chunks, save_overview
from auditor.engine.tally import ROW, merged
from auditor.errors import RunError
from auditor.types import Array, Json


def _entries(ledger: Ledger, read: Callable[[int], Entry | None]) -> Iterator[Entry]:
    for number in range(ledger.job.block_count):
        if (entry := read(number)) is None:
            raise RunError(f"Block {number} was lost or damaged after it was written. Run the same command to resume.")
        yield entry


def _gather_witnesses(ledger: Ledger, results: Json) -> None:
    """Write witnesses.zarr, and add to the results what only the witnesses tell."""
    grid, count = ledger.job.grid, results["counts"]["avoidable"] + results["counts"]["unavoidable"]
    results["failing_at_corner"] = 0

    def batches() -> Iterator[Array]:  # a previous at a time, to bound the memory
        for previous, label in enumerate(grid.previous):
            tables = (entry["witnesses"] for entry in _entries(ledger, ledger.recorded))
            batch = np.concatenate([rows[rows["previous"] == previous] for rows in tables])
            batch = batch[np.argsort(batch["box"])]
            results["failing_at_corner"] += int(np.count_nonzero(batch["fails_at_corner"]))
            findings: list[Json] = results["findings"]
            for finding in (finding for finding in findings if finding["previous"] == label):
                same = np.all([batch[axis] == value for axis, value in finding["worst"].items()], axis=0)
                finding["box"] = [int(index) for index in np.unravel_index(batch["box"][same][0], grid.shape)]
            yield batch

    store.write_witnesses(ledger.directory.path / WITNESSES, ledger.job, count, batches())
    results["failing_between_corners"] = count - results["failing_at_corner"]


def gather(ledger: Ledger) -> Json:
    job = ledger.job
    rows, overview = np.empty(0, ROW), job.empty_overview()
    for number, entry in enumerate(_entries(ledger, ledger.entry)):
        rows = merged(np.concatenate([rows, entry["rows"]]))
        overview.add(job.block(number), entry["h_tau"], entry["rates"])
    results: Json = summary.results(job, rows)
    if (counted := sum(results["counts"].values())) != job.grid.size:
        raise RunError(f"Counted {counted:,} of {job.grid.size:,} {job.kind.unit}. This is a bug: please report it.")
    save_overview(ledger.directory.path, overview)
    if job.kind is CERTIFY:
        _gather_witnesses(ledger, results)
    for table in job.tables:
        table.source.require_unchanged()
    return results | {"chunks": count_chunks(ledger.directory.path, job.kind)}
