"""Tracks with positions in place of tau."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from auditor.analyses.encounter_sets import measuring
from auditor.simulation.sources.positions import conflict_times
from tests.helpers import run, save, summary_in
from tests.simulation.samples import SMALL_GRID, random_tracks
from tests.simulation.test_encounters import TABLE


def test_tau_and_overlap_agree_with_small_time_steps():
    rng = np.random.default_rng(0)
    times = np.append(0, rng.uniform(0.5, 4, 7).cumsum())
    east, north = rng.uniform(-1200, 1200, (2, 8, 300))
    east[3, :40], north[3, :40] = east[2, :40], north[2, :40]  # no relative motion for one step
    lengths = rng.integers(2, 9, 300)
    east[np.arange(8)[:, np.newaxis] >= lengths] = np.nan
    tau, overlap = conflict_times(east, north, times, 500)
    for n, length in enumerate(lengths):
        fine = np.linspace(0, times[length - 1], 20_001)
        is_within = np.hypot(*(np.interp(fine, times[:length], axis[:length, n]) for axis in (east, north))) <= 500
        first = is_within.argmax()
        last = first + np.append(~is_within[first:], True).argmax() - 1
        assert np.isnan(tau[n]) != is_within.any()
        if is_within.any():
            assert (tau[n], overlap[n]) == pytest.approx((fine[first], fine[last] - fine[first]), abs=0.003)
    assert min(np.isnan(tau).sum(), (tau == 0).sum(), (tau > 0).sum()) > 20


def test_encounters_that_never_come_close_are_dropped_and_the_rest_keep_their_numbers(monkeypatch):
    monkeypatch.setattr(measuring, "batch_size", lambda *_: 10)
    tracks = random_tracks(4, 60)
    tracks = tracks.assign(tau=tracks.tau.copy(data=np.linspace(6, 10, 60)), overlap=((), 2.0, {"units": "s"}))
    is_kept = (np.arange(60) % 3 > 0) & (np.arange(60) // 10 % 3 > 0)  # the first and fourth batches are empty
    still = xr.zeros_like(tracks.z_own)
    positions = {
        "x_own": still + 200 * tracks.time,
        "x_int": still + 500 * (tracks.tau + 1) - 300 * tracks.time,
        "y_own": still,
        "y_int": still + xr.DataArray(np.where(is_kept, 0, 501), dims="encounter"),
    }
    placed = tracks.drop_vars(["tau", "overlap"]).assign(
        {name: one.assign_attrs(units="ft") for name, one in positions.items()}
    )
    # Encounters of no weight count for nothing, and leave the others their numbers and so their roles as master.
    weighted = tracks.assign(weight=tracks.weight * is_kept)
    for out, given in ("placed", placed), ("weighted", weighted):
        run("audit", save("t.h5", TABLE), SMALL_GRID, encounters=given, icao=True, out=out)
    found, expected = (xr.open_zarr(f"{out}/encounters.zarr") for out in ("placed", "weighted"))
    np.testing.assert_array_equal(found.source_index, np.flatnonzero(is_kept))
    xr.testing.assert_allclose(found, expected.isel(encounter=is_kept), atol=1e-6)
    found, expected = (summary_in(out)["encounters"] for out in ("placed", "weighted"))
    assert (found["count"], found["dropped"]) == (is_kept.sum(), 60 - is_kept.sum())
    assert found["alert_seconds"]["value"] == pytest.approx(expected["alert_seconds"]["value"])
    met = [
        {one["number"] for one in json.loads(Path(out, "report-examples.json").read_text())["nmacs"]}
        for out in ("placed", "weighted")
    ]
    assert met[0] == met[1] != set()
