"""Measuring a run's tables on its encounter set: fly the batches, write encounters.zarr, and add up the figures."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import cast

import numpy as np

from auditor.analyses.encounter_sets.attribution import attribute_to_findings, finding_mask
from auditor.analyses.encounter_sets.batches import DEEPEST, EXAMPLES, ROWS, SUMS, BatchRunner, batch_size, under
from auditor.analyses.encounter_sets.examples import MOST_NMACS, as_records, best_rows, example_of
from auditor.config.keys import ICAO_KEYS
from auditor.engine.dask_graph import graph
from auditor.runs.analysis import SummaryContext
from auditor.runs.checkpoints import Checkpoint
from auditor.runs.directory import ENCOUNTERS, remove
from auditor.runs.progress import track_progress
from auditor.runs.rises import rises_that_pass, too_few_to_tell
from auditor.runs.summary import AuditedEncounters, ComparedEncounters, FindingRecord, SourceRecord
from auditor.runs.traffic_store import BINNED, save_traffic
from auditor.runs.zarr_store import write_records
from auditor.simulation.conditions import encounter_conditions
from auditor.simulation.encounters import why_it_cannot_start
from auditor.simulation.kernels.outcomes import OUTCOME_UNITS
from auditor.simulation.logic import why_labels_are_missing
from auditor.simulation.sources.tracks import EncounterSource
from auditor.simulation.sums import Sums, estimates, ratios_of, table_figures
from auditor.simulation.traffic import bin_centres, deeper
from auditor.types import Array, Json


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


def _merge(totals: dict[str, Array], checkpoint: Checkpoint) -> None:
    """Put one batch's results together with those of the batches before it."""
    for name in (name for name in checkpoint if name != "identity" and not name.startswith(ROWS)):
        if name not in totals:
            totals[name] = checkpoint[name]
        elif name.startswith(SUMS):
            totals[name] += checkpoint[name]
        elif name.startswith(DEEPEST):
            totals[name] = deeper(totals[name], checkpoint[name])
        elif name == EXAMPLES:
            totals[name] = best_rows(np.concatenate([totals[name], checkpoint[name]]))
        else:
            totals[name] = np.union1d(totals[name], checkpoint[name])


def _store_and_add_up(context: SummaryContext, runner: BatchRunner) -> Checkpoint:
    """Write encounters.zarr, and return the totals of all batches. Each checkpoint is read once."""
    totals: dict[str, Array] = {}

    def rows() -> Iterator[Array]:
        for checkpoint in runner.every_checkpoint():
            _merge(totals, checkpoint)
            if columns := under(ROWS, checkpoint):
                yield as_records(columns)

    batches = rows()
    record = (first := next(batches)).dtype
    attributes = {
        column: {"units": unit}
        for column in record.names or ()
        for name, unit in OUTCOME_UNITS.items()
        if column.startswith(name)
    }
    count = runner.source.count - runner.source.dropped
    write_records(context.folder / ENCOUNTERS, "encounter", record, attributes, count, chain([first], batches))
    return totals


def _save_traffic(context: SummaryContext, runner: BatchRunner, totals: Checkpoint) -> None:
    by_ending = {}
    for position, ending in enumerate(runner.endings):
        sums = under(f"{SUMS}{position}.", totals)
        by_ending[ending] = {name: sums[name] / sums["weight"] for name in BINNED}
        by_ending[ending]["deepest"] = totals[f"{DEEPEST}{position}"]
    labels = [table.previous for table in runner.tables]
    save_traffic(context.folder, by_ending, labels, context.job.grid.previous, bin_centres(runner.tables))


def _measure(context: SummaryContext, source: EncounterSource, is_finding: Array | None = None) -> Checkpoint | None:
    """Return the totals of all batches, or None with a warning if a table cannot fly every encounter."""
    tables, config = context.job.tables, context.job.config
    size = batch_size(tables, source, config.encounters.icao)
    runner = BatchRunner(source, tables, config, context.checkpoints, size, is_finding)
    reasons = list(map(why_it_cannot_start, tables))
    if not any(reasons):
        _fly_batches(context, runner)
        totals = _store_and_add_up(context, runner)
        missing = (np.concatenate([*under(f"missing_labels.{n}.", totals).values()]) for n in range(len(tables)))
        reasons = list(map(why_labels_are_missing, tables, missing))
    if any(reasons):
        remove(context.folder / ENCOUNTERS)
        context.warnings.extend(
            f"The encounter set gives no figures: {table.name} cannot be flown through every encounter, since {reason}."
            for table, reason in zip(tables, reasons, strict=True)
            if reason
        )
        return None
    _save_traffic(context, runner, totals)
    if (rows := totals[EXAMPLES])["led_to_nmac"].any():
        examples, (count, weight, squares) = context.examples, totals[f"{SUMS}candidates"].tolist()
        nmacs = rows[rows["led_to_nmac"]][: MOST_NMACS[len(tables)]]
        examples["nmacs"] = [example_of(row, tables, encounter_conditions(config)) for row in nmacs]
        examples["candidates"], examples["effective_candidates"] = round(count), weight**2 / squares if squares else 0
    if not totals[f"{SUMS}0.nmac_without"]:
        which = " in the ideal case" if config.encounters.icao else ""
        context.warnings.append(
            f"No encounter of the set ends in an NMAC without a table, so there is no risk ratio{which}."
        )
    return totals


def _about(source: EncounterSource) -> Json:
    record = SourceRecord(kind=source.kind, name=source.name, sha256=source.sha256, seed=source.seed)
    return {"source": record, "dropped": source.dropped}


def _icao_settings(context: SummaryContext) -> Json:
    return {key: getattr(context.job.config.encounters, key) for key in ICAO_KEYS}


def _figures(context: SummaryContext, sums: Sums, source: EncounterSource) -> Json:
    figures = table_figures(sums, source.seconds)
    return figures | ({"icao": _icao_settings(context) | figures["icao"]} if "icao" in figures else {})


def audit_encounters(
    context: SummaryContext, source: EncounterSource, findings: Sequence[FindingRecord]
) -> AuditedEncounters | None:
    """Measure an audit's table, and give each finding its part. Return None if there are no figures."""
    if (totals := _measure(context, source, finding_mask(context.job.tables[0], findings))) is None:
        return None
    sums = under(f"{SUMS}0.", totals)
    shares = attribute_to_findings(context, findings, under(f"{SUMS}failures.", totals), sums, totals[EXAMPLES])
    return cast(AuditedEncounters, {**_about(source), **_figures(context, sums, source), **shares})


def compare_encounters(context: SummaryContext, source: EncounterSource) -> ComparedEncounters | None:
    """Measure both tables of a comparison on the same encounters. Return None if there are no figures."""
    if (totals := _measure(context, source)) is None:
        return None
    old, new = (_figures(context, under(f"{SUMS}{position}.", totals), source) for position in range(2))
    change = estimates(under(f"{SUMS}change.", totals), source.seconds, is_change=True)
    compared = cast(ComparedEncounters, {**_about(source), "old": old, "new": new, "change": change})
    if "icao" in change:
        compared["icao"] = _icao_settings(context)
    ratios = ratios_of(under(f"{SUMS}change.", totals), source.seconds, is_change=True)
    differing = [figure for figure, ratio in ratios.items() if ratio.has_events]
    context.warnings.extend([*rises_that_pass(compared), *too_few_to_tell(compared, differing)])
    return compared
