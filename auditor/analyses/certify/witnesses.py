"""Writing and reading witnesses.zarr, which has a failing state for each failing box, in the order of the boxes."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zarr

from auditor.analyses.certify.kernels.probes import ADVISORY, AT_CORNER, MARGIN, VERDICT
from auditor.analyses.findings import Finding
from auditor.engine.blocks import Block
from auditor.engine.code_table import flags
from auditor.regions.verdicts import AVOIDABLE, UNAVOIDABLE, VERDICT_NAMES
from auditor.runs.analysis import SummaryContext
from auditor.runs.directory import WITNESSES
from auditor.runs.job import Job
from auditor.runs.summary import Counts, Results
from auditor.runs.zarr_store import write_records
from auditor.types import CONTINUOUS, UNITS, Array, Floats, Json

_MOST_AT_ONCE = 2_000_000  # witnesses
WITNESS = np.dtype(
    [
        ("box", "i8"),  # its position in the flattened `status`
        ("previous", "u1"),
        ("advisory", "u1"),
        *((name, "f8") for name in (*CONTINUOUS, "margin")),
        ("verdict", "u1"),
        ("fails_at_corner", "?"),
        ("withheld", "?"),
    ]
)


class GatheredWitnesses(NamedTuple):
    """How many failing boxes there are of each kind, and each finding's sample of witnesses to fly from."""

    at_corner: int
    between_corners: int
    withheld: int
    samples: list[Floats]


def as_records(job: Job, previous: int, block: Block, status: Array, found: Floats, withheld: Array) -> Array:
    rows = np.empty(len(found), WITNESS)
    rows["box"] = job.flat_indices(previous, block, np.flatnonzero((status == AVOIDABLE) | (status == UNAVOIDABLE)))
    rows["previous"], rows["withheld"] = previous, withheld
    fields = {"margin": MARGIN, "advisory": ADVISORY, "verdict": VERDICT, "fails_at_corner": AT_CORNER}
    for name, column in (dict(zip(CONTINUOUS, range(4), strict=True)) | fields).items():
        rows[name] = found[:, column]
    return rows


def _failing(counts: Counts) -> int:
    return int(counts["avoidable"] + counts["unavoidable"])


def _by_previous(context: SummaryContext) -> Iterator[Array]:
    """Yield each previous advisory's witnesses in order, reading the checkpoints as few times as memory allows."""
    labels = len(context.job.grid.previous)
    step = max(1, labels * _MOST_AT_ONCE // max(1, _failing(context.counts["counts"])))
    for first in range(0, labels, step):
        wanted = range(first, min(first + step, labels))
        held = [
            [rows.compress(rows["previous"] == previous) for previous in wanted] for rows in context.lists("witnesses")
        ]
        for batch in map(np.concatenate, zip(*held, strict=True)):
            yield batch.take(np.argsort(batch["box"], kind="stable"))


def gather_witnesses(context: SummaryContext, findings: Sequence[Finding]) -> GatheredWitnesses:
    """Write the store, and give each finding its box."""
    grid, count, at_corner, withheld = context.job.grid, _failing(context.counts["counts"]), 0, 0
    samples = [np.empty(0)] * len(findings)

    def batches() -> Iterator[Array]:
        nonlocal at_corner, withheld
        for previous, batch in enumerate(_by_previous(context)):
            at_corner += int(np.count_nonzero(batch["fails_at_corner"]))
            withheld += int(np.count_nonzero(batch["withheld"]))
            for index, finding in enumerate(findings):
                if finding.previous == previous:
                    own = batch.compress((batch["verdict"] == AVOIDABLE) & (batch["advisory"] == finding.number))
                    states = np.column_stack([own[axis] for axis in CONTINUOUS])
                    box = own["box"][(states == list(finding.record["worst"].values())).all(axis=1)][0]
                    finding.record["box"] = [int(along) for along in np.unravel_index(box, grid.shape)]
                    rng = np.random.default_rng([previous, finding.number])
                    samples[index] = rng.permutation(states)[: context.job.config.flights.cells].copy()
            yield batch

    attributes: Json = {name: {"units": unit} for name, unit in (UNITS | {"margin": "ft"}).items()}
    attributes |= {
        "previous": {"names": grid.previous},
        "advisory": {"names": context.job.tables[0].advisory_names},
        "verdict": flags(VERDICT_NAMES),
    }
    write_records(context.folder / WITNESSES, "witness", WITNESS, attributes, count, batches())
    return GatheredWitnesses(at_corner, count - at_corner, withheld, samples)


def stored_witnesses(folder: Path, summary: Results, previous: int) -> tuple[Array, Array]:
    """The failing boxes at one previous, as flat indices, and their witnesses' states."""
    group: Any = zarr.open_group(folder / WITNESSES, mode="r")
    failing = [_failing(counts) for counts in summary["counts_by_previous"].values()]
    rows = slice(sum(failing[:previous]), sum(failing[: previous + 1]))
    return group["box"][rows], np.stack([group[axis][rows] for axis in CONTINUOUS]).astype("<f8")
