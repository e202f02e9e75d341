import json
import os
import pty
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

from auditor.report.pictures import style
from auditor.report.wording.problem_words import PROBLEM_WORDS
from auditor.types import CONTINUOUS, UNITS
from tests.helpers import G, gate_line, labelled, random_table, run, save, summary_in
from tests.simulation.test_mending import plain_problem

pytestmark = pytest.mark.slow

STATE = ["--previous", "coc", "--tau", "7", "--v-own", "-600 ft/min", "--v-int", "0", "--h", "-150 ft"]


def test_the_terminal_ends_with_the_answers_and_the_path(examples, cli):
    outcome = cli("audit", examples[0], "--refine", 1, "--no-report")
    (folder,) = Path("reports").iterdir()
    lines = outcome.out.splitlines()
    assert outcome.status == 1
    assert f"{summary_in(folder)['counts']['avoidable']:,} avoidable cells" in gate_line(outcome)
    assert [line for line in lines if line.endswith("?")] == ["Did it pass?", "What is the risk?", "What would help?"]
    assert lines[-1] == f"Results: {folder}"
    assert all(re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\S+ \w", line) for line in outcome.err.splitlines())
    assert re.search(r"\d+% done, about \S+ left", outcome.err)


def test_a_terminal_gets_a_bar(examples):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "auditor", "audit", examples[0], "--no-report", "--fail-on", "never"]
    command += ["--encounters", "none"]
    process = subprocess.Popen(command, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    shown = b""
    while b"Results:" not in shown and b"Error" not in shown:
        shown += os.read(ours, 4096)
    assert process.wait() == 0
    assert "━" in shown.decode(errors="replace")


def test_quiet_speaks_only_of_a_failed_gate(examples, cli):
    command = ["audit", examples[0], "--refine", 1, "--no-report", "--quiet"]
    passed, failed = cli(*command, "--fail-on", "never"), cli(*command)
    assert (passed.status, passed.out, passed.err, failed.err) == (0, "", "", "")
    assert "FAILED" in failed.out


@pytest.mark.parametrize(("h", "statuses"), [(0, [0, 1, 0]), (900, [0, 0, 0])])
def test_gates(cli, h, statuses):
    path = save("t.h5", labelled(np.zeros((1, 1, 1, 1, 1, 2)), [[0], [0], [0], [h]], ["COC", "DNC"]))
    assert [
        cli("audit", path, "--no-report", "--fail-on", gate).status for gate in ("avoidable", "any", "never")
    ] == statuses


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Usage"),
        (["audit"], "TABLE"),
        (["audit", "t.h5", "--refine", "0"], "refine"),
        (["audit", "t.h5", "--refine", "9999"], "limit"),
        (["audit", "t.h5", "--workers", "0"], "workers"),
        (["audit", "t.h5", "-c", "absent.toml"], "absent.toml"),
        (["audit", "t.h5", "-c", "t.h5"], "UTF-8"),
        (["audit", "t.h5", "-c", "wild.toml"], "largest c"),
        (["audit", "t.h5", "-c", "typo.toml"], "Did you mean 'DNC'"),
        (["audit", "t.h5", "-o", "t.h5"], "run directory"),
        (["audit", "t.h5", "--scheduler", "nonsense://"], "address"),
        (["explain", "t.h5", *STATE[:-1], "-150", "ft"], "needs quotes"),
        (["audit", "empty"], "folder"),
        (["compare", "t.h5", "t.h5", "--fail-on", "any"], "regression"),
        (["report", "."], "not a run directory"),
        (["explain", "t.h5", *STATE[:-1], "-150"], "no unit"),
        (["explain", "t.h5", *STATE, "--advisory", "CL25"], "CL25"),
        (["explain", "t.h5", *STATE, "-o", "t.h5"], ".png"),
    ],
)
def test_bad_input(refused, arguments, words):
    save("t.h5", random_table(1))
    Path("empty").mkdir()
    Path("wild.toml").write_text('[intruder]\nmax_acceleration = "1 g"')
    Path("typo.toml").write_text('[grid]\nprevious = ["DNCC"]')
    assert words in refused(*arguments)
    assert not list(Path().glob("**/run.json"))


def test_even_a_quiet_run_warns_if_most_cells_have_no_score(cli):
    outcome = cli("audit", save("t.h5", random_table(1, missing=0.6)), "--no-report", "--quiet", "--fail-on", "never")
    assert (outcome.status, "have a verdict" in outcome.err) == (0, True)


def test_inspect(cli, refused):
    table = random_table(1)
    table[0] = np.nan
    shown = cli("inspect", save("t.h5", table)).out
    for words in ["Missing scores: 50.00%", "Best score: max", "6 points", "CL1500", f"{2 * 7 * 5 * 7 * 11:,} cells"]:
        assert words in shown
    with h5py.File("bare.h5", "w") as file:
        file["Q"], file["taus"] = table.values, table.tau.values
    advice = refused("inspect", "bare.h5")
    assert "Q  (2, 4, 3, 4, 6, 5)" in advice
    assert 'tau = { dataset = "taus", units = "..." }' in advice
    assert "scores  (2, 4," in refused("inspect", save("t.h5", table.drop_attrs(deep=False)))


def test_inspect_gives_the_share_of_ties(cli):
    table = random_table(1, ties=True, missing=0.1)
    tied = ((table == table.max("advisory")).sum("advisory") > 1).mean().item()
    assert (
        f"Tied best scores: {tied:.2%} of the states"
        in cli("inspect", save("t.h5", table.transpose("advisory", ...))).out
    )


def test_with_no_encounters_the_problems_with_most_collisions_come_first(examples, cli):
    shown, estimates = cli("audit", examples[0], "--refine", 1, "--no-report", "-o", "out").out, Counter()
    for one in summary_in("out")["findings"]:
        estimates[plain_problem(one["previous"], one["advisory"])] += one["collided"] / one["flown"] * one["count"]
    expected = [PROBLEM_WORDS[key][0] for key, _ in estimates.most_common()]
    for text in (shown, Path("out/summary.md").read_text()):
        assert re.findall(r"(?m)^ *\d\\?\. ([\w ]+)\.", text) == expected
    assert len(expected) == 5


def test_explain_agrees_with_the_audit(cli):
    path, rng = save("t.h5", random_table(2, missing=0.25)), np.random.default_rng(0)
    cells = run("audit", path, refine=3)
    for code, verdict in enumerate(["pass", "avoidable", "unavoidable", "no_score"], start=1):
        for index in rng.choice(np.argwhere(cells.verdict.values == code), 4):
            cell = cells.isel(dict(zip(cells.verdict.dims, index, strict=True)))
            state = [word for a in CONTINUOUS for word in (f"--{a.replace('_', '-')}", f"{cell[a].item()!r}{UNITS[a]}")]
            answer = json.loads(cli("explain", path, "--previous", cell.previous.item(), *state, "--json").out)
            assert answer["verdict"] == verdict
            assert answer["advisory"] == (None if verdict == "no_score" else cells.advisory.names[cell.advisory.item()])


def test_the_tolerated_acceleration_is_where_the_verdict_turns(examples, cli):
    def explain(c):
        Path("c.toml").write_text(f'[region]\ncoc_delay = 0.25\n[intruder]\nmax_acceleration = "{c} ft/s^2"')
        return json.loads(cli("explain", examples[0], *STATE, "-c", "c.toml", "--advisory", "coc", "--json").out)

    tolerated = explain(3)["tolerated_acceleration"]
    assert 0 < tolerated < 8
    assert (explain(tolerated - 1e-4)["verdict"], explain(tolerated + 1e-4)["verdict"]) == ("pass", "avoidable")


@pytest.fixture
def drawn(monkeypatch):
    """The figures that are saved."""
    figures, save_figure = [], style.save
    monkeypatch.setattr(style, "save", lambda figure, path: (figures.append(figure), save_figure(figure, path)))
    return figures


def assert_shows_the_explained_flight(figure, explained):
    """The aircraft are drawn as far apart as they are at the flight's ends, and the file is of this figure."""
    lines = {line.get_label(): line.get_xydata() for line in figure.subfigs[1].axes[0].lines}
    flight, apart = explained["flight"], (lines["intruder"] - lines["ownship"])[[0, -1], 1]
    assert apart == pytest.approx([-150, flight["end"]["h"]])
    assert f"{explained['advisory']} after " in figure.subfigs[0].texts[0].get_text()
    assert imread("why.png").shape[1::-1] == pytest.approx(figure.bbox.size, abs=1)


@pytest.mark.parametrize(
    "region",
    ['kind = "safeable"', 'kind = "bounded"', 'kind = "infinite"\n[intruder]\nclosure_range = [0, "600 ft/s"]'],
)
@pytest.mark.parametrize("extra", [[], ["--advisory", "MDES", "--seed", "1"]])
def test_explain_prints_and_draws(examples, cli, drawn, region, extra):
    Path("c.toml").write_text(f"[region]\n{region}")
    outcome = cli("explain", examples[0], *STATE, *extra, "-c", "c.toml", "-o", "why.png")
    assert outcome.status == 0
    for words in [
        "v_own = -10 ft/s",
        "h = -150 ft",
        "chosen",
        "SCL2500",
        "Verdict on",
        "tolerates",
        "the paper's pilot",
    ]:
        assert words in outcome.out
    as_json = cli("explain", examples[0], *STATE, *extra, "-c", "c.toml", "--json").out
    assert_shows_the_explained_flight(*drawn, json.loads(as_json, parse_constant=pytest.fail))


STANDARD = '[pilot]\nmodel = "standard"\n'


@pytest.mark.parametrize("kind", ["safeable", "bounded", "infinite"])
def test_explain_shows_the_standard_pilots_delay_and_paths(examples, cli, drawn, kind):
    Path("c.toml").write_text(f'{STANDARD}[region]\nkind = "{kind}"')
    shown = cli(
        "explain", examples[0], *STATE, "--advisory", "CL1500", "--seed", 1, "-c", "c.toml", "-o", "why.png"
    ).out
    for words in ["for the standard pilot", "may fly COC for 5 s more", "going above is", "not machine-checked"]:
        assert words in shown
    assert ("follow-up advisory is assumed at 1 s, and is taken up by 5 s" in shown) == (kind == "safeable")
    assert "the paper's pilot" not in shown
    passing_above = drawn[0].subfigs[0].axes[0]
    (path,) = (line.get_xydata() for line in passing_above.lines if line.get_label().startswith("intruder"))
    acceleration = 2 * np.polyfit(*path[~np.isnan(path[:, 1])].T, 2)[0]
    assert [path[0, 1], acceleration, passing_above.patches[0].get_width()] == pytest.approx([-150, 3, 5])


def test_the_standard_pilots_tolerated_acceleration_has_no_ceiling(examples, cli):
    def explain(intruder):
        Path("c.toml").write_text(f"{STANDARD}[intruder]\n{intruder}")
        return json.loads(cli("explain", examples[0], *STATE[:-1], "-900 ft", "-c", "c.toml", "--json").out)

    tolerated = explain("")["tolerated_acceleration"]
    assert tolerated > G / 3
    around = (explain(f'max_acceleration = "{tolerated + more} ft/s^2"')["verdict"] for more in (-1e-4, 1e-4))
    assert [verdict == "pass" for verdict in around] == [True, False]
    assert explain('max_rate = "10 ft/s"')["tolerated_acceleration"] == sys.float_info.max


def test_the_standard_pilot_needs_to_know_each_previous(refused):
    Path("c.toml").write_text(STANDARD)
    table = save("t.h5", random_table(1).assign_coords(previous=["COC", "state 7"]))
    assert "'state 7' names no known one" in refused("audit", table, "-c", "c.toml")


@pytest.mark.parametrize("command", [["audit"], ["sweep", "puck.radius", "400 ft"]])
def test_a_configuration_from_a_pipe_is_not_called_empty(cli, command):
    reading, writing = os.pipe()
    with os.fdopen(reading):
        with os.fdopen(writing, "w") as pipe:
            pipe.write("[flights]\ncells = 0")
        options = ["-c", f"/dev/fd/{reading}", "--refine", 1, "--no-report"]
        outcome = cli(command[0], save("t.h5", random_table(0)), *command[1:], *options)
    assert (outcome.status < 2, "is empty" in outcome.err) == (True, False)


def test_an_empty_configuration_gets_a_warning_even_if_its_run_is_finished(cli):
    Path("empty.toml").write_text("# Nothing was exported.\n")
    command = ["audit", save("t.h5", random_table(0)), "--refine", 1, "--no-report", "-o"]
    assert "is empty" not in cli(*command, "first").err
    for out in "first", "second":
        assert cli(*command, out, "-c", "empty.toml").err.count("empty.toml is empty") == 1
    assert "empty.toml is empty" in "".join(summary_in("second")["warnings"])
    assert (
        "empty.toml is empty"
        in cli("sweep", *command[1:], "swept", "puck.radius", "400 ft", "500 ft", "-c", "empty.toml").err
    )


def test_a_notebooks_backend_does_not_stop_a_picture(examples):
    command = [sys.executable, "-m", "auditor", "explain", examples[0], *STATE, "-o", "why.png"]
    environment = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    assert subprocess.run(command, env=environment, capture_output=True).returncode == 0
    assert Path("why.png").stat().st_size > 10_000
