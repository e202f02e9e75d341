import errno
import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from datetime import date
from pathlib import Path
from xml.etree import ElementTree

import pytest

import auditor
from auditor import files
from auditor.runs.directory import RunDirectory, remove
from tests.helpers import random_table, save, summary_in, with_the_deepest_chosen
from tests.series.charts import assert_figures_are_plotted

pytestmark = pytest.mark.slow

NIGHTLY = Path(__file__).parents[2] / "docs" / "nightly.md"
GOOD = random_table(1, (5, 4, 3, 4, 9))
SMALL = ["--refine", 1, "--no-report", "--fail-on", "never", "--history", "nights"]


def assert_says(words, *, passed):
    digest, page, junit = (Path("nights", name).read_text() for name in ("summary.md", "index.html", "junit.xml"))
    for text in (digest.replace("\\", ""), page, junit):
        assert all(word in text for word in [*words, date.today().isoformat()]), text
        assert bool(re.search("Gate passed|Not gated", text)) == passed
    assert (ElementTree.fromstring(junit).get("failures") == "0") == passed
    return digest


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def run_folders():
    return sorted(path.parent for path in Path("nights").glob("*/run.json"))


def test_a_week_of_the_documented_cron_line(cli, tmp_path):
    nightly, after_reboot = re.findall(r"(?m)^    (?:30 2 \* \* \*|@reboot) +(.*)", NIGHTLY.read_text())
    assert nightly == after_reboot
    Path("acas").symlink_to(tmp_path)
    Path("acas-auditor").mkdir()
    Path("acas-auditor/run").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m auditor "$@" --no-report\n')
    Path("acas-auditor/run").chmod(0o755)
    cache = os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache"))
    environment = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": cache}

    def night(line=nightly):
        return subprocess.Popen(line, shell=True, env=environment, start_new_session=True)

    good = save("tonight.h5", GOOD).read_bytes()
    limits = NIGHTLY.parents[1].joinpath("tables", "acas-x.toml").read_text()
    Path("limits.toml").write_text(f"{limits}\n[encounters]\ncount = 2000")
    cli("audit", "tonight.h5", "-c", "limits.toml", "-o", "first", "--no-report")
    cli("accept", "first", "-o", "accepted.toml", "--reason", "Reviewed")

    assert night().wait() == 0
    first = assert_says([sha256("tonight.h5"), "first judged in this attempt"], passed=True)
    judged = re.search(r"Attempted on (.*)\.", first)[1]
    assert night().wait() == 0
    assert f"Attempted on {judged}" not in assert_says([f"first judged on {judged}"], passed=True)

    Path("tonight.h5").write_bytes(good[:-3000])
    assert night().wait() == 2
    assert_says(["truncated", sha256("tonight.h5"), "never judged"], passed=False)
    Path("tonight.h5").unlink()
    assert night().wait() == 2
    assert_says(["no such file"], passed=False)

    save("tonight.h5", GOOD.copy(data=-GOOD.values))
    process = night()
    while len(run_folders()) < 2:
        assert process.poll() is None
        time.sleep(0.005)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert_says(["has not finished", sha256("tonight.h5")], passed=False)
    assert night().wait() == 1
    assert_says(["Gate FAILED", "grown"], passed=False)
    Path("reviewed.h5").write_bytes(good)
    assert night(*re.findall(r"(?m)^    30 3 \* \* \* (.*)", NIGHTLY.read_text())).wait() == 1
    assert "regressed" in Path("changes/summary.md").read_text()

    Path("tonight.h5").write_bytes(good)
    assert night().wait() == 0
    assert_says([f"first judged on {judged}"], passed=True)
    states = re.findall(r">(pass|FAIL|could not run|did not finish)</th>", Path("nights/index.html").read_text())
    assert states[::-1] == ["pass", "pass", "could not run", "could not run", "did not finish", "FAIL", "pass"]
    assert len(run_folders()) == 2


@pytest.fixture
def last_night(cli):
    assert cli("audit", save("t.h5", GOOD), *SMALL).status == 0
    assert_says([], passed=True)


@pytest.mark.parametrize(
    ("more", "words"),
    [(["--refnie", 2], "refnie"), (["-c", "absent.toml"], "absent.toml"), (["-o", "x"], "only one of them")],
)
def test_a_refused_command_leaves_no_stale_pass(last_night, refused, more, words):
    refused("audit", "t.h5", *SMALL, *more)
    assert_says([words], passed=False)


def test_a_crash_leaves_no_stale_pass(last_night, cli, monkeypatch):
    monkeypatch.setattr("auditor.workflow.execute", lambda *_: 1 / 0)
    assert cli("audit", "t.h5", *SMALL).status == 3
    assert_says(["ZeroDivisionError"], passed=False)


def test_a_full_disk_leaves_no_stale_pass(last_night, cli, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(files, "write", full)
    assert cli("audit", "t.h5", *SMALL).status == 3
    assert not [name for name in ("summary.md", "junit.xml", "index.html") if Path("nights", name).exists()]


@pytest.mark.parametrize("broken", ["table", "record", "records", "lock"])
def test_a_path_that_cannot_be_used_leaves_no_stale_pass(last_night, cli, broken):
    path = {"record": "nights/.history/000001.json", "records": "nights/.history", "lock": "nights/.lock"}.get(broken)
    if path:
        remove(Path(path))
        Path(path).symlink_to(Path(path).name)  # a loop, which stops even root
    assert cli("audit", "t.h5" if path else "t" * 300, *SMALL, "--fail-on", "any").status > 0
    if broken in ("table", "record"):
        assert_says([], passed=False)
    else:
        assert not [name for name in ("summary.md", "junit.xml", "index.html") if Path("nights", name).exists()]


def test_the_attempt_is_marked_before_anything_slow_is_imported(last_night):
    probe = "import sys; sys.modules['numpy'] = None; from auditor.cli.main import main; main(sys.argv[1:])"
    subprocess.run(
        [sys.executable, "-c", probe, "audit", "t.h5", "--history", "nights"], capture_output=True, check=True
    )
    assert_says(["numpy"], passed=False)


def test_a_copy_without_hidden_files_goes_on(last_night, cli):
    shutil.rmtree("nights/.history")
    assert cli("audit", "t.h5", *SMALL, "--fail-on", "any").status == 1
    assert_says(["Gate FAILED"], passed=False)


@pytest.mark.parametrize("named", ["folder", "folder/t.h5"])
@pytest.mark.parametrize("keeps_its_time", [False, True])
def test_a_table_replaced_after_its_blocks_leaves_no_pass(last_night, cli, monkeypatch, named, keeps_its_time):
    Path("folder").mkdir()
    table, new = save("folder/t.h5", GOOD), save("new.h5", GOOD.copy(data=-GOOD.values))
    if keeps_its_time:
        shutil.copystat(table, new)
    monkeypatch.setattr("auditor.workflow.write_exports", lambda _: new.replace(table))
    assert cli("audit", named, *SMALL, "--refine", 2).status == 3
    assert_says(["changed while"], passed=False)


def test_other_commands_leave_the_history_alone_and_name_its_run(last_night, refused):
    refused("accept", "--history", "nights", "-o", "a.toml", "--reason", "x")
    assert str(run_folders()[0]) in refused("accept", "nights", "-o", "a.toml", "--reason", "x")
    assert_says([], passed=True)


def test_one_process_at_a_time_has_the_history(last_night, refused):
    with RunDirectory(Path("nights")).locked():
        assert "in use" in refused("audit", "t.h5", *SMALL)
    assert len(list(Path("nights/.history").iterdir())) == 1


@pytest.mark.parametrize("name", ["index.html", "run.json"])
def test_someone_elses_directory_is_left_alone(refused, name):
    Path("nights/.history").mkdir(parents=True)  # an editor's
    Path("nights", name).write_text("mine")
    assert name in refused("audit", save("t.h5", GOOD), *SMALL)
    refused("audit", "t.h5", *SMALL, "--mistyped")
    assert [path.read_text() for path in Path("nights").rglob("*") if path.name != ".history"] == ["mine"]


def test_keep_deletes_only_the_older_runs_cells(cli):
    def attempt(seed):
        cli("audit", save(f"{seed}.h5", random_table(seed)), *SMALL, "--keep", 2)
        return {auditor.open_run(f).attrs["table"]["name"] for f in run_folders() if (f / "cells.zarr").exists()}

    attempt(1)
    (oldest,) = run_folders()
    summary = (oldest / "summary.json").read_bytes()
    for path in (oldest / "notes.txt", Path("nights/mine/cells.zarr/zarr.json")):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    assert [attempt(2), attempt(3)] == [{"1.h5", "2.h5"}, {"2.h5", "3.h5"}]
    assert (oldest / "summary.json").read_bytes() == summary
    assert "verdict" not in auditor.open_run(oldest)
    assert [attempt(2), attempt(1)] == [{"2.h5", "3.h5"}, {"2.h5", "1.h5"}]
    assert auditor.open_run(oldest).verdict.min() > 0
    assert (oldest / "notes.txt").read_text() == Path("nights/mine/cells.zarr/zarr.json").read_text() == "mine"


def test_the_page_says_when_findings_come_and_go_and_limits_change(cli):
    best = with_the_deepest_chosen(GOOD)
    Path("c.toml").write_text("[intruder]\nmax_acceleration = 0")
    for table, more in (GOOD, []), (best.sel(advisory=["DNC"]), []), (GOOD, ["-c", "c.toml"]):
        cli("audit", save("<b>.h5", table), *SMALL, *more)
    page = Path("nights/index.html").read_text()
    assert page.count("<b>The limits changed.</b>") == 1
    assert "and last came back" in page
    assert "<b>.h5" not in page
    assert all(Path("nights", link).exists() for link in re.findall(r'<a href="([^"]+)"', page))
    Path("nights/.history/000002.json").write_text("{")
    cli("audit", "<b>.h5", *SMALL)
    assert "and last came back" not in Path("nights/index.html").read_text()


def test_a_single_runs_digests_carry_its_date(cli):
    cli("audit", save("t.h5", GOOD), "-o", "out", "--no-report")
    started = auditor.open_run("out").attrs["timings"]["started"]
    suites = ElementTree.parse("out/junit.xml").getroot()
    assert suites.find("testsuite").get("timestamp") == started
    assert set(suites.attrib) <= {"name", "time", "tests", "failures", "errors"}  # all that Jenkins xUnit allows
    assert f"Run on {started[:10]} at {started[11:19]}" in Path("out/summary.md").read_text()


def test_a_point_of_the_chart_leads_to_its_runs_report(cli, page):
    cli("audit", save("t.h5", GOOD), "--history", "nights", "--refine", 1)
    page.goto(Path("nights/index.html").absolute().as_uri())
    page.locator("svg a").first.click()
    page.wait_for_selector("body[data-ready]")
    assert page.title() == "FAILED: Audit of t.h5"


def history_files():
    return {path: path.read_bytes() for path in Path("nights").rglob("*") if path.is_file()}


@pytest.mark.parametrize("more", [[], ["--mistyped"]])
@pytest.mark.parametrize("has_records", [True, False])
def test_a_second_kind_of_command_is_refused_and_changes_nothing(cli, refused, more, has_records):
    assert cli("audit", save("t.h5", GOOD), *SMALL, "--fail-on", "any").status == 1
    if not has_records:
        shutil.rmtree("nights/.history")
    before = history_files()
    message = refused("compare", "t.h5", "t.h5", *SMALL, *more)
    assert "mistyped" in message if more else "a history of `auditor audit`" in message
    assert history_files() == before


def test_a_mixed_history_belongs_to_its_latest_command(last_night, cli, refused, monkeypatch):
    with monkeypatch.context() as as_version_0_2:
        as_version_0_2.setattr("auditor.series.history._require_same_command", lambda *_: None)
        cli("compare", "t.h5", "t.h5", *SMALL)
    assert "a history of `auditor compare`" in refused("audit", "t.h5", *SMALL)
    assert cli("compare", "t.h5", "t.h5", *SMALL).status == 0


@pytest.mark.parametrize("writes", [0, 1])
def test_a_kill_during_the_first_writes_leaves_no_pass_and_no_partial_file_for_good(last_night, cli, writes):
    script = f"""if True:
        import itertools, os, sys
        from auditor.cli.main import main
        count, fsync = itertools.count(), os.fsync
        os.fsync = lambda descriptor: os.kill(os.getpid(), 9) if next(count) == {2 * writes} else fsync(descriptor)
        main(sys.argv[1:])"""
    killed = subprocess.run([sys.executable, "-c", script, "audit", "t.h5", *map(str, SMALL)], check=False)
    assert (killed.returncode, len(list(Path("nights").rglob("*.auditor-partial")))) == (-signal.SIGKILL, 1)
    assert not [
        path
        for path in Path("nights").glob("*.*")
        if path.is_file() and re.search("Gate passed|Not gated", path.read_text())
    ]
    cli("audit", "t.h5", *SMALL)
    assert not list(Path("nights").rglob("*.auditor-partial"))


def test_the_page_plots_risk_and_alerts_with_their_intervals(cli, examples, page):
    Path("c.toml").write_text("[flights]\ncells = 0\n[encounters]\nicao = false\ncount = 20000")
    for table in examples:
        cli("audit", table, "-c", "c.toml", *SMALL)
    page.goto(Path("nights/index.html").absolute().as_uri())
    summaries = sorted(map(summary_in, run_folders()), key=lambda summary: summary["table"]["name"])
    assert_figures_are_plotted(page, [summary["encounters"] for summary in summaries])


def test_the_page_explains_a_model_artefact_where_it_names_one(cli, examples):
    cli("audit", examples[0], *SMALL)
    problems, _, rest = Path("nights/index.html").read_text().partition("</ol>")
    assert "a model artefact" in problems
    assert "A model artefact fails only because" in rest
