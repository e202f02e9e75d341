"""The example tables, and the plausibility check on ways to misread them."""

import h5py
import numpy as np
import pytest

import auditor
from auditor.table.opening import read_table
from auditor.table.plausibility import plausibility_warnings
from tests.helpers import run, save


def chosen(table, **state):
    return table.sel(previous="COC", **state).idxmax("advisory").compute().item()


@pytest.mark.slow
def test_the_solved_logic_is_sensible(examples):
    table = auditor.open_table(examples[0])
    assert chosen(table, tau=8, v_own=0, v_int=0, h=60) == "DES1500"
    assert chosen(table, tau=8, v_own=0, v_int=0, h=-60) == "CL1500"
    assert chosen(table, tau=8, v_own=0, v_int=0, h=1000) == "COC"
    mirror = ["COC", "DND", "DNC", "CL1500", "DES1500", "SCL2500", "SDES2500"]
    np.testing.assert_allclose(table.sel(previous=mirror, advisory=mirror)[:, :, ::-1, ::-1, ::-1], table, atol=1e-6)


@pytest.mark.slow
def test_v2_stays_silent_longer_and_less_safe_somewhere(examples):
    result = run("compare", *examples, refine=1)
    assert (result.advisory_new[0] == 0).sum() > (result.advisory_old[0] == 0).sum()
    assert result.attrs["regressed_by_verdict"]["avoidable"] > 0


@pytest.mark.parametrize("source", ["example", "york"])
@pytest.mark.parametrize(
    ("description", "words"),
    [
        ({}, None),
        ({"best": "min"}, 'best = "min"'),
        ({"axes": {"h": {"negate": True}}}, "negate = true"),
        ({"order": ["previous", "tau", "v_int", "v_own", "h", "advisory"]}, "swapped"),
    ],
)
def test_common_misreadings_are_noticed(request, source, description, words):
    path = request.getfixturevalue("york") if source == "york" else request.getfixturevalue("examples")[0]
    found = plausibility_warnings(read_table(path, auditor.load_config({"table": description})))
    found = [doubt for doubt in found if not doubt.startswith("[table]")]  # those only note the override
    assert [words in doubt for doubt in found] == [True] * bool(words)


def test_alerting_far_away_is_noticed(examples):
    table = auditor.open_table(examples[0]).load()
    table.loc[{"advisory": "COC"}] -= 1
    (doubt,) = plausibility_warnings(read_table(save("t.h5", table), auditor.load_config()))
    assert "far away" in doubt


def test_a_contiguous_file_that_ends_in_zeros_is_refused_unless_that_is_meant(examples, refused):
    table = auditor.open_table(examples[0]).load()
    table[5:] = 0
    assert "ends_in_zeros = true" in refused("audit", save("t.h5", table))
    assert not auditor.open_table("t.h5", {"table": {"ends_in_zeros": True, "no_score": []}})[6].any()


@pytest.mark.parametrize("source", ["example", "york"])
@pytest.mark.parametrize("unwritten", [np.s_[:, -3:], np.s_[1:], np.s_[-1, -1]])
def test_any_unwritten_end_is_refused(request, refused, source, unwritten):
    path = request.getfixturevalue("york") if source == "york" else request.getfixturevalue("examples")[0]
    table = auditor.open_table(path)[:, :8, ::2, ::2].load()
    table.values[unwritten] = 0
    assert "incomplete" in refused("inspect", save("t.h5", table))


@pytest.mark.parametrize("source", ["example", "york"])
@pytest.mark.parametrize("layout", ["C", "F"])
@pytest.mark.slow
def test_a_flat_dataset_in_the_wrong_order_is_noticed(request, source, layout):
    path = request.getfixturevalue("york") if source == "york" else request.getfixturevalue("examples")[0]
    table = auditor.open_table(path).load()
    with h5py.File("t.h5", "w") as file:
        file["Q"] = table.values.ravel(layout)
    axes = {axis: {"values": table[axis].values.tolist(), "units": table[axis].units} for axis in table.dims[1:5]}
    names = [str(name) for name in table.advisory.values]
    config = {"table": {"dataset": "Q", "best": "max", "order": table.dims, "advisories": names, "axes": axes}}
    if layout == "F":
        with pytest.raises(auditor.InputError, match="reversed"):
            auditor.open_table("t.h5", config)
        config["table"] |= {"order_is_checked": True, "no_score": []}
    found = plausibility_warnings(read_table("t.h5", auditor.load_config(config)))
    assert (found == []) if layout == "C" else any("scrambled" in doubt for doubt in found)


def test_a_descent_defined_without_its_sign_is_noticed(examples):
    config = {"advisories": {"DES1500": {"sense": "down", "rate": "1500 ft/min", "strength": "g/4"}}}
    with pytest.raises(auditor.InputError, match="against its sense"):
        auditor.open_table(examples[0], config)
