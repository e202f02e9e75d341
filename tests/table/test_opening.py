"""An ordinary file reads as the clean one does; an ambiguous one is refused with its cause."""

import itertools
import json
import random
import subprocess
import sys
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pytest
import xarray as xr

import auditor
from auditor.errors import InputError
from auditor.table import stored_array, working_copy
from auditor.table.opening import read_table
from auditor.table.plausibility import plausibility_warnings
from auditor.types import CONTINUOUS, UNITS
from tests.helpers import NAMES, random_table, run, save, summary_in, without_coc_delay
from tests.table.samples import CLEAN, assert_reads_clean, description, replaced_scores, virtual


def in_units(**units):
    return CLEAN.assign_coords({d: (d, convert(CLEAN[d].values), {"units": u}) for d, (convert, u) in units.items()})


def renamed(change):
    return CLEAN.assign_coords({d: [change(str(name)) for name in CLEAN[d].values] for d in ("previous", "advisory")})


def filled(value, dtype, **attrs):
    return CLEAN.fillna(value).astype(dtype).assign_attrs(attrs)


def packed(path, dtype, fill, **attrs):
    stored = ((CLEAN + 50) * 4).fillna(fill).astype("i8").astype(dtype)
    save(
        path,
        stored.assign_attrs(
            best="max",
            scale_factor=np.float32([0.25]),
            add_offset=-50.0,
            _FillValue=np.array([fill]).astype(dtype),
            **attrs,
        ),
    )


def linked(path, link):
    save("data.h5", CLEAN, name="run/Q")
    with h5py.File(path, "w") as file:
        file["inner/scores"] = link
        file["inner/loop"], file["alias"] = h5py.SoftLink("/inner"), h5py.SoftLink("/inner/scores")


def with_a_companion(path):
    xr.Dataset({"visits": CLEAN.drop_attrs(deep=False), "scores": CLEAN}).to_netcdf(path, engine="h5netcdf")


SAME = {
    "bytes": lambda p: save(p, CLEAN, text=np.bytes_),
    "descending and shuffled": lambda p: save(p, CLEAN.isel(h=slice(None, None, -1), v_int=[2, 0, 3, 1])),
    "metric": lambda p: save(
        p, in_units(h=(lambda x: x * 0.3048, "Metres"), v_own=(lambda x: x / 3.280839895013123, "m s-1"))
    ),
    "metric float32": lambda p: save(p, in_units(h=(lambda x: (x * 0.3048).astype(">f4"), "m"))),
    "integer knots": lambda p: save(
        p, in_units(v_int=(lambda x: (x * 60).astype("i2"), "FPM"), tau=(lambda x: x, "seconds"))
    ),
    "costs": lambda p: save(p, (-CLEAN).fillna(np.inf).assign_attrs(best="MIN")),
    "minus infinity": lambda p: save(p, filled(-np.inf, "f4")),
    "float16": lambda p: save(p, CLEAN, dtype="f2"),
    "big-endian": lambda p: save(p, CLEAN, dtype=">f8"),
    "fill value of a wider type": lambda p: save(p, filled(-9999.9, "f4", _FillValue=-9999.9)),
    "missing_value": lambda p: save(p, filled(-1, "i1", missing_value=[-1, -2])),
    "HDF5's fill value": lambda p: save(p, filled(1e30, "f4"), fillvalue=1e30),
    "valid_range": lambda p: save(p, filled(9999, "f4", valid_range=[0, 2])),
    "netCDF's default fill": lambda p: filled(9.96921e36, "f4").to_netcdf(p, engine="h5netcdf"),
    "unsigned, with a signed valid_range": lambda p: packed(
        p, "i1", 255, _Unsigned="true", valid_range=np.int8([0, -2])
    ),
    "packed": lambda p: packed(p, ">i2", -32768),
    "packed unsigned": lambda p: packed(p, "i1", 255, _Unsigned="true"),
    "group": lambda p: save(p, CLEAN, name="run 13/vertical/Q"),
    "axis names": lambda p: save(
        p, CLEAN.rename(v_own="dh0", v_int="Intruder_Rate", previous="pRA", advisory="actions", h="rel-alt", tau="taus")
    ),
    "advisory names": lambda p: save(
        p, renamed(lambda n: {"COC": "Clear of conflict"}.get(n, n.lower().replace("15", "-15")))
    ),
    "netCDF": lambda p: CLEAN.to_netcdf(p, engine="h5netcdf", encoding={"scores": {"_FillValue": -9.0, "dtype": "i2"}}),
    "netCDF characters": lambda p: renamed(str.encode).to_netcdf(p, engine="h5netcdf"),
    "a second variable": with_a_companion,
    "external link": lambda p: linked(p, h5py.ExternalLink("data.h5", "/run/Q")),
    "dimension labels": lambda p: replaced_scores(p, lambda file: file.create_dataset("scores", data=CLEAN.values)),
    "virtual": virtual,
    "gzip": lambda p: save(p, CLEAN, compression="gzip", shuffle=True, fletcher32=True),
    "lzf": lambda p: save(p, CLEAN, compression="lzf"),
    **{
        plugin.__name__: lambda p, plugin=plugin: save(p, CLEAN, **plugin())
        for plugin in (
            hdf5plugin.Blosc,
            hdf5plugin.Blosc2,
            hdf5plugin.Zstd,
            hdf5plugin.LZ4,
            hdf5plugin.BZip2,
            hdf5plugin.Bitshuffle,
        )
    },
}


@pytest.mark.parametrize("form", SAME)
@pytest.mark.slow
def test_self_describing_files(form):
    SAME[form]("t.h5")
    before = Path("t.h5").read_bytes()
    assert_reads_clean("t.h5")
    assert Path("t.h5").read_bytes() == before


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_any_order_of_axes_and_any_flattening(seed, monkeypatch):
    monkeypatch.setattr(stored_array, "_CHEAP_SPAN", 50)
    rng = random.Random(seed)
    table = CLEAN.transpose(*rng.sample(CLEAN.dims, 6))
    assert_reads_clean(save("labelled.h5", table))
    cuts = [0, *sorted(rng.sample(range(1, 6), seed % 4)), 6]
    with h5py.File("flat.h5", "w") as file:
        file["Q"] = table.values.reshape(
            [1] * (seed % 2) + [np.prod(table.shape[a:b]) for a, b in itertools.pairwise(cuts)]
        )
    assert_reads_clean("flat.h5", description(table.dims))


@pytest.mark.parametrize("how", [{}, {"chunks": (2, 3, 2, 2, 3, 3)}])
@pytest.mark.slow
def test_an_awkward_layout_is_staged_and_gives_the_same_run(monkeypatch, how):
    monkeypatch.setattr(working_copy, "SMALL_TABLE", 0)
    monkeypatch.setattr(stored_array, "TILE_ELEMENTS", 500)
    path = save("reversed.h5", CLEAN.transpose(*CLEAN.dims[::-1]), **how)
    assert working_copy.working_copy_bytes(read_table(path, auditor.load_config()))
    assert not working_copy.working_copy_bytes(read_table(save("t.h5", CLEAN), auditor.load_config()))
    xr.testing.assert_equal(run("audit", path), run("audit", "t.h5"))


def test_an_array_that_is_held_open_blames_its_file_only_for_a_failed_read():
    storage = read_table(save("t.h5", CLEAN), auditor.load_config()).storage
    with storage.held_open() as held:
        for _ in range(2):
            np.testing.assert_array_equal(held.read(list(map(range, CLEAN.shape))), CLEAN.values)
    with pytest.raises(KeyError), storage.held_open():
        raise KeyError
    Path("t.h5").write_text("cut")
    with pytest.raises(InputError, match="The file is damaged"), storage.held_open():
        pass


def test_a_matlab_file():
    with h5py.File("t.mat", "w", userblock_size=512) as file:
        file["Q"] = CLEAN.values.T
        file["hs"] = -CLEAN.h.values[:, np.newaxis] * 0.3048
        cells = [file.create_dataset(f"#refs#/{name}", data=np.uint16([[ord(c)] for c in name])).ref for name in NAMES]
        file.create_dataset("names", data=np.array([cells]), dtype=h5py.ref_dtype)
        file["rows"] = np.uint16([[ord(c) for c in name.ljust(7)] for name in NAMES]).T
        file["rows"].attrs["MATLAB_class"] = np.bytes_("char")
    config = description(CLEAN.dims[::-1], advisories=None)
    config["table"]["axes"] |= {
        "h": {"dataset": "hs", "units": "m", "negate": True},
        "advisory": {"dataset": "names"},
        "previous": {"dataset": "/rows"},
    }
    assert_reads_clean("t.mat", config)


def test_an_axis_that_the_file_lacks_has_one_knot():
    one = CLEAN.isel(v_int=[2])
    one.squeeze().to_netcdf("selected.h5", engine="h5netcdf")
    assert_reads_clean("selected.h5", clean=one)
    config = {"table": {"axes": {"v_int": {"values": one.v_int.values.tolist(), "units": "ft/s"}}}}
    assert_reads_clean(save("bare.h5", one.squeeze()), config, one)


@pytest.mark.slow
def test_an_extra_axis_is_folded_into_previous(cli, refused):
    halves = [CLEAN, CLEAN.copy(data=CLEAN.values[..., ::-1])]
    table = xr.concat(halves, "responding").assign_coords(responding=[False, True]).transpose("tau", "responding", ...)
    folded = auditor.open_table(save("t.h5", table))
    assert list(folded.previous.values[:3]) == ["COC (responding=no)", "COC (responding=yes)", "DNC (responding=no)"]
    for offset, half in enumerate(halves):
        np.testing.assert_array_equal(folded[offset::2], half)
    config = {"transitions": {"DNC": ["COC"]}, "grid": {"previous": ["dnc"]}}
    apart = [run("audit", half, config).verdict.values for half in halves]
    cli("convert", "t.h5", "converted.h5")
    for path in "t.h5", "converted.h5":
        np.testing.assert_array_equal(run("audit", path, config).verdict, np.concatenate(apart))
    assert "could be" in refused(
        "explain", "t.h5", "--previous", "COC", *["--tau", "1", "--v-own", "0", "--v-int", "0", "--h", "0"]
    )


def test_a_transition_that_matches_no_label_is_refused_if_the_labels_are_codes():
    config = {"transitions": {"DNC": ["COC"]}}
    with pytest.raises(auditor.InputError, match=r"no effect for DNC.* name them with `previous`"):
        run("audit", save("t.h5", CLEAN.assign_coords(previous=range(5))), config, refine=1)


@pytest.mark.parametrize("source", ["example", "york"])
def test_an_order_that_fits_both_ways_is_refused_only_when_it_is_backwards(request, source):
    if source == "york":
        table = auditor.open_table(request.getfixturevalue("york")).load()
    else:
        table = auditor.open_table(request.getfixturevalue("examples")[0]).isel(h=slice(5, 31)).load()
    np.save("Q.npy", table.values)
    axes = {axis: {"values": table[axis].values.tolist(), "units": UNITS[axis]} for axis in CONTINUOUS}
    described = {"best": "max", "advisories": table.advisory.values, "axes": axes}
    assert (
        plausibility_warnings(read_table("Q.npy", auditor.load_config({"table": described | {"order": table.dims}})))
        == []
    )
    with pytest.raises(auditor.InputError, match=r"reversed.* order_is_checked"):
        auditor.open_table("Q.npy", {"table": described | {"order": table.dims[::-1]}})


def test_the_configuration_overrules_the_file_with_a_warning():
    config = {"table": {"best": "min", "axes": {"v_own": {"units": "ft/min"}}}}
    warnings = " ".join(run("audit", save("t.h5", CLEAN), config).attrs["warnings"])
    assert 'file says "max"' in warnings
    assert "file says ft/s" in warnings


def test_a_change_behind_a_link_changes_the_hash():
    linked("t.h5", h5py.ExternalLink("data.h5", "/run/Q"))
    run("audit", "t.h5", out="out")
    with h5py.File("data.h5", "r+") as file:
        file["run/Q"][0, 0, 0, 0, 0, 0] = 9
    with pytest.raises(InputError, match="another table"):
        run("audit", "t.h5", out="out")


def half_written(path):
    def create(file):
        scores = file.create_dataset("scores", CLEAN.shape, "f4", chunks=(1, *CLEAN.shape[1:]), fillvalue=np.nan)
        scores[:3] = CLEAN.values[:3]
        return scores

    replaced_scores(path, create)


def enormous(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("scores", (10**4,) * 4, "f4", chunks=(100,) * 4).dims[0].label = "tau"


def without_part(path):
    virtual(path)
    Path("part-2.h5").unlink()


REFUSED = {
    "truncated": (lambda p: Path(p).write_bytes(save(p, CLEAN).read_bytes()[:-5000]), "truncated"),
    "half-written": (half_written, "2 of its 5 chunks were never written"),
    "never written": (
        lambda p: replaced_scores(p, lambda f: f.create_dataset("scores", CLEAN.shape, "f4")),
        "never written",
    ),
    "enormous and empty": (enormous, "never written"),
    "virtual with a gap": (lambda p: virtual(p, 4), "incomplete"),
    "virtual without a part": (without_part, "part-2.h5"),
    "dangling link": (lambda p: linked(p, h5py.ExternalLink("gone.h5", "/Q")), "missing"),
    "no units": (
        lambda p: save(p, CLEAN.assign_coords(v_own=CLEAN.v_own.values)),
        '[table.axes]\nv_own = { units = "..." }',
    ),
    "wrong units": (lambda p: save(p, in_units(h=(lambda x: x, "ft/s"))), "not of length"),
    "no best": (lambda p: save(p, CLEAN.drop_attrs(deep=False)), '[table]\nbest = "..."'),
    "repeated knot": (lambda p: save(p, CLEAN.isel(h=[0, 1, 1])), "repeats"),
    "knots a rounding apart": (
        lambda p: save(p, in_units(v_own=(lambda x: [0.3, 0.1 + 0.2, 1, 2], "ft/s"))),
        "repeats",
    ),
    "NaN knot": (lambda p: save(p, in_units(h=(lambda x: np.where(x == x[1], np.nan, x), "ft"))), "not a number"),
    "negative tau": (lambda p: save(p, in_units(tau=(lambda x: x - 50, "s"))), "negative"),
    "unknown advisory": (lambda p: save(p, renamed(lambda n: n.replace("CL1500", "CL25"))), '[advisories]\n"CL25" = {'),
    "one advisory twice": (lambda p: save(p, renamed(lambda n: n.replace("DNC", "coc"))), "repeats"),
    "numbered advisories": (lambda p: save(p, CLEAN.assign_coords(advisory=range(5))), "advisories = ["),
    "unknown axis": (lambda p: save(p, CLEAN.rename(v_own="v")), 'order = ["previous", "tau", "...", "v_int"'),
    "no coordinate": (lambda p: CLEAN.drop_vars("h").to_netcdf(p, engine="h5netcdf"), "the values of h"),
    "continuous extra axis": (
        lambda p: save(p, CLEAN.expand_dims(r=2).assign_coords(r=("r", [1, 2], {"units": "ft"}))),
        "extra axis",
    ),
    "two candidates": (lambda p: xr.Dataset({"a": CLEAN, "b": CLEAN}).to_netcdf(p, engine="h5netcdf"), "dataset = "),
    "infinitely good": (lambda p: save(p, CLEAN.fillna(np.inf)), "wrong way round"),
    "too many advisories": (
        lambda p: save(p, random_table(1, (1, 1, 1, 1, 1), [f"A{n}" for n in range(65)])),
        "limit of 64",
    ),
    "too many knots": (
        lambda p: save(
            p, CLEAN[:1, :1, :1, :1].reindex(h=range(10_001)).assign_coords(h=("h", range(10_001), {"units": "ft"}))
        ),
        "limit",
    ),
    "not HDF5": (lambda p: Path(p).write_text("scores\n"), "not an HDF5 file"),
    "broken MAT-file": (lambda p: Path(p).write_bytes(b"MATLAB 5.0 MAT-file" + bytes(200)), "damaged"),
    "missing": (lambda p: None, "no such file"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_refusals_name_the_cause(form, refused):
    write, words = REFUSED[form]
    write("t.h5")
    assert words in refused("audit", "t.h5", "-o", "out")
    assert not Path("out/run.json").exists()


def test_a_description_in_the_wrong_order_is_refused():
    with h5py.File("t.h5", "w") as file:
        file["Q"] = CLEAN.values.T
    with pytest.raises(InputError, match="reversed"):
        auditor.open_table("t.h5", description(CLEAN.dims))


@pytest.mark.slow
def test_the_reference_forms(shared, york, cli):
    subprocess.run([sys.executable, shared / "tools" / "make_forms.py", "."], check=True, capture_output=True)
    forms = json.loads(Path("forms.json").read_text())
    assert len(forms) == 21
    for form in forms:
        config = ["-c", without_coc_delay(form["config"] and Path(form["config"]))]
        options = ["--refine", 1, "--no-report", "--no-cells", "-o", "out", "--overwrite"]
        outcome = cli("audit", form["table"], *config, *options)
        if form["refused_with"]:
            assert outcome.status == 2
            assert any(word in outcome.err for word in form["refused_with"])
        else:
            assert outcome.status == 1, outcome.err
            assert list(summary_in("out")["counts"].values()) == [652_162, 5_052, 37_361, 0]
        Path(form["table"]).unlink()


@pytest.mark.slow
def test_damaged_files_give_results_or_a_refusal(cli, forked_listing, monkeypatch):
    monkeypatch.setattr("auditor.table.formats.listing.LISTING_TIMEOUT", 5.0)
    small, rng, statuses = CLEAN[:2, :2, :2, :2], random.Random(7), []
    CLEAN[:2].to_netcdf("c.h5", engine="h5netcdf")
    originals = [
        path.read_bytes() for path in (save("a.h5", small), save("b.h5", small, compression="gzip"), Path("c.h5"))
    ]
    for _ in range(90):
        damaged = bytearray(rng.choice(originals))
        used = [position for position, byte in enumerate(damaged[:12_000]) if byte]
        for position in rng.sample(used, rng.choice([1, 1, 3, 10])):
            damaged[position] = rng.choice([0, 255, rng.randrange(256)])
        Path("t.h5").write_bytes(damaged)
        outcome = cli("audit", "t.h5", "-o", "out", "--overwrite", "--no-report", "--no-cells", "--fail-on", "never")
        assert outcome.status in (0, 2), outcome.err
        statuses.append(outcome.status)
    assert min(statuses.count(0), statuses.count(2)) >= 10
