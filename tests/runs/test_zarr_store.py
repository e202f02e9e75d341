"""Writing the store of encounters."""

import os
import signal
import time

import numpy as np
import pytest
import zarr

from auditor.cli.signals import interruptible
from auditor.runs import zarr_store

RECORDS = np.rec.fromarrays([np.arange(50.0), np.arange(50) % 7], names="a,b")


def write(path, cuts):
    zarr_store.write_records(path, "row", RECORDS.dtype, {}, len(RECORDS), np.split(RECORDS, cuts))


@pytest.mark.parametrize("cuts", [[], [3, 4, 31], [10, 20, 40]])
def test_batches_of_any_size_make_the_same_store(tmp_path, monkeypatch, cuts):
    monkeypatch.setattr(zarr_store, "_RECORDS_IN_A_CHUNK", 10)
    write(tmp_path / "store", cuts)
    for name in "ab":
        np.testing.assert_array_equal(zarr.open_group(tmp_path / "store")[name], RECORDS[name])


@pytest.mark.parametrize(("owner", "name"), [(zarr.Group, "create_array"), (zarr.Array, "__setitem__")])
def test_sigterm_waits_for_the_call_to_zarr_that_is_under_way(tmp_path, monkeypatch, owner, name):
    original, calls = getattr(owner, name), []

    def signalled(*arguments, **options):
        calls.append("began")
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(0.02)
        result = original(*arguments, **options)
        calls.append("ended")
        return result

    monkeypatch.setattr(owner, name, signalled)
    with pytest.raises(KeyboardInterrupt), interruptible():
        write(tmp_path / "store", [])
    assert calls.count("began") == calls.count("ended") > 0
