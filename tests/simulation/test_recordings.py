"""Tracks as recordings have them: in steps, in degrees, with a clock each, and with more than one pass."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from auditor.api.array_inputs import encounters_as_file
from auditor.errors import InputError
from auditor.simulation.sources.positions import offset_in_feet
from tests.helpers import run, summary_in
from tests.simulation.samples import SMALL_GRID
from tests.simulation.test_sources import TRACKS, saved, source_of
from tests.simulation.test_track_files import SECOND, START, assert_same_tracks, with_altitudes, with_dates

ONE_TAU = SMALL_GRID | {"grid": {"tau": [5], "refine": 1}}
RECORDINGS = {
    "steps of 25 ft": lambda z: (z / 25).round() * 25,
    "steps of 100 ft": lambda z: (z / 100).round() * 100,
    "held for 2 s": lambda z: z[:, np.arange(z.shape[1]) // 2 * 2],
    "held for 5 s": lambda z: z[:, np.arange(z.shape[1]) // 5 * 5],
}


def models_tracks(count):
    drawn = source_of("builtin").tracks(0, count)
    altitudes = {
        name: (("encounter", "time"), z.T, {"units": "ft"})
        for name, z in zip(("z_own", "z_int"), drawn.altitudes, strict=True)
    }
    return xr.Dataset(
        altitudes | {"tau": ((), 39.0, {"units": "s"})}, {"time": ("time", np.arange(42.0), {"units": "s"})}
    )


@pytest.mark.slow
def test_recorded_altitudes_give_nearly_the_risk_of_the_smooth_tracks(examples):
    def audited(tracks):
        summary = run("audit", examples[0], ONE_TAU, encounters=tracks, cells=False, out="out", overwrite=True).attrs
        assert summary["warnings"] == []
        return summary["encounters"]["smoothed"], summary["encounters"]["icao"]["unequipped"]["risk_ratio"]["value"]

    tracks = models_tracks(15_000)
    smoothed, truth = audited(tracks)
    assert smoothed == []
    for record in RECORDINGS.values():
        assert audited(with_altitudes(tracks, record)) == (["z_own", "z_int"], pytest.approx(truth, rel=0.15))
    assert "altitudes in z_own and z_int were smoothed" in Path("out/summary.md").read_text()


def test_only_the_recorded_tracks_are_touched_and_padding_that_is_not_flown_plays_no_part():
    tracks = models_tracks(600).assign(tau=((), 30.0, {"units": "s"}))
    mixed = tracks.copy(deep=True)
    mixed.z_int[:300] = RECORDINGS["steps of 25 ft"](tracks.z_int.values[:300])
    mixed.z_int[:, 36:] = 0
    source = source_of(saved(mixed))
    own, intruder = source.tracks(0, 600).altitudes
    error = np.abs(intruder.T - tracks.z_int.values[:, :33])
    assert (source.smoothed, (tracks.z_own.values[:, :33] == own.T).all()) == (("z_int",), True)
    assert (error[300:].max(axis=1) == 0).mean() > 0.97
    assert np.abs(np.diff(intruder[:, :300], 2, axis=0)).max() < 8
    assert np.sqrt((error[:300] ** 2).mean()) < 25 / 12**0.5  # which the steps themselves have
    np.testing.assert_allclose(source.tracks(250, 260).altitudes[1], intruder[:, 250:260], rtol=1e-13)


@pytest.mark.parametrize(("seconds", "by"), [(20, 400), (slice(20, None), -20_000)])
def test_a_spike_or_padding_in_a_recording_is_still_refused(seconds, by):
    tracks = with_altitudes(models_tracks(300), RECORDINGS["held for 5 s"])
    tracks.z_own[7, seconds] += by
    with pytest.raises(InputError, match=r"z_own of encounter 7 .* no aircraft flies"):
        source_of(saved(tracks))


def with_positions(east, up, units=("ft", "ft"), own=(0, 0)):
    """One encounter for each row, sampled once a second. The intruder is due east of an ownship that stands still."""
    east, zeros = np.array(east, float), np.zeros(np.shape(east))
    values = {"x_own": zeros + own[0], "y_own": zeros + own[1], "x_int": east, "y_int": zeros + own[1]}
    variables = {name: (("encounter", "time"), one, {"units": units[name[0] == "y"]}) for name, one in values.items()}
    variables |= {
        name: (("encounter", "time"), 9000 + zeros + z, {"units": "ft"}) for name, z in (("z_own", 0), ("z_int", up))
    }
    return xr.Dataset(variables, {"time": ("time", np.arange(east.shape[1], dtype=float), {"units": "s"})})


def test_the_pass_that_counts_begins_after_five_seconds_and_comes_closest_vertically():
    time = np.arange(41.0)
    twice, together = 250 * np.abs(time - 20) - 2500, 250 * time  # the first passes at 10 s and 30 s
    returning = 250 * (15 - np.abs(time - 15))
    east, up = [twice, twice, together, returning], np.array([10 * (time - 30), 10 * (time - 10), 0 * time, 5 * time])
    source = source_of(saved(with_positions(east, up)))
    tracks = source.tracks(0, 4)
    assert (source.dropped, tracks.source_index.tolist(), source.warnings) == (1, [0, 1, 3], ())
    np.testing.assert_allclose([tracks.tau, tracks.overlap], [[28, 8, 28], [4, 4, 4]])


@pytest.mark.parametrize(("longitude", "latitude", "feet_in_a_degree"), [(10, 0, 365_221), (179.99, 60, 183_071)])
@pytest.mark.parametrize("is_x_north", [False, True])
def test_positions_in_degrees_even_across_the_date_line(longitude, latitude, feet_in_a_degree, is_x_north):
    east = (longitude + 250 * (30 - np.arange(41.0)) / feet_in_a_degree + 180) % 360 - 180
    tracks = with_positions([east], 50, ("degrees_east", "degree_N"), (longitude, latitude))
    if is_x_north:
        tracks = tracks.rename(x_own="y_own", y_own="x_own", x_int="y_int", y_int="x_int")
    found = source_of(saved(tracks)).tracks(0, 1)
    np.testing.assert_allclose([found.tau, found.overlap], [[28], [4]], atol=1e-3)


def test_a_degree_of_latitude_has_its_true_length():
    east, north = offset_in_feet((np.array(7.0), np.array(7.0)), (np.array(44.5), np.array(45.5)))
    assert (east, 0.3048 * north) == (0, pytest.approx(111_132, abs=1))


@pytest.mark.parametrize(
    ("units", "words"), [(("degrees", "degrees"), "degrees_east"), (("degrees_east", "ft"), "alike")]
)
def test_positions_whose_units_are_unclear_are_refused(units, words):
    with pytest.raises(InputError, match=words):
        source_of(saved(with_positions([np.arange(9)], 0, units)))


def with_a_clock_each(tracks, is_dated):
    starts = 1000.0 * np.arange(tracks.sizes["encounter"])
    time, tau = starts[:, np.newaxis] + tracks.time.values, starts + tracks.tau.values
    own = tracks.drop_vars("time").rename(encounter="trajectory", time="obs")
    if not is_dated:
        return own.assign(time=(own.z_own.dims, time, {"units": "s"}))
    return own.assign(time=(own.z_own.dims, START + time * SECOND), tau=("trajectory", START + tau * SECOND))


def in_flight_levels(tracks):
    return tracks.assign({name: (tracks[name] / 100).assign_attrs(units="FL") for name in ("z_own", "z_int")})


@pytest.mark.parametrize(
    "tracks",
    [
        in_flight_levels(TRACKS),
        with_a_clock_each(TRACKS, is_dated=False),
        with_a_clock_each(TRACKS, is_dated=True).transpose("obs", "trajectory"),
    ],
)
def test_other_layouts_read_the_same_from_a_file_and_from_python(tracks):
    for given in saved(tracks), tracks:
        with encounters_as_file(given) as path:
            assert_same_tracks(source_of(path))


def test_each_row_of_time_can_have_its_own_steps_and_length():
    time = np.array([[0, 0.5, 4, 10], [100, 103, 108, np.nan]])
    climbs = {"z_own": 9000 + 10 * (time - time[:, :1]), "z_int": 9500 + 0 * time}
    variables = {name: (("trajectory", "obs"), z, {"units": "ft"}) for name, z in climbs.items()}
    variables |= {"time": (("trajectory", "obs"), time, {"units": "s"}), "tau": ((), 8, {"units": "s"})}
    own = source_of(saved(xr.Dataset(variables))).tracks(0, 2).altitudes[0]
    np.testing.assert_allclose(own.T, [9000 + 10 * np.arange(11)] * 2)


@pytest.mark.parametrize(
    "tracks",
    [
        with_dates(TRACKS).pipe(
            lambda one: one.assign_coords(time=one.indexes["time"].tz_localize("UTC").tz_convert("Asia/Tokyo"))
        ),
        TRACKS.assign(weight=("encounter", pd.array(TRACKS.weight.values, "Float64"))),
        TRACKS.assign_coords(
            xr.Coordinates.from_pandas_multiindex(
                pd.MultiIndex.from_product([range(5), list("abcdef")], names=["day", "pair"]), "encounter"
            )
        ),
        TRACKS.assign_coords(encounter=pd.CategoricalIndex([f"pair {n}" for n in range(30)])),
    ],
    ids=["zone", "nullable", "stacked", "categorical"],
)
def test_tracks_with_pandas_own_types(tracks):
    with encounters_as_file(tracks) as path:
        assert_same_tracks(source_of(path))


def test_a_nat_is_no_conflict():
    dated = with_dates(TRACKS)
    durations = TRACKS.assign(tau=("encounter", TRACKS.tau.values * SECOND))
    for tracks in dated, durations:
        tracks.tau[3] = np.array("NaT", tracks.tau.dtype)
        assert source_of(saved(tracks)).dropped == 1


def test_a_ragged_file_is_named():
    samples = {name: ("obs", TRACKS[name].values.ravel(), TRACKS[name].attrs) for name in ("z_own", "z_int")}
    samples["time"] = "obs", np.tile(TRACKS.time, 30), {"units": "s"}
    ragged = xr.Dataset(samples | {"tau": TRACKS.tau, "rowSize": ("encounter", [15] * 30, {"sample_dimension": "obs"})})
    with pytest.raises(InputError, match="ragged layout"):
        source_of(saved(ragged))


def test_a_calendar_is_never_taken_for_another():
    def dated(calendar, tau_epoch, days):
        time = TRACKS.time.copy(data=TRACKS.time + 2 * 86400).assign_attrs(
            units="s since 2020-02-28", calendar=calendar
        )
        tau = (TRACKS.tau + days * 86400).assign_attrs(units=f"s since {tau_epoch}", calendar=calendar)
        return saved(TRACKS.assign(tau=tau).assign_coords(time=time))

    assert_same_tracks(source_of(dated("standard", "2020-03-01", 0)))
    assert_same_tracks(source_of(dated("noleap", "2020-02-28", 2)))
    try:
        assert_same_tracks(source_of(dated("noleap", "2020-03-01", 1)))
    except InputError as refusal:  # xarray needs cftime for that calendar
        assert "calendar noleap" in str(refusal)


@pytest.mark.slow
def test_every_reference_input_has_its_outcome(shared, york, cli):
    folder = shared / "inputs"

    def audited(table, *options):
        return cli("audit", table, *options, "--refine", 1, "--no-report", "--no-cells", "-o", "out", "--overwrite")

    Path("c.toml").write_text("[flights]\ncells = 0\n[grid]\ntau = [5]")
    for case in json.loads((folder / "cases.json").read_text()):
        if "tracks" in case:
            outcome = audited(york, "-c", "c.toml", "--encounters", folder / case["tracks"])
        else:
            outcome = audited(folder / case["table"], *(["-c", folder / case["config"]] if "config" in case else []))
        said = outcome.err.replace(case.get("tracks") or case["table"], "")
        assert (outcome.status == 2) == ("refused_with" in case), outcome
        if words := case.get("refused_with") or case.get("says"):
            assert any(word in said for word in words), outcome
            continue
        figures = {
            key: one["value"] if isinstance(one, dict) and "value" in one else one
            for key, one in summary_in("out")["encounters"].items()
        }
        assert all(figures[key] == pytest.approx(value, abs=1e-6) for key, value in case.get("figures", {}).items()), (
            case
        )
        assert all(figures[key] <= value for key, value in case.get("at_most", {}).items()), (case, figures["nmacs"])
        assert "Warning" not in said


def test_a_level_track_at_sea_level_is_no_unwritten_row_where_others_fly_as_low():
    tracks = models_tracks(300)
    tracks.z_own[7] = 0
    with pytest.raises(InputError, match="nothing but zeros"):
        source_of(saved(tracks))
    tracks.z_own[9] = 25
    assert source_of(saved(tracks)).warnings == ()
    tracks.z_int[7] = 0
    tracks.z_int[9] = 25
    with pytest.raises(InputError, match="z_own and z_int hold nothing but zeros"):
        source_of(saved(tracks))
