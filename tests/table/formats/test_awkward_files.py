"""Files as other people's tools really leave them, which must be read as those tools would, or be refused rightly."""

import io
import json
import re
import resource
import struct
import subprocess
import sys
import warnings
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
from auditor.table.formats import listing, matlab, raw_array
from tests.helpers import NAMES, run, save, summary_in, without_coc_delay
from tests.table.samples import CLEAN, assert_reads_clean, description

DESCRIBED = description(CLEAN.dims)


def mat_bytes(variables, **options):
    scipy.io.savemat(buffer := io.BytesIO(), variables, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("older", [np.zeros(3), -CLEAN.values.T, {"field": 1}])
def test_the_last_variable_of_a_name_in_a_mat_file_is_read(older):
    Path("t.mat").write_bytes(mat_bytes({"Q": older}) + mat_bytes({"Q": CLEAN.values.T}, do_compression=True)[128:])
    assert_reads_clean("t.mat", DESCRIBED)
    assert [info.name for info in listing.list_arrays(Path("t.mat"))] == ["Q"]


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_the_last_array_of_a_name_in_an_npz_is_read(compression):
    with zipfile.ZipFile("t.npz", "w", compression) as archive, warnings.catch_warnings(action="ignore"):
        for array in (np.float32(-CLEAN.values), CLEAN.values):
            with archive.open("Q.npy", "w") as member:
                np.save(member, array)
    assert_reads_clean("t.npz", DESCRIBED, CLEAN.copy(data=np.load("t.npz")["Q"]))


@pytest.mark.parametrize("write", [np.save, np.savez, np.savez_compressed])
@pytest.mark.parametrize("shape", [CLEAN.shape, (-1, 5), (5, -1), (15, 16, 30), (5, 12, 4, 30)])
def test_two_arrays_that_numpy_finds_equal_are_read_alike(shape, write):
    for arrange in (np.ascontiguousarray, np.asfortranarray):
        with Path("Q").open("wb") as file:
            write(file, arrange(CLEAN.values.reshape(shape)))
        assert_reads_clean("Q", description(CLEAN.dims, dataset=None, order_is_checked=True))


def test_an_order_written_for_the_stored_axes_is_refused_with_the_order_to_use(examples):
    table = auditor.open_table(examples[0]).load()
    np.save("Q.npy", np.asfortranarray(table.values.reshape(-1, 7)))
    axes = {axis: {"values": table[axis].values, "units": table[axis].units} for axis in table.dims[1:5]}
    described = {"best": table.best, "advisories": table.advisory.values, "axes": axes}

    def opened(order, **keys):
        return auditor.open_table("Q.npy", {"table": described | {"order": order} | keys})

    xr.testing.assert_equal(opened(table.dims), table)
    np.save("Q.npy", table.values.transpose(5, 1, 2, 3, 4, 0).reshape(7, -1).T)
    with pytest.raises(auditor.InputError, match="order_is_checked") as refusal:
        opened(as_stored := ["advisory", *table.dims[1:5], "previous"])
    xr.testing.assert_equal(opened(json.loads(re.search(r"change it to (\[.*\])", str(refusal.value))[1])), table)
    assert not opened(as_stored, order_is_checked=True, no_score=[]).equals(table)


@pytest.mark.parametrize("seed", range(20))
def test_a_box_of_a_raw_array_is_what_numpy_gives(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(raw_array, "_CHEAP_BYTES", rng.choice([0, 64, 4096]))
    array = rng.normal(size=rng.integers(1, 9, rng.integers(1, 5))).astype(rng.choice([">f4", "<f8"]))
    Path("raw").write_bytes(b"head" + array.tobytes())
    box = tuple(
        slice(rng.integers(size), rng.integers(size + 1) or None, rng.choice([1, 1, 3])) for size in array.shape
    )
    with raw_array.RawArray(Path("raw"), 4, array.dtype.str, array.shape, array.strides).open() as opened:
        np.testing.assert_array_equal(opened[box], array[box])


def renamed_in(path, old, new):
    """scipy cannot write these names, so they replace others of the same length."""
    assert len(old) == len(new.encode())
    Path(path).write_bytes(Path(path).read_bytes().replace(old.encode(), new.encode()))


@pytest.mark.parametrize("name", ["dimensions", "data", "mode", "variables", "fp", "_attributes", "shape"])
@pytest.mark.parametrize("version", ["NETCDF3_CLASSIC", "NETCDF3_64BIT"])
def test_a_netcdf3_attribute_may_have_any_name(name, version):
    stand_in = {"z" * len(name): "anything"}
    CLEAN.assign_attrs(stand_in).to_dataset().assign_attrs(stand_in).to_netcdf("t.nc", engine="scipy", format=version)
    renamed_in("t.nc", *stand_in, name)
    assert_reads_clean("t.nc")


def test_a_netcdf3_dimension_may_be_named_in_greek():
    CLEAN.rename(tau="zz").to_netcdf("t.nc", engine="scipy")
    renamed_in("t.nc", "zz", "τ")
    assert_reads_clean("t.nc")


@pytest.mark.parametrize("dtype", ["i1", "i2", "f4"])
@pytest.mark.parametrize("names", ["a", "ab"])
def test_netcdf3_records_are_read_as_scipy_wrote_them(dtype, names):
    arrays = {name: np.arange(n, n + 12).reshape(4, 3).astype(dtype) for n, name in enumerate(names)}
    xr.Dataset({name: (("t", "x"), a) for name, a in arrays.items()}).to_netcdf(
        "t.nc", engine="scipy", unlimited_dims=["t"]
    )
    np.testing.assert_equal({info.name: info.read_whole() for info in listing.list_arrays(Path("t.nc"))}, arrays)


def test_netcdf3_variables_that_overlap_are_refused(refused):
    CLEAN.to_netcdf("t.nc", engine="scipy")
    begins = {info.name: info.open.__self__.offset for info in listing.list_arrays(Path("t.nc"))}
    moved = Path("t.nc").read_bytes().replace(struct.pack(">q", begins["h"]), struct.pack(">q", begins["scores"] + 80))
    Path("t.nc").write_bytes(moved)
    assert "'scores' and 'h' overlap" in refused("audit", "t.nc")


def test_an_unrelated_mat_variable_that_scipy_cannot_read_is_passed_over():
    # MATLAB counts an emoji as two characters, and scipy then finds the text too short.
    note = mat_bytes({"note": "\N{ROCKET}"})[128:].replace(
        struct.pack("<4I", 5, 8, 1, 1), struct.pack("<4I", 5, 8, 1, 2)
    )
    Path("t.mat").write_bytes(mat_bytes({"Q": CLEAN.values.T}) + note)
    assert_reads_clean("t.mat", DESCRIBED)
    with pytest.raises(InputError, match=r"'note' is damaged, or is of a kind that scipy cannot read"):
        auditor.open_table("t.mat", description(CLEAN.dims, dataset="note"))


@pytest.mark.parametrize(
    ("key", "fields"),
    [
        ("None", {"s0": b"names", "s1": b"MCOS", "s2": b"string", "arr": np.ones(6)}),
        ("names", {"_TypeSystem": "MCOS", "_Class": "string", "_ObjectMetadata": np.ones(6)}),
    ],
    ids=["scipy 1.17", "scipy 1.18"],
)
def test_a_matlab_string_is_named_under_either_scipy(monkeypatch, key, fields):
    opaque = scipy.io.matlab.MatlabOpaque(np.array([tuple(fields.values())], [(name, object) for name in fields]))
    Path("t.mat").write_bytes(mat_bytes({"names": 1}))
    monkeypatch.setattr(matlab, "_variables", lambda *_: {key: opaque})
    with pytest.raises(InputError, match=r"'names' is a MATLAB string array.*cellstr"):
        auditor.open_table("t.mat")


@pytest.mark.parametrize(
    "missing", ["NA", "nan", "-nan(ind)", "-1.#IND", "1.#QNAN0", "-1.#IND00e+000", "NaNQ", "#N/A", "<NA>", "-1.#INF"]
)
def test_text_with_a_header_and_another_spelling_of_a_missing_number(missing):
    np.savetxt("Q.txt", CLEAN.values.ravel(), "%g", header="solved on Monday, 3 sweeps\n" * 20, footer="end")
    Path("Q.txt").write_text(Path("Q.txt").read_text().replace("nan", missing))
    assert_reads_clean("Q.txt", DESCRIBED)


def pandas_store(path):
    with h5py.File(path, "w") as file:
        file.create_group("q").attrs["pandas_type"] = np.bytes_("frame_table")
        file["q/table"] = np.zeros(9, [("index", "i8"), ("values_block_0", "f4", 5)])
        file.create_dataset("q/_i_table/index/sorted", (9,), "i8", chunks=(3,))


def lfs_pointer(path):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 99\n")


BY_ADVISORY = CLEAN.to_dataset("advisory")
NAMED_CAUSES = {
    "pointer.h5": (lfs_pointer, "git lfs pull"),
    "folder/Q.npy": (lfs_pointer, "git lfs pull"),
    "frame.h5": (pandas_store, "pandas.read_hdf"),
    "old.mat": (lambda path: Path(path).write_bytes(mat_bytes({"Q": np.ones((9, 5))}, format="4")), "version 4"),
    "labelled.nc": (lambda path: BY_ADVISORY.to_netcdf(path, engine="h5netcdf"), "stack them"),
    "bare.npz": (lambda path: np.savez(path, **BY_ADVISORY), "stack them"),
    "Q.txt": (lambda path: Path(path).write_text("# Created by Octave 9\n# name: Q\n1\n2\n"), "Octave's own text"),
}


@pytest.mark.parametrize("name", NAMED_CAUSES)
def test_the_cause_and_the_way_out_are_named(refused, name):
    write, words = NAMED_CAUSES[name]
    write(name)
    assert words in " ".join(refused("audit", name.partition("/")[0]).split())


def test_one_array_of_several_is_not_taken_for_a_policy(refused):
    np.savez("t.npz", **BY_ADVISORY)
    Path("c.toml").write_text(tomlkit.dumps(description(CLEAN.dims, dataset=NAMES[0])))
    assert "stack them" in refused("audit", "t.npz", "-c", "c.toml")


def test_a_pointer_in_place_of_a_network_or_of_encounters_is_named(refused):
    for number in range(1, 10):
        lfs_pointer(f"nets/pra{number:02}.nnet")
    Path("c.toml").write_text('[table]\nlayout = "verticalcas"')
    assert "git lfs pull" in refused("convert", "nets", "out.h5", "-c", "c.toml")
    assert "git lfs pull" in refused("audit", save("t.h5", CLEAN), "--encounters", "nets/pra01.nnet")


@pytest.mark.slow
def test_a_hard_limit_on_cpu_time_does_not_make_a_file_damaged():
    command = [sys.executable, "-m", "auditor", "inspect", save("t.h5", CLEAN)]
    inspected = subprocess.run(
        command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (40, 40)), capture_output=True, check=False
    )
    assert inspected.returncode == 0, inspected.stderr


@pytest.mark.parametrize("folder", ["field", "faults"])
@pytest.mark.slow
def test_the_reference_files_from_other_tools(shared, cli, folder):
    cases = json.loads((shared / folder / "cases.json").read_text())
    assert len(cases) >= 10
    for case in cases:
        config = ["-c", without_coc_delay(case["config"] and shared / folder / case["config"])]
        options = ["--refine", 1, "--no-report", "-o", "out", "--overwrite"]
        outcome = cli("audit", shared / folder / case["table"], *config, *options)
        if "counts" in case:
            assert (outcome.status, summary_in("out")["counts"]) == (1, case["counts"] | {"no_score": 0}), outcome
        else:
            message = outcome.err.replace(case["table"], "").lower()
            assert outcome.status == 2 or "says" in case
            assert any(word in message for word in case.get("says") or case["refused_with"]), outcome
    if folder == "faults":
        through_xarray = run(
            "audit", xr.load_dataset(shared / folder / "packed.nc", engine="h5netcdf"), without_coc_delay(), refine=1
        )
        assert through_xarray.attrs["counts"] == cases[0]["counts"] | {"no_score": 0}
