"""Flying a sample of each finding's cells, to add how many collide, their cause and the closest flight."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from auditor import causes
from auditor.analyses.findings import Finding
from auditor.runs.analysis import SummaryContext
from auditor.runs.examples import CauseExample, finding_key
from auditor.runs.summary import FindingRecord, PassingFlights
from auditor.simulation.diagnosis import causes_at
from auditor.simulation.worst_case import FlightResults, fly
from auditor.table.model import Table
from auditor.types import CONTINUOUS, Array, Floats, Ints

Starts = tuple[Ints, Floats]  # indices among the grid's previous, and rows of states
_NEGLIGIBLE_SHARE = 0.1
_NO_STARTS: Starts = np.empty(0, np.int64), np.empty((0, 4))


def _with_worst_state(finding: Finding, sample: Floats, most: int) -> Floats:
    worst = list(finding.record["worst"].values())
    return np.vstack([worst, sample[(sample != worst).any(axis=1)]])[:most]


def _counts(flown: FlightResults, share: slice) -> list[int]:
    """How many of these starts were flown, how many collided, and how many did so with a steady intruder."""
    flags = flown.ended, flown.collided(), flown.collided("steady_separation")
    return [int(np.count_nonzero(flag[share])) for flag in flags]


def _fly(context: SummaryContext, table: Table, starts: Starts, passing: Array, activity: str) -> FlightResults:
    own_index = np.array([table.previous.index(label) for label in context.job.grid.previous])
    if len(passing):
        context.listener.stage(activity)
    flown = fly(
        table, context.job.config, own_index[starts[0]], starts[1], passing, context.workers, context.listener.progress
    )
    context.warnings.extend(flown.warnings)
    return flown


def leading_cause(found: Array, collided: Array) -> str:
    """The commonest cause among the cells that collide, or else among all.

    The game's instant drop in rate is passed over unless nearly every cell has it, so that it hides no real fault.
    """
    is_fault = found != causes.INSTANT_DROP
    eligible = is_fault if is_fault.mean() > _NEGLIGIBLE_SHARE else np.ones_like(is_fault)
    pool = found[eligible & collided] if (eligible & collided).any() else found[eligible]
    return str(Counter(pool.tolist()).most_common(1)[0][0])


def _add_causes(record: FindingRecord, flown: FlightResults, share: slice, states: Floats) -> dict[str, CauseExample]:
    """Give a finding the causes in its sample and its closest flight, and return an example of each cause."""
    starts, consulted = flown.searches[share], flown.searches["second"][share] > 0
    if not consulted.any():
        return {}
    previous = int(starts["previous"][0])
    found = np.array(causes_at(flown.logic, previous, states, flown.scores[share], starts["chosen"].copy()))
    collided = flown.collided()[share]
    cause = leading_cause(found[consulted], collided[consulted])
    by_closeness = np.lexsort(
        [found != cause, starts["steady_separation"] > starts["separation"], starts["separation"]]
    )
    record["cause"] = causes.DROP_THEN_COLLIDES if cause == causes.INSTANT_DROP and collided.any() else cause
    record["causes"] = dict(Counter(found[consulted].tolist()).most_common())
    record["encounter"] = flown.closest_flight(share.start + int(by_closeness[0]))

    def example(name: str) -> CauseExample:
        closest = int(by_closeness[((found == name) & consulted)[by_closeness].argmax()])
        state = dict(zip(CONTINUOUS, states[closest].tolist(), strict=True))
        return {"state": state, "flight": flown.closest_flight(share.start + closest)}

    return {name: example(name) for name in record["causes"]}


def fly_findings(
    context: SummaryContext, findings: Sequence[Finding], samples: Sequence[Floats], passing: Starts = _NO_STARTS
) -> PassingFlights:
    """Complete each finding's record, and return the counts of the flights from passing cells.

    In a comparison the old table is flown from the same states.
    """
    *earlier, table = context.job.tables
    samples = [
        _with_worst_state(*pair, context.job.config.flights.cells) for pair in zip(findings, samples, strict=True)
    ]
    ends = np.cumsum([0, *map(len, samples)]).tolist()
    previous = np.repeat(np.array([finding.previous for finding in findings], np.int64), np.diff(ends))
    starts = np.concatenate([previous, passing[0]]), np.concatenate([*samples, passing[1]])
    is_passing = np.arange(len(starts[0])) >= ends[-1]
    flown = _fly(context, table, starts, is_passing, "Flying")
    baselines = [_fly(context, old, starts, is_passing, "Flying the old table") for old in earlier]
    for finding, sample, share in zip(findings, samples, map(slice, ends, ends[1:]), strict=True):
        record = finding.record
        record["flown"], record["collided"], record["collided_steady"] = _counts(flown, share)
        context.examples["causes"][finding_key(record)] = _add_causes(record, flown, share, sample)
        for baseline in baselines:
            record["flown_old"], record["collided_old"], record["collided_steady_old"] = _counts(baseline, share)
    passing_flown, passing_collided, _ = _counts(flown, slice(ends[-1], None))
    unflagged = int(np.count_nonzero(flown.searches["unflagged"][is_passing]))
    return {"flown": passing_flown, "collided": passing_collided, "unflagged": unflagged}
