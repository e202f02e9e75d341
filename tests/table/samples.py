"""One clean table, and ways to write and describe it."""

import h5py
import xarray as xr

import auditor
from auditor.types import CONTINUOUS, UNITS
from tests.helpers import NAMES, quietly, random_table, save

CLEAN = random_table(1, (5, 3, 4, 4, 6), missing=0.2, ties=True)


def assert_reads_clean(path, config=None, clean=CLEAN):
    table = quietly(auditor.open_table, path, config)
    xr.testing.assert_equal(table if table.best == "max" else -table, clean)


def replaced_scores(path, create):
    with h5py.File(save(path, CLEAN), "r+") as file:
        del file["scores"]
        scores = create(file)
        scores.attrs["best"] = "max"
        for dim, name in zip(scores.dims, CLEAN.dims, strict=True):
            dim.label = name


def virtual(path, parts=5):
    layout = h5py.VirtualLayout(CLEAN.shape, "f8")
    for p in range(parts):
        with h5py.File(f"part-{p}.h5", "w") as part:
            layout[p] = h5py.VirtualSource(part.create_dataset("q", data=CLEAN.values[p]))
    replaced_scores(path, lambda file: file.create_virtual_dataset("scores", layout))


def description(order, **changes):
    axes = {axis: {"values": CLEAN[axis].values.tolist(), "units": UNITS[axis]} for axis in CONTINUOUS}
    return {"table": {"dataset": "Q", "best": "max", "order": list(order), "advisories": NAMES, "axes": axes} | changes}
