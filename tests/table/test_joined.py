"""Tables that have been through xarray's and pandas' joins, sorts and own types, or through Julia's JLD2."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import auditor
from auditor.table.opening import read_table
from auditor.table.plausibility import plausibility_warnings
from auditor.types import CONTINUOUS
from tests.helpers import quietly, random_table, save

TABLE = random_table(1, (4, 3, 3, 3, 6))


@pytest.mark.parametrize("axis", CONTINUOUS)
def test_halves_whose_axis_differs_by_rounding_are_refused(axis):
    table = TABLE.assign_coords({axis: TABLE[axis].copy(data=TABLE[axis] * 0.3048 + 0.1)})
    rounded = table[2:].assign_coords({axis: table[axis].copy(data=table[axis].astype("f4").astype("f8"))})
    with pytest.raises(auditor.InputError, match=f"axis {axis} .* only by rounding"):
        auditor.open_table(save("t.h5", xr.concat([table[:2], rounded], "previous", join="outer")))


def test_a_step_between_two_close_points_with_scores_on_both_is_valid():
    stepped = TABLE.assign_coords(h=TABLE.h.copy(data=[-300, -100, 0, 1e-5, 100, 300]))
    stepped[..., 3, 2] = np.nan
    xr.testing.assert_equal(quietly(auditor.open_table, save("t.h5", stepped)), stepped)


def test_sorted_names_are_blamed_for_the_ties_that_coc_loses(examples):
    table = auditor.open_table(examples[0]).load()
    tied = table.where(table.idxmax("advisory") != "COC", table.sel(advisory="COC", drop=True)).where(table.notnull())
    in_order, by_name = (
        plausibility_warnings(read_table(save("t.h5", one), auditor.load_config()))
        for one in (tied, tied.sortby("advisory"))
    )
    assert (in_order, len(by_name)) == ([], 1)
    assert "ties with COC" in by_name[0]


@pytest.mark.parametrize(
    "coordinates",
    [
        {
            "advisory": pd.CategoricalIndex(TABLE.advisory.values),
            "previous": pd.CategoricalIndex(TABLE.previous.values),
        },
        {"advisory": pd.Index(TABLE.advisory.values, "string")},
        {"h": ("h", pd.array(TABLE.h.values, "Float64"), TABLE.h.attrs)},
        {"tau": ("tau", pd.array(TABLE.tau.values.astype(int), "Int64"), TABLE.tau.attrs)},
    ],
)
def test_axes_of_pandas_own_types(coordinates):
    found, expected = (
        quietly(auditor.evaluate, one, refine=1).load() for one in (TABLE.assign_coords(coordinates), TABLE)
    )
    xr.testing.assert_equal(found, expected)


def test_a_stacked_index_or_a_missing_grid_point_is_named():
    with pytest.raises(auditor.InputError, match="'state' is a stacked index"):
        auditor.evaluate(TABLE.stack(state=["tau", "h"]))
    with pytest.raises(auditor.InputError, match="axis tau has a value that is not a number"):
        auditor.evaluate(TABLE.assign_coords(tau=("tau", pd.array([0, None, 5], "Int64"), TABLE.tau.attrs)))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (["start", "step", "stop"], r"range.* collect"),
        (["ref", "step", "len", "offset"], r"range.* collect"),
        (["1", "2"], r"tuple.* collect"),
        (["parent"], r"transpose.* collect"),
        (["qmat", "step"], "struct"),
        (None, "one array, with stack"),
    ],
)
def test_julias_objects_are_named_with_their_remedy(fields, words):
    with h5py.File("t.jld2", "w", userblock_size=512) as file:
        if fields:
            file["Q"] = np.zeros((), [(name, "i8") for name in fields])
        else:
            file.create_dataset("Q", data=[file.create_dataset("_types/one", data=[1.5, 2]).ref], dtype=h5py.ref_dtype)
    with Path("t.jld2").open("r+b") as file:
        file.write(b"HDF5-based Julia Data Format, version 0.2.0")
    with pytest.raises(auditor.InputError, match=words):
        auditor.open_table("t.jld2", {"table": {"dataset": "Q"}})
