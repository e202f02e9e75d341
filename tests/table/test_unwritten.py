"""A table that is not whole is never judged."""

import errno
import fcntl
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.helpers import run, save
from tests.table.samples import CLEAN, assert_reads_clean, replaced_scores, virtual


@pytest.mark.parametrize("held", ["t.h5", "part-3.h5"])
def test_a_table_that_its_solver_has_open_is_refused(refused, held):
    virtual("t.h5")
    script = f"import h5py; file = h5py.File('{held}', 'r+'); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as solver:
        solver.stdout.readline()
        assert f"still has {held} open for writing" in refused("audit", "t.h5")
        solver.communicate(b"\n")
    assert_reads_clean("t.h5")


def test_a_file_system_with_no_locks_is_read_without(monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    save("t.h5", CLEAN)
    monkeypatch.setattr(fcntl, "flock", no_locks)
    assert_reads_clean("t.h5")


def rewrite_part(values, **attributes):
    with h5py.File("part-1.h5", "w") as part:
        part.create_dataset("q", data=values, fillvalue=attributes.pop("fillvalue", None)).attrs.update(attributes)


@pytest.mark.parametrize("sliced", [False, True])
def test_a_virtual_source_shorter_than_its_mapping_is_refused(refused, sliced):
    virtual("t.h5")
    layout = h5py.VirtualLayout(CLEAN.shape, "f8")
    for p in range(5):
        source = h5py.VirtualSource(f"part-{p}.h5", "q", CLEAN.shape[1:])
        layout[p] = source[:3] if sliced else source
    replaced_scores("t.h5", lambda file: file.create_virtual_dataset("scores", layout))
    assert_reads_clean("t.h5")
    rewrite_part(CLEAN.values[1, :2])
    assert "part-1.h5 is not all that it maps" in refused("audit", "t.h5")


@pytest.mark.parametrize("key", ["fillvalue", "_FillValue", "missing_value"])
def test_a_virtual_sources_own_fill_value_is_no_score(key):
    virtual("t.h5")
    rewrite_part(CLEAN.fillna(9999).values[1], **{key: 9999.0})
    assert_reads_clean("t.h5")


def test_virtual_sources_that_are_packed_differently_are_refused(refused):
    virtual("t.h5")
    rewrite_part(CLEAN.values[1] * 2, scale_factor=0.5)
    assert "differ in scale_factor" in refused("audit", "t.h5")


def test_a_symbolic_link_to_a_virtual_table(monkeypatch, tmp_path):
    virtual("t.h5")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    Path("latest.h5").symlink_to(tmp_path / "t.h5")
    assert_reads_clean("latest.h5")


@pytest.mark.parametrize("fill", [None, np.nan, -1.0])
@pytest.mark.parametrize(("chunks", "hole"), [((1, 1, 4, 4, 6, 5), (2, 1)), ((5, 3, 2, 2, 6, 5), np.s_[:, :, :2, 2:])])
def test_an_unwritten_chunk_is_noticed_though_its_space_was_allocated_early(refused, fill, chunks, hole):
    plan, written = h5py.h5p.create(h5py.h5p.DATASET_CREATE), np.ones(CLEAN.shape, bool)
    plan.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    written[hole] = False
    replaced_scores(
        "t.h5", lambda file: file.create_dataset("scores", CLEAN.shape, "f8", chunks=chunks, dcpl=plan, fillvalue=fill)
    )
    with h5py.File("t.h5", "r+") as file:
        file["scores"][written] = CLEAN.values[written]
    assert "never written" in refused("audit", "t.h5")
    with h5py.File("t.h5", "r+") as file:
        file["scores"][~written] = CLEAN.values[~written]
    assert_reads_clean("t.h5")


def test_a_new_link_or_permission_is_no_change(monkeypatch):
    path = save("t.h5", CLEAN)

    def link_meanwhile(*_):
        os.link(path, "archive.h5")
        path.chmod(0o444)

    monkeypatch.setattr("auditor.runs.merging.save_alternatives", link_meanwhile)
    assert run("audit", path).attrs["judged"] > 0
    assert path.stat().st_nlink == 2


def test_a_write_whose_time_is_put_back_is_a_change(monkeypatch):
    path = save("t.h5", CLEAN)

    def write_meanwhile(*_):
        times = path.stat()
        with h5py.File(path, "r+") as file:
            file["scores"][0, 0, 0, 0, 0, 0] = 7
        os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))

    monkeypatch.setattr("auditor.runs.merging.save_alternatives", write_meanwhile)
    with pytest.raises(RuntimeError, match="changed while"):
        run("audit", path)
