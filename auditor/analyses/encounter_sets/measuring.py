"""Measuring a run's tables on its encounter set: fly the batches, write encounters.zarr, and add up the figures."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from typing import cast

import numpy as np

from auditor.analyses.encounter_sets.attribution import attribute_to_findings
from auditor.analyses.encounter_sets.batch_results import BatchResults
from auditor.analyses.encounter_sets.batch_sums import roles_of, stored_name
from auditor.analyses.encounter_sets.batches import BatchRunner, batch_size
from auditor.analyses.encounter_sets.examples import as_records, example_of, to_watch
from auditor.config.keys import ICAO_KEYS
from auditor.engine.dask_graph import graph
from auditor.runs.analysis import SummaryContext
from auditor.runs.directory import ENCOUNTERS, remove
from auditor.runs.progress import track_progress
from auditor.runs.rise_warnings import too_few_to_tell
from auditor.runs.summary import AuditedEncounters, ComparedEncounters, FindingRecord, SourceRecord
from auditor.runs.traffic_store import Maps, save_traffic
from auditor.runs.zarr_store import write_records
from auditor.simulation.cases import CASES, IDEAL
from auditor.simulation.conditions import cases_flown, conditions_of, lead_case
from auditor.simulation.differences import DIFFERENCES
from auditor.simulation.encounters import why_it_cannot_start
from auditor.simulation.figures import of_case
from auditor.simulation.logic import why_labels_are_missing
from auditor.simulation.problems import ALL, PROBLEMS
from auditor.simulation.risk import breakdowns
from auditor.simulation.sources.tracks import EncounterSource
from auditor.simulation.sums import estimates, ratios_of, table_figures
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


def _save_traffic(context: SummaryContext, totals: BatchResults) -> None:
    tables, by_ending = context.job.tables, {}
    for role in (roles := roles_of(tables)):
        sums = totals.group(role)
        means = {name: sums[name] / sums["weight"] for name in ("seconds", "avoidable_seconds", "avoidable_by_rate")}
        by_ending[stored_name("", role)] = means | {"deepest": sums["deepest"]}
    chances = totals.group("change" if len(tables) > 1 else "table")
    without = float(totals.arrays[f"{roles[0]}/risk/{lead_case(context.job.config)}/without"]) or math.nan
    risk, labels = Maps(chances["risk"] / without, chances["risk_by_rate"] / without), [one.previous for one in tables]
    save_traffic(context.folder, by_ending, labels, risk, context.job.grid.previous, bin_centres(tables))


def _keep_examples(context: SummaryContext, rows: Array) -> None:
    conditions = conditions_of(CASES[lead_case(context.job.config)], context.job.config)
    with ExitStack() as stack:
        tables = [stack.enter_context(table.held_open()) for table in context.job.tables]
        listed, by_spot = ([example_of(row, tables, conditions) for row in own] for own in to_watch(rows))
    context.examples["encounters"], context.examples["by_spot"] = listed, by_spot


def _measure(context: SummaryContext, source: EncounterSource) -> BatchResults | None:
    """Return the totals of all batches, or None with a warning if a table cannot fly every encounter."""
    tables, config = context.job.tables, context.job.config
    runner = BatchRunner(source, tables, config, context.checkpoints, batch_size(tables, source))
    reasons = list(map(why_it_cannot_start, tables))
    if not any(reasons):
        _fly_batches(context, runner)
        totals = _store_and_add_up(context, runner)
        missing = (np.concatenate([*totals.group(f"{role}/missing_labels").values()]) for role in roles_of(tables))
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
    _save_traffic(context, totals)
    _keep_examples(context, totals.arrays["examples"])
    if not totals.group(roles_of(tables)[0])["nmac_without"]:
        which = " in the ideal case" if config.encounters.icao else ""
        context.warnings.append(
            f"No encounter of the set ends in an NMAC without a table, so there is no risk ratio{which}."
        )
    return totals


def _about(context: SummaryContext, source: EncounterSource) -> Json:
    record = SourceRecord(kind=source.kind, name=source.name, sha256=source.sha256, seed=source.seed)
    return {
        "source": record,
        "dropped": source.dropped,
        "smoothed": list(source.smoothed),
        "lead_case": lead_case(context.job.config),
    }


def _icao_settings(context: SummaryContext) -> Json:
    return {key: getattr(context.job.config.encounters, key) for key in ICAO_KEYS}


def _figures(context: SummaryContext, totals: BatchResults, role: str, source: EncounterSource) -> Json:
    figures = table_figures(totals.group(role), source.seconds)
    for case in cases_flown(context.job.config):
        (figures if case == IDEAL else figures["icao"][case]).update(breakdowns(totals.group(f"{role}/risk/{case}")))
    return figures | ({"icao": _icao_settings(context) | figures["icao"]} if "icao" in figures else {})


def _attributed(context: SummaryContext, totals: BatchResults, group: str, source: EncounterSource) -> Json | None:
    """The change that comes from some of the encounters, or None if they could not all be flown."""
    sums, weight = totals.group(group), totals.group(roles_of(context.job.tables)[0])["weight"]
    changes = of_case(estimates(sums, source.seconds, is_change=True), lead_case(context.job.config))
    return None if sums.get("unfinished") else {"encounter_share": float(sums["weight"] / weight), **changes}


def audit_encounters(
    context: SummaryContext, source: EncounterSource, findings: Sequence[FindingRecord]
) -> AuditedEncounters | None:
    """Measure an audit's table, give each finding its part, and mend each problem. None if there are no figures."""
    if (totals := _measure(context, source)) is None:
        return None
    figures = _figures(context, totals, "table", source) | attribute_to_findings(context, findings, totals)
    mending = {key: _attributed(context, totals, f"mending/{key}", source) for key in (*PROBLEMS, ALL)}
    return cast(AuditedEncounters, {**_about(context, source), **figures, "mending": mending})


def compare_encounters(context: SummaryContext, source: EncounterSource) -> ComparedEncounters | None:
    """Measure both tables of a comparison on the same encounters. Return None if there are no figures."""
    if (totals := _measure(context, source)) is None:
        return None
    old, new = (_figures(context, totals, role, source) for role in ("old", "new"))
    differences = {key: _attributed(context, totals, f"differences/{key}", source) for key in DIFFERENCES}
    change = estimates(totals.group("change"), source.seconds, is_change=True)
    ratios = ratios_of(totals.group("change"), source.seconds, is_change=True)
    compared = cast(
        ComparedEncounters,
        {**_about(context, source), "old": old, "new": new, "change": change, "differences": differences},
    )
    compared["rise_p_values"] = {one.full_key: ratio.rise_p_value() for one, ratio in ratios.items() if one.of(change)}
    if "icao" in change:
        compared["icao"] = _icao_settings(context)
    context.warnings.extend(too_few_to_tell(compared, [one for one, ratio in ratios.items() if ratio.has_events]))
    return compared
