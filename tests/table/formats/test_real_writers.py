"""Files that netCDF-C and Octave wrote: see tests/fixtures/write_with_others.py."""

import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

import auditor
from auditor.config.loading import load_config
from auditor.table.opening import read_table
from tests.helpers import quietly
from tests.table.samples import CLEAN, description

pytestmark = pytest.mark.slow

ARCHIVE = zipfile.ZipFile(Path(__file__).parents[2] / "fixtures" / "writers.zip")
NAMES = ["COC", "DNC", "DND"]


def files(prefix):
    found = [name for name in ARCHIVE.namelist() if name.startswith(prefix) and not name.endswith(".npy")]
    assert found
    return pytest.mark.parametrize("name", found)


def expected(name):
    return np.load(ARCHIVE.extract(f"{name}.npy"))


@files(("holed", "whole"))
def test_netcdf_reads_as_it_was_written(name):
    table = auditor.open_table(ARCHIVE.extract(name))
    np.testing.assert_array_equal(table, expected(name[:5]))
    assert list(table.previous.values) == list(table.advisory.values) == NAMES


@files(("holed-codes", "one-previous"))
def test_transitions_find_codes_and_a_scalar_label(name):
    table = read_table(ARCHIVE.extract(name), load_config({"transitions": {"DNC": ["COC"]}}))
    assert (table.alternatives[table.previous.index("DNC")], table.warnings) == (0b001, ())


@files("unwritten")
def test_an_unwritten_layer_is_refused(refused, name):
    assert "never written" in refused("audit", ARCHIVE.extract(name))


def test_a_layer_that_is_meant_to_be_blank_can_be_said_to_be():
    table = auditor.open_table(ARCHIVE.extract("unwritten-NETCDF4-0.nc"), {"table": {"has_blank_parts": True}})
    assert table[:, 2].isnull().all()
    assert quietly(auditor.audit, table, report=False, refine=1).attrs["counts"]["no_score"] >= table.size // 9


def test_cdf5_is_named(refused):
    assert "nccopy" in refused("audit", ARCHIVE.extract("cdf5.nc"))


@files("octave")
@pytest.mark.parametrize(("scores", "names"), [("Q", "names"), ("S/Q", "rows")])
def test_one_description_serves_each_of_octaves_formats(name, scores, names):
    axes = {
        "tau": {"dataset": "taus", "units": "s"},
        "v_own": {"values": [-20, 0], "units": "ft/s"},
        "v_int": {"values": [-5, 5, 15, 25], "units": "ft/s"},
        "h": {"dataset": "hs", "units": "ft"},
        "advisory": {"dataset": names},
    }
    order = ["advisory", "h", "v_int", "v_own", "tau", "previous"]
    table = auditor.open_table(
        ARCHIVE.extract(name), {"table": {"dataset": scores, "best": "max", "order": order, "axes": axes}}
    )
    np.testing.assert_array_equal(table, expected("holed"))
    assert (list(table.h.values), list(table.advisory.values)) == ([-200, -100, 0, 100, 200], NAMES)


def test_a_file_that_holds_only_a_cell_of_names_is_part_of_a_folders_hash():
    Path("t").mkdir()
    np.save("t/Q.npy", CLEAN.isel(previous=[0, 1, 2], advisory=[0, 1, 2]))
    with h5py.File(ARCHIVE.extract("octave.h5")) as workspace, h5py.File("t/names.h5", "w") as file:
        workspace.copy("names", file)
    config = description(CLEAN.dims, advisories=None)
    config["table"]["axes"]["advisory"] = {"dataset": "names"}
    assert [path.name for path in read_table("t", load_config(config)).source.statuses] == ["Q.npy", "names.h5"]
