"""ICAO's three cases against small time steps, and the altimetry error against sampling."""

import csv
import itertools
import random
from pathlib import Path

import numpy as np
import pytest

from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN
from auditor.simulation import altimetry
from auditor.simulation.cases import ICAO_CASES
from auditor.simulation.conditions import conditions_of, tracker_gains
from tests.helpers import run, save, summary_in
from tests.simulation.icao_by_steps import kalman_gains, plain_case
from tests.simulation.samples import SMALL_GRID, random_tracks
from tests.simulation.test_encounters import TABLE
from tests.simulation.test_worst_case import smooth_table

KEYS = ("risk_ratio", "alert_rate", "alert_seconds", "reversal_rate", "split_rate", "strong_rate", "nuisance_rate")


def rates_of(issued):
    """What one encounter adds to each of the rates but the nuisance rate."""
    alerts, senses = [name != "COC" for name in issued], [BUILT_IN[name].sense for name in issued]
    return {
        "alert_rate": any(alerts),
        "alert_seconds": sum(alerts),
        "reversal_rate": any(np.multiply(senses[1:], senses[:-1]) < 0),
        "split_rate": sum(is_alert for is_alert, _ in itertools.groupby(alerts)) > 1,
        "strong_rate": any("2500" in name for name in issued),
    }


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_each_case_flies_again_by_small_steps(seed):
    rng, step, delays = random.Random(seed), [100, 25, 0][seed % 3], [(5, 2.5), (1.25, 0.5), (0, 0)][seed // 2]
    advisories = [
        "COC",
        ["MTLO", "MCL"][seed % 2],
        rng.choice(["DNC", "MDES", "DES1500"]),
        "CL1500",
        "SCL2500",
        "SDES2500",
    ]
    table = smooth_table(seed, advisories, missing=0.1 * (seed in (0, 3)), responding=seed in (1, 2))
    table[..., 0] += 0.5  # so that some alerts end
    config = {
        "pilot": {"model": "standard", "first_delay": delays[0], "later_delay": delays[1]},
        "ownship": {"keeps_rate": True, "drift": "1 ft/s^2"},  # these play no part
        "encounters": {"altitude_step": f"{step} ft"},
    }
    tracks = random_tracks(seed, 16)
    tracks.z_int[:4] += 1000
    result = run("audit", save("t.h5", table), config | SMALL_GRID, encounters=tracks, icao=True, cells=False)
    is_far = result.encounter_separation_without.values > 750
    for case in ICAO_CASES:
        flown = [plain_case(table, tracks.isel(encounter=n), n, case, step, delays) for n in range(16)]
        issued, separations, overruled = zip(*flown, strict=True)
        np.testing.assert_allclose(result[f"encounter_separation_{case}"], separations, atol=0.01)
        rates = {key: np.array([rates_of(one)[key] for one in issued]) for key in KEYS[1:-1]}
        np.testing.assert_array_equal(result[f"encounter_alert_seconds_{case}"], rates["alert_seconds"])
        expected = {key: np.average(values, weights=tracks.weight) for key, values in rates.items()}
        expected["nuisance_rate"] = np.average(rates["alert_rate"][is_far], weights=tracks.weight[is_far])
        assert {key: result.attrs["encounters"]["icao"][case][key]["value"] for key in expected} == pytest.approx(
            expected
        )
        assert any(overruled) == (case != "unequipped")


@pytest.mark.parametrize("step", [25, 100])
def test_the_trackers_gains_are_those_of_a_settled_kalman_filter(step):
    assert tracker_gains(step) == pytest.approx(kalman_gains(step))


def sampled_chances(separations, layer, is_equipped):
    rng, count = np.random.default_rng(layer), 400_000
    own, share, other = [
        (35, 0.391, 60),
        (38, 0.32, 60),
        (43, 0.345, 69),
        (58, 0.61, 87),
        (72, 0.61, 101),
        (94, 0.61, 101),
    ][layer - 1]
    errors = rng.laplace(0, own, count) + rng.laplace(
        0, np.where(is_equipped | (rng.random(count) < share), own, other)
    )
    errors.sort()
    return (errors.searchsorted(100 - separations) - errors.searchsorted(-100 - separations)) / count


@pytest.mark.parametrize("layer", range(1, 7))
@pytest.mark.parametrize("case", ICAO_CASES)
def test_the_chance_of_an_nmac_is_that_of_sampled_errors(layer, case):
    separations = np.array([0, 40, 99, 100, 101, 200, 400, 700])
    conditions = conditions_of(ICAO_CASES[case], load_config({"encounters": {"layer": layer}}))
    chances = altimetry.nmac_chance(separations, conditions)
    sampled = sampled_chances(separations, layer, case != "unequipped")
    assert (np.abs(sampled - chances) < 4 * np.sqrt(chances * (1 - chances) / 400_000)).all()


def test_the_risk_ratios_are_of_those_chances_in_an_audit_and_a_comparison():
    tracks, config = random_tracks(1, 500), SMALL_GRID | {"encounters": {"icao": True, "layer": 4}}
    new_table = TABLE.copy(data=TABLE.values**2)
    result = run("compare", TABLE, new_table, config, encounters=tracks)
    figures, weight = result.attrs["encounters"], tracks.weight.values
    assert figures["old"].items() <= run("audit", TABLE, config, encounters=tracks).attrs["encounters"].items()
    assert (figures["old"]["icao"]["layer"], figures["old"]["icao"]["altitude_step"]) == (4, 100)
    for case in ICAO_CASES:
        names = "separation_without", f"separation_{case}_old", f"separation_{case}_new"
        without, old, new = (
            weight @ sampled_chances(result[f"encounter_{name}"].values, 4, case != "unequipped") for name in names
        )
        found = [figures[part]["icao"][case]["risk_ratio"]["value"] for part in ("old", "new", "change")]
        assert found == pytest.approx([old / without, new / without, (new - old) / without], abs=0.002)
        assert set(figures["change"]["icao"][case]) == {*KEYS, "induced"}
    ideal = run("compare", TABLE, new_table, config, encounters=tracks, icao=False).attrs["encounters"]
    for part in ("old", "new", "change"):  # only the lead case's figure differs
        assert (ideal[part] | {"avoidable_rate": figures[part]["avoidable_rate"]}).items() < figures[part].items()


def test_the_settings_are_checked_and_are_part_of_a_runs_identity(cli, refused):
    def configure(settings):
        Path("c.toml").write_text(f"[flights]\ncells = 0\n[encounters]\ncount = 100\n{settings}")

    command = ["audit", save("t.h5", TABLE), "-c", "c.toml", "--no-report", "-o", "out"]
    for settings, words in ("icao = false\nlayer = 3", "is for ICAO"), ("icao = true\nlayer = 7", "encounters.layer"):
        configure(settings)
        assert words in refused(*command)
    configure("layer = 3")
    assert cli("certify", *command[1:-1], "boxes").status == 1
    shown = cli(*command, "--icao").out
    assert summary_in("out")["encounters"]["source"]["kind"] == "builtin"
    assert shown.index("(unequipped)") < shown.index("(responding)") < shown.index("Alert rate")
    configure('icao = true\nlayer = 3\naltitude_step = "100 ft"')
    assert "finished already" in cli(*command).err
    assert "another choice of --icao" in refused(*command, "--no-icao", "--encounters", "builtin")
    for settings in ("icao = true", 'icao = true\nlayer = 3\naltitude_step = "25 ft"'):
        configure(settings)
        assert "another encounter set" in refused(*command)


def test_a_sweep_has_the_three_risk_ratios(cli):
    Path("c.toml").write_text("[flights]\ncells = 0\n[encounters]\ncount = 500")
    options = ["-c", "c.toml", "--refine", 1, "--no-report", "--icao", "-o", "sweep"]
    printed = cli("sweep", save("t.h5", TABLE), "puck.half_height", "100 ft", *options).out
    with Path("sweep/sweep.csv").open() as file:
        (row,) = csv.DictReader(file)
    for key, case in ICAO_CASES.items():
        stored = summary_in(Path("sweep", row["run"]))["encounters"]["icao"][key]["risk_ratio"]
        assert float(row[f"{key}.risk_ratio"]) == stored["value"]
        assert f"isk ratio ({case.name})" in printed
        assert f"<h3>Risk ratio ({case.name})" in Path("sweep/index.html").read_text()


@pytest.mark.slow
def test_the_reference_tracks_with_a_real_table(shared, york):
    result = run("audit", york, SMALL_GRID, encounters=shared / "encounters" / "sample.nc", icao=True, cells=False)
    rows = np.genfromtxt(shared / "encounters" / "sample-york-icao.csv", delimiter=",", names=True)
    for name in rows.dtype.names[1:]:
        np.testing.assert_allclose(result[f"encounter_{name}"], rows[name], atol=6e-4)
    figures = result.attrs["encounters"]
    assert [
        [round(one[key]["value"], 6) for key in KEYS] for one in (figures, *map(figures["icao"].get, ICAO_CASES))
    ] == [
        [0.006934, 0.897666, 8.859050, 0.004441, 0.005085, 0.585607, 0.987342],
        [0.019567, 0.944924, 9.559083, 0.011833, 0.007880, 0.596602, 0.987342],
        [0.019068, 0.944924, 9.549729, 0.005387, 0.008593, 0.596244, 0.987342],
        [0.003211, 0.987196, 8.827467, 0.009288, 0.006468, 0.592271, 0.987342],
    ]
