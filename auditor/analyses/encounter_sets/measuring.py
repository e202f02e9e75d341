"""Measuring a run's tables on its encounter set: fly the batches, write encounters.zarr, and add up the figures."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import cast

import numpy as np

from auditor.analyses.encounter_sets.attribution import attribute_to_findings, finding_mask
from auditor.analyses.encounter_sets.batch_results import BatchResults
from auditor.analyses.encounter_sets.batches import BatchRunner, batch_size, stored_name
from auditor.analyses.encounter_sets.examples import MOST_NMACS, as_records, example_of
from auditor.config.keys import ICAO_KEYS
from auditor.engine.dask_graph import graph
from auditor.runs.analysis import SummaryContext
from auditor.runs.directory import ENCOUNTERS, remove
from auditor.runs.progress import track_progress
from auditor.runs.rise_warnings import too_few_to_tell
from auditor.runs.summary import AuditedEncounters, ComparedEncounters, FindingRecord, SourceRecord
from auditor.runs.traffic_store import BINNED, save_traffic
from auditor.runs.zarr_store import write_records
from auditor.simulation.cases import CASES
from auditor.simulation.conditions import conditions_of, lead_case
from auditor.simulation.encounters import why_it_cannot_start
from auditor.simulation.logic import why_labels_are_missing
from auditor.simulation.sources.tracks import EncounterSource
from auditor.simulation.sums import Sums, estimates, ratios_of, table_figures
from auditor.simulation.traffic import bin_centres
from auditor.types import Array, Json

_UNITS = {"separation": "ft", "alert_seconds": "s"}  # by how the names of stored arrays begin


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


def _store_and_add_up(context: SummaryContext, runner: BatchRunner) -> BatchResults:
    """Write encounters.zarr, and return the totals of all batches. Each checkpoint is read once."""
    totals = BatchResults()

    def rows() -> Iterator[Array]:
        for batch in runner.every_batch():
            totals.merge(batch)
            if batch.columns:
                yield as_records(batch.columns)

    batches = rows()
    record = (first := next(batches)).dtype
    attributes = {
        column: {"units": unit}
        for column in record.names or ()
        for name, unit in _UNITS.items()
        if column.startswith(name)
    }
    count = runner.source.count - runner.source.dropped
    write_records(context.folder / ENCOUNTERS, "encounter", record, attributes, count, chain([first], batches))
    return totals


def _save_traffic(context: SummaryContext, runner: BatchRunner, totals: BatchResults) -> None:
    by_ending = {}
    for role in runner.roles:
        sums = totals.group(role)
        means = {name: sums[name] / sums["weight"] for name in BINNED}
        by_ending[stored_name("", role)] = means | {"deepest": sums["deepest"]}
    labels = [table.previous for table in runner.tables]
    save_traffic(context.folder, by_ending, labels, context.job.grid.previous, bin_centres(runner.tables))


def _measure(context: SummaryContext, source: EncounterSource, is_finding: Array | None = None) -> BatchResults | None:
    """Return the totals of all batches, or None with a warning if a table cannot fly every encounter."""
    tables, config = context.job.tables, context.job.config
    size = batch_size(tables, source, config.encounters.icao)
    runner = BatchRunner(source, tables, config, context.checkpoints, size, is_finding)
    reasons = list(map(why_it_cannot_start, tables))
    if not any(reasons):
        _fly_batches(context, runner)
        totals = _store_and_add_up(context, runner)
        missing = (np.concatenate([*totals.group(f"{role}/missing_labels").values()]) for role in runner.roles)
        reasons = list(map(why_labels_are_missing, tables, missing))
    if any(reasons):
        remove(context.folder / ENCOUNTERS)
        context.warnings.extend(
            f"The encounter set gives no figures: {table.name} cannot be flown through every encounter, since "
            f"{reason}. To check its cells alone, add --encounters none."
            for table, reason in zip(tables, reasons, strict=True)
            if reason
        )
        return None
    _save_traffic(context, runner, totals)
    if (rows := totals.arrays["examples"])["led_to_nmac"].any():
        examples, (count, weight, squares) = context.examples, totals.arrays["candidates"].tolist()
        nmacs = rows[rows["led_to_nmac"]][: MOST_NMACS[len(tables)]]
        examples["nmacs"] = [example_of(row, tables, conditions_of(CASES[lead_case(config)], config)) for row in nmacs]
        examples["candidates"], examples["effective_candidates"] = round(count), weight**2 / squares if squares else 0
    if not totals.group(runner.roles[0])["nmac_without"]:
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
    sums = totals.group("table")
    shares = attribute_to_findings(context, findings, totals.group("failures"), sums, totals.arrays["examples"])
    return cast(AuditedEncounters, {**_about(source), **_figures(context, sums, source), **shares})


def compare_encounters(context: SummaryContext, source: EncounterSource) -> ComparedEncounters | None:
    """Measure both tables of a comparison on the same encounters. Return None if there are no figures."""
    if (totals := _measure(context, source)) is None:
        return None
    old, new = (_figures(context, totals.group(role), source) for role in ("old", "new"))
    change = estimates(totals.group("change"), source.seconds, is_change=True)
    ratios = ratios_of(totals.group("change"), source.seconds, is_change=True)
    compared = cast(ComparedEncounters, {**_about(source), "old": old, "new": new, "change": change})
    compared["rise_p_values"] = {one.full_key: ratio.rise_p_value() for one, ratio in ratios.items() if one.of(change)}
    if "icao" in change:
        compared["icao"] = _icao_settings(context)
    context.warnings.extend(too_few_to_tell(compared, [one for one, ratio in ratios.items() if ratio.has_events]))
    return compared
