"""A table that changes during a run, or that a worker would read otherwise, never gives a result."""

import os
from pathlib import Path

import numpy as np
import pytest
import tomlkit
import xarray as xr

import auditor
from auditor.runs.block_runner import BlockRunner
from auditor.table import fingerprint
from tests.forked import ForkedPython
from tests.helpers import assert_same_results, run, save
from tests.table.samples import CLEAN, description, virtual

pytestmark = pytest.mark.slow

AUDIT = ["audit", "Q.npy", "-c", "c.toml", "--no-report", "--fail-on", "never", "-o"]


@pytest.fixture(autouse=True)
def _table():
    np.save("Q.npy", CLEAN.values)
    Path("c.toml").write_text(tomlkit.dumps(description(CLEAN.dims)))


def test_a_write_through_a_memory_map_ends_with_status_3_and_keeps_no_block(cli, monkeypatch):
    mapped, run_block, status = np.load("Q.npy", "r+"), BlockRunner.run_block, fingerprint.file_status(Path("Q.npy"))

    def write_and_run(runner, number):
        mapped[...] = -CLEAN.values
        return run_block(runner, number)

    with monkeypatch.context() as patch:
        # Whether such a write moves a timestamp depends on the file system, and on when it last wrote the pages out.
        for module in ("fingerprint", "opening"):
            patch.setattr(f"auditor.table.{module}.file_status", lambda _: status)
        patch.setattr(BlockRunner, "run_block", write_and_run)
        outcome = cli(*AUDIT, "out")
    assert (outcome.status, "changed while" in outcome.err, Path("out/summary.json").exists()) == (3, True, False)
    mapped[...] = CLEAN.values
    assert cli(*AUDIT, "out").status == cli(*AUDIT, "undisturbed").status == 0
    assert_same_results("out", "undisturbed")


@pytest.mark.parametrize(("name", "reads"), [("Q.npy", 1), ("Q.npy", 6), ("Q.npy", 9), ("t.nc", 9)])
def test_saving_over_a_table_while_it_is_read_ends_with_status_3(name, reads):
    CLEAN.rename("Q").to_netcdf("t.nc", engine="scipy")
    script = f"""if True:
        import itertools, os, sys
        from auditor.cli.main import main
        from auditor.table.stored_array import StoredArray
        count, read = itertools.count(1), StoredArray._read
        def truncate_and_read(*arguments):
            if next(count) == {reads}:
                os.truncate("{name}", 0)
            return read(*arguments)
        StoredArray._read = truncate_and_read
        sys.exit(main(sys.argv[1:]))"""
    outcome = ForkedPython(script, "audit", name, *AUDIT[2:], "out").finish()
    assert (outcome.returncode, b"changed while" in outcome.stderr) == (3, True), outcome.stderr


@pytest.fixture
def away_from_its_sources():
    """A virtual dataset whose sources HDF5 finds only through the working directory."""
    Path("tables").mkdir()
    virtual("tables/t.h5")
    return "tables/t.h5"


def test_a_worker_in_another_folder_reads_what_the_client_found(away_from_its_sources):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        client.run(os.chdir, str(Path("tables").absolute()))
        result = run("audit", away_from_its_sources, scheduler=cluster.scheduler_address)
    expected = run("audit", save("plain.h5", CLEAN))
    xr.testing.assert_equal(result, expected)
    assert result.attrs["findings"] == expected.attrs["findings"]


def test_a_lazy_table_is_not_read_as_fill_from_another_folder(away_from_its_sources, monkeypatch):
    virtual("beside.h5")
    lost, beside = auditor.open_table(away_from_its_sources), auditor.open_table("beside.h5")
    monkeypatch.chdir("tables")
    xr.testing.assert_equal(beside.load(), CLEAN)
    with pytest.raises(RuntimeError, match="sources of the virtual dataset"):
        lost.load()
