import random
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import xarray as xr

import auditor
from auditor.errors import InputError
from tests.helpers import quietly, run, save
from tests.table.samples import CLEAN, assert_reads_clean, description


def indexed(table=CLEAN):
    """Each state's advisories in a shuffled order."""
    rows = table.values.reshape(-1, 5)
    order = np.random.default_rng(0).permuted(np.tile(np.arange(5), (len(rows), 1)), axis=1)
    scores = np.take_along_axis(rows, order, 1)
    kept = ~np.isnan(scores)
    return {"cost": scores[kept], "index": np.r_[0, kept.sum(1).cumsum()], "action": order[kept]}


def described(order=CLEAN.dims[:-1]):
    return description(order, dataset="cost", index="index", actions="action")


def as_npy(arrays):
    Path("t").mkdir(exist_ok=True)
    for name, values in arrays.items():
        np.save(f"t/{name}.npy", values)
    return "t"


@pytest.mark.parametrize("order", [CLEAN.dims[:-1], ("h", "previous", "v_int", "tau", "v_own")])
@pytest.mark.slow
def test_it_reads_as_the_dense_table_in_any_format(order, cli):
    arrays = indexed(CLEAN.transpose(*order, "advisory"))
    scipy.io.savemat("t.mat", {name: values.astype(float) for name, values in arrays.items()})
    Path("text").mkdir()
    with h5py.File("t.h5", "w") as file:
        for name, values in arrays.items():
            np.savetxt(f"text/{name}.dat", values, "%g")
            file[name] = (values * (2 if name == "cost" else 1)).astype("u4")
        file["cost"].attrs["scale_factor"] = 0.5
    for path in (as_npy(arrays), "t.mat", "text", "t.h5"):
        assert_reads_clean(path, described(order))
    xr.testing.assert_equal(run("audit", "t", described(order)), run("audit", save("dense.h5", CLEAN)))


def at(position, value):
    return lambda values: np.where(np.arange(len(values)) == position, value, values)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("index", lambda values: values + 1, "Subtract 1"),
        ("index", lambda values: values[:-1], "need one more"),
        ("index", at(9, 0), "never fall"),
        ("index", at(9, 10**9), "stay within"),
        ("index", lambda values: values + 0.5 * (np.arange(len(values)) == 9), "whole numbers"),
        ("index", lambda values: np.where((values > 0) & (values < 30), 0, values), "more scores than"),
        ("action", lambda values: values + 1, "count from 1"),
        ("action", at(3, np.nan), "the code nan"),
        ("action", lambda values: values // 2, "one advisory twice"),
        ("action", lambda values: values[:-1], "incomplete"),
        ("cost", lambda values: values[: len(values) // 2 * 2].reshape(2, -1), "list of numbers"),
    ],
)
def test_the_index_and_the_codes_are_checked(name, change, words):
    arrays = indexed()
    with pytest.raises(InputError, match=words):
        auditor.open_table(as_npy(arrays | {name: change(arrays[name])}), described())


@pytest.mark.slow
def test_fuzzed_arrays_are_read_or_refused():
    rng, read = random.Random(1), 0
    for _ in range(150):
        arrays, name = indexed(), rng.choice(["index", "action"])
        arrays[name] = arrays[name].astype(rng.choice(["f8", "i2", "u8"]))
        arrays[name][rng.randrange(len(arrays[name]))] += rng.choice([1, 1, 2, 9999])
        try:
            table = quietly(auditor.open_table, as_npy(arrays), described())
        except InputError:
            continue
        assert table.count() == CLEAN.count()
        read += 1
    assert 0 < read < 100


@pytest.mark.parametrize(
    ("storage", "words"),
    [
        ({}, "nothing but zeros"),
        ({"fillvalue": -9999}, "nothing but -9999"),
        ({"fillvalue": np.nan}, "nothing but nan"),
    ],
)
def test_scores_that_were_half_written_are_refused(storage, words):
    table = CLEAN + np.random.default_rng(0).normal(size=CLEAN.shape)
    arrays = indexed(table)
    with h5py.File("t.h5", "w") as file:
        file.update({name: arrays[name] for name in ("index", "action")})
        half = len(arrays["cost"]) // 2
        file.create_dataset("cost", arrays["cost"].shape, "f8", **storage)[:half] = arrays["cost"][:half]
    with pytest.raises(InputError, match=f"looks incomplete: .*{words}"):
        auditor.open_table("t.h5", described())
    with h5py.File("t.h5", "r+") as file:
        file["cost"][half:] = arrays["cost"][half:]
    assert_reads_clean("t.h5", described(), table)


def test_states_that_have_no_advisory_are_not_taken_for_unwritten_ones():
    table = (CLEAN + np.random.default_rng(0).normal(size=CLEAN.shape)).where(CLEAN.previous != "CL1500")
    with h5py.File("t.h5", "w") as file:
        for name, values in indexed(table).items():
            file.create_dataset(name, data=values, fillvalue=-9999 if name == "cost" else None)
    assert_reads_clean("t.h5", described(), table)
