"""Whatever stops a run, the same command finishes it with the results of an undisturbed one."""

import errno
import itertools
import os
import random
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from auditor import files
from auditor.errors import RunError
from auditor.runs.block_runner import BlockRunner
from auditor.runs.progress import ProgressListener
from auditor.runs.request import RunRequest
from auditor.workflow import run_analysis
from tests.forked import ForkedPython
from tests.helpers import assert_same_results, random_table, save, summary_in

pytestmark = pytest.mark.whole_runs


def start(*arguments, **options):
    command = [sys.executable, "-m", "auditor", *map(str, arguments), "--encounters", "none"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def blocks_done(folder):
    return len(list(Path(folder, ".progress").glob("block-*")))


def start_forked(*arguments):
    return ForkedPython(
        "from auditor.__main__ import run; run()", *arguments, *["--encounters", "none"] * (arguments[0] != "certify")
    )


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, process.finish().stderr
        time.sleep(0.005)


class StopAfter(ProgressListener):
    def __init__(self, blocks, action=None):
        self.left, self.action = blocks, action

    def progress(self, done, total):
        self.left -= 1
        if self.left == -1:
            if self.action is None:
                raise KeyboardInterrupt
            self.action()


def interrupted(table="t.h5", blocks=3):
    with pytest.raises(KeyboardInterrupt):
        run_analysis(RunRequest("audit", [table], out="out", workers=1, report=False), StopAfter(blocks))


@pytest.fixture
def table():
    return save("t.h5", random_table(1, (2, 6, 4, 4, 6), missing=0.05))


@pytest.mark.parametrize(("command", "kills"), [("audit", 8), ("compare", 6), ("certify", 6)])
@pytest.mark.slow
def test_real_processes_killed_at_random_moments(examples, cli, command, kills):
    rng = random.Random(command)
    arguments = [command, *examples[: 1 + (command == "compare")], *(["--refine", 3] * (command != "certify"))]
    Path("few-flights.toml").write_text("[flights]\ncells = 3\npassing = 50")
    arguments += ["-c", "few-flights.toml"]
    assert cli(*arguments, "-o", "calm", "--no-report").status == 1
    blocks = summary_in("calm")["timings"]["blocks"]
    for trial in range(kills // 2):
        out = f"out-{trial}"
        for number, moment in zip(
            rng.choices([signal.SIGKILL, signal.SIGKILL, signal.SIGINT, signal.SIGTERM], k=2),
            sorted(rng.sample(range(blocks + 1), 2)),
            strict=True,
        ):
            before = blocks_done(out)
            process = start_forked(*arguments, "-o", out)  # with a report, so that it outlives its last block
            wait_for(lambda process=process: "started" in process.stderr_so_far(), process)
            wait_for(lambda out=out, moment=moment: blocks_done(out) >= moment, process)
            time.sleep(rng.uniform(0, 0.05))
            process.send_signal(number)
            ended = process.finish()
            assert ended.returncode == (-number if number == signal.SIGKILL else 3), ended.stderr
            assert not Path(out, "summary.json").exists()
            assert blocks_done(out) >= before
        done = blocks_done(out)
        assert cli(*arguments, "-o", out, "--no-report").status == 1
        assert summary_in(out)["timings"]["blocks_resumed"] == done
        assert_same_results("calm", out)
        assert not [path for path in Path(out).rglob("*") if "partial" in path.name or "progress" in path.name]


@pytest.mark.parametrize("command", ["audit", "compare", "certify"])
@pytest.mark.slow
def test_a_full_disk_at_any_write(table, cli, monkeypatch, command):
    arguments = [command, *[table] * (1 + (command == "compare")), "--no-report", "--fail-on", "never"]
    write, writes, room = files.write, itertools.count(), float("inf")

    def failing(path, content, **how):
        if next(writes) >= room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(path, content, **how)

    monkeypatch.setattr(files, "write", failing)
    assert cli(*arguments, "-o", "calm").status == 0
    total = next(writes)
    for last in [0, 1, total // 3, total // 2, *range(total - 6, total)]:
        writes, room = itertools.count(), last
        outcome = cli(*arguments, "-o", last)
        assert (outcome.status, "disk space" in outcome.err) == (3, True)
        assert not Path(str(last), "summary.json").exists()
        room = float("inf")
        assert cli(*arguments, "-o", last).status == 0
        assert_same_results("calm", str(last))


@pytest.mark.slow
def test_writes_that_the_system_cuts_short(examples, cli):
    arguments = ["audit", examples[0], "--no-report"]
    cli(*arguments, "-o", "calm")
    process = start(*arguments, "-o", "out", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 3
    cli(*arguments, "-o", "out")
    assert_same_results("calm", "out")


@pytest.mark.parametrize("victim", [".progress/block-0", "cells.zarr/verdict/c.1.0.0.0.0", "cells.zarr/h/zarr.json"])
@pytest.mark.parametrize("keep", [0, 20])
@pytest.mark.slow
def test_files_that_a_power_cut_left_short(table, cli, victim, keep):
    cli("audit", table, "-o", "calm", "--no-report")
    interrupted(blocks=11)
    Path("out", victim).write_bytes(Path("out", victim).read_bytes()[:keep])
    cli("audit", table, "-o", "out", "--no-report")
    assert_same_results("calm", "out")
    assert summary_in("out")["timings"]["blocks_resumed"] == (11 if "json" in victim else 10)


def test_a_table_changed_since_the_interruption_is_noticed(table, refused):
    interrupted()
    times = table.stat()
    changed = random_table(1, (2, 6, 4, 4, 6), missing=0.05)
    changed.values[0, 0, 0, 0, 0] = 7
    os.utime(save(table, changed), ns=(times.st_atime_ns, times.st_mtime_ns))
    assert "changed" in refused("audit", table, "-o", "out")
    assert "not finished" in refused("report", "out")


def test_a_table_changed_during_the_run_is_noticed(table):
    def overwrite():
        time.sleep(0.02)  # beyond the file system's clock tick
        save("new.h5", random_table(2, (2, 6, 4, 4, 6))).replace(table)

    with pytest.raises(RunError, match="changed while"):
        run_analysis(RunRequest("audit", [table], out="out", workers=1, report=False), StopAfter(3, overwrite))
    assert not Path("out/summary.json").exists()


@pytest.mark.slow
def test_a_second_process_is_refused_but_a_dead_one_does_not_block(examples, cli, refused):
    arguments = ["audit", examples[0], "-o", "out"]
    process = start_forked(*arguments)
    wait_for(Path("out/run.json").exists, process)
    process.send_signal(signal.SIGSTOP)
    try:
        assert "in use" in refused(*arguments, "--overwrite")
    finally:
        process.send_signal(signal.SIGKILL)
        process.finish()
    assert cli(*arguments, "--no-report").status == 1


def test_a_crash_is_status_3(table, cli, monkeypatch):
    monkeypatch.setattr(BlockRunner, "run_block", lambda *_: 1 / 0)
    assert cli("audit", table).status == 3


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(examples, cli):
    distributed = pytest.importorskip("distributed")
    cli("audit", examples[0], "--refine", 3, "-o", "calm", "--no-report")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        address, victim = min(client.run(os.getpid).items())
        request = RunRequest(
            "audit", examples[:1], out="out", refine=3, report=False, scheduler=cluster.scheduler_address
        )
        run_analysis(request, StopAfter(2, lambda: os.kill(victim, signal.SIGKILL)))
        assert address not in client.nthreads()
    assert_same_results("calm", "out")
