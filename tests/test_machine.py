"""What real machines do: power cuts, file systems that cannot lock or sync, memory caps and stale clusters."""

import errno
import fcntl
import os
import resource
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from auditor import locks
from auditor.engine import dask_graph
from auditor.runs.directory import RunDirectory
from tests.helpers import random_table, save, summary_in

AUDIT = ["audit", "t.h5", "-o", "out", "--no-report", "--refine", "1"]


@pytest.fixture(autouse=True)
def _table():
    save("t.h5", random_table(1))


MACOS_ENOTSUP = 45  # on Linux, ENOTSUP is the same number as EOPNOTSUPP


@pytest.mark.parametrize(("error", "status"), [(errno.EINVAL, 1), (MACOS_ENOTSUP, 1), (errno.EIO, 3)])
def test_a_directory_that_cannot_be_synced(cli, monkeypatch, error, status):
    monkeypatch.setattr(errno, "ENOTSUP", MACOS_ENOTSUP)

    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(error, os.strerror(error))

    monkeypatch.setattr(os, "fsync", fsync)
    assert cli(*AUDIT).status == status


@pytest.mark.parametrize("error", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_only_a_living_process_blocks(cli, refused, monkeypatch, error):
    def flock(*_):
        raise OSError(error, os.strerror(error))

    script = f"""if True:
        import fcntl, pathlib
        from auditor.runs.directory import RunDirectory
        def flock(*_): raise OSError({error}, "")
        fcntl.flock = flock
        with RunDirectory(pathlib.Path("out")).locked(): print(flush=True); input()"""
    monkeypatch.setattr(fcntl, "flock", flock)
    marker = Path("out", locks.MARKER)
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        assert "in use" in refused(*AUDIT)
        process, host, started = marker.read_text().splitlines()
        other.kill()
    assert cli(*AUDIT).status == 1
    marker.write_text(f"{os.getppid()}\n{host}\n{started}\n")  # a living process that has the dead one's id
    assert cli(*AUDIT).status == 1
    marker.write_text(f"{process}\nanother-host\n{started}\n")
    assert f"delete {marker}" in refused(*AUDIT)


def test_a_finished_run_in_a_read_only_directory_gives_its_status(cli, refused, monkeypatch):
    cli(*AUDIT)
    before, access = summary_in("out"), os.access
    # Permissions do not bind root.
    monkeypatch.setattr(
        os, "access", lambda path, mode: access(path, mode) and not (mode == os.W_OK and "out" in Path(path).parts)
    )
    monkeypatch.setattr(RunDirectory, "locked", None)
    lenient = cli(*AUDIT, "--fail-on", "never")
    assert (cli(*AUDIT).status, lenient.status, "read-only" in lenient.err) == (1, 0, True)
    assert "Cannot write" in refused(*AUDIT, "--no-cells", "--overwrite")
    assert summary_in("out") == before


@pytest.mark.skipif(sys.platform != "linux", reason="needs glibc")
def test_a_library_that_exits_with_1_does_not_look_like_a_failed_gate():
    script = """if True:
        import ctypes, auditor.__main__, auditor.cli.main
        auditor.cli.main.main = lambda: ctypes.CDLL(None).exit(1)
        auditor.__main__.run()"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 3


@pytest.mark.slow
@pytest.mark.parametrize("megabytes", [60, 120, 170])
def test_a_memory_cap_never_gives_status_1(megabytes):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes * 2**20,) * 2)

    command = [sys.executable, "-m", "auditor", *AUDIT, "--fail-on", "never"]
    assert subprocess.run(command, preexec_fn=cap, capture_output=True, timeout=60, check=False).returncode == 3


@pytest.mark.slow
def test_a_cluster_is_checked_first_and_waited_for_aloud(cli, monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        command = [*AUDIT, "--scheduler", cluster.scheduler_address]
        with monkeypatch.context() as patch:
            patch.setattr(dask_graph, "VERSION", "9.9")
            outcome = cli(*command)
        assert (outcome.status, "the scheduler has" in outcome.err, Path("out/run.json").exists()) == (3, True, False)
        threading.Timer(2, cluster.scale, [1]).start()
        outcome = cli(*command, "--quiet")
        assert (outcome.status, "has no worker. Waiting" in outcome.err) == (1, True)
        monkeypatch.setattr(dask_graph, "VERSION", "9.9")
        assert "tcp://127.0.0.1" in cli(*command, "-o", "again").err
