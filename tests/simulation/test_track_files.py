"""Files of tracks as people save them: what they give, what is refused, and what gets a warning."""

import json
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import xarray as xr

from auditor.api.array_inputs import encounters_as_file
from auditor.config.loading import load_config
from auditor.errors import InputError
from auditor.simulation.sources import track_file
from auditor.simulation.sources.opening import warnings_about
from auditor.table.opening import read_table
from tests.helpers import run, save, summary_in
from tests.simulation.samples import SMALL_GRID, random_tracks
from tests.simulation.test_encounters import TABLE
from tests.simulation.test_sources import TRACKS, saved, source_of

START, SECOND = np.datetime64("2021-03-04T10:00:07"), np.timedelta64(10**9, "ns")


def with_dates(tracks):
    tau = ("encounter", START + (tracks.tau.values * 1e9).round().astype("m8[ns]"))
    return tracks.assign(tau=tau).assign_coords(time=START + np.arange(tracks.time.size) * SECOND)


def with_time(tracks, values, units="s"):
    return tracks.assign_coords(time=("time", values, {"units": units}))


def with_altitudes(tracks, change):
    return tracks.assign({name: tracks[name].copy(data=change(tracks[name].values)) for name in ("z_own", "z_int")})


def assert_same_tracks(source, tracks=TRACKS):
    found = source.tracks(0, source.count)
    for one, wanted in zip(found, source_of(saved(tracks)).tracks(0, source.count), strict=True):
        np.testing.assert_allclose(one, wanted, rtol=1e-9, atol=1e-6)


def in_other_units(tracks):
    metres = {name: (tracks[name] * 0.3048).assign_attrs(units="m") for name in ("z_own", "z_int")}
    time = (tracks.time * 1000 + 7000).assign_attrs(units="milliseconds since 2020-01-01")
    return tracks.assign(**metres, tau=(tracks.tau / 60).assign_attrs(units="min")).assign_coords(time=time)


@pytest.mark.parametrize(
    "change",
    [
        lambda tracks: tracks.transpose("time", "encounter"),
        lambda tracks: tracks.assign(z_own=tracks.z_own.T),
        lambda tracks: tracks.interp(time=np.arange(141) * 0.1).assign_coords(
            time=("time", np.arange(141) * 0.1, {"units": "s"})
        ),
        lambda tracks: tracks.reindex(time=np.arange(30.0)).assign_coords(
            time=("time", np.arange(30.0), {"units": "s"})
        ),
        in_other_units,
    ],
)
@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_the_same_tracks_written_another_way(change, engine):
    expected = source_of(saved(TRACKS)).tracks(0, 30)
    for found, wanted in zip(source_of(saved(change(TRACKS), engine)).tracks(3, 30), expected, strict=True):
        np.testing.assert_allclose(found, wanted[..., 3:], rtol=1e-9)


def test_tracks_are_resampled_and_keep_their_last_rate():
    with h5py.File("plain.h5", "w") as file:
        for name, values, units in (
            ("time", [10, 10.5, 12, 13.5], "s"),
            ("z_own", [[0, 10, 40, 10], [0, 5, 50, np.nan]], "ft"),
            ("z_int", np.zeros((2, 4)), "ft"),
            ("tau", 2.5, "s"),
        ):
            file.create_dataset(name, data=values).attrs["units"] = units
    tracks = source_of("plain.h5").tracks(0, 2)
    np.testing.assert_allclose(tracks.altitudes[0].T, [[0, 20, 40, 20, 0, -20], [0, 20, 50, 80, 110, 140]])
    np.testing.assert_array_equal(tracks[1:], [[2.5, 2.5], [2, 2], [1, 1], [0, 1]])


LONGEST = int(TRACKS.tau.values.argmax())


def changed(name, index, value):
    tracks = TRACKS.copy(deep=True)
    tracks[name].values[index] = value
    return tracks


@pytest.mark.parametrize(
    ("tracks", "words"),
    [
        (TRACKS.assign(z_int=TRACKS.z_int.drop_attrs()), "has no `units`"),
        (TRACKS.assign(tau=TRACKS.tau.assign_attrs(units="ft")), "the units of tau"),
        (TRACKS.isel(time=[0, 2, 1, 3]), "time must ascend, but 2 is followed by 1"),
        (changed("z_own", (7, 3), np.nan), "z_own of encounter 7 (counting from 0) has NaN inside"),
        (changed("z_int", (4, 0), np.nan), "z_int of encounter 4 (counting from 0) starts with NaN"),
        (changed("z_int", (5, slice(1, None)), np.nan), "lasts less than a second"),
        (changed("z_int", (5, 2), np.inf), "beyond"),
        (changed("weight", ..., 0), "the weights are all 0"),
        (changed("weight", 2, -1), "weight of encounter 2 (counting from 0) is negative"),
        (changed("tau", 2, -1), "is negative. tau counts from the first sample"),
        (changed("tau", ..., np.nan), "no encounter loses horizontal separation"),
        (changed("overlap", 2, np.nan), "overlap of encounter 2"),
        (changed("z_own", (LONGEST, slice(9, None)), 0), "ft/min that no aircraft flies"),
        (changed("z_int", (LONGEST, slice(9, None)), -9999), "to -9,999 ft in second 8"),
        (changed("z_int", (LONGEST, 4), TRACKS.z_int[LONGEST, 4] + 200), "spike"),
        (changed("z_int", LONGEST, np.where(TRACKS.time < 9, 180, 0)), "drops to zeros"),
        (changed("z_int", 11, 0), "z_int holds nothing but zeros in 1 of the encounters, the first being 11"),
        (changed("z_int", 11, np.nan), "is all NaN"),
        (with_time(TRACKS, np.float32(1.6e9) + np.arange(15, dtype="f4"), "s since 1970-1-1"), "in float32"),
        (with_time(with_dates(TRACKS), np.arange(15.0)), "tau is a date, but time is not"),
        (TRACKS.assign(Time=TRACKS.z_own.assign_attrs(units="s")).drop_vars("time"), "does not ascend"),
        (with_altitudes(TRACKS, lambda z: (z + 24_000) / 0.3048), "where no aircraft flies. Check its `units`"),
        (with_altitudes(TRACKS, lambda z: z - 1.4e7), "Earth-centred"),
        (TRACKS.drop_vars("tau").assign(x_own=TRACKS.z_own), "no y_own and no x_int and no y_int"),
        (changed("tau", 2, 4000), "over the limit of 300 s"),
        (TRACKS.drop_vars("tau"), "this has no tau"),
        (TRACKS.drop_vars("time"), "this has no time"),
        (TRACKS.isel(encounter=[]), "at least one encounter"),
        (TRACKS.assign(tau=TRACKS.time), "one for each of the 30 encounters"),
    ],
)
def test_faulty_tracks_are_refused_before_any_work(refused, tracks, words):
    message = refused("audit", save("t.h5", TABLE), "--encounters", saved(tracks), "-o", "out")
    assert words in message
    assert "was never written" not in message  # of a dimension without values
    assert not Path("out").exists()


def test_a_dataset_with_decoded_times_is_read_as_its_file_is():
    decoded = TRACKS.assign_coords(time=np.datetime64("2020-01-01") + np.arange(15) * np.timedelta64(1, "s"))
    decoded["note"] = xr.DataArray(np.array([{}], object), dims="notes")
    expected = run("audit", save("t.h5", TABLE), SMALL_GRID, encounters=saved(TRACKS))
    xr.testing.assert_equal(run("audit", "t.h5", SMALL_GRID, encounters=decoded), expected)


@pytest.mark.parametrize(
    "tracks",
    [
        TRACKS.rename(weight="w"),
        TRACKS.rename(weight="Weights"),
        with_dates(TRACKS),
        TRACKS.assign(tau=("encounter", (TRACKS.tau.values * 1e9).round().astype("m8[ns]"))),
        TRACKS.assign(z_int=(-TRACKS.z_int).assign_attrs(units="ft", positive="down")),
        with_time(TRACKS, np.arange(15) * 10**6, "microseconds"),
        with_time(TRACKS, 738_000 + np.arange(15) / 86400, "days since 0001-01-01"),
        TRACKS.assign(tau=TRACKS.tau.expand_dims("one"), weight=TRACKS.weight.expand_dims("one", 1)),
    ],
)
def test_ordinary_ways_to_save_tracks_read_the_same_from_a_file_and_from_python(tracks):
    for given in saved(tracks), tracks:
        with encounters_as_file(given) as path:
            source = source_of(path)
            assert not source.warnings
            assert_same_tracks(source)


@pytest.mark.parametrize("kind", [object, bool])
def test_weights_of_any_type_count_in_python(kind):
    weights = TRACKS.weight > 1
    with encounters_as_file(TRACKS.assign(weight=weights.astype(kind))) as path:
        assert_same_tracks(source_of(path), TRACKS.assign(weight=weights.astype(float)))


RELATIVE = TRACKS.assign(z_own=0 * TRACKS.z_own, z_int=TRACKS.z_int - TRACKS.z_own).map(
    lambda one: one.assign_attrs(TRACKS[one.name].attrs)
)


@pytest.mark.parametrize(
    ("tracks", "words"),
    [
        (TRACKS.assign(w=TRACKS.weight), "not used: w."),
        (TRACKS.drop_vars("weight").assign(w=TRACKS.z_own), "not used: w."),
        (TRACKS.assign(x_own=TRACKS.z_own), "both tau and positions"),
        (changed("tau", 3, 60), "In 1 of the encounters, a track ends over 5 s before tau"),
        (changed("tau", ..., 0), "no time to alert"),
        (changed("tau", [3, 4], [np.nan, np.inf]), "2 of the encounters have no finite tau"),
        (changed("weight", slice(27, None), 0), "weight holds nothing but zeros in 3"),
        (with_altitudes(RELATIVE, lambda z: z * (np.arange(30) != 7)[:, None]), "z_own and z_int hold nothing but"),
    ],
)
def test_suspect_tracks_get_one_warning(tracks, words):
    (warning,) = source_of(saved(tracks)).warnings
    assert words in warning


def test_relative_altitudes_round_rates_and_padding_that_is_not_flown_are_ordinary():
    assert not source_of(saved(RELATIVE)).warnings
    climbs = 9000 + 25 * np.clip(np.arange(15) - np.arange(30)[:, np.newaxis] % 5, 0, 8)
    assert not source_of(saved(with_altitudes(TRACKS, lambda _: climbs))).warnings
    unflown = changed("z_own", (int(TRACKS.tau.values.argmin()), slice(9, None)), 0)
    assert not source_of(saved(unflown)).warnings


def test_relative_altitudes_that_end_in_rows_of_zeros_are_refused():
    tracks = with_altitudes(random_tracks(0, 200), lambda z: (z - 9000) * (np.arange(200) < 198)[:, np.newaxis])
    with pytest.raises(InputError, match="zeros in 2 of the encounters"):
        source_of(saved(tracks))


def test_other_formats_are_recognised():
    scipy.io.savemat("v5.mat", {"z_own": TRACKS.z_own.values})
    scipy.io.savemat("v4.mat", {"z_own": TRACKS.z_own.values}, format="4")
    Path("waypoints.dat").write_bytes(struct.pack("<2I6dH4dH4d", 1, 2, *range(6), 1, *range(4), 1, *range(4)))
    with h5py.File("octave.h5", "w") as file:
        for name, variable in TRACKS.variables.items():
            file[f"{name}/value"], file[f"{name}/type"] = variable.values.T, "matrix"
    for name, words in {
        "v5.mat": "MAT-file",
        "v4.mat": "MAT-file",
        "waypoints.dat": "waypoint file",
        "octave.h5": "no `units`",
    }.items():
        with pytest.raises(InputError, match=f"{words}.*From other formats"):
            source_of(name)


def test_a_file_chunked_by_time_step_is_read_once_to_check_it_and_once_to_fly_it(monkeypatch):
    expected = run("audit", save("t.h5", TABLE), SMALL_GRID, encounters=saved(TRACKS), out="plain")
    TRACKS.to_netcdf(
        "steps.nc", engine="h5netcdf", encoding={name: {"chunksizes": (30, 1)} for name in ("z_own", "z_int")}
    )
    reads, stored = [], track_file.Variable.stored
    monkeypatch.setattr(track_file, "_SAMPLES_AT_ONCE", 256)
    monkeypatch.setattr(
        track_file.Variable, "stored", lambda one, box: reads.append((one.chunks, box)) or stored(one, box)
    )
    xr.testing.assert_equal(run("audit", "t.h5", SMALL_GRID, encounters="steps.nc", out="steps"), expected)
    xr.testing.assert_equal(*(xr.open_zarr(f"{out}/encounters.zarr") for out in ("plain", "steps")))
    boxes = [box for chunks, box in reads if chunks == (30, 1)]
    assert boxes == [(slice(0, 30), slice(step, step + 1)) for step in range(15)] * 4


def test_layers_of_tau_that_no_encounter_reaches_are_named():
    for last, is_named in (41, False), (50, True):
        table = TABLE.assign_coords(tau=("tau", [*TABLE.tau.values[:-1], last], TABLE.tau.attrs))
        found = warnings_about(source_of("builtin"), [read_table(save("t.h5", table), load_config())] * 2)
        assert ["up to tau = 50 s, but no encounter has a tau above 39 s" in one for one in found] == [True] * is_named


def test_every_shared_case_has_its_outcome(york, shared):
    folder = shared / "tracks"
    for number, case in enumerate(json.loads((folder / "cases.json").read_text())):
        path = folder / case["file"]
        if "figures" in case:
            given = xr.load_dataset(path) if case.get("through") else path
            run(
                "audit",
                york,
                {"grid": {"tau": ["5 s"], "refine": 1}, "flights": {"cells": 0}},
                encounters=given,
                out=f"{number}",
            )
            summary = summary_in(f"{number}")
            found = {
                key: value["value"] if isinstance(value, dict) else value
                for key, value in summary["encounters"].items()
                if key in case["figures"]
            }
            assert found == {key: value and pytest.approx(value) for key, value in case["figures"].items()}, case
            assert not (case.get("quiet") and summary["warnings"])
            continue
        try:
            said = " ".join(source_of(path).warnings)
        except InputError as error:
            said = str(error).replace(str(path), "")
        assert any(word in said for word in case["says"]) or case["file"] == "modes-25.nc", case
    recorded, sample = (source_of(shared / name) for name in ("tracks/modes-25.nc", "encounters/sample.nc"))
    assert (recorded.smoothed, recorded.warnings, sample.smoothed, sample.warnings) == (("z_own", "z_int"), (), (), ())


def test_a_steady_climb_is_refused_just_beyond_20_000_ft_a_minute():
    def climbing(rate):
        return saved(changed("z_int", LONGEST, 9000 + rate / 60 * TRACKS.time.values))

    assert source_of(climbing(19_900)).count == 30
    with pytest.raises(InputError, match="20,100 ft/min that no aircraft flies"):
        source_of(climbing(20_100))


@pytest.mark.parametrize(
    ("tracks", "words"),
    [
        (TRACKS.rename(weight="likelihood"), "likelihood may be the encounters' weights"),
        (with_time(TRACKS.assign(tau=TRACKS.tau.copy(data=TRACKS.tau + 20)), np.arange(20.0, 35)), "on that clock"),
    ],
)
def test_tracks_that_could_be_read_in_two_ways_are_refused(tracks, words):
    with pytest.raises(InputError, match=words):
        source_of(saved(tracks))
