"""Flying an encounter set: each encounter against small time steps, and the figures against plain sums."""

import csv
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import auditor
from auditor.analyses.encounter_sets import batches
from auditor.analyses.encounter_sets.batches import BatchRunner
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN
from auditor.regions.limits import limits_of
from auditor.runs.progress import ProgressListener
from auditor.runs.request import RunRequest
from auditor.simulation.figures import FIGURES, Figure
from auditor.workflow import run_analysis
from tests import helpers
from tests.helpers import AVOIDABLE, assert_same_results, plain_audit, run, save, without_coc_delay
from tests.simulation.samples import SMALL_GRID, plain_encounter, random_tracks
from tests.simulation.test_worst_case import smooth_table

TABLE = smooth_table(1, ["COC", "CL1500", "DES1500"])
KEYS = ("risk_ratio", "induced", "alert_rate", "alert_seconds", "reversal_rate")


def figures_of(result, ending=""):
    weight, without = result.encounter_weight.values, result.encounter_separation_without.values <= 100
    nmac = result[f"encounter_separation{ending}"].values <= 100
    seconds, reverses = (result[f"encounter_{name}{ending}"].values for name in ("alert_seconds", "reversed"))
    over_nmacs = [weight @ values / (weight @ without) for values in (nmac, nmac & ~without)]
    over_all = [np.average(values, weights=weight) for values in (seconds > 0, seconds, reverses)]
    return dict(zip(KEYS, over_nmacs + over_all, strict=True))


def values_of(figures):
    assert all(figures[key]["low"] <= figures[key]["value"] <= figures[key]["high"] for key in KEYS)
    return {key: figures[key]["value"] for key in KEYS}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_each_encounter_flies_again_by_small_steps(seed):
    rng, pilot = random.Random(seed), ["game", "standard"][seed % 2]
    advisories = ["COC", ["MTLO", "MCL"][seed // 4], *rng.sample(["DNC", "DND", "MDES", "CL1500", "SDES2500"], 2)]
    table = smooth_table(seed, advisories, missing=0.15 * (seed % 3 == 0), responding=seed % 4 in (1, 2))
    table[..., 0] += 0.4  # so that some alerts end
    config = helpers.random_config(rng, pilot) | SMALL_GRID
    tracks, limits = random_tracks(seed, 40), limits_of(load_config(config))
    delays = (limits.first_delay, limits.later_delay) if pilot == "standard" else (5, 2.5)
    result = run("audit", save("t.h5", table), config, encounters=tracks, icao=False)
    traced, beyond = Counter(), []
    for n in range(40):
        issued, without, separation, consulted = plain_encounter(table, tracks.isel(encounter=n), limits, delays)
        senses, found = [BUILT_IN[name].sense for name in issued], result.isel(encounter=n)
        assert found.encounter_separation_without == pytest.approx(without, abs=0.01)
        assert found.encounter_separation == pytest.approx(separation, abs=0.01)
        assert found.encounter_alert_seconds == len(issued) - issued.count("COC")
        assert found.encounter_reversed == any(np.multiply(senses[1:], senses[:-1]) < 0)
        first_alerts = [state["h"] for name, (*_, state) in zip(issued, consulted, strict=True) if name != "COC"][:1]
        beyond += [(not table.h[0] <= h <= table.h[-1], float(tracks.weight[n])) for h in first_alerts]
        if separation <= limits.h_p:
            pair = None
            for name, (second, label, state) in zip(issued, consulted, strict=True):
                verdict = plain_audit(table.sel(previous=[label]), [np.array([x]) for x in state.values()], config)[0]
                pair = (label, name) if second <= tracks.tau[n] and verdict.item() == AVOIDABLE else pair
            traced[pair] += float(tracks.weight[n])
    summary, total = result.attrs["encounters"], traced.total()
    assert summary["beyond_range_share"] == pytest.approx(
        np.average(*np.array(beyond).T[:1], weights=np.array(beyond)[:, 1])
    )
    for finding in result.attrs["findings"]:
        assert finding["risk_share"] == pytest.approx(traced.pop((finding["previous"], finding["advisory"]), 0) / total)
    assert summary["unflagged_share"] == pytest.approx(traced.pop(None, 0) / total)
    assert summary["between_cells_share"] == pytest.approx(traced.total() / total)


def test_the_figures_are_weighted_sums_of_the_stored_rows(cli):
    tracks = random_tracks(1, 3000)
    result = run("audit", save("t.h5", TABLE), SMALL_GRID, encounters=tracks, out="out")
    figures, findings = result.attrs["encounters"], result.attrs["findings"]
    assert values_of(figures) == pytest.approx(figures_of(result))
    assert (figures["count"], figures["nmacs"]) == (3000, (result.encounter_separation <= 100).sum())
    assert figures["nmac_without"] == pytest.approx(
        np.average(result.encounter_separation_without <= 100, weights=tracks.weight)
    )
    shares = [finding["risk_share"] for finding in findings]
    assert sum(shares) > 0
    assert sum(shares) + figures["unflagged_share"] + figures["between_cells_share"] == pytest.approx(1)
    with Path("out/findings.csv").open() as file:
        header, *rows = csv.reader(file)
    assert (header[-5:-3], [float(row[-5]) for row in rows]) == (["risk_share", "encounter_share"], shares)
    for name in ("summary.md", "junit.xml"):
        text = Path("out", name).read_text()
        assert f"{figures['icao']['unequipped']['risk_ratio']['value']:.3g} (unequipped)" in text
    for scale in (1e-200, 1e200):
        scaled = run("audit", "t.h5", SMALL_GRID, encounters=tracks.assign(weight=tracks.weight * scale))
        assert [scaled.attrs["encounters"][key] for key in KEYS] == [pytest.approx(figures[key]) for key in KEYS]


def test_a_new_figure_is_one_row(monkeypatch):
    row = Figure("long_rate", "long alert rate", "over 5 s", "share", lambda outcome: outcome.alert_seconds > 5)
    monkeypatch.setitem(FIGURES, row.key, row)
    tracks = random_tracks(1, 300)
    result = run(
        "compare", save("t.h5", TABLE), "t.h5", SMALL_GRID, encounters=tracks, icao=False, out="out", report=True
    )
    share = np.average(result.encounter_alert_seconds_new > 5, weights=tracks.weight)
    assert [result.attrs["encounters"][part][row.key]["value"] for part in ("new", "change")] == pytest.approx(
        [share, 0]
    )
    assert f'long alert rate</th><td class="number">{100 * share:.3g}%' in Path("out/index.html").read_text()


def test_nmacs_at_pairs_that_the_grid_lacks_are_between_cells():
    tracks, path = random_tracks(1, 1000), save("t.h5", TABLE)
    whole = run("audit", path, SMALL_GRID, encounters=tracks).attrs
    narrow = run("audit", path, SMALL_GRID | {"grid": {"refine": 1, "previous": ["COC"]}}, encounters=tracks).attrs
    elsewhere = sum(finding["risk_share"] for finding in whole["findings"] if finding["previous"] != "COC")
    assert elsewhere > 0
    assert narrow["encounters"]["between_cells_share"] == pytest.approx(
        whole["encounters"]["between_cells_share"] + elsewhere
    )


def test_a_comparison_pairs_the_encounters():
    tracks, new = random_tracks(2, 3000), TABLE.copy()
    new[0, ..., 0] += 0.1
    result = run("compare", save("old.h5", TABLE), save("new.h5", new), SMALL_GRID, encounters=tracks)
    figures = result.attrs["encounters"]
    for role in ("old", "new"):
        alone = run("audit", f"{role}.h5", SMALL_GRID, encounters=tracks).attrs["encounters"]
        assert figures[role].items() <= alone.items()
        assert values_of(figures[role]) == pytest.approx(figures_of(result, f"_{role}"))
    for key, change in values_of(figures["change"]).items():
        assert change == pytest.approx(figures["new"][key]["value"] - figures["old"][key]["value"])
    widths = [figures[part]["risk_ratio"]["high"] - figures[part]["risk_ratio"]["low"] for part in ("change", "old")]
    assert widths[0] < widths[1] / 2


@pytest.mark.parametrize(
    ("kept", "words"), [([0, 1], "to consult after DES1500"), ([1, 2], "no previous label for COC")]
)
def test_a_table_that_cannot_be_flown_throughout_gives_no_figures(kept, words):
    result = run("audit", save("t.h5", TABLE[kept]), SMALL_GRID, encounters=random_tracks(1, 100))
    assert (result.attrs["encounters"], "encounter_weight" in result) == (None, False)
    assert any("gives no figures" in warning and words in warning for warning in result.attrs["warnings"])
    assert not any("risk_share" in finding for finding in result.attrs["findings"])


def test_with_no_nmac_without_the_table_there_is_no_ratio():
    tracks = random_tracks(1, 100)
    far_apart = tracks.assign(z_int=tracks.z_int.copy(data=tracks.z_int.values + 9000))
    summary = run("audit", save("t.h5", TABLE), SMALL_GRID, encounters=far_apart, icao=False, report=True).attrs
    figures = summary["encounters"]
    made_from_risks = ("risk_ratio", "induced", "unflagged_share", "risk_by_outcome", "risk_by_separation")
    assert [figures[key] for key in made_from_risks] == [None] * 5
    assert (figures["nmacs"], figures["mending"]["all"]["risk_ratio"]) == (0, None)
    assert any("no risk ratio" in warning for warning in summary["warnings"])


@pytest.mark.slow
def test_results_depend_on_neither_workers_batches_nor_interruptions(monkeypatch):
    class StopAfterTwoBatches(ProgressListener):
        def progress(self, done, total):
            if total == 4500 and done >= 1500:
                raise KeyboardInterrupt

    path, config = save("t.h5", TABLE), SMALL_GRID | {"encounters": {"source": "builtin", "count": 4500, "seed": 3}}
    in_one_batch = run("audit", path, config, out="whole", workers=1)
    monkeypatch.setattr(batches, "_FEWEST_ENCOUNTERS", 1000)
    in_five = run("audit", path, config, out="calm", workers=1)
    xr.testing.assert_equal(in_one_batch, in_five)
    xr.testing.assert_allclose(xr.open_zarr("whole/traffic.zarr"), xr.open_zarr("calm/traffic.zarr"), rtol=1e-12)
    assert (
        Path("whole/report-examples.json").read_text().partition('"traffic"')[0]
        == Path("calm/report-examples.json").read_text().partition('"traffic"')[0]
    )
    with pytest.raises(KeyboardInterrupt):
        run_analysis(RunRequest("audit", [path], config, out="out", workers=1, report=False), StopAfterTwoBatches())
    first, *intact = sorted(Path("out/.progress").glob("encounters-*"))
    first.write_bytes(first.read_bytes()[:-9])
    flown, run_batch = [], BatchRunner.run_batch
    with monkeypatch.context() as patch:
        patch.setattr(
            BatchRunner, "run_batch", lambda runner, number: flown.append(number) or run_batch(runner, number)
        )
        run("audit", path, config, out="out", workers=2)
    assert len(flown) == 5 - len(intact) < 5
    assert_same_results("calm", "out")
    xr.testing.assert_identical(xr.open_zarr("calm/traffic.zarr"), xr.open_zarr("out/traffic.zarr"))
    np.testing.assert_equal(*(dict(np.load(f"{folder}/traffic.npz")) for folder in ("calm", "out")))
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        run("audit", path, config, out="cluster", scheduler=cluster.scheduler_address)
    assert_same_results("calm", "cluster")


def test_a_sweep_gives_the_figures_of_each_value(cli):
    random_tracks(1, 500).drop_vars("overlap").to_netcdf("tracks.nc", engine="h5netcdf")
    options = ["--refine", 1, "--no-report", "--encounters", "tracks.nc", "-o", "sweep"]
    printed = " ".join(cli("sweep", save("t.h5", TABLE), "puck.radius", "100 ft", "900 ft", *options).out.split())
    assert ("risk ratio" in printed, "500 encounters from the tracks in tracks.nc" in printed) == (True, True)
    with Path("sweep/sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    stored = [auditor.open_run(Path("sweep", row["run"])).attrs["encounters"]["risk_ratio"] for row in rows]
    assert [(float(row["risk_ratio"]), float(row["risk_ratio_high"])) for row in rows] == [
        (one["value"], one["high"]) for one in stored
    ]
    assert stored[0] != stored[1]


@pytest.mark.parametrize(
    ("config", "unflagged", "greatest"),
    [(None, 0.5, (0.1269, "SCL2500", "SCL2500")), ("acas-x.toml", 0.2164, (0.4403, "COC", "COC"))],
)
@pytest.mark.slow
def test_the_reference_tracks_with_a_real_table(shared, york, config, unflagged, greatest):
    config = config and Path(__file__).parents[2] / "tables" / config
    result = run(
        "audit", york, without_coc_delay(config), refine=1, encounters=shared / "encounters" / "sample.nc", icao=False
    )
    rows = np.genfromtxt(shared / "encounters" / "sample-york.csv", delimiter=",", names=True)
    for name in rows.dtype.names:
        np.testing.assert_allclose(result[f"encounter_{name}"], rows[name], atol=6e-4)
    figures = result.attrs["encounters"]
    assert list(values_of(figures).values()) == pytest.approx(
        [0.006934, 0.001811, 0.897666, 8.85905, 0.004441], abs=5e-6
    )
    assert (figures["nmacs"], round(figures["unflagged_share"], 4)) == (134, unflagged)
    assert max((round(f["risk_share"], 4), f["previous"], f["advisory"]) for f in result.attrs["findings"]) == greatest


@pytest.mark.slow
def test_the_built_in_model_is_like_lincoln_laboratorys(shared, examples):
    config = SMALL_GRID | {"encounters": {"count": 200_000}}
    for source in (shared / "encounters" / "cor_v1.txt", "builtin"):
        figures = run("audit", examples[0], config, encounters=source).attrs["encounters"]
        assert figures["nmac_without"] == pytest.approx(0.045, abs=0.002)
        assert figures["risk_ratio"]["value"] == pytest.approx(0.0256, rel=0.2)
        assert figures["alert_rate"]["value"] == pytest.approx(0.138, rel=0.03)
