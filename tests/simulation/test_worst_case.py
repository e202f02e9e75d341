"""Flights against a plain simulation that shares no code with them."""

import json
import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor import causes
from auditor.analyses.finding_flights import leading_cause
from auditor.causes import INSTANT_DROP, WEAK
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN
from auditor.regions.limits import limits_of
from auditor.runs.block_runner import BlockRunner
from auditor.runs.progress import ProgressListener
from auditor.runs.request import RunRequest
from auditor.simulation import score_cache, worst_case
from auditor.table.model import Table
from auditor.table.opening import read_table
from auditor.types import CONTINUOUS
from auditor.workflow import run_analysis
from tests import helpers
from tests.helpers import (
    AVOIDABLE,
    PASS,
    G,
    labelled,
    plain_audit,
    points_of,
    random_table,
    run,
    save,
    summary_in,
    without_coc_delay,
)

STEPS = 256  # in a second; every delay that is drawn is a whole number of them
EVERYTHING = {"flights": {"cells": 10**6, "passing": 10**6}}


def plain_flight(table, limits, label, state, accelerations):
    """The advisories and the separation, by small steps."""
    tau, v_own, v_int, h = (state[axis] for axis in CONTINUOUS)
    last = label.split(" (")[0]

    def order(name):
        advisory = BUILT_IN[name]
        target = v_own if advisory.target is None else advisory.target
        if limits.keeps_rate and advisory.sense * v_own > advisory.sense * target:
            target = v_own
        if limits.standard and advisory.sense:
            target = advisory.sense * min(advisory.sense * target, limits.max_rate)
        return advisory, target

    (flying, target), waiting, issued, heights = order(last), [], [], [h]
    for second, a_int in enumerate(accelerations):
        if second:
            label = last + (f" (responding={'no' if waiting else 'yes'})" if "responding" in label else "")
        here = [np.array([value]) for value in (max(0, tau - second), v_own, v_int, h)]
        scores = helpers.interpolated(table.sel(previous=[label]), here).ravel()
        choice = last if np.isnan(scores).all() else str(table.advisory.values[np.nanargmax(scores)])
        if choice != last:
            due = second + (limits.first_delay if last == "COC" else limits.later_delay)
            waiting.append((max([due, *(time for time, _ in waiting)]), order(choice)))
        issued.append(last := choice)
        for step in range(STEPS + 1):
            while waiting and waiting[0][0] <= second + step / STEPS:
                flying, target = waiting.pop(0)[1]
            if step == STEPS:
                break
            own = v_own
            if flying.levels_off:
                own -= max(-G / 4 / STEPS, min(G / 4 / STEPS, v_own))
            elif flying.sense * (target - v_own) > 0:
                own += flying.sense * min(flying.strength / STEPS, abs(target - v_own))
            top = limits.intruder_rate
            intruder = max(min(v_int, -top), min(v_int + a_int / STEPS, max(v_int, top)))
            h += (v_int + intruder - v_own - own) / 2 / STEPS
            v_own, v_int = own, intruder
            heights.append(h)
    during = np.interp(
        np.linspace(tau, tau + 2 * limits.r_p / limits.r_v, 2001), np.arange(len(heights)) / STEPS, heights
    )
    return issued, max(0, during.min(), -during.max())


def smooth_table(seed, advisories, missing=0.0, responding=False):
    """With no ties, so that a rounding error in the state cannot change the advisory."""
    labels = (
        [f"{name} (responding={word})" for name in advisories for word in ("no", "yes")] if responding else advisories
    )
    table = random_table(seed, (len(advisories), 4, 3, 3, 6), advisories, missing)
    if responding:
        table = labelled(np.concatenate([table, table[::-1] / 2]), points_of(table), advisories, labels)
    return table


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_each_encounter_flies_again_by_small_steps(seed):
    rng, pilot = random.Random(seed), ["game", "standard"][seed % 2]
    advisories = ["COC", *rng.sample(["DNC", "DND", "MCL", "MDES", "MTLO", "CL1500", "DES1500", "SCL2500"], 3)]
    table = smooth_table(seed, advisories, missing=0.15 * (seed % 3 == 0), responding=seed % 4 == 1)
    config = helpers.random_config(rng, pilot) | {"flights": {"cells": 5, "passing": 0}}
    config["region"], config["intruder"]["closure_range"] = {"kind": "safeable"}, None
    config["grid"] = {"h": {"start": "-600 ft", "stop": "600 ft", "step": "7 ft"}}
    limits, findings = limits_of(load_config(config)), run("audit", save("t.h5", table), config).attrs["findings"]
    assert findings
    for finding in findings[:8]:
        encounter = finding["encounter"]
        accelerations = [step["a_int"] for step in encounter["steps"]]
        assert max(map(abs, accelerations)) <= limits.c
        assert len(accelerations) == max(1, math.ceil(encounter["state"]["tau"] + 2 * limits.r_p / limits.r_v))
        issued, separation = plain_flight(table, limits, finding["previous"], encounter["state"], accelerations)
        assert issued == [step["advisory"] for step in encounter["steps"]]
        assert issued[0] == finding["advisory"]
        assert separation == pytest.approx(encounter["separation"], abs=0.01)
        assert (finding["collided"] > 0) == (separation <= limits.h_p) == encounter["collides"]
        assert finding["collided_steady"] <= finding["collided"] <= finding["flown"] == min(5, finding["count"])


def flown_from(path, config, previous, states, passing=False):
    config = load_config(config)
    flags = np.full(len(states), passing)
    return worst_case.fly(read_table(path, config), config, np.full(len(states), previous), states, flags)


def random_states(seed, count, longest=12):
    return np.random.default_rng(seed).uniform([0, -45, -45, -500], [longest, 45, 45, 500], (count, 4))


@pytest.mark.parametrize("pilot", ["game", "standard"])
@pytest.mark.slow
def test_the_search_is_no_worse_than_any_single_switch(pilot):
    table, config, states = (
        smooth_table(1, ["COC", "CL1500", "DES1500"]),
        {"pilot": {"model": pilot}},
        random_states(1, 4, 4),
    )
    found, limits = flown_from(save("t.h5", table), config, 0, states).searches, limits_of(load_config(config))
    for row, start in zip(states, found, strict=True):
        seconds, state = start["seconds"], dict(zip(CONTINUOUS, row, strict=True))
        plans = {(a,) * n + (b,) * (seconds - n) for a in (-3, 0, 3) for b in (-3, 0, 3) for n in range(seconds)}
        separations = {plan: plain_flight(table, limits, "COC", state, plan)[1] for plan in plans}
        assert start["separation"] <= min(separations.values()) + 0.01
        assert start["steady_separation"] == pytest.approx(separations[(0,) * seconds], abs=0.01)


@pytest.mark.parametrize("pilot", ["game", "standard"])
def test_batches_and_dropping_hopeless_flights_change_nothing(pilot, monkeypatch):
    path, config = save("t.h5", smooth_table(2, ["COC", "MCL", "SDES2500", "MTLO"])), {"pilot": {"model": pilot}}
    whole = flown_from(path, config, 1, states := random_states(2, 400))
    assert 50 < whole.collided().sum() < 350
    np.testing.assert_array_equal(flown_from(path, config, 1, states, passing=True).collided(), whole.collided())
    monkeypatch.setattr(worst_case, "_BUFFER_BYTES", 200_000)
    np.testing.assert_array_equal(
        flown_from(path, config, 1, states).searches["separation"], whole.searches["separation"]
    )


@pytest.mark.parametrize("layers", [2, 3, 4])
def test_the_table_is_read_once_however_many_layers_are_held(monkeypatch, layers):
    table, reads, read = smooth_table(3, ["COC", "CL1500"]), [], Table.read
    path, states = save("t.h5", table), random_states(3, 50, 15)
    config = {"grid": {"refine": 1}, "flights": {"cells": 30}, "encounters": {"count": 300}}
    run("audit", path, config, out="whole")
    monkeypatch.setattr(score_cache, "_HELD_BYTES", layers * table[:, 0].nbytes)
    monkeypatch.setattr(score_cache, "_SCORES_IN_A_READ", 2 * table[0, 0].size)
    run("audit", path, config, out="in parts")
    helpers.assert_same_results("whole", "in parts")
    monkeypatch.setattr(Table, "read", lambda *given, **more: reads.append(given[1:3]) or read(*given, **more))
    flown_from(path, None, 0, states)
    assert sorted((p, t) for p, taus in reads for t in taus) == [(p, t) for p in (0, 1) for t in range(4)]


def unflagged_on_a_table_that_offers_the_follow_up(seed, config):
    names = [
        "COC",
        "SCL2500",
        "SDES2500",
        *random.Random(seed).sample(["DNC", "DND", "CL1500", "DES1500", "MCL", "MTLO"], 2),
    ]
    table = random_table(seed, (5, 6, 4, 4, 12), names)
    # Mostly the advisory with the widest margin, so that flights last without crossing an avoidable state.
    margins = np.clip(plain_audit(table, points_of(table), config)[2], -200, 5)
    table = table.copy(data=margins / 3 + table.values)
    # The pucks overlap for 1 s from a whole tau, so no part of it comes after the table's last state.
    more = {"puck": {"radius": "250 ft"}, "grid": {"tau": list(range(13))}, "flights": {"cells": 1, "passing": 3000}}
    return run("audit", save("t.h5", table), config | more).attrs["passing_flights"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_with_no_delays_a_passing_state_collides_only_after_an_avoidable_one(seed):
    pilot = {"model": "standard", "first_delay": 0, "later_delay": 0}
    config = {"pilot": pilot, "follow_up": {"strength": "g/3", "rate": "2500 ft/min"}}
    flights = unflagged_on_a_table_that_offers_the_follow_up(seed, config)
    assert (flights["flown"], flights["unflagged"]) == (3000, 0)
    assert flights["collided"] > 20


@pytest.mark.slow
def test_the_game_gives_no_such_promise(cli):
    assert unflagged_on_a_table_that_offers_the_follow_up(0, {})["unflagged"] > 0
    cli("audit", "t.h5", "-o", "out")
    assert re.search(r"The audit flags no state in \d+ of them.*-c acas-x", Path("out/index.html").read_text())


@pytest.mark.slow
def test_flying_everything_flies_each_cell_once():
    table = smooth_table(4, ["COC", "CL1500", "DES1500"], missing=0.05)
    result = run("audit", path := save("t.h5", table), EVERYTHING)
    verdict, choice, grid = result.verdict.values, result.advisory.values, points_of(result)

    def collisions(previous, cells):
        states = np.column_stack([axis[index] for axis, index in zip(grid, cells.nonzero(), strict=True)])
        flown = flown_from(path, None, previous, states)
        return np.array([len(states), flown.collided().sum(), flown.collided("steady_separation").sum()])

    for finding in result.attrs["findings"]:
        p, a = (list(table.advisory.values).index(finding[key]) for key in ("previous", "advisory"))
        expected = collisions(p, (verdict[p] == AVOIDABLE) & (choice[p] == a))
        assert [finding[key] for key in ("flown", "collided", "collided_steady")] == list(expected)
    expected = sum(collisions(p, verdict[p] == PASS) for p in range(3))
    assert [result.attrs["passing_flights"][key] for key in ("flown", "collided")] == list(expected[:2])


def test_flights_change_no_count_and_can_be_turned_off():
    path = save("t.h5", smooth_table(5, ["COC", "CL1500", "DES1500"]))
    flown, grounded = run("audit", path).attrs, run("audit", path, {"flights": {"cells": 0}}).attrs
    assert (flown["counts"], flown["gate"]) == (grounded["counts"], grounded["gate"])
    assert [f["worst"] for f in flown["findings"]] == [f["worst"] for f in grounded["findings"]]
    assert {(f["flown"], f["encounter"], f["cause"] in causes.MEANINGS) for f in grounded["findings"]} == {
        (0, None, True)
    }
    assert grounded["passing_flights"]["flown"] == 0


@pytest.mark.parametrize("command", ["audit", "certify"])
def test_a_sample_of_one_is_the_worst_cell(command):
    result = run(command, save("t.h5", smooth_table(6, ["COC", "CL1500", "DES1500"])), {"flights": {"cells": 1}})
    assert (
        [f["encounter"]["state"] for f in result.attrs["findings"]]
        == [f["worst"] for f in result.attrs["findings"]]
        != []
    )


@pytest.mark.slow
def test_compare_flies_both_tables_from_the_same_states():
    table = smooth_table(7, ["COC", "CL1500", "DES1500"])
    old, new = save("old.h5", table), save("new.h5", table.copy(data=-table.values))
    for finding in run("compare", old, new, {"flights": {"cells": 1}}).attrs["findings"]:
        previous, state = (
            ["COC", "CL1500", "DES1500"].index(finding["previous"]),
            np.array([[*finding["worst"].values()]]),
        )
        expected = [int(flown_from(path, None, previous, state).collided()[0]) for path in (old, new)]
        assert [finding["collided_old"], finding["collided"]] == expected


def test_a_table_that_lacks_a_previous_says_so_and_finishes():
    table = smooth_table(8, ["COC", "CL1500", "DES1500"])[:1]
    lacking = run("audit", save("t.h5", table)).attrs
    assert any("no previous label to consult after CL1500, DES1500" in warning for warning in lacking["warnings"])
    unnamed = run("audit", save("u.h5", table.assign_coords(previous=["any"]))).attrs
    assert not any("flights" in warning for warning in unnamed["warnings"])
    assert lacking["counts"] == unnamed["counts"]
    assert sum(f["flown"] for f in lacking["findings"]) < sum(f["flown"] for f in unnamed["findings"])


def test_a_flight_too_long_is_not_flown():
    result = run("audit", save("t.h5", smooth_table(8, ["COC", "CL1500"])), {"intruder": {"closure": "1 ft/s"}}).attrs
    assert any("more than 300 s" in warning for warning in result["warnings"])
    assert {(f["flown"], f["encounter"]) for f in result["findings"]} == {(0, None)}


@pytest.mark.slow
def test_a_run_stopped_in_flight_resumes_without_its_blocks(monkeypatch):
    class StopInFlight(ProgressListener):
        def stage(self, activity):
            raise KeyboardInterrupt

    path = save("t.h5", smooth_table(9, ["COC", "CL1500", "DES1500"]))
    run("audit", path, out="calm")
    with pytest.raises(KeyboardInterrupt):
        run_analysis(RunRequest("audit", [path], out="out", report=False), StopInFlight())
    assert not Path("out/summary.json").exists()
    monkeypatch.setattr(BlockRunner, "run_block", None)
    run("audit", path, out="out")
    helpers.assert_same_results("calm", "out")


def test_explain_flies_any_state(cli):
    table = smooth_table(10, ["COC", "CL1500", "DES1500"])
    state = {"tau": "7.3 s", "v_own": "70 ft/s", "v_int": "3 ft/s", "h": "620 ft"}
    words = [word for axis, value in state.items() for word in (f"--{axis.replace('_', '-')}", value)]
    flight = json.loads(cli("explain", save("t.h5", table), "--previous", "CL1500", *words, "--json").out)["flight"]
    accelerations = [step["a_int"] for step in flight["steps"]]
    issued, separation = plain_flight(table, limits_of(load_config()), "CL1500", flight["state"], accelerations)
    assert (issued, pytest.approx(separation, abs=0.01)) == (
        [s["advisory"] for s in flight["steps"]],
        flight["separation"],
    )
    explained = helpers.quietly(auditor.explain, "t.h5", previous="CL1500", **state)
    assert json.loads(explained.attrs["flight"]) == flight
    explained.to_netcdf("why.nc", engine="h5netcdf")


@pytest.mark.slow
def test_reference_flights_on_a_real_table(york):
    run("audit", york, without_coc_delay({"flights": {"cells": 10**6}}), refine=1, out="out")
    findings = summary_in("out")["findings"]
    flown, collided, steady = (sum(f[key] for f in findings) for key in ("flown", "collided", "collided_steady"))
    assert (flown, steady) == (5_052, pytest.approx(1_968, rel=0.1))
    assert collided >= 3_590


@pytest.mark.parametrize(("faults", "expected"), [(0, INSTANT_DROP), (2, INSTANT_DROP), (3, WEAK), (20, WEAK)])
def test_the_games_artefact_does_not_hide_a_fault(faults, expected):
    found = np.array([WEAK] * faults + [INSTANT_DROP] * (20 - faults))
    assert leading_cause(found, found == INSTANT_DROP) == expected
