"""Numbers that mean "no score": declared, marked by R, suspected, or hidden by a valid range."""

import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import auditor
from auditor.config.loading import load_config
from auditor.errors import InputError
from auditor.table.opening import read_table
from tests.helpers import NAMES, quietly, random_table, run, save
from tests.table.samples import assert_reads_clean

WHOLE = random_table(2, (5, 3, 4, 4, 6)) - 10
LACKING = WHOLE.where((WHOLE.previous != "DNC") | (WHOLE.advisory != "DND")).assign_attrs(best="max")
NETCDF_FILL = 9.969209968386869e36
R_NA = np.array(0x7FF00000000007A2, "u8").view("f8")


def suspicions(path, config=None):
    try:
        read_table(path, load_config(config))
    except InputError as refusal:
        assert "no_score" in str(refusal)
        return [str(refusal)]
    return []


@pytest.mark.parametrize("order", [LACKING.dims, LACKING.dims[::-1]])
@pytest.mark.parametrize(("mark", "dtype"), [(0, "f8"), (-1e9, "f4"), (NETCDF_FILL, "f4"), (-9999.9, "f4")])
def test_an_undeclared_mark_is_refused_and_declaring_it_gives_the_clean_table(mark, dtype, order):
    path = save("t.h5", LACKING.fillna(mark).astype(dtype).transpose(*order))
    (refusal,) = suspicions(path)
    assert "only score of DND after DNC" in refusal
    Path("c.toml").write_text("[table]\n" + refusal.partition("does, set ")[2].partition(" in [table]")[0])
    for config in ("c.toml", {"table": {"no_score": [7, mark]}}):
        assert_reads_clean(path, config, LACKING.astype(dtype))
    assert suspicions(path, "c.toml") == suspicions(path, {"table": {"no_score": []}}) == []


def test_a_huge_mark_at_scattered_states_is_named():
    scattered = random_table(2, missing=0.1)
    assert "no_score = -1000000000 " in suspicions(save("t.h5", scattered.fillna(-1e9)))[0]


def test_ordinary_tables_and_policies_are_not_suspected(examples):
    policy = WHOLE.copy(data=np.eye(5)[np.random.default_rng(0).integers(5, size=WHOLE.shape[:-1])])
    policy.loc["COC"] = np.eye(5)[0]
    almost = LACKING.fillna(0)
    almost[1, 0, 0, 0, 0, 2] = -3
    always = WHOLE.where(WHOLE.advisory != "COC", -10)
    for number, table in enumerate([policy, almost, always, LACKING]):
        assert suspicions(save(f"{number}.h5", table.assign_attrs(best="max"))) == []
    assert suspicions(examples[0]) == suspicions(examples[1]) == []


def test_a_mark_is_a_stored_number_and_adds_to_the_files_own():
    stored = (LACKING * 100).round().fillna(0).astype("i2")
    stored[0, 0, 0, 0, 0] = [-7, 1000, -1, -2, -3]
    path = save("t.h5", stored.assign_attrs(best="max", scale_factor=0.5, add_offset=-500.0, missing_value=-7))
    config, expected = {"table": {"no_score": 0}}, (stored * 0.5 - 500).where((stored != 0) & (stored != -7))
    assert_reads_clean(path, config, expected)
    opened = auditor.open_table(path, config).load()  # where 1000 has become a score of 0
    state = {"previous": "COC"} | {axis: opened[axis][0] for axis in ("tau", "v_own", "v_int", "h")}
    assert quietly(auditor.explain, opened, config | {"flights": {"cells": 0}}, **state).score[1] == 0


@pytest.mark.slow
def test_each_table_of_a_comparison_and_an_array_can_have_its_own_mark():
    config = {"table": {"no_score": 0, "new": {"no_score": "inf"}}, "grid": {"refine": 1}}
    tables = LACKING.fillna(0), LACKING.fillna(np.inf)
    for given in (tables, [save(f"{n}.h5", table) for n, table in enumerate(tables)]):
        result = run("compare", *given, config, fail_on="strict")
        xr.testing.assert_equal(result.advisory_old, result.advisory_new.rename("advisory_old"))
        assert load_config(result.attrs["config"]).table.new.no_score in ((np.inf,), None)
    assert load_config({"table": {"no_score": 0, "old": {"no_score": []}}}).table.old.no_score == ()
    assert (run("audit", tables[0], config).advisory.sel(previous="DNC") != NAMES.index("DND")).all()


@pytest.mark.parametrize("value", ["true", '"none"', "nan", "[[0]]"])
def test_a_mark_that_is_no_number_is_refused(refused, value):
    Path("c.toml").write_text(f"[table]\nno_score = {value}")
    assert "is not a number" in refused("audit", save("t.h5", LACKING), "-c", "c.toml")


def test_declaring_zero_does_not_excuse_a_half_written_table():
    half = WHOLE.where(WHOLE.previous != "DND", 0).assign_attrs(best="max")
    with pytest.raises(InputError, match="looks incomplete: after DND"):
        auditor.open_table(save("t.h5", half), {"table": {"no_score": 0}})


@pytest.mark.parametrize(("dtype", "na"), [("i4", -(2**31)), ("i8", -(2**63)), ("i2", -(2**15))])
def test_the_integer_na_that_rhdf5_marks(dtype, na):
    clean = (LACKING * 100).round()
    stored = clean.copy(data=np.where(clean.isnull(), np.array(na, dtype), clean.fillna(0).astype(dtype)))
    assert_reads_clean(save("t.h5", stored.assign_attrs({"best": "max", "rhdf5-NA.OK": 1})), None, clean)
    assert (
        auditor.open_table(save("plain.h5", stored.assign_attrs(best="max")), {"table": {"no_score": []}}).min() == na
    )


@pytest.mark.slow
def test_the_double_na_of_r_raises_no_warning_from_numpy(cli):
    scores = LACKING.values.copy()
    scores.view("u8")[np.isnan(scores)] = R_NA.view("u8")
    scores.view("u8")[-1, ..., 3] = R_NA.view("u8")
    path = save("t.h5", LACKING.copy(data=scores).assign_attrs(best="min"))
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        statuses = [cli(*command).status for command in (["inspect", path], ["convert", path, "out.h5"])]
        assert [*statuses, cli("audit", path, "--no-report", "--fail-on", "never").status] == [0, 0, 0]
        assert (auditor.open_table(path) + 1).isnull().sum() == np.isnan(scores).sum()


def packed_by_xarray(scale, dtype="i2", **more):
    packed = LACKING.assign_attrs(valid_range=np.array([0, 30000], "i2")).round(2)
    packed.values[0, 0, 0, 0, 0, :3] = -20 + scale * np.array([0, 30000, 30001]) + 30 * (scale < 0)
    packing = {"dtype": dtype, "scale_factor": scale, "add_offset": -20.0 + 30 * (scale < 0), "_FillValue": -1}
    packed.to_netcdf("packed.nc", engine="h5netcdf", encoding={"scores": packing | more})
    return xr.load_dataarray("packed.nc", engine="h5netcdf")


@pytest.mark.parametrize("scale", [0.001, -0.001, np.float32(0.001)])
@pytest.mark.slow
def test_a_packed_table_is_the_same_through_xarray(scale):
    unpacked, config = packed_by_xarray(scale), {"flights": {"cells": 0}, "grid": {"refine": 1}}
    through_xarray = run("audit", unpacked, config)
    assert through_xarray.attrs["counts"]["no_score"] == 0
    xr.testing.assert_equal(through_xarray, run("audit", "packed.nc", config))
    state = {"previous": "COC"} | {axis: unpacked[axis][0] for axis in ("tau", "v_own", "v_int", "h")}
    scores = quietly(auditor.explain, unpacked.to_dataset(), config, **state).score
    assert scores.isnull().values.tolist() == [False, False, True, False, False]
    assert unpacked.valid_range.tolist() == [0, 30000]


def test_a_range_that_outlived_unpacking_is_refused_until_the_configuration_settles_it():
    unpacked = packed_by_xarray(0.001).drop_encoding()
    with pytest.raises(InputError, match="valid_range"):
        auditor.audit(unpacked)
    with h5py.File(path := save("t.h5", unpacked), "r+") as file:
        file["scores"].attrs["valid_range"] = [0.0, 30000.0]
    with pytest.raises(InputError, match=r"set valid_range = \[\]"):
        auditor.open_table(path)
    hidden = [
        int(quietly(auditor.open_table, path, {"table": {"valid_range": one}}).isnull().sum())
        for one in ([], [0, 30000])
    ]
    assert hidden == [unpacked.isnull().sum(), (~(unpacked >= 0)).sum()]
    harmless = unpacked.assign_attrs(valid_range=np.array([-100, 100], "i2"))
    assert read_table(save("t.h5", harmless), load_config()).warnings == ()
