"""Where encounters meet avoidable states, against `explain` at each second of a flight by small steps."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from auditor import causes
from auditor.analyses.catalogue import load_run
from auditor.analyses.explain import explain_state
from auditor.config.loading import load_config
from auditor.regions.limits import limits_of
from auditor.table.opening import read_table
from auditor.types import State
from tests.helpers import run, save, without_coc_delay
from tests.simulation.samples import SMALL_GRID, plain_encounter, random_tracks
from tests.simulation.test_worst_case import smooth_table

TABLE = smooth_table(3, ["COC", "CL1500", "DES1500", "DND"], missing=0.05)


def explained_seconds(tracks, config):
    """For each encounter, whether it ends in an NMAC, and what `explain` says at each second up to tau."""
    config, table = load_config(config), read_table("t.h5", load_config(config))
    for n in range(tracks.sizes["encounter"]):
        _, _, separation, consulted = plain_encounter(TABLE, tracks.isel(encounter=n), limits_of(config), (5, 2.5))
        states = [(label, State(**state)) for second, label, state in consulted if second <= tracks.tau[n]]
        yield separation <= 100, [explain_state(table, config, table.previous.index(one), at) for one, at in states]


@pytest.mark.parametrize("pilot", ["game", "standard"])
@pytest.mark.slow
def test_the_rate_the_shares_and_the_bins_agree_with_explain(pilot):
    tracks, config = random_tracks(4, 100), SMALL_GRID | {"pilot": {"model": pilot}}
    summary = run("audit", save("t.h5", TABLE), config, encounters=tracks, icao=False, out="out").attrs
    stored, weights = (
        xr.open_zarr("out/traffic.zarr").drop_vars("risk").load(),
        tracks.weight.values / tracks.weight.values.sum(),
    )
    expected, rate, nmacs = xr.zeros_like(stored), 0, 0
    pairs, nmac_causes, deepest = Counter(), defaultdict(Counter), {}
    by_rate = np.zeros((len(TABLE.previous), 41, 41))
    findings = {(finding["previous"], finding["advisory"]): finding for finding in summary["findings"]}
    for weight, (is_nmac, seconds) in zip(weights, explained_seconds(tracks, config), strict=True):
        for one in seconds:
            spot = one.previous, np.floor(one.state.tau + 0.5), 50 * np.floor(one.state.h / 50 + 0.5)
            expected.seconds.loc[spot] += weight
            if one.verdict == "avoidable":
                expected.avoidable_seconds.loc[spot] += weight
                own, intruder = (int(np.clip(np.floor(rate / 5 + 20.5), 0, 40)) for rate in one.state[1:3])
                by_rate[list(TABLE.previous).index(one.previous), own, intruder] += weight
                deepest[spot] = min(deepest.get(spot, 0), one.chosen.margin)
        failing = [one for one in seconds if one.verdict == "avoidable"]
        met = [(one.previous, one.chosen.advisory.name) for one in failing]
        rate, nmacs = rate + weight * bool(met), nmacs + weight * is_nmac
        pairs.update(dict.fromkeys(met, weight))
        if is_nmac and met:
            nmac_causes[met[-1]][failing[-1].cause] += weight
    xr.testing.assert_allclose(stored, expected)
    assert 0.2 < rate < 0.9
    assert summary["encounters"]["avoidable_rate"]["value"] == pytest.approx(rate)
    in_all = {cause: weight / nmacs for cause, weight in sum(nmac_causes.values(), Counter()).items()}
    assert summary["encounters"]["nmac_causes"] == pytest.approx(in_all)
    assert len(in_all) > 1
    assert sum(in_all.values()) == pytest.approx(1 - summary["encounters"]["unflagged_share"])
    for pair, finding in findings.items():
        assert finding["encounter_share"] == pytest.approx(pairs[pair])
        assert finding["nmac_causes"] == pytest.approx({cause: w / nmacs for cause, w in nmac_causes[pair].items()})
    finished = load_run(Path("out"))
    np.testing.assert_allclose(finished.traffic.rates[0], by_rate)
    margins = stored.seconds.copy(data=finished.traffic.deepest["margin"][0])
    assert [margins.loc[spot].item() for spot in deepest] == pytest.approx(list(deepest.values()), abs=0.05)


def level_tracks(h, tau):
    tracks = random_tracks(0, len(h)).drop_vars(["weight", "overlap"])
    tracks.z_own[:], tracks.z_int[:], tracks.tau[:] = 0, np.array(h)[:, np.newaxis], tau
    return tracks


def test_a_bin_includes_its_lower_edge_and_the_outermost_take_the_rest():
    table = TABLE.isel(previous=[0], advisory=[0]).fillna(0)
    run(
        "audit",
        table,
        SMALL_GRID,
        encounters=level_tracks([25, 24.9, -25, 9000, -3026], [0.5, 0.49, 0, 0, 0]),
        icao=False,
        out="out",
    )
    seconds = xr.open_zarr("out/traffic.zarr").seconds.sel(previous="COC").to_series()
    assert dict(seconds[seconds > 0]) == {(1, 50): 0.2, (0, 0): 0.4, (0, 3000): 0.2, (0, -3000): 0.2}


def test_a_comparison_has_each_tables_own_traffic():
    tracks, new = random_tracks(2, 300), TABLE.copy(data=TABLE.values**2).isel(previous=[3, 2, 1, 0])
    compared = run("compare", TABLE, new, SMALL_GRID, encounters=tracks, out="both").attrs["encounters"]
    for role, table in ("old", TABLE), ("new", new):
        alone = run("audit", table, SMALL_GRID, encounters=tracks, out=role).attrs["encounters"]
        assert compared[role]["avoidable_rate"] == alone["avoidable_rate"]
        both, own = xr.open_zarr("both/traffic.zarr"), xr.open_zarr(f"{role}/traffic.zarr")
        for name in ("seconds", "avoidable_seconds"):
            xr.testing.assert_equal(both[f"{name}_{role}"].sel(previous=own.previous), own[name])
    rates = [compared[part]["avoidable_rate"]["value"] for part in ("old", "new", "change")]
    assert rates[2] == pytest.approx(rates[1] - rates[0]) != 0


@pytest.mark.parametrize(
    ("config", "expected"),
    [(None, [0.000215, 0.000045, 0.000340, 0.1343]), ("acas-x.toml", [0.013152, 0.003806, 0.016439, 0.2463])],
)
@pytest.mark.slow
def test_the_reference_figures_of_a_real_table(shared, york, config, expected):
    config = config and Path(__file__).parents[2] / "tables" / config
    summary = run(
        "audit",
        york,
        without_coc_delay(config),
        refine=1,
        encounters=shared / "encounters" / "sample.nc",
        icao=False,
        out="out",
        cells=False,
    ).attrs
    (share,) = (one["encounter_share"] for one in summary["findings"] if one["previous"] == one["advisory"] == "COC")
    seconds, figures = float(xr.open_zarr("out/traffic.zarr").avoidable_seconds.sum()), summary["encounters"]
    found = [round(x, 6) for x in (figures["avoidable_rate"]["value"], share, seconds)]
    assert [*found, round(figures["nmac_causes"][causes.OUTSIDE], 4)] == expected
