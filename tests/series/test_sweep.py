import csv
import re
from pathlib import Path

import pytest

import auditor
from auditor.runs.block_runner import BlockRunner
from tests.helpers import random_table, run, save, summary_in, without_coc_delay
from tests.series.charts import assert_figures_are_plotted

pytestmark = pytest.mark.slow

OPTIONS = ["-o", "out", "--refine", 1, "--no-report"]


def rows():
    with Path("out/sweep.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_reference_counts_of_a_real_table(york, cli):
    assert (
        cli(
            "sweep", york, "intruder.max_acceleration", 0, "3 ft/s^2", "6 ft/s²", "-c", without_coc_delay(), *OPTIONS
        ).status
        == 0
    )
    assert [
        [float(row[key]) for key in ("intruder.max_acceleration", "pass", "avoidable", "unavoidable")] for row in rows()
    ] == [
        [0, 660_202, 4_218, 30_155],
        [3, 652_162, 5_052, 37_361],
        [6, 627_247, 12_902, 54_426],
    ]


@pytest.mark.parametrize(
    ("key", "values"), [("pilot.first_delay", ["8", "3 s"]), ("intruder.max_rate", ["unlimited", "0"])]
)
def test_each_value_is_an_ordinary_run_and_is_done_once(cli, monkeypatch, key, values):
    Path("c.toml").write_text('[pilot]\nmodel = "standard"')
    command = ["sweep", save("t.h5", random_table(1, (5, 4, 3, 4, 6))), key.upper(), *values, "-c", "c.toml", *OPTIONS]
    assert cli(*command).status == 0
    for row, value in zip(rows(), values, strict=True):
        section, name = key.split(".")
        config = {"pilot": {"model": "standard"}}
        config[section] = config.get(section, {}) | {name: value}
        alone = run("audit", "t.h5", config, refine=1).attrs
        assert auditor.open_run(Path("out", row["run"])).attrs["counts"] == alone["counts"]
        assert {name: int(row[name]) for name in alone["counts"]} == alone["counts"]
        assert all(int(row[f"{f['advisory']} after {f['previous']}"]) == f["count"] for f in alone["findings"])
    page = Path("out/index.html").read_bytes()
    monkeypatch.setattr(BlockRunner, "run_block", None)
    assert (cli(*command).status, Path("out/index.html").read_bytes()) == (0, page)
    assert cli(*command[:3], 7 if "pilot" in key else "9 ft/s", *command[3:]).status == 3
    assert not Path("out/index.html").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["intruder.max_acceleration", "0", "1 g"], "With intruder.max_acceleration = 1 g: The theorems need"),
        (["intruder.max_acceleration", "0", "3"], "no unit"),
        (["intruder.max_acceleration", "g/8", "0.125 g"], "given twice"),
        (["intruder.max_aceleration", "0"], "Did you mean 'intruder.max_acceleration'"),
        (["region.kind", "bounded"], "not a numeric limit"),
        (["pilot.first_delay", "3"], 'pilot.model is "game"'),
        (["puck.radius"], "VALUE"),
    ],
)
def test_every_value_is_checked_before_any_work(refused, arguments, words):
    assert words in refused("sweep", save("t.h5", random_table(1)), *arguments, *OPTIONS)
    assert not Path("out").exists()


def test_the_page_and_the_csv_give_risk_and_alerts_at_each_value(cli, examples, page):
    Path("c.toml").write_text('[pilot]\nmodel = "standard"\n[flights]\ncells = 0\n[encounters]\ncount = 20000')
    cli("sweep", examples[0], "pilot.first_delay", 3, 8, "-c", "c.toml", "--no-icao", *OPTIONS)
    quick, slow = figures = [summary_in(Path("out", row["run"]))["encounters"] for row in rows()]
    assert quick["risk_ratio"]["high"] < slow["risk_ratio"]["low"]
    assert [float(row["risk_ratio_high"]) for row in rows()] == [one["risk_ratio"]["high"] for one in figures]
    page.goto(Path("out/index.html").absolute().as_uri())
    assert_figures_are_plotted(page, figures)


def test_the_page_takes_the_values_in_order(cli):
    Path("c.toml").write_text("[flights]\ncells = 0")
    command = ["sweep", save("t.h5", random_table(1, (1, 4, 3, 4, 6))), "puck.half_height", "-c", "c.toml", *OPTIONS]
    for given, shown in ([200, 1, 100], [1, 100, 200]), ([200, 100, 1], [200, 100, 1]):
        cli(*command, *(f"{value} ft" for value in given))
        counts, page = {float(row["puck.half_height"]): row for row in rows()}, Path("out/index.html").read_text()
        assert list(counts) == given
        firsts = re.findall(r"<td>(\w+ after \w+)</td>\s*<td><a [^>]*>(\d+) ft", page)
        assert firsts
        for name, first in firsts:
            assert int(first) == next(value for value in shown if int(counts[value][name]))


def test_a_limit_that_encounters_ignore_gets_words_and_no_risk_line(cli):
    Path("c.toml").write_text("[flights]\ncells = 0\n[encounters]\ncount = 300\nicao = true")
    table = save("t.h5", random_table(1, (5, 4, 3, 4, 6)))
    printed = cli("sweep", table, "intruder.max_acceleration", 0, "g/8", "-c", "c.toml", *OPTIONS).out
    page = Path("out/index.html").read_text()
    assert all("The encounter set ignores intruder.max_acceleration" in text for text in (printed, page))
    assert ("<h3>Risk ratio" in page, "risk ratio (responding)</th>" in page) == (False, True)
