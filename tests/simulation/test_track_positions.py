"""Tracks with positions in place of tau."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

from auditor.analyses.encounter_sets import measuring
from auditor.simulation.sources.positions import conflict_times
from tests.helpers import run, save, summary_in
from tests.simulation.samples import SMALL_GRID, random_tracks
from tests.simulation.test_encounters import TABLE


def test_tau_and_overlap_agree_with_small_time_steps():
    rng = np.random.default_rng(0)
    times = np.append(0, rng.uniform(1, 6, 7).cumsum())
    east, north = rng.uniform(-1200, 1200, (2, 8, 300))
    east[3, :40], north[3, :40] = east[2, :40], north[2, :40]  # no relative motion for one step
    lengths = rng.integers(2, 9, 300)
    east[np.arange(8)[:, np.newaxis] >= lengths] = np.nan
    up = rng.uniform(-300, 900, (8, 300))
    tau, overlap = conflict_times(east, north, up, times, 500)
    counts = Counter()
    for n, length in enumerate(lengths):
        fine = np.linspace(0, times[length - 1], 40_001)
        x, y, z = (np.interp(fine, times[:length], axis[:length, n]) for axis in (east, north, up))
        passes = [one for (one,) in ndimage.find_objects(ndimage.label(np.hypot(x, y) <= 500)[0])]
        late = [one for one in passes if fine[one.start] >= 5]
        counts[len(late), len(late) < len(passes)] += 1
        assert np.isnan(tau[n]) != bool(late)
        if late:
            closest = fine[min(late, key=lambda one: max(0, z[one].min(), -z[one].max()))]
            assert (tau[n], overlap[n]) == pytest.approx((closest[0], np.ptp(closest)), abs=0.003)
    assert min(counts[0, False], counts[0, True], counts[1, True], counts[2, False]) > 3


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
        {one["number"] for one in json.loads(Path(out, "report-examples.json").read_text())["encounters"]}
        for out in ("placed", "weighted")
    ]
    assert met[0] == met[1] != set()
