import pickle
import random
import re
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import tomlkit
import xarray as xr

import auditor
from auditor.errors import InputError
from auditor.table.formats import in_memory, number_lines
from tests.helpers import NAMES, run, save
from tests.table.samples import CLEAN, assert_reads_clean, description

DESCRIBED = description(CLEAN.dims)
RECIPE = "From any array"


def as_folder(_):
    Path("t").mkdir()
    np.save("t/Q.npy", CLEAN.values)
    np.savez("t/labels.npz", names=np.array(NAMES))
    Path("t/hs.txt").write_bytes("".join(f" {h} \r\n" for h in CLEAN.h.values).encode("utf-16") + b"\n\0")
    Path("t/README.md").write_text("Not numbers")
    return "t"


def written(write):
    def to_file(path):
        with Path(path).open("wb") as file:
            write(file)
        return path

    return to_file


WRITERS = {
    "Q.npy": written(lambda file: np.save(file, CLEAN.values.astype(">f4"))),
    "fortran/Q.npy": written(lambda file: np.save(file, np.asfortranarray(CLEAN.values))),
    "reversed/Q.npy": written(lambda file: np.save(file, CLEAN.values.T)),
    "t.npz": written(lambda file: np.savez(file, other=np.arange(3), Q=CLEAN.values)),
    "deflated.npz": written(lambda file: np.savez_compressed(file, Q=CLEAN.values)),
    "t.mat": written(lambda file: scipy.io.savemat(file, {"Q": CLEAN.values.T, "c": np.array([1, "a"], object)})),
    "deflated.mat": written(lambda file: scipy.io.savemat(file, {"Q": CLEAN.values.T}, do_compression=True)),
    "Q.txt": written(lambda file: np.savetxt(file, CLEAN.values.ravel(), "%g")),
    "t.nc": lambda path: CLEAN.rename("Q").to_netcdf(path, engine="scipy", unlimited_dims=["previous"]) or path,
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.slow
def test_each_format_reads_as_hdf5_does(name, isolated_listing):
    Path(name).parent.mkdir(exist_ok=True)
    assert_reads_clean(WRITERS[name](name), None if name == "t.nc" else DESCRIBED)


def test_a_folder_is_hashed_by_the_files_that_are_used(cli):
    config = description(CLEAN.dims, advisories=None)
    config["table"]["axes"] |= {"h": {"dataset": "hs", "units": "ft"}, "advisory": {"dataset": "names"}}
    assert_reads_clean(as_folder("t"), config)
    first = run("audit", "t", config, out="t/out", refine=1)
    xr.testing.assert_equal(first, run("audit", save("t.h5", CLEAN), refine=1))
    Path("t/README.md").write_text("Edited")
    assert run("audit", "t", config, out="t/out", refine=1).attrs == first.attrs
    Path("t/hs.txt").write_text("\n".join(map(str, CLEAN.h.values + 1)))
    with pytest.raises(InputError, match="another table"):
        run("audit", "t", config, out="t/out", refine=1)


class Trap:
    def __reduce__(self):
        return Path("unpickled").touch, ()


def jld2(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["policy"] = np.zeros((), [("qmat", "u8"), ("grid", "u8")])
    with Path(path).open("r+b") as file:
        file.write(b"HDF5-based Julia Data Format, version 0.2.0")


def matlab_strings(path):
    with h5py.File(path, "w") as file:
        file["Q"] = np.uint32([[3707764736, 2, 1, 1, 1, 1]])
        file["Q"].attrs.update({"MATLAB_class": np.bytes_("string"), "MATLAB_object_decode": 3})


def in_folder(*names):
    return lambda path: (Path(path).mkdir(), [Path(path, name).write_bytes(b"\x08\x07") for name in names])


FOREIGN = {
    "Q.npy": (lambda path: np.save(path, np.array([Trap()], object)), ["unpickled", RECIPE]),
    "t.pkl": (lambda path: Path(path).write_bytes(pickle.dumps(Trap())), ["pickle", RECIPE]),
    "t.onnx": (lambda path: Path(path).write_bytes(b"\x08\x07"), ["ONNX", RECIPE]),
    "nets": (in_folder("a.onnx", "b.onnx"), ["ONNX", RECIPE]),
    "t.zarr": (in_folder("zarr.json"), ["Zarr", RECIPE]),
    "t.csv": (lambda path: Path(path).write_text("h,tau,COC\n1,2,3\n"), ["CSV", RECIPE]),
    "t.jld2": (jld2, ["JLD2", RECIPE]),
    "t.mat": (matlab_strings, ["MATLAB string array", "cellstr"]),
    "Q.txt": (lambda path: Path(path).write_text("1\n\n2,5\n"), ["line 3", "with a point"]),
    "policy/Q.npy": (
        lambda path: (Path("policy").mkdir(), np.save(path, np.zeros(CLEAN.shape[:-1], int))),
        ["policy,", RECIPE],
    ),
}


@pytest.mark.parametrize("name", FOREIGN)
@pytest.mark.parametrize("command", ["audit", "convert"])
def test_what_cannot_be_read_is_named(refused, name, command):
    write, words = FOREIGN[name]
    write(name)
    Path("c.toml").write_text(tomlkit.dumps(DESCRIBED) if name != "t.jld2" else "")
    message = refused(command, name, *["out.h5"] * (command == "convert"), "-c", "c.toml")
    assert all(word in message for word in words), message
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("name", ["deflated.npz", "deflated.mat", "Q.txt"])
def test_a_format_that_is_read_whole_has_a_limit(monkeypatch, name):
    WRITERS[name](name)
    for module in (in_memory, number_lines):
        monkeypatch.setattr(module, "MOST_BYTES", 10_000)
    for reader in ("scipy.io.loadmat", "numpy.lib.format.read_array"):
        monkeypatch.setattr(reader, None)
    with pytest.raises(InputError, match="over the limit of 10,000"):
        auditor.open_table(name, DESCRIBED)


def test_the_recipe_in_the_manual():
    manual = (Path(__file__).parents[3] / "docs" / "tables.md").read_text().partition(f"## {RECIPE}")[2]
    from_array, from_policy = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    given = {axis: CLEAN[axis].values for axis in ("tau", "v_own", "v_int", "h")} | {"names": list(NAMES)}
    exec(from_array, given | {"scores": CLEAN.values})
    assert_reads_clean("table.h5")
    given["policy"] = np.random.default_rng(0).integers(5, size=CLEAN.shape[:-1])
    exec(from_policy + from_array, given)
    np.testing.assert_array_equal(run("audit", "table.h5", refine=1).advisory, given["policy"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["Q.npy", "t.npz", "deflated.npz", "t.mat", "deflated.mat", "Q.txt", "t.nc", "octave.h5"]
)
def test_damaged_files_give_results_or_a_refusal(cli, forked_listing, monkeypatch, name):
    monkeypatch.setattr("auditor.table.formats.listing.LISTING_TIMEOUT", 5.0)
    if name in WRITERS:
        original = Path(WRITERS[name](name)).read_bytes()
    else:
        original = zipfile.ZipFile(Path(__file__).parents[2] / "fixtures" / "writers.zip").read(name)
    Path("c.toml").write_text("[flights]\ncells = 0\n" + tomlkit.dumps(DESCRIBED))
    rng, statuses = random.Random(name), set()
    for _ in range(8):
        damaged = bytearray(original[: rng.choice([None, None, None, rng.randrange(len(original))])])
        used = [position for position, byte in enumerate(damaged[: rng.choice([200, 1500, None])]) if byte]
        for position in rng.sample(used, rng.choice([1, 1, 3, 10])):
            damaged[position] = rng.choice([0, 255, rng.randrange(256)])
        Path(name).write_bytes(damaged)
        outcome = cli(
            "audit",
            name,
            "-c",
            "c.toml",
            "-o",
            "out",
            "--overwrite",
            "--no-report",
            "--refine",
            1,
            "--fail-on",
            "never",
        )
        assert outcome.status in (0, 2), outcome.err
        statuses.add(outcome.status)
    assert 2 in statuses
