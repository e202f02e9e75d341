import csv
import itertools
import random
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import auditor
from auditor.engine import audit as audit_module
from auditor.engine import tally
from auditor.regions.advisories import BUILT_IN
from auditor.table.reader import read_table
from auditor.types import AXES, CONTINUOUS, UNITS
from tests import helpers
from tests.helpers import AVOIDABLE, NAMES, plain_audit, points_of, random_table, run, save

VERDICTS = ["pass", "avoidable", "unavoidable", "no_score"]


def assert_matches_plain_audit(result, table, config=None, allowed=True):
    verdict, choice, _ = plain_audit(table, points_of(result), config, allowed)
    np.testing.assert_array_equal(result.advisory, choice)
    np.testing.assert_array_equal(result.verdict, verdict)
    assert result.attrs["counts"] == {name: (verdict == code).sum() for code, name in enumerate(VERDICTS, 1)}


@pytest.mark.parametrize("seed", range(24))
def test_every_cell_equals_the_plain_definition(seed):
    dice = random.Random(seed)
    shape = (2, *(dice.choice([1, 2, 3, 4]) for _ in range(3)), dice.choice([1, 2, 7]))
    advisories = dice.sample(list(BUILT_IN), dice.choice([2, 5, 18]))
    table = random_table(seed, shape, advisories, missing=dice.choice([0, 0, 0.1, 0.7]), ties=seed % 2)
    config = helpers.config_from_symbols(**helpers.random_symbols(dice))
    assert_matches_plain_audit(run("audit", save("t.h5", table), config, refine=dice.choice([1, 3, 5])), table, config)


@pytest.mark.parametrize("scale", [1.0, 1e-310, 1e300])
def test_scores_that_differ_only_in_their_last_bits(scale):
    table, dice = random_table(1), np.random.default_rng(1)
    base = table.values[..., :1] * scale
    table.values = base + dice.integers(-2, 3, table.shape) * np.spacing(base)
    assert_matches_plain_audit(run("audit", save("t.h5", table), refine=7), table)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_grid_of_its_own_reaches_beyond_the_table(missing):
    table, dice = random_table(2, missing=missing), np.random.default_rng(2)
    ranges = {"tau": (0, 16), "v_own": (-70, 70), "v_int": (-70, 70), "h": (-800, 800)}
    grid = {
        axis: [f"{x} {UNITS[axis]}" for x in [*dice.uniform(*ends, 40 if axis == "h" else 9), *table[axis].values[::2]]]
        for axis, ends in ranges.items()
    }
    result = run("audit", save("t.h5", table), {"grid": grid})
    assert_matches_plain_audit(result, table)
    assert any("goes beyond" in warning for warning in result.attrs["warnings"])


def test_interpolation_agrees_with_scipy():
    table = random_table(3, (1, 4, 4, 4, 7))
    result = run("audit", save("t.h5", table), refine=3)
    scipy = RegularGridInterpolator(points_of(table), table.values[0])
    scores = scipy(np.stack(np.meshgrid(*points_of(result), indexing="ij"), axis=-1))
    np.testing.assert_array_equal(result.advisory[0], scores.argmax(axis=-1))
    state = dict(zip(CONTINUOUS, (axis[0] + 0.37 * (axis[-1] - axis[0]) for axis in points_of(table)), strict=True))
    explained = helpers.quietly(
        auditor.explain, "t.h5", previous="COC", **{a: f"{x} {UNITS[a]}" for a, x in state.items()}
    )
    np.testing.assert_allclose(explained.score, scipy(list(state.values()))[0], rtol=1e-12)


@settings(max_examples=8)
@given(
    st.tuples(st.integers(1, 7), st.integers(2, 5), st.integers(3, 7)),
    st.integers(1, 4),
    st.sampled_from(["audit", "compare", "certify"]),
)
def test_results_do_not_depend_on_block_shape_or_workers(shape, workers, command):
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(tally, "_OVERVIEW_BINS", 72)  # so that blocks straddle the heatmaps' bins
        tables = [save(f"{n}.h5", random_table(4, (2, 4, 4, 5, 6), missing=0.1 * n, ties=n)) for n in range(2)]
        tables = tables if command == "compare" else tables[1:]
        run(command, *tables, out="usual", workers=1)
        patch.setattr(f"auditor.engine.{command}.block_shape", lambda *_, **__: shape)
        run(command, *tables, out="odd", workers=workers)
        helpers.assert_same_results("usual", "odd")


def test_transitions_narrow_the_alternatives_but_not_the_choice():
    table, allowed = random_table(5), np.ones((2, 1, 1, 1, 1, 5), bool)
    allowed[0, ..., 2:] = False
    narrowed = run("audit", save("t.h5", table), {"transitions": {"coc": ["COC", "dnc", "MTLO"]}})
    assert_matches_plain_audit(narrowed, table, allowed=allowed)
    assert narrowed.attrs["counts"]["avoidable"] < run("audit", "t.h5").attrs["counts"]["avoidable"]


def test_sixty_four_advisories():
    names = [f"A{n}" for n in range(63)] + ["CL1500"]
    config = {"advisories": {name: {"sense": "none"} for name in names[:-1]}, "region": {"kind": "infinite"}}
    table = random_table(6, (1, 3, 3, 3, 5), names, missing=0.01)
    result = run("audit", save("t.h5", table), config)
    assert_matches_plain_audit(result, table.assign_coords(advisory=["COC"] * 63 + ["CL1500"]), config)
    assert result.attrs["counts"]["avoidable"] > 0


def test_findings_and_breakdowns_match_the_cells():
    table = random_table(7, missing=0.1)
    result = run("audit", save("t.h5", table), out="out", refine=3)
    verdict, choice, margins = plain_audit(table, points := points_of(result))
    with Path("out/findings.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert sum(int(row["count"]) for row in rows) == (verdict == AVOIDABLE).sum() > 0
    assert [float(row["margin"]) for row in rows] == sorted(float(row["margin"]) for row in rows)
    for row in rows:
        p, a = NAMES.index(row["previous"]), NAMES.index(row["chosen"])
        group = (verdict[p] == AVOIDABLE) & (choice[p] == a)
        worst = np.unravel_index(np.where(group, margins[p, ..., a], np.inf).argmin(), group.shape)
        assert (int(row["count"]), float(row["margin"])) == (group.sum(), margins[p, ..., a][worst])
        for axis, values, indices, index in zip(CONTINUOUS, points, group.nonzero(), worst, strict=True):
            found = [float(row[key]) for key in (f"{axis}_min", f"{axis}_max", f"worst_{axis}")]
            assert found == [values[indices.min()], values[indices.max()], values[index]]
        usable = ~np.isnan(helpers.interpolated(table, points)[p][worst]) & (margins[p][worst] > 1e-6)
        assert set(row["passing"].split()) == set(itertools.compress(NAMES, usable))
    for (code, name), index in itertools.product(enumerate(VERDICTS, 1), range(2)):
        assert result.attrs["counts_by_previous"][NAMES[index]][name] == (verdict[index] == code).sum()
        assert result.attrs["counts_by_advisory"][NAMES[index]][name] == ((verdict == code) & (choice == index)).sum()
    with np.load("out/overview.npz") as overview:
        np.testing.assert_array_equal(overview["h_tau"][:, 0], (verdict == AVOIDABLE).sum(axis=(2, 3)))
        np.testing.assert_array_equal(overview["rates"][:, 0], (verdict == AVOIDABLE).sum(axis=(1, 4)))


def test_no_cells_gives_the_same_summary_and_no_store():
    path = save("t.h5", random_table(8, missing=0.05))
    stored, counted = run("audit", path, out="a"), run("audit", path, out="b", cells=False)
    assert all(stored.attrs[key] == counted.attrs[key] for key in ("counts", "findings", "counts_by_advisory"))
    assert not Path("b/cells.zarr").exists()
    xr.testing.assert_equal(stored.h, counted.h)


@pytest.mark.filterwarnings("error")
def test_the_store_opens_with_plain_xarray():
    run("audit", save("t.h5", random_table(9)), {"grid": {"previous": ["dnc"]}}, out="out")
    cells = xr.open_zarr("out/cells.zarr")
    assert (cells.verdict.dims, cells.verdict.dtype, cells.advisory.dtype) == (AXES, np.uint8, np.uint8)
    assert list(cells.previous.values) == ["DNC"]
    assert (cells.tau.dtype, cells.h.units) == (np.float64, "ft")


def test_blocks_stay_small_however_large_the_grid(examples):
    config = auditor.load_config({"grid": {"refine": 40}})
    job = audit_module.audit_job(read_table(examples[0], config), config, stored=True)
    assert job.grid.size > 10**12
    assert job.block_size(0) // len(job.grid.previous) <= 2**25


@pytest.mark.parametrize(
    ("config", "counts"),
    [
        ({}, [652_162, 5_052, 37_361]),
        ({"intruder": {"max_acceleration": 0}}, [660_202, 4_218, 30_155]),
        ({"intruder": {"max_acceleration": "6 ft/s^2"}}, [627_247, 12_902, 54_426]),
        ({"region": {"kind": "infinite"}}, [576_744, 59_622, 58_209]),
        ({"intruder": {"closure_range": ["250 ft/s", "750 ft/s"]}}, [614_473, 10_558, 69_544]),
    ],
)
def test_reference_counts_on_a_real_table(york, config, counts):
    result = run("audit", york, config, refine=1, cells=False)
    assert list(result.attrs["counts"].values()) == [*counts, 0]
    assert result.attrs["warnings"] == []
