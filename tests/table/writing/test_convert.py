import random
import runpy
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import auditor
from auditor.errors import InputError
from auditor.table.metadata.layouts import LAYOUTS
from auditor.table.opening import read_table
from auditor.table.writing.nnet import read_network
from tests.helpers import random_table, save

KNOTS = {"tau": [0, 7, 50], "v_own": [-30, 3], "v_int": [-100, 0, 9], "h": [-400, 25, 100, 9000]}
SMALL_LAYOUT = '[table]\nlayout = "verticalcas"\n[table.axes]\n' + "".join(
    f'{axis} = {{ values = {values}, units = "{unit}" }}\n'
    for (axis, values), unit in zip(KNOTS.items(), ["s", "ft/s", "ft/s", "ft"], strict=True)
)
LOW, HIGH, MEANS, RANGES = [-8000, -100, -100, 0], [8000, 100, 100, 40], [1, 2, 3, 20, -0.5], [16000, 200, 150, 40, 3]


def network(seed, ending=","):
    """A network's text, and the same function in plain NumPy."""
    rng = np.random.default_rng(seed)
    layers = [(rng.normal(size=(6, 4)), rng.normal(size=6)), (rng.normal(size=(9, 6)), rng.normal(size=9))]
    rows = [[2, 4, 9, 9], [4, 6, 9], [0], LOW, HIGH, MEANS, RANGES]
    rows += [row for weights, bias in layers for row in (*weights, *bias[:, np.newaxis])]

    def function(*inputs):
        x = (np.clip(inputs, LOW, HIGH) - MEANS[:4]) / RANGES[:4]
        return (layers[1][0] @ np.maximum(layers[0][0] @ x + layers[0][1], 0) + layers[1][1]) * RANGES[4] + MEANS[4]

    return "// a comment\n" + "".join(",".join(map(str, row)) + ending + "\n" for row in rows), function


@pytest.fixture
def networks():
    Path("nets").mkdir()
    Path("c.toml").write_text(SMALL_LAYOUT)
    made = [network(seed, ending=["", ",", ", \r"][seed % 3]) for seed in range(9)]
    for number, (text, _) in enumerate(made, start=1):
        Path("nets", f"{10 - number}_pra{number:02}.nnet").write_text(text)
    return [function for _, function in made]


def test_networks_are_clipped_normalised_evaluated_and_rescaled(networks, cli):
    outcome = cli("convert", "nets", "out.h5", "-c", "c.toml")
    assert (outcome.status, "not of the networks" in outcome.out) == (0, True)
    table = auditor.open_table("out.h5", "c.toml").values
    for p, t, o, i, k in np.ndindex(9, 3, 2, 3, 4):
        expected = networks[p](KNOTS["h"][k], KNOTS["v_own"][o], KNOTS["v_int"][i], KNOTS["tau"][t])
        np.testing.assert_allclose(table[p, t, o, i, k], expected, atol=2e-5)


def test_networks_need_a_description_and_one_file_each(networks, refused):
    assert 'layout = "verticalcas"' in refused("convert", "nets", "out.h5")
    Path("nets/5_pra05.nnet").unlink()
    assert "exactly one" in refused("convert", "nets", "out.h5", "-c", "c.toml")
    assert not Path("out.h5").exists()


def test_fuzzed_networks_are_read_or_refused():
    rng, text, read = random.Random(1), network(0)[0], 0
    for _ in range(1500):
        start = rng.choice([rng.randrange(120), rng.randrange(len(text))])
        insert = rng.choice(["", ",", "\n", "-", "0", "nan", "inf", "e99", "9" * 12, "x", "\0", "\xff", ".5"])
        Path("n.nnet").write_bytes(
            (text[:start] + insert + text[start + rng.choice([0, 1, 5, 10**6]) :]).encode("latin-1")
        )
        try:
            found = read_network(Path("n.nnet"))
        except InputError:
            continue
        assert found.evaluate(np.zeros((2, found.inputs))).shape == (2, found.outputs)
        read += 1
    assert 100 < read < 1400


def test_the_real_networks_match_an_independent_sampler(shared, cli):
    sampler = runpy.run_path(str(shared / "tools" / "sample_verticalcas.py"))
    axes = LAYOUTS["verticalcas"].description.axes
    assert [list(axes[axis].values) for axis in KNOTS] == [list(sampler[name]) for name in ("TAU", "RATE", "RATE", "H")]
    Path("c.toml").write_text(SMALL_LAYOUT)
    assert cli("convert", shared / "tables" / "verticalcas", "out.h5", "-c", "c.toml").status == 0
    table = auditor.open_table("out.h5").values
    for p, path in enumerate(sorted(sampler["NETWORKS"].glob("*.nnet"))):
        t, o, i, h = (axis.ravel() for axis in np.meshgrid(*KNOTS.values(), indexing="ij"))
        expected = sampler["network"](path)(np.column_stack([h, o, i, t]))
        np.testing.assert_allclose(table[p].reshape(-1, 9), expected, atol=1e-5)


def test_the_verticalcas_layout():
    Path("c.toml").write_text(SMALL_LAYOUT)
    stored = np.random.default_rng(0).normal(
        size=(9, 3, 2, 9, 3, 2, 4)
    )  # advisory, tau, responding, previous, v_int...
    with h5py.File("t.h5", "w") as file:
        file["q"] = stored.reshape(9, -1)
    expected = stored.transpose(3, 2, 1, 5, 4, 6, 0).reshape(18, 3, 2, 3, 4, 9)
    np.testing.assert_array_equal(auditor.open_table("t.h5", "c.toml"), expected)
    masks = read_table("t.h5", auditor.load_config("c.toml")).alternatives
    assert masks == (0b11111,) * 6 + (0b1111111,) * 4 + (0b111111111,) * 8


def test_the_verticalcas_layout_without_responding():
    Path("c.toml").write_text(SMALL_LAYOUT)
    stored = np.random.default_rng(0).normal(size=(9, 3, 9, 3, 2, 4))  # advisory, tau, previous, v_int, v_own, h
    with h5py.File("t.h5", "w") as file:
        file["q"] = stored.reshape(9, -1)
    np.testing.assert_array_equal(auditor.open_table("t.h5", "c.toml"), stored.transpose(2, 1, 4, 3, 5, 0))


def test_networks_without_the_intruders_rate_take_it_as_level(cli, refused):
    Path("nets").mkdir()
    rows = [[1, 3, 9, 9], [3, 9], [0], [-8000, -100, 0], [8000, 100, 40], [0, 0, 0, 0], [1, 1, 1, 1]]
    rows += [[1, 10 * a, 100] for a in range(9)] + [[0]] * 9
    for number in range(1, 10):
        Path("nets", f"pra{number:02}.nnet").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    layout = "".join(line for line in SMALL_LAYOUT.splitlines(True) if "v_int" not in line)
    Path("c.toml").write_text(layout)
    advice = refused("convert", "nets", "out.h5", "-c", "c.toml").rpartition("\n\n")[2]
    Path("c.toml").write_text(advice + layout[layout.index("[table.axes]") :])
    assert cli("convert", "nets", "out.h5", "-c", "c.toml").status == 0
    table = auditor.open_table("out.h5")
    assert list(table.v_int.values) == [0]
    # A network clips its inputs to the range that it states.
    h, v_own, tau = table.h.clip(-8000, 8000), table.v_own.clip(-100, 100), table.tau.clip(0, 40)
    assert (table == h + 10 * xr.DataArray(range(9), dims="advisory") * v_own + 100 * tau).all()


def test_several_checkpoints_of_one_network_are_named(networks, refused):
    Path("nets/later_pra02.nnet").write_text("")
    assert "2 networks for DNC, as several checkpoints" in refused("convert", "nets", "out.h5", "-c", "c.toml")


@pytest.mark.parametrize("states", [72_962_370, 36_481_185])
def test_a_bare_file_of_that_shape_gets_the_layout_suggested(refused, states):
    with h5py.File("t.h5", "w") as file:
        file.create_dataset("q", (9, states), "f8")
    assert '[table]\nlayout = "verticalcas"' in refused("audit", "t.h5")


@pytest.mark.parametrize("dtype", ["f2", "f8"])
def test_a_converted_table_is_the_same_table_in_our_layout(cli, dtype):
    table = (random_table(1, missing=0.1) + 1e-9).assign_attrs(best="min")
    save("t.h5", table.isel(h=slice(None, None, -1)).transpose(*table.dims[::-1]), dtype=dtype)
    assert cli("convert", "t.h5", "out.h5").status == 0
    with xr.open_dataarray("out.h5", engine="h5netcdf", decode_timedelta=False) as converted:
        xr.testing.assert_identical(converted, table.astype(dtype).astype(float))


def test_no_input_and_no_strangers_file_is_replaced(cli, refused):
    before = save("t.h5", random_table(1)).read_bytes()
    Path("link.h5").symlink_to("t.h5")
    assert "input" in refused("convert", "t.h5", "link.h5", "--overwrite")
    assert "--overwrite" in refused("example", "t.h5")
    assert Path("t.h5").read_bytes() == before
    assert [cli("convert", "t.h5", "out.h5").status for _ in range(2)] == [0, 0]
    with h5py.File("out.h5", "r+") as file:
        file["scores"][1, 1, 1, 1, 1, 1] = 5
    assert "--overwrite" in refused("convert", "t.h5", "out.h5")
