"""Flying some encounters with one table, in each variant, and replaying those that are of interest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from auditor.config.keys import Config
from auditor.engine.evaluator import locate
from auditor.regions.advisories import BUILT_IN
from auditor.simulation.altimetry import nmac_chance
from auditor.simulation.cases import CASES
from auditor.simulation.conditions import conditions_of
from auditor.simulation.kernels.choices import Scores
from auditor.simulation.kernels.conditions import NOT_RESPONDING, RESPONDING, Altimetry, Conditions, Pilot, Sensor
from auditor.simulation.kernels.lookup import FINISHED, NO_LABEL
from auditor.simulation.kernels.motion import FLIGHT
from auditor.simulation.kernels.simulator import (
    ENCOUNTER,
    Batch,
    Variants,
    advance_encounters,
    seconds_of,
    separations_without_table,
)
from auditor.simulation.kernels.tracing import Traffic
from auditor.simulation.logic import flown_advisories, logic_of
from auditor.simulation.problems import ALL, PROBLEMS, problem_of
from auditor.simulation.replay import Replay, replayed, ring_length
from auditor.simulation.score_cache import ScoreCache, why_too_large
from auditor.simulation.sources.tracks import Tracks
from auditor.simulation.traffic import NO_BINS, Centres, empty_traffic
from auditor.table.model import Table
from auditor.types import INTRUDER, OWN, TAU, Array, Floats, Ints


class Variant(NamedTuple):
    """One way to fly an encounter: in a case, with the table as it is or mended."""

    case: str
    mended: str = ""  # a problem, or ALL


@dataclass(frozen=True)
class Flown:
    """How some encounters went in one variant."""

    outcomes: Array  # [encounter], as OUTCOME
    missing_labels: Array  # [encounter]: the advisory after which the table had no previous label, or NO_LABEL
    traffic: Traffic  # empty unless it was traced
    _log: Array  # [flight, aircraft, second]
    _flights: Ints  # [encounter]

    def advisories(self, encounters: Ints) -> Array:
        """Those that were issued in these encounters, as [encounter, aircraft, second]."""
        return self._log.take(self._flights[encounters], axis=0)

    def own_advisory(self, seconds: Ints, encounters: Ints) -> Array:
        issued: Array = self._log[self._flights[encounters], OWN, seconds]
        return issued


def _first_label(table: Table) -> int | None:
    """The previous label with which an encounter starts: the first that is COC, or a table's one unnamed label."""
    clear = (index for index, before in enumerate(table.in_force) if before and before.advisory.is_coc)
    is_unnamed = table.in_force[0] is None and len({label.partition(" (")[0] for label in table.previous}) == 1
    return next(clear, 0 if is_unnamed else None)


def why_it_cannot_start(table: Table) -> str | None:
    return why_too_large(table) or ("it has no previous label for COC" if _first_label(table) is None else None)


def _on_tracks(table: Table, altitudes: Floats) -> Array:
    """The FLIGHT with which each encounter starts, given altitudes[aircraft, second, encounter]."""
    flights, before = np.zeros(altitudes.shape[-1], FLIGHT), table.in_force[_first_label(table) or 0]
    for name, track in (("own", altitudes[OWN]), ("intruder", altitudes[INTRUDER])):
        flights[name]["rate"], flights[name]["on_track"] = track[1] - track[0], True
        flights[name]["has_planned_rate"] = True
        flights[name]["flying"] = flown_advisories(table).index(before.advisory if before else BUILT_IN["COC"])
    flights["separation"] = np.inf
    return flights


def replay_encounter(
    table: Table, conditions: Conditions, altitudes: Floats, tau: float, overlap: float, advisories: Array
) -> Replay:
    """Fly one encounter again, given its altitudes[aircraft, second] and advisories[aircraft, second]."""
    start, log = _on_tracks(table, altitudes[..., np.newaxis]), advisories[:, : seconds_of(tau, overlap)]
    return replayed(start, flown_advisories(table), log, (tau, tau + overlap), conditions, altitudes)


def problem_codes(table: Table) -> Array:
    """For each previous label and advisory, the position in PROBLEMS of a failure there."""
    problems = [[problem_of(before, chosen) for chosen in table.advisories] for before in table.in_force]
    return np.array([list(map(PROBLEMS.index, row)) for row in problems], np.uint8)


def _variant_bits(variants: Mapping[Variant, Conditions], traced: Variant) -> Variants:
    def bits(flags: Iterable[bool]) -> int:
        return sum(flag << bit for bit, flag in enumerate(flags))

    return Variants(
        responding=bits(one.equipage == RESPONDING for one in variants.values()),
        not_responding=bits(one.equipage == NOT_RESPONDING for one in variants.values()),
        mending=np.array([bits(one.mended in (problem, ALL) for one in variants) for problem in PROBLEMS]),
        traced=bits(one == traced for one in variants),
        checked=bits(one == traced or bool(one.mended) for one in variants),
    )


class _Flights:
    """The flights of the variants that share a pilot and a sensor."""

    def __init__(
        self,
        table: Table,
        config: Config,
        variants: dict[Variant, Conditions],
        tracks: Tracks,
        traced: Variant,
        bins: Centres,
    ) -> None:
        self._variants, self._logic = variants, logic_of(table, config, next(iter(variants.values())))
        _, samples, self._count = tracks.altitudes.shape
        bits, room = _variant_bits(variants, traced), self._count * len(variants)
        encounters = np.empty(room, ENCOUNTER)  # pages that are never touched take no memory
        advisories, first = np.empty((room, 2, samples - 1), np.uint16), encounters[: self._count]
        advisories[: self._count] = first.view(np.uint8)[:] = 0
        first["flight"], first["missing_label"] = _on_tracks(table, tracks.altitudes), NO_LABEL
        first["tau"], first["overlap"], first["knot"] = (
            tracks.tau,
            tracks.overlap,
            locate(tracks.tau, table.knots[TAU]).knot,
        )
        first["number"], first["own_is_master"] = np.arange(self._count), tracks.source_index % 2 == 0
        first["variants"], first["flight"]["intruder_responds"] = 2 ** len(variants) - 1, bool(bits.responding)
        for name in ("own", "intruder"):
            first[f"{name}_as_seen"]["rate"] = first["flight"][name]["rate"]
        self._batch = Batch(
            altitudes=tracks.altitudes,
            first_label=_first_label(table) or 0,
            problems=problem_codes(table),
            variants=bits,
            size=np.array([self._count]),
            encounters=encounters,
            advisories=advisories,
            rates=np.empty((room, 2, ring_length(self._logic.conditions))),
            traffic=empty_traffic(
                table, bins if bits.traced else NO_BINS, samples - 1 if bits.traced else 0, tracks.weight
            ),
        )

    def advance(self, table: Scores, work: Floats) -> int:
        """Fly as far as these scores reach, and return the next knot of tau that is needed."""
        return advance_encounters(self._batch, table, self._logic, work)

    def results(self, without: Floats) -> dict[Variant, Flown]:
        """Once all have ended. `without` has each encounter's separation with no table."""
        batch, chances, results = self._batch, dict[Altimetry, tuple[Floats, Floats]](), {}
        encounters = batch.encounters[: batch.size[0]]
        outcomes, numbers, bits, missing = (
            encounters[key].copy() for key in ("outcome", "number", "variants", "missing_label")
        )
        outcomes["separation"] = np.where(missing == NO_LABEL, encounters["flight"]["separation"], 0)
        for bit, (variant, conditions) in enumerate(self._variants.items()):
            if conditions.altimetry not in chances:
                chances[conditions.altimetry] = (
                    nmac_chance(outcomes["separation"], conditions),
                    nmac_chance(without, conditions),
                )
            (own,), flights = (bits >> bit & 1).nonzero(), np.empty(self._count, np.int64)
            flights[numbers[own]] = own
            (with_table, without_table), found = chances[conditions.altimetry], outcomes.take(flights)
            found["separation_without"], found["nmac"], found["nmac_without"] = (
                without,
                with_table[flights],
                without_table,
            )
            results[variant] = Flown(found, missing[flights], batch.traffic, batch.advisories, flights)
        return results


def fly_encounters(
    table: Table, config: Config, variants: Sequence[Variant], tracks: Tracks, traced: Variant, bins: Centres
) -> dict[Variant, Flown]:
    """Fly these encounters to their ends in each variant, all in step from the greatest tau down.

    The failures of one variant are traced, in these bins.
    """
    alike: dict[tuple[Pilot, Sensor], dict[Variant, Conditions]] = {}
    for variant in variants:
        conditions = conditions_of(CASES[variant.case], config)
        alike.setdefault((conditions.pilot, conditions.sensor), {})[variant] = conditions
    groups = [_Flights(table, config, group, tracks, traced, bins) for group in alike.values()]
    with table.held_open() as opened:
        cache, work = ScoreCache(opened), np.empty(len(table.advisories))
        knot = int(locate(tracks.tau.max(keepdims=True), table.knots[TAU]).knot[0])
        while knot != FINISHED:
            held = cache.down_from(knot)
            knot = max([group.advance(held, work) for group in groups])
    separations_without_table(tracks.altitudes, tracks.tau, tracks.overlap, without := np.empty(len(tracks.tau)))
    return {variant: flown for group in groups for variant, flown in group.results(without).items()}
