"""What flights from a finding's sample add to it: how many collide, the cause, and the closest encounter."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from auditor import causes
from auditor.analyses.diagnosis import diagnose
from auditor.analyses.findings import Finding
from auditor.analyses.flights.encounter import encounter_from
from auditor.analyses.flights.search import Flown, fly
from auditor.runs.analysis import Gathered
from auditor.table.model import Table
from auditor.types import Array, Floats, Ints, Json

Starts = tuple[Ints, Floats]  # indices among the grid's previous, and rows of states
_NEGLIGIBLE_SHARE = 0.1
_NO_STARTS: Starts = np.empty(0, np.int64), np.empty((0, 4))


def _with_its_worst(finding: Finding, sample: Floats, most: int) -> Floats:
    worst = list(finding.record["worst"].values())
    return np.vstack([worst, sample[(sample != worst).any(axis=1)]])[:most]


def _counts(flown: Flown, share: slice) -> Json:
    flags = flown.ended, flown.collided(), flown.collided("steady_separation")
    names = "flown", "collided", "collided_steady"
    return {name: int(np.count_nonzero(flag[share])) for name, flag in zip(names, flags, strict=True)}


def _fly(done: Gathered, table: Table, starts: Starts, passing: Array, activity: str) -> Flown:
    own_index = np.array([table.previous.index(label) for label in done.job.grid.previous])
    if len(passing):
        done.watcher.stage(activity)
    flown = fly(table, done.job.limits, own_index[starts[0]], starts[1], passing, done.workers, done.watcher.progress)
    done.warnings.extend(flown.warnings)
    return flown


def leading_cause(found: Array, collided: Array) -> str:
    """The commonest among the cells that collide, or else among all. The game's artefact must not hide a fault."""
    is_fault = found != causes.INSTANT_DROP
    eligible = is_fault if is_fault.mean() > _NEGLIGIBLE_SHARE else np.ones_like(is_fault)
    pool = found[eligible & collided] if (eligible & collided).any() else found[eligible]
    return str(Counter(pool.tolist()).most_common(1)[0][0])


def _explain(flown: Flown, share: slice, states: Floats) -> Json:
    starts, consulted = flown.starts[share], flown.starts["second"][share] > 0
    if not consulted.any():
        return {"encounter": None}
    previous = int(starts["previous"][0])
    found = np.array(diagnose(flown.table, flown.logic.limits, previous, states, flown.scores[share]))
    collided = flown.collided()[share]
    cause = leading_cause(found[consulted], collided[consulted])
    closest = np.lexsort([found != cause, starts["steady_separation"] > starts["separation"], starts["separation"]])[0]
    return {
        "cause": causes.DROP_THEN_COLLIDES if cause == causes.INSTANT_DROP and collided.any() else cause,
        "causes": dict(Counter(found[consulted].tolist()).most_common()),
        "encounter": encounter_from(flown, share.start + int(closest)),
    }


def add_evidence(
    done: Gathered, findings: Sequence[Finding], samples: Sequence[Floats], passing: Starts = _NO_STARTS
) -> Json:
    """Complete each finding's record, and return the counts of the flights from passing cells.

    Any table before the one on trial is flown from the same states.
    """
    *earlier, table = done.job.tables
    samples = [_with_its_worst(*pair, done.job.config.flights.cells) for pair in zip(findings, samples, strict=True)]
    ends = np.cumsum([0, *map(len, samples)]).tolist()
    previous = np.repeat(np.array([finding.previous for finding in findings], np.int64), np.diff(ends))
    starts = np.concatenate([previous, passing[0]]), np.concatenate([*samples, passing[1]])
    is_passing = np.arange(len(starts[0])) >= ends[-1]
    flown = _fly(done, table, starts, is_passing, "Flying")
    baselines = [_fly(done, old, starts, is_passing, "Flying the old table") for old in earlier]
    for finding, sample, share in zip(findings, samples, map(slice, ends, ends[1:]), strict=True):
        finding.record.update(_counts(flown, share) | {"cause": finding.cause} | _explain(flown, share, sample))
        for baseline in baselines:
            finding.record.update({f"{name}_old": count for name, count in _counts(baseline, share).items()})
    counts = _counts(flown, slice(ends[-1], None))
    unflagged = int(np.count_nonzero(flown.starts["unflagged"][is_passing]))
    return {"flown": counts["flown"], "collided": counts["collided"], "unflagged": unflagged}
