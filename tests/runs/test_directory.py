import json
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from auditor.analyses.audit import AUDIT
from auditor.config.loading import load_config
from auditor.errors import RunError
from auditor.runs.block_runner import BlockRunner
from auditor.runs.checkpoints import Checkpoints
from auditor.runs.directory import RunDirectory, remove
from auditor.table.opening import read_table
from tests.helpers import random_table, save, summary_in

RUN = ["-o", "out", "--no-report"]


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def finished(cli):
    save("other.h5", random_table(2))
    assert cli("audit", save("t.h5", random_table(1)), *RUN).status == 1
    return contents("out")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["audit", "other.h5"], "another table"),
        (["audit", "t.h5", "--refine", 3], "another configuration"),
        (["audit", "t.h5", "--no-cells"], "--no-cells"),
        (["certify", "t.h5"], "another command"),
    ],
)
@pytest.mark.slow
def test_another_run_needs_overwrite(finished, cli, refused, arguments, words):
    assert words in refused(*arguments, *RUN)
    assert contents("out") == finished
    cli(*arguments, *RUN, "--overwrite")
    cli(*arguments, "-o", "fresh", "--no-report")
    assert {p.relative_to("out") for p in contents("out")} == {p.relative_to("fresh") for p in contents("fresh")}
    assert summary_in("out")["counts"] == summary_in("fresh")["counts"]


def test_another_format_is_refused(finished, refused):
    Path("out/summary.json").write_text(json.dumps(summary_in("out") | {"format": 2}))
    assert "format" in refused("audit", "t.h5", *RUN)
    assert "Upgrade" in refused("report", "out")


@pytest.mark.slow
@pytest.mark.whole_runs
def test_overwrite_deletes_only_our_own_files(finished, cli):
    theirs = [Path("out", name) for name in ("notes.txt", "heatmaps/mine.png", "mine/summary.json", "x.partial")]
    for path in theirs:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    cli("audit", "other.h5", "-o", "out", "--overwrite")
    cli("audit", "t.h5", *RUN, "--overwrite")
    assert [path.read_text() for path in theirs] == ["mine"] * 4
    assert not Path("out/index.html").exists()
    assert list(Path("out/heatmaps").iterdir()) == theirs[1:2]


@pytest.mark.parametrize("name", ["index.html", "summary.json", "run.json"])
def test_a_strangers_file_under_one_of_our_names_is_safe(refused, name):
    Path("out").mkdir()
    Path("out", name).write_text("{}")
    assert name in refused("audit", save("t.h5", random_table(1)), *RUN, "--overwrite")
    assert contents("out") == {Path("out", name): b"{}"}


def test_bad_input_costs_no_earlier_run(finished, refused):
    refused("audit", save("bad.h5", random_table(3) * np.inf), *RUN, "--overwrite")
    assert contents("out") == finished


@pytest.mark.slow
def test_a_finished_run_answers_at_once_under_any_gate(finished, cli, monkeypatch):
    monkeypatch.setattr(BlockRunner, "run_block", None)
    Path("out/junit.xml").unlink()
    assert cli("audit", "t.h5", *RUN, "--overwrite", "--workers", 1).status == 1
    assert contents("out") == finished
    assert cli("audit", "t.h5", "-o", "out", "--fail-on", "never").status == 0
    assert summary_in("out")["gate"]["passed"]
    assert ElementTree.parse("out/junit.xml").getroot().get("failures") == "0"
    assert "Gate passed" in Path("out/index.html").read_text()


@pytest.mark.parametrize("part", ["cells.zarr", "cells.zarr/verdict/c.1.0.0.0.0"])
def test_a_run_that_lost_its_cells_is_not_whole(finished, cli, refused, part):
    remove(Path("out", part))
    assert "lost" in refused("audit", "t.h5", *RUN)
    assert "lost" in refused("report", "out")
    assert cli("audit", "t.h5", *RUN, "--overwrite").status == 1
    assert contents("out").keys() == finished.keys()


@pytest.mark.parametrize("command", [["audit", "t.h5"], ["certify", "t.h5"], ["compare", "t.h5", "t.h5"]])
@pytest.mark.slow
def test_a_run_that_judged_nothing_never_passes(cli, command):
    save("t.h5", random_table(1, missing=1))
    assert cli(*command, "-o", "out", "--fail-on", "never").status == 1
    assert ElementTree.parse("out/junit.xml").getroot().get("failures") == "1"


def test_too_little_disk_stops_the_run_before_it_starts(cli, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: type("Usage", (), {"free": 1000}))
    outcome = cli("audit", save("t.h5", random_table(1)), *RUN)
    assert (outcome.status, "disk space" in outcome.err) == (3, True)
    assert not Path("out/cells.zarr").exists()


def test_a_copied_summary_does_not_make_a_directory_ours(finished, refused):
    Path("review").mkdir()
    shutil.copy("out/summary.json", "review")
    Path("review/index.html").write_text("mine")
    before = contents("review")
    refused("audit", "t.h5", "-o", "review", "--overwrite")
    assert contents("review") == before


def test_an_interrupted_change_of_gate_leaves_no_stale_verdict(finished, cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(RunDirectory, "mark_finished", None)
        assert cli("audit", "t.h5", *RUN, "--fail-on", "never").status == 3
    assert cli("audit", "t.h5", *RUN).status == 1
    assert contents("out") == finished


def test_a_lost_witness_is_noticed(cli, refused):
    cli("certify", save("t.h5", random_table(1)), *RUN)
    Path("out/witnesses.zarr/h/c.0").unlink()
    assert "lost" in refused("certify", "t.h5", *RUN)


def test_a_worker_that_outlives_its_run_cannot_write_into_the_next(finished, cli):
    config = load_config()
    job, after = AUDIT.plan([read_table("t.h5", config)], config, True), {}

    def overtaken(*arguments):
        cli("audit", "other.h5", *RUN, "--overwrite")
        after.update(contents("out"))
        yield from job.compute_block(*arguments)

    checkpoints = Checkpoints(RunDirectory(Path("out")), json.loads(finished[Path("out/run.json")])["identity"])
    with pytest.raises(RunError):
        BlockRunner(replace(job, compute_block=overtaken), checkpoints, Path("out/cells.zarr")).run_block(0)
    assert contents("out") == after
