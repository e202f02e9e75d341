"""The encounters that a run keeps for its report: which ones each batch offers, and replaying those that are drawn."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from auditor.analyses.encounter_sets.drawing import Sample, drawn, keys_of
from auditor.analyses.explain import scores_at
from auditor.runs.examples import EncounterExample, MetFailure, Parting
from auditor.simulation.diagnosis import axes_exceeded, cause_name
from auditor.simulation.differences import DIFFERENCES, Partings
from auditor.simulation.encounters import Flown, problem_codes, replay_encounter
from auditor.simulation.failures import Failures
from auditor.simulation.kernels.conditions import Conditions
from auditor.simulation.kernels.diagnosis import CAUSE_CODES
from auditor.simulation.kernels.lookup import NO_LABEL
from auditor.simulation.problems import PROBLEMS
from auditor.simulation.replay import Replay
from auditor.simulation.risk import OUTCOMES, outcome_codes
from auditor.simulation.sources.tracks import LONGEST_ENCOUNTER, Tracks
from auditor.table.model import Table
from auditor.types import CONTINUOUS, OWN, TAU, Array, Ints, State

_NOT_ITS_LAST = 1e4  # added to a key, so that an example of a cause is traced to it if any encounter is


def as_records(columns: Mapping[str, Array]) -> Array:
    """Arrays of one length as the fields of records."""
    fields = [(name, values.dtype, values.shape[1:]) for name, values in columns.items()]
    return np.rec.fromarrays(list(columns.values()), np.dtype(fields)).view(np.ndarray)


def _rows(candidates: Array, flights: Sequence[Flown], tables: int, tracks: Tracks, **more: Array) -> Array:
    """Records from which these can be replayed. `flights` has each table's, and then any that were mended."""
    chosen, last = candidates["encounter"], flights[tables - 1]
    chances = [
        np.where(one.missing_labels[chosen] == NO_LABEL, one.outcomes["nmac"][chosen], np.nan) for one in flights
    ]
    return as_records(
        {name: candidates[name] for name in candidates.dtype.names or ()}
        | {"encounter": tracks.source_index[chosen], "tau": tracks.tau[chosen], "overlap": tracks.overlap[chosen]}
        | {name: last.outcomes[name][chosen] for name in ("separation_without", "nmac_without")}
        | {
            "altitudes": np.moveaxis(tracks.altitudes[..., chosen], -1, 0),
            "advisories": np.stack([one.advisories(chosen) for one in flights], axis=1),
            "chances": np.stack(chances, axis=1),
            "labels": np.stack([one.traffic.spots["label"][:, chosen].T for one in flights[:tables]], axis=1),
            "causes": last.traffic.causes[:, chosen].T,
            "outcome": outcome_codes(last.outcomes[chosen], tracks.tau[chosen]),
        }
        | more
    )


def audit_rows(lead: Flown, mended: Sequence[Flown], failures: Failures, tracks: Tracks) -> Array:
    """Encounters that are typical of the risk, of each problem's and each outcome's, and of each cause of a finding."""
    keys = keys_of(tracks.source_index, tracks.weight, lead.outcomes["nmac"])
    (risky,) = (tracks.weight * lead.outcomes["nmac"] > 0).nonzero()
    risky = risky[np.argsort(keys[risky], kind="stable")]  # once, which makes each sample's own sorting quick
    position, problem = (lead.outcomes["problems_met"][risky, np.newaxis] >> np.arange(len(PROBLEMS)) & 1).nonzero()
    cause_keys = keys[failures.encounter] + _NOT_ITS_LAST * ~failures.is_last
    causes = failures.pair * CAUSE_CODES + failures.cause
    least = np.full(causes.max(initial=0) + 1, np.inf)
    np.minimum.at(least, causes, cause_keys)
    best = cause_keys == least[causes]
    candidates = [
        drawn(Sample.TYPICAL, risky, keys[risky], np.zeros(len(risky), np.uint8)),
        drawn(Sample.BY_PROBLEM, risky[position], keys[risky[position]], problem.astype(np.uint8)),
        drawn(Sample.BY_OUTCOME, risky, keys[risky], outcome_codes(lead.outcomes, tracks.tau)[risky].astype(np.uint8)),
        drawn(Sample.BY_CAUSE, failures.encounter[best], cause_keys[best], causes[best], failures.second[best]),
    ]
    return _rows(np.concatenate(candidates), [lead, *mended], 1, tracks)


def comparison_rows(flown: Sequence[Flown], partings: Partings, tracks: Tracks) -> Array:
    """Encounters that are typical of the risk that is added or removed: in all, by kind of difference, and by bin."""
    change = (flown[1].outcomes["nmac"] - flown[0].outcomes["nmac"])[partings.encounter]
    matters = change * tracks.weight[partings.encounter] != 0
    (encounter, second, kind, spot), change = (column[matters] for column in partings), change[matters]
    keys, adds = keys_of(tracks.source_index[encounter], tracks.weight[encounter], np.abs(change)), change > 0
    t = np.clip(tracks.tau[encounter] - second + 0.5, 0, LONGEST_ENCOUNTER).astype(np.int64)
    bins = (t << 32) + (spot["label"].astype(np.int64) << 16) + spot["h"]
    groups = {Sample.TYPICAL: adds, Sample.BY_DIFFERENCE: 2 * kind + adds, Sample.BY_SPOT: 2 * bins + adds}
    candidates = np.concatenate([drawn(sample, encounter, keys, own, second) for sample, own in groups.items()])
    return _rows(candidates, flown, 2, tracks, kind=kind[np.searchsorted(encounter, candidates["encounter"])])


def _replay(row: Array, flight: int, table: Table, conditions: Conditions) -> Replay:
    log = row["advisories"][flight]
    return replay_encounter(table, conditions, row["altitudes"], float(row["tau"]), float(row["overlap"]), log)


def _state(replay: Replay, second: int) -> dict[str, float]:
    """As the table was given it, with tau no less than 0."""
    state = dict(zip(CONTINUOUS, (replay.seen[second] + 0.0).tolist(), strict=True))
    return state | {"tau": max(0.0, state["tau"])}


def _failures(row: Array, replay: Replay, table: Table, conditions: Conditions) -> list[MetFailure]:
    """The one that a row is an example of, or else the first of each problem."""
    seconds: Ints = row["second"][np.newaxis] if row["sample"] == Sample.BY_CAUSE else row["causes"].nonzero()[0]
    problems = problem_codes(table)[row["labels"][0, seconds], row["advisories"][0, OWN, seconds]]
    failures = []
    for position in sorted(np.unique(problems, return_index=True)[1]):
        second, flight = int(seconds[position]), 1 + int(problems[position])
        code, chance = int(row["causes"][second]), float(row["chances"][flight])
        failures.append(
            MetFailure(
                second=second,
                previous=table.previous[row["labels"][0, second]],
                advisory=replay.flown["steps"][second]["advisory"],
                state=_state(replay, second),
                cause=cause_name(code),
                axes=axes_exceeded(code),
                mended=None if math.isnan(chance) else _replay(row, flight, table, conditions).flown,
                mended_chance=None if math.isnan(chance) else chance,
            )
        )
    return failures


def _parting(row: Array, replay: Replay, tables: Sequence[Table]) -> Parting:
    second, previous, scores = int(row["second"]), "", list[dict[str, float] | None]()
    state = _state(replay, second)
    for table, label in zip(tables, row["labels"][:, second].tolist(), strict=True):
        if state["tau"] > table.knots[TAU][-1]:
            scores.append(None)
        else:
            previous, own = table.previous[label], table.sign * scores_at(table, label, State(**state))[1] + 0.0
            scores.append(dict(zip(table.advisory_names, own.tolist(), strict=True)))
    return Parting(second=second, kind=DIFFERENCES[row["kind"]], previous=previous, state=state, scores=scores)


def example_of(row: Array, tables: Sequence[Table], conditions: Conditions) -> EncounterExample:
    replays = [_replay(row, flight, table, conditions) for flight, table in enumerate(tables)]
    track = row["altitudes"][OWN, : len(replays[0].seen) + 1] - row["altitudes"][OWN, 0]
    without = float(row["separation_without"]), float(row["nmac_without"])
    return {
        "number": int(row["encounter"]),
        "overlap": float(row["overlap"]),
        "without": {"z_own": track.round(2).tolist(), "separation": without[0], "chance": without[1]},
        "flown": [replay.flown for replay in replays],
        "chances": row["chances"][: len(tables)].tolist(),
        "outcome": OUTCOMES[row["outcome"]],
        "failures": _failures(row, replays[0], tables[0], conditions) if len(tables) == 1 else [],
        "parting": _parting(row, replays[0], tables) if len(tables) > 1 else None,
    }


def to_watch(rows: Array) -> tuple[Array, Array]:
    """The rows for the viewer's list, and any others that a comparison's heatmaps open. Each encounter comes once."""
    rows = rows[rows["sample"] != Sample.BY_CAUSE]
    rows = rows[np.lexsort([rows["key"], rows["sample"] == Sample.BY_SPOT])]
    rows = rows[np.sort(np.unique(rows["encounter"], return_index=True)[1])]
    return rows[rows["sample"] != Sample.BY_SPOT], rows[rows["sample"] == Sample.BY_SPOT]
