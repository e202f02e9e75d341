"""Measuring a run's tables on its encounter set: fly the batches, write encounters.zarr, and add up the figures."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from auditor.analyses.encounter_sets.batches import NO_AVOIDABLE_STATE, BatchRunner, batch_size
from auditor.analyses.encounter_sets.figures import FigureSums, Outcomes, TableSums
from auditor.analyses.encounter_sets.nmac_examples import heaviest_examples
from auditor.engine.dask_graph import graph
from auditor.runs.analysis import SummaryContext
from auditor.runs.directory import ENCOUNTERS
from auditor.runs.examples import Examples
from auditor.runs.progress import track_progress
from auditor.runs.rises import too_few_to_tell
from auditor.runs.summary import (
    AuditedEncounters,
    ComparedEncounters,
    Figures,
    FindingRecord,
    SourceRecord,
    TableFigures,
)
from auditor.runs.zarr_store import write_records
from auditor.simulation.encounters import encounter_limits, first_label
from auditor.simulation.kernels.motion import is_nmac
from auditor.simulation.logic import why_labels_are_missing
from auditor.simulation.score_cache import why_too_large
from auditor.simulation.sources.tracks import EncounterSource
from auditor.table.model import Table
from auditor.types import Array, Json

_ROWS_AT_ONCE = 2**17  # sums are taken over these, so that their rounding does not depend on the batches
_STORED = {"separation": "f8", "alert_seconds": "i2", "reversed": "?"}  # for each table


@dataclass(frozen=True)
class _Measured:
    """The figures of each table, the change from the first to the last, and the batches that they came from."""

    tables: list[TableFigures]
    change: Figures | None
    runner: BatchRunner


def _fly_batches(context: SummaryContext, runner: BatchRunner) -> None:
    remaining = [number for number in range(runner.batch_count) if not runner.is_done(number)]
    if resumed := runner.batch_count - len(remaining):
        context.listener.note(
            f"Resuming: {resumed:,} of {runner.batch_count:,} batches of encounters are done already."
        )
    context.listener.stage("Flying the encounter set")
    sizes = {number: len(runner.encounters_in(number)) for number in remaining}
    on_done = track_progress(context.listener, sizes, runner.source.count)
    context.scheduler(graph(BatchRunner.run_batch, runner, remaining), on_done)


def _rows(runner: BatchRunner) -> Iterator[Array]:
    """Every encounter's outcomes, as records in pieces of one size."""
    own = _STORED | {"alerted_beyond_range": "?"}
    fields = [(f"{name}_{n}", dtype) for n in range(len(runner.tables)) for name, dtype in own.items()]
    rows, filled = np.empty(_ROWS_AT_ONCE, [("weight", "f8"), ("separation_without", "f8"), *fields]), 0
    for checkpoint in runner.every_checkpoint():
        columns = {name: checkpoint[name] for name in rows.dtype.names or ()}
        while count := min(len(columns["weight"]), len(rows) - filled):
            for name, values in columns.items():
                rows[name][filled : filled + count], columns[name] = values[:count], values[count:]
            if (filled := (filled + count) % len(rows)) == 0:
                yield rows
    if filled:
        yield rows[:filled]


def _store_and_add_up(context: SummaryContext, runner: BatchRunner) -> _Measured:
    source, limits, is_comparison = runner.source, runner.limits, len(runner.tables) > 1
    sums = [TableSums(source.seconds) for _ in runner.tables]
    changes = FigureSums(source.seconds, of_changes=True)
    columns = {"weight": ("weight", "f8"), "separation_without": ("separation_without", "f8")}
    for n, ending in enumerate(["_old", "_new"] if is_comparison else [""]):
        columns |= {name + ending: (f"{name}_{n}", dtype) for name, dtype in _STORED.items()}
    record = np.dtype([(name, dtype) for name, (_, dtype) in columns.items()])

    def added_up() -> Iterator[Array]:
        for rows in _rows(runner):
            weight, nmac_without = rows["weight"] / source.greatest_weight, is_nmac(rows["separation_without"], limits)
            outcomes = [
                Outcomes(
                    nmac_without,
                    is_nmac(rows[f"separation_{n}"], limits),
                    *(rows[f"{name}_{n}"] for name in ("alert_seconds", "reversed", "alerted_beyond_range")),
                )
                for n in range(len(sums))
            ]
            for own_sums, own_outcomes in zip(sums, outcomes, strict=True):
                own_sums.add(own_outcomes, weight)
            if is_comparison:
                old, new = (one.numerators() for one in outcomes)
                changes.add({key: new[key] - old[key] for key in old}, nmac_without, weight)
            yield rows[[column for column, _ in columns.values()]].astype(record)

    units: Json = {name: {"units": "ft"} for name in columns if name.startswith("separation")}
    units |= {name: {"units": "s"} for name in columns if name.startswith("alert_seconds")}
    write_records(context.folder / ENCOUNTERS, "encounter", record, units, source.count, added_up())
    return _Measured([one.figures() for one in sums], changes.figures() if is_comparison else None, runner)


def _keep_examples(examples: Examples, runner: BatchRunner) -> None:
    weights = np.concatenate([checkpoint["candidate_weights"] for checkpoint in runner.every_checkpoint()])
    if len(weights):
        batches = (checkpoint["examples"] for checkpoint in runner.every_checkpoint())
        examples["nmacs"], examples["candidates"] = (
            heaviest_examples(batches, runner.tables, runner.limits),
            len(weights),
        )
        weights /= weights.max()
        examples["effective_candidates"] = float(weights.sum() ** 2 / (weights**2).sum())


def _why_it_cannot_start(table: Table) -> str | None:
    return why_too_large(table) or ("it has no previous label for COC" if first_label(table) is None else None)


def _measure(context: SummaryContext, source: EncounterSource) -> _Measured | None:
    """Return None, with a warning, if some table cannot be flown through every encounter."""
    tables, limits = context.job.tables, encounter_limits(context.job.config)
    runner = BatchRunner(source, tables, limits, context.checkpoints, batch_size(tables, source))
    reasons = list(map(_why_it_cannot_start, tables))
    if not any(reasons):
        _fly_batches(context, runner)
        missing = [[one[f"missing_labels_{n}"] for n in range(len(tables))] for one in runner.every_checkpoint()]
        by_table = zip(tables, zip(*missing, strict=True), strict=True)
        reasons = [why_labels_are_missing(table, np.concatenate(labels)) for table, labels in by_table]
    if any(reasons):
        context.warnings.extend(
            f"The encounter set gives no figures: {table.name} cannot be flown through every encounter, since {reason}."
            for table, reason in zip(tables, reasons, strict=True)
            if reason
        )
        return None
    measured = _store_and_add_up(context, runner)
    _keep_examples(context.examples, runner)
    if measured.tables[0]["risk_ratio"] is None:
        context.warnings.append("No encounter of the set ends in an NMAC without a table, so there is no risk ratio.")
    return measured


def _source_record(source: EncounterSource) -> SourceRecord:
    return {"kind": source.kind, "name": source.name, "sha256": source.sha256, "seed": source.seed}


def _nmac_shares(runner: BatchRunner) -> dict[tuple[str, str | None] | None, float]:
    """The weighted share of the NMACs for each previous and chosen advisory, and for None, with no avoidable state."""
    (table,) = runner.tables
    nmacs = np.concatenate([checkpoint["nmacs"] for checkpoint in runner.every_checkpoint()])
    weights: dict[tuple[str, str | None] | None, list[float]] = defaultdict(list)
    for _, weight, previous, advisory in nmacs.tolist():
        pair = None if previous == NO_AVOIDABLE_STATE else (table.previous[previous], table.advisory_names[advisory])
        weights[pair].append(weight / runner.source.greatest_weight)
    total = math.fsum(map(math.fsum, weights.values()))
    return {pair: math.fsum(own) / total for pair, own in weights.items()} if total else {}


def audit_encounters(
    context: SummaryContext, source: EncounterSource, findings: Sequence[FindingRecord]
) -> AuditedEncounters | None:
    """Measure an audit's table, and give each finding its `risk_share`. Return None if there are no figures."""
    if (measured := _measure(context, source)) is None:
        return None
    shares = _nmac_shares(measured.runner)
    for finding in findings:
        finding["risk_share"] = shares.pop((finding["previous"], finding["advisory"]), 0.0)
    return {
        "source": _source_record(source),
        **measured.tables[0],
        "unflagged_share": shares.pop(None, 0.0),
        "between_cells_share": math.fsum(shares.values()),
    }


def compare_encounters(context: SummaryContext, source: EncounterSource) -> ComparedEncounters | None:
    """Measure both tables of a comparison on the same encounters. Return None if there are no figures."""
    if (measured := _measure(context, source)) is None:
        return None
    assert measured.change
    old, new = measured.tables
    compared: ComparedEncounters = {"source": _source_record(source), "old": old, "new": new, "change": measured.change}
    context.warnings.extend(too_few_to_tell(compared))
    return compared
