import csv
import itertools
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from auditor.types import AXES, CONTINUOUS
from tests import helpers
from tests.helpers import AVOIDABLE, NAMES, plain_audit, points_of, random_table, run, save, without_coc_delay

STANDARD = {"pilot": {"model": "standard"}}
VERDICTS = ["pass", "avoidable", "unavoidable", "no_score"]


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("config", "counts"),
    [
        ({}, [652_162, 5_052, 37_361]),
        ({"intruder": {"max_acceleration": 0}}, [660_202, 4_218, 30_155]),
        ({"intruder": {"max_acceleration": "6 ft/s^2"}}, [627_247, 12_902, 54_426]),
        ({"region": {"kind": "infinite"}}, [576_744, 59_622, 58_209]),
        ({"intruder": {"closure_range": ["250 ft/s", "750 ft/s"]}}, [614_473, 10_558, 69_544]),
        (STANDARD, [516_398, 50_445, 127_732]),
        ({"pilot": {"model": "standard", "first_delay": 0, "later_delay": 0}}, [653_578, 3_374, 37_623]),
        (
            STANDARD | {"follow_up": {"strength": "g/3", "rate": "2500 ft/min"}, "intruder": {"max_rate": "25 ft/s"}},
            [543_088, 35_830, 115_657],
        ),
    ],
)
@pytest.mark.slow
def test_reference_counts_on_a_real_table(york, config, counts):
    result = run("audit", york, without_coc_delay(config), refine=1, cells=False)
    assert list(result.attrs["counts"].values()) == [*counts, 0]
    assert result.attrs["warnings"] == []


@pytest.mark.slow
def test_the_reference_counts_with_the_pilots_delay_in_cocs_region(york):
    assert list(run("audit", york, refine=1, cells=False).attrs["counts"].values()) == [633_426, 20_630, 40_519, 0]
