"""Flying one batch of encounters with each table, and reducing it to what the run keeps: columns, sums and examples."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from auditor.analyses.encounter_sets.batch_results import BatchResults, Merge
from auditor.analyses.encounter_sets.examples import audit_rows, comparison_rows
from auditor.config.keys import Config
from auditor.simulation.cases import IDEAL
from auditor.simulation.conditions import cases_flown, lead_case
from auditor.simulation.differences import DIFFERENCES, every_label, partings_of
from auditor.simulation.encounters import Flown, Variant, fly_encounters
from auditor.simulation.failures import Failures, failures_of, finding_sums, traffic_sums
from auditor.simulation.figures import ATTRIBUTED, FIGURES, figures_of
from auditor.simulation.kernels.lookup import NO_LABEL
from auditor.simulation.problems import ALL, PROBLEMS
from auditor.simulation.risk import risk_sums
from auditor.simulation.sources.tracks import EncounterSource, Tracks
from auditor.simulation.sums import figure_sums, table_sums
from auditor.simulation.traffic import bin_centres, binned
from auditor.table.fingerprint import requiring_unchanged
from auditor.table.model import Table
from auditor.types import Array


def roles_of(tables: Sequence[Table]) -> list[str]:
    return ["old", "new"] if len(tables) > 1 else ["table"]


def stored_name(name: str, role: str, case: str = IDEAL) -> str:
    """The name in a run's stores of one table's array for one case, such as `separation_responding_old`."""
    return "_".join(part for part in (name, case, role) if part not in (IDEAL, "table"))


@dataclass(frozen=True)
class _FlownBatch:
    """One batch as each table flew it, and the results that are made from that."""

    tables: Sequence[Table]
    tracks: Tracks
    seconds: int  # of the set's longest encounter
    lead: Variant
    flown: list[dict[Variant, Flown]]  # by table
    results: BatchResults = field(default_factory=BatchResults)

    def _by_role(self, variant: Variant) -> dict[str, Flown]:
        return {role: own[variant] for role, own in zip(roles_of(self.tables), self.flown, strict=True)}

    def put_case(self, case: str) -> None:
        """Keep some outcomes of each encounter in one case, and the sums for its figures."""
        put, weight, by_role = self.results.put, self.tracks.weight, self._by_role(Variant(case))
        names = ["separation", "alert_seconds", *(["reversed"] if case == IDEAL else [])]
        figures = [one for one in figures_of(case) if not one.is_traced]
        figures += [one for one in FIGURES.values() if one.is_traced and case == self.lead.case]
        for role, flown in by_role.items():
            put(Merge.APPEND, {stored_name(name, role, case): flown.outcomes[name].copy() for name in names})
            put(Merge.ADD, figure_sums(figures, flown.outcomes, weight, self.seconds), role)
            put(Merge.ADD, risk_sums(flown.outcomes, self.tracks.tau, weight), f"{role}/risk/{case}")
            put(Merge.UNITE, {case: np.unique(flown.missing_labels)}, f"{role}/missing_labels")
            if case == IDEAL:
                put(Merge.ADD, table_sums(flown.outcomes, weight), role)
        if len(by_role) > 1:
            old, new = (flown.outcomes for flown in by_role.values())
            put(Merge.ADD, figure_sums(figures, new, weight, self.seconds, old), "change")

    def put_traffic(self) -> list[Failures]:
        """Keep where the lead case went, and return the avoidable states that it met with each table."""
        met = []
        for table, (role, flown) in zip(self.tables, self._by_role(self.lead).items(), strict=True):
            met.append(failures_of(flown, table))
            flown.traffic.deepest["encounter"] = self.tracks.source_index[flown.traffic.deepest["encounter"]]
            self.results.put(Merge.KEEP_DEEPEST, {"deepest": flown.traffic.deepest}, role)
            self.results.put(Merge.ADD, traffic_sums(met[-1], flown, self.tracks, bin_centres(self.tables)), role)
        return met

    def _put_change(self, group: str, before: Flown, after: Flown, among: Array) -> None:
        """Keep the part of the change from one logic to another that comes from some of the encounters."""
        figures, weight = [FIGURES[key]._replace(case=self.lead.case) for key in ATTRIBUTED], self.tracks.weight
        sums = figure_sums(figures, after.outcomes, weight, self.seconds, before.outcomes, among)
        self.results.put(Merge.ADD, sums | {"weight": weight[among].sum()}, group)

    def put_mending(self, failures: Failures) -> None:
        (flown,), put = self.flown, self.results.put
        lead, mended = flown[self.lead], {key: flown[self.lead._replace(mended=key)] for key in (*PROBLEMS, ALL)}
        for key, after in mended.items():
            bits = 2 ** len(PROBLEMS) - 1 if key == ALL else 1 << PROBLEMS.index(key)
            self._put_change(f"mending/{key}", lead, after, lead.outcomes["problems_met"] & bits > 0)
            put(Merge.ADD, {"unfinished": self.tracks.weight[after.missing_labels != NO_LABEL].sum()}, f"mending/{key}")
        put(Merge.ADD, finding_sums(failures, lead, self.tracks.weight, self.tables[0]), "failures")
        put(
            Merge.KEEP_BEST_EXAMPLES,
            {"examples": audit_rows(lead, [mended[key] for key in PROBLEMS], failures, self.tracks)},
        )

    def put_differences(self) -> None:
        old, new = flown = list(self._by_role(self.lead).values())
        partings, kinds = partings_of(self.tables, flown, self.tracks), np.full(len(self.tracks.tau), -1)
        kinds[parted := partings.encounter] = partings.kind
        for code, key in enumerate(DIFFERENCES):
            self._put_change(f"differences/{key}", old, new, kinds == code)
        change = (self.tracks.weight * (new.outcomes["nmac"] - old.outcomes["nmac"]))[parted]
        tau, labels = self.tracks.tau[parted] - partings.second, len(every_label(self.tables))
        risk, by_rate = binned(partings.spot, tau, change, labels, bin_centres(self.tables))
        self.results.put(Merge.ADD, {"risk": risk, "risk_by_rate": by_rate}, "change")
        self.results.put(Merge.KEEP_BEST_EXAMPLES, {"examples": comparison_rows(flown, partings, self.tracks)})


def results_of(source: EncounterSource, as_given: Tracks, tables: Sequence[Table], config: Config) -> BatchResults:
    tracks, lead = as_given._replace(weight=as_given.weight / source.greatest_weight), Variant(lead_case(config))
    variants = list(map(Variant, cases_flown(config)))
    variants += [lead._replace(mended=key) for key in (*PROBLEMS, ALL) if len(tables) == 1]
    with requiring_unchanged([table.source for table in tables]):
        flown = [fly_encounters(table, config, variants, tracks, lead, bin_centres(tables)) for table in tables]
    batch = _FlownBatch(tables, tracks, source.seconds, lead, flown)
    without = flown[0][lead].outcomes["separation_without"].copy()
    batch.results.put(Merge.APPEND, {"weight": as_given.weight, "separation_without": without})
    if source.kind == "tracks":
        batch.results.put(Merge.APPEND, {"source_index": tracks.source_index})
    for case in cases_flown(config):
        batch.put_case(case)
    failures, *_ = batch.put_traffic()
    if len(tables) == 1:
        batch.put_mending(failures)
    else:
        batch.put_differences()
    return batch.results
