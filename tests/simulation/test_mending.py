"""Mending each problem and the breakdowns of the risk, against a plain loop over `explain`."""

import functools
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import auditor
from auditor.analyses.explain import explain_state
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN
from auditor.regions.limits import limits_of
from auditor.simulation.altimetry import nmac_chance
from auditor.simulation.cases import CASES, ICAO_CASES
from auditor.simulation.conditions import conditions_of
from auditor.simulation.encounters import Variant, fly_encounters
from auditor.simulation.figures import FIGURES, of_case
from auditor.simulation.sources.opening import open_encounters
from auditor.simulation.sums import estimates, figure_sums
from auditor.simulation.traffic import bin_centres
from auditor.table.opening import read_table
from auditor.types import State
from tests.helpers import labelled, run, save
from tests.simulation.icao_by_steps import plain_case
from tests.simulation.samples import SMALL_GRID, plain_encounter, random_tracks
from tests.simulation.test_icao import rates_of
from tests.simulation.test_worst_case import smooth_table

PROBLEMS = ("stays_silent", "ends_alert", "first_alert", "reverses", "continues")
USUAL = ["COC", "CL1500", "DES1500", "SCL2500", "DNC"]


def plain_problem(label, chosen):
    before = label.partition(" (")[0]
    if "COC" in (before, chosen):
        return "first_alert" if chosen != "COC" else "stays_silent" if before == "COC" else "ends_alert"
    return "reverses" if BUILT_IN[before].sense * BUILT_IN[chosen].sense < 0 else "continues"


class PlainLoop:
    """Flies an encounter in the lead case by small steps, and asks `explain` at each second."""

    def __init__(self, table, config, tracks):
        self.table, self.config, self.tracks = table, load_config(config), tracks
        self.case, opened = "unequipped" if self.config.encounters.icao else "ideal", read_table("t.h5", self.config)
        self.explain = functools.cache(
            lambda label, state: explain_state(opened, self.config, opened.previous.index(label), State(*state))
        )

    def chance(self, separation):
        return nmac_chance(np.asarray(separation), conditions_of(CASES[self.case], self.config))

    def fly(self, n, mended=()):
        """What it adds to each figure, and each avoidable failure that it meets."""
        met, encounter = [], self.tracks.isel(encounter=n)

        def choose(label, state, is_before_tau):
            found = self.explain(label, tuple(map(float, state)))
            if is_before_tau and found.verdict == "avoidable":
                met.append((plain_problem(label, found.chosen.advisory.name), found))
                if met[-1][0] in mended:
                    return max((one for one in found.options if one.is_remedy), key=lambda one: one.score).advisory.name
            return found.chosen and found.chosen.advisory.name

        if self.case == "ideal":
            issued, _, separation, _ = plain_encounter(self.table, encounter, limits_of(self.config), (5, 2.5), choose)
        else:
            issued, separation, _ = plain_case(self.table, encounter, n, self.case, 100, (5, 2.5), choose)
        return rates_of(issued) | {"risk_ratio": float(self.chance(separation))}, met


@pytest.mark.parametrize(
    ("seed", "advisories", "options", "settings"),
    [
        (0, USUAL, {"missing": 0.04}, {}),
        (1, ["COC", "MTLO", "MCL", "DES1500"], {}, {"pilot": {"model": "standard"}}),
        (2, USUAL[:4], {"responding": True}, {}),
        (3, USUAL, {}, {"transitions": {"COC": ["COC", "CL1500", "DNC"], "DNC": ["COC", "DNC", "DES1500"]}}),
        (4, USUAL, {}, {"table": {"beyond_h": "COC"}}),
        (5, ["COC", "MTLO", "MCL", "DES1500"], {"responding": True}, {"encounters": {"icao": False}}),
    ],
    ids=["missing scores", "MTLO and MCL", "responding", "transitions", "beyond_h", "the ideal case"],
)
@pytest.mark.slow
def test_mending_and_the_map_of_risk_agree_with_a_plain_loop(seed, advisories, options, settings):
    table, tracks = smooth_table(seed, advisories, **options), random_tracks(seed, count := 24)
    table[..., 0] += 0.3
    if "table" in settings:
        table = table.assign_coords(h=table.h.copy(data=np.linspace(-150, 150, 6)))
    result = run("audit", save("t.h5", table), SMALL_GRID | settings, encounters=tracks, cells=False, out="out")
    found, loop, weight = result.attrs["encounters"], PlainLoop(table, settings, tracks), tracks.weight.values
    without, flown = weight @ loop.chance(result.encounter_separation_without.values), list(map(loop.fly, range(count)))
    assert found["lead_case"] == loop.case
    for key in (*PROBLEMS, "all"):
        mended, expected = PROBLEMS if key == "all" else [key], Counter()
        for n, (before, met) in enumerate(flown):
            if any(problem in mended for problem, _ in met):
                expected["encounter_share"] += weight[n] / weight.sum()
                for name, after in loop.fly(n, mended)[0].items():
                    whole = without if name == "risk_ratio" else weight.sum()
                    expected[name] += weight[n] * (float(after) - before[name]) / whole
        values = {
            name: one if name == "encounter_share" else one["value"] for name, one in found["mending"][key].items()
        }
        assert values == pytest.approx({name: expected[name] for name in ("encounter_share", *before)}, abs=2e-5), key
    assert sum(found["mending"][key]["alert_seconds"]["value"] != 0 for key in PROBLEMS) >= 2

    stored = xr.open_zarr("out/traffic.zarr").risk.load()
    risk, unflagged = xr.zeros_like(stored), 0
    for own_weight, (figures, met) in zip(weight, flown, strict=True):
        unflagged += (not met) * (own_risk := own_weight * figures["risk_ratio"] / without)
        for _, one in met:
            risk.loc[one.previous, np.floor(one.state.tau + 0.5), 50 * np.floor(one.state.h / 50 + 0.5)] += (
                own_risk / len(met)
            )
    xr.testing.assert_allclose(stored, risk, atol=1e-5)
    ratio = of_case(found, loop.case)["risk_ratio"]["value"]
    assert found["unflagged_share"] == pytest.approx(unflagged / ratio, abs=1e-4)
    assert float(stored.sum()) == pytest.approx(ratio * (1 - found["unflagged_share"]))
    if "table" in settings:
        assert any(one.overruled for _, met in flown for _, one in met)


def scripted(script, names=USUAL, greatest_tau=30, labels=None):
    """A table whose choice depends on tau alone. `script` has the advisory from each tau downwards, after COC."""
    taus, labels = np.arange(greatest_tau + 1), labels or names
    scores = np.zeros((len(labels), len(taus), 1, 1, 2, len(names)))
    for tau in taus:
        scores[
            :, tau, ..., names.index(script[min(since)] if (since := [t for t in script if t >= tau]) else "COC")
        ] = 1
    return labelled(scores, [taus, [0], [0], [-2000, 2000]], names, labels)


def level_tracks(heights, tau=25.0):
    """The ownship is level, and so is each intruder, at these heights above it."""
    own = np.full((len(heights), 31), 9000.0)
    altitudes = {"z_own": own, "z_int": own + np.array(heights)[:, np.newaxis]}
    variables = {name: (("encounter", "time"), z, {"units": "ft"}) for name, z in altitudes.items()}
    return xr.Dataset(
        variables | {"tau": ((), tau, {"units": "s"})}, {"time": ("time", np.arange(31.0), {"units": "s"})}
    )


@pytest.mark.parametrize(
    ("script", "outcome"),
    [
        ({}, "no_alert"),
        ({14: "DNC", 9: "CL1500"}, "reversed"),
        ({14: "DNC", 9: "COC"}, "late_alert"),
        ({15: "DNC", 5: "COC"}, "ended_early"),
        ({15: "DNC", 4: "COC"}, "held"),
    ],
)
def test_an_encounter_has_the_first_outcome_that_fits(script, outcome):
    found = run("audit", scripted(script), SMALL_GRID, encounters=level_tracks([50]), cells=False).attrs["encounters"]
    figures = found["icao"]["unequipped"]
    assert {key: risk for key, risk in figures["risk_by_outcome"].items() if risk} == {
        outcome: pytest.approx(figures["risk_ratio"]["value"])
    }


def test_each_cases_breakdowns_are_sums_of_the_stored_rows():
    tracks, config = random_tracks(1, 2000), load_config()
    result = run("audit", smooth_table(1, USUAL), SMALL_GRID, encounters=tracks, cells=False)
    for case in CASES:
        figures, ending = of_case(result.attrs["encounters"], case), f"_{case}" if case in ICAO_CASES else ""
        separation, without = (result[f"encounter_separation{end}"].values for end in (ending, "_without"))
        chance, before = (
            tracks.weight.values * nmac_chance(one, conditions_of(CASES[case], config)) for one in (separation, without)
        )
        by_separation = np.histogram(separation, [0, 100, 200, 300, 400, 500, np.inf], weights=chance)[0]
        assert figures["risk_by_separation"] == pytest.approx(by_separation / before.sum())
        assert sum(figures["risk_by_outcome"].values()) == pytest.approx(figures["risk_ratio"]["value"])
        assert figures["induced"]["value"] == pytest.approx(np.maximum(chance - before, 0).sum() / before.sum())


def test_a_problem_whose_mended_flight_needs_a_label_that_the_table_lacks_is_null():
    table = scripted({}, labels=["COC"])
    found = run("audit", table, SMALL_GRID, encounters=level_tracks([50]), cells=False, out="out").attrs["encounters"]
    assert [key for key, entry in found["mending"].items() if entry is None] == ["stays_silent", "all"]
    assert "It cannot be mended in flight" in Path("out/summary.md").read_text()


@pytest.mark.slow
def test_the_interval_of_a_mending_covers_the_truth(examples):
    """Small sets are drawn from a large one, whose own change is then the truth."""

    config, lead = load_config({"encounters": {"count": 60_000}}), Variant("unequipped")
    table, tracks = read_table(examples[0], config), open_encounters(config).tracks(0, 60_000)
    variants = [lead, lead._replace(mended="stays_silent")]
    before, after = (
        one.outcomes for one in fly_encounters(table, config, variants, tracks, lead, bin_centres([table])).values()
    )
    figures = [FIGURES[key]._replace(case=lead.case) for key in ("risk_ratio", "alert_rate")]

    def changes(part):
        sums = figure_sums(figures, after[part], tracks.weight[part], 41, before[part])
        return estimates(sums, 41, is_change=True)["icao"][lead.case]

    truth, rng = changes(slice(None)), np.random.default_rng(0)
    samples = [changes(rng.integers(0, 60_000, 3000)) for _ in range(200)]
    for key, true in truth.items():
        assert 0.92 <= np.mean([one[key]["low"] <= true["value"] <= one[key]["high"] for one in samples]) < 1


def assert_holds(expected, found):
    if isinstance(expected, dict):
        for key, part in expected.items():
            assert_holds(part, found[key])
    else:
        assert (found["value"] if isinstance(found, dict) else found) == pytest.approx(expected, abs=1e-8)


@pytest.mark.slow
def test_the_reference_figures_of_a_real_table(shared, york):
    expected = json.loads((shared / "encounters" / "sample-york-risk.json").read_text())
    options = {"refine": 1, "encounters": shared / "encounters" / "sample.nc", "cells": False}
    for name, config in ("defaults", None), ("acas-x", "acas-x"):
        found = run("audit", york, config, **options).attrs["encounters"]
        assert_holds(expected[name], found)
        assert_holds(expected["unequipped"], found["icao"]["unequipped"])
    new = auditor.open_table(york).load().astype("f4")
    new.loc[{"advisory": "COC"}] += np.float32(37)
    new.loc[{"advisory": "CL1500"}] += np.float32(61)
    assert_holds(expected["differences"], run("compare", york, new, **options).attrs["encounters"]["differences"])
