"""The models of encounters, and the settings that name a source: what they give, and what they refuse."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from auditor.config.loading import load_config
from auditor.simulation.sources import built_in
from auditor.simulation.sources.opening import open_encounters
from tests.helpers import save, summary_in
from tests.simulation.samples import random_tracks
from tests.simulation.test_encounters import TABLE

TRACKS = random_tracks(1, 30)

# A miniature model with two layers. vmd comes first although its parents come later. Aircraft 1 descends,
# is level or climbs. Aircraft 2 takes aircraft 1's next bin in layer 1, and keeps its own in layer 0.
MANY = 10**9
MODEL = rf"""# labels_initial
"vmd", "L", "\dot h_2", "\dot h_1", "hmd"
# G_initial
0 0 0 0 0
1 0 0 1 1
0 0 0 0 0
1 0 0 0 0
0 0 0 0 0
# r_initial
2 2 3 3 2
# N_initial
{MANY} 0 0 {MANY} {MANY} 0 {MANY} 0 {MANY} 0 {MANY} 0
0 0
0 {MANY} 0
0 {MANY} 0 2 0 0
0 2 2 0
# labels_transition
"vmd", "L", "\dot h_2(t)", "\dot h_1(t)", "hmd", "\dot h_2(t+1)", "\dot h_1(t+1)"
# G_transition
0 0 0 0 0 0 0
0 0 0 0 0 1 0
0 0 0 0 0 0 0
0 0 0 0 0 0 1
0 0 0 0 0 0 0
0 0 0 0 0 0 0
0 0 0 0 0 1 0
# r_transition
2 2 3 3 2 3 3
# N_transition
0 {MANY} 0 {MANY} 0 0 0 {MANY} 0 0 {MANY} 0 0 {MANY} 0 0 0 {MANY}
{MANY} 0 0 0 {MANY} 0 0 0 {MANY}
# boundaries
0 100 1000
*
-1200 -600 600 1200
-1200 -600 600 1200
0 0.08 3
# resample_rates
0 0 0 0.25 0
"""


def source_of(source, **settings):
    return open_encounters(load_config({"encounters": {"source": source, **settings}}))


def saved(tracks, engine="h5netcdf"):
    tracks.to_netcdf("tracks.nc", engine=engine)
    return "tracks.nc"


def test_a_model_file_is_drawn_as_its_counts_say():
    Path("model.txt").write_text(MODEL)
    tracks = source_of("model.txt").tracks(0, 40_000)
    rates, h = np.diff(tracks.altitudes, axis=1), tracks.altitudes[1, 40] - tracks.altitudes[0, 40]
    # Given hmd's first bin, layer 1 has a chance of 3/4. There aircraft 1 descends 3/5 and climbs 1/5 of the time.
    first_rate = rates[:, 0].sum(axis=0)
    assert [(first_rate < 0).mean(), (first_rate > 0).mean()] == pytest.approx([0.45, 0.15], abs=0.01)
    moving = first_rate != 0
    assert ((np.abs(first_rate[moving]) >= 10) & (np.abs(first_rate[moving]) <= 20)).all()
    assert np.abs(first_rate[moving]).mean() == pytest.approx(15, abs=0.1)
    assert (np.sign(rates[:, 1:].round(6)) == np.sign(first_rate)).all()
    is_first = np.abs(rates[:, 0]) > 0
    assert is_first[0, moving].mean() == pytest.approx(0.5, abs=0.02)
    redrawn = np.abs(np.diff(rates[:, 1:], axis=1)).transpose(0, 2, 1) > 1e-9
    assert [redrawn[is_first].mean(), redrawn[~is_first].mean()] == pytest.approx([0.25, 0], abs=0.005)
    # Aircraft 1 ends above, and by more than 100 ft only where it descends in layer 1.
    assert (np.where(is_first[0], -h, h)[moving] >= 0).all()
    np.testing.assert_array_equal(np.abs(h) > 100, first_rate < 0)
    assert (set(tracks.tau), set(tracks.overlap), set(tracks.weight)) == ({39}, {2}, {1})


def test_the_built_in_model_has_its_stated_numbers():
    tracks = source_of("builtin").tracks(0, 60_000)
    speeds = np.abs(np.diff(tracks.altitudes, axis=1)) * 60
    classes = np.digitize(speeds, built_in.SPEED_LIMITS)
    assert np.bincount(classes[:, 0].ravel()) / 120_000 == pytest.approx(built_in.SPEED_CHANCES, abs=0.003)
    for step, chances in (1, built_in.SPEEDS_UP), (-1, built_in.SLOWS_DOWN):
        moved = [(classes[:, 1:][classes[:, :-1] == n] == n + step).mean() for n in range(5)]
        assert moved == pytest.approx(chances, rel=0.12)
    miss = np.digitize(np.abs(tracks.altitudes[1, 40] - tracks.altitudes[0, 40]), built_in.MISS_LIMITS)
    is_level = (classes[:, 0] == 0).all(axis=0)
    for chosen, chances in (
        (is_level, built_in.MISS_CHANCES_IF_BOTH_START_LEVEL),
        (~is_level, built_in.MISS_CHANCES_OTHERWISE),
    ):
        assert np.bincount(miss[chosen]) / chosen.sum() == pytest.approx(chances, abs=0.008)


def test_seed_0_draws_what_it_always_did():
    """NumPy does not promise the same stream in every version. Less an offset, these are release 0.3.0's."""
    found = source_of("builtin").tracks(0, 2001).altitudes[:, [0, 40]][..., [0, 1, 2, 2000]]
    own = [[0, 282.776292, 0, 857.463185], [-60.642993, 282.776292, -318.668733, 648.532208]]
    intruder = [[54.91636, 0, 197.101916, 0], [440.657774, 0, -169.044402, 0]]
    offsets = found - [own, intruder]
    np.testing.assert_allclose(
        offsets, np.tile([5492.388188, 4910.416383, 6769.687853, 6189.932706], (2, 2, 1)), atol=2e-6
    )


def test_no_aircraft_of_a_model_starts_on_a_step_of_the_altitude_reports():
    starts = source_of("builtin").tracks(0, 4000).altitudes[:, 0]
    for aircraft in starts:
        assert stats.kstest(aircraft % 100, "uniform", (0, 100)).pvalue > 0.01


def test_an_encounter_depends_only_on_the_seed_and_its_number():
    whole = source_of("builtin", seed=5).tracks(0, 3000).altitudes
    np.testing.assert_array_equal(
        source_of("Built-In", seed=5, count=2500).tracks(700, 2300).altitudes, whole[..., 700:2300]
    )
    assert (source_of("builtin", seed=6).tracks(0, 3000).altitudes != whole).any(axis=(0, 1)).all()
    slower = open_encounters(
        load_config({"encounters": {"source": "builtin", "seed": 5}, "intruder": {"closure": "10 ft/s"}})
    )
    assert (slower.tau, slower.seconds) == (0, 100)
    np.testing.assert_array_equal(slower.tracks(0, 3000).altitudes[:, :42], whole)


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_model_saved_another_way_reads_the_same(encoding, line_end):
    Path("plain.txt").write_text(MODEL)
    Path("other.txt").write_bytes(MODEL.replace("\n", f" {line_end}").encode(encoding))
    np.testing.assert_array_equal(*(source_of(name).tracks(0, 99).altitudes for name in ("plain.txt", "other.txt")))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MODEL[: MODEL.index("# boundaries") - 9], "cut short"),
        (MODEL.replace(f" {MANY}\n# boundaries", "\n# boundaries"), "'N_transition' has"),
        (MODEL[:-4], "'resample_rates' has"),
        (MODEL.replace("vmd", "dz"), "no variable 'vmd'"),
        (MODEL.replace("0 2 2 0", "0 2 x 0"), "other than numbers"),
        (MODEL.replace("0 2 2 0", "0 2 -2 0"), "out of range"),
        (MODEL.replace("0 100 1000", "0 1000 100"), "do not ascend"),
        (MODEL.replace("0.25", "25"), "over 1"),
        (MODEL[: MODEL.index("# labels_transition")].replace("vmd", "own_alt"), "terminal"),
        ("tau,z_own,z_int\n", "neither a file of tracks"),
        ("", "neither a file of tracks"),
    ],
)
def test_a_cut_or_different_model_is_refused(text, words):
    Path("model.txt").write_text(text)
    with pytest.raises(ValueError, match=f"model.txt.*{re.escape(words)}"):
        source_of("model.txt")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('source = "tracks.nc"\nseed = 0', "seed in [encounters] would have no effect"),
        ('source = "builtin"\ncount = 100_000_001', "encounters.count"),
        ('source = "absent.nc"', "no such file"),
        ('source = "builtin"\n[intruder]\nclosure = "1 ft/s"', "Raise intruder.closure"),
    ],
)
def test_faulty_settings_are_refused(refused, settings, words):
    saved(TRACKS)
    Path("c.toml").write_text(f"[encounters]\n{settings}")
    assert words in refused("audit", save("t.h5", TABLE), "-c", "c.toml")


def test_the_sources_content_is_part_of_a_runs_identity_but_not_of_what_was_accepted(cli, refused):
    Path("settings").mkdir()
    Path("settings/c.toml").write_text('[encounters]\nsource = "../tracks.nc"')
    command = ["audit", save("t.h5", TABLE), "--refine", 1, "--no-report", "-o", "out"]
    cli(*command)
    cli("accept", "out", "-o", "ok.toml", "--reason", "x")
    command += ["--accept", "ok.toml", "-c", "settings/c.toml"]
    saved(TRACKS)
    assert cli(*command, "--overwrite").status == 0
    Path("tracks.nc").rename("moved.nc")
    assert "finished already" in cli(*command, "--encounters", "moved.nc").err
    saved(TRACKS.assign(weight=2 * TRACKS.weight))
    assert "another encounter set" in refused(*command)
    assert cli("certify", "t.h5", "-c", "settings/c.toml", "-o", "boxes", "--no-report").status == 1
    assert "encounters" not in summary_in("boxes")
