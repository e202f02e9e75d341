import csv
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from auditor import formatting
from auditor.analyses.catalogue import load_run
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN
from auditor.regions.game import play_worst_case
from auditor.regions.limits import limits_of
from auditor.report.page.slice_data import slices_within
from auditor.report.pictures.heatmaps import max_pooled
from auditor.report.wording import model_words
from auditor.types import State
from tests.helpers import random_table, run, save


def test_pooling_keeps_every_bin_and_its_place():
    rng = np.random.default_rng(0)
    edges = np.cumsum(rng.exponential(size=500) ** 3)
    for marked in rng.choice(499, 50):
        dots = max_pooled((np.arange(499) == marked).astype(int), edges, (edges[0], edges[-1]), 40, 0)
        borders = np.linspace(edges[0], edges[-1], 41)
        np.testing.assert_array_equal(dots, (borders[:-1] < edges[marked + 1]) & (borders[1:] > edges[marked]))


@pytest.mark.slow
@pytest.mark.whole_runs
def test_the_report_is_rebuilt_from_the_run_directory_alone(cli):
    run("audit", save("t.h5", random_table(1, (1, 3, 3, 3, 5))), out="out", report=True)
    shutil.copytree("out", "moved", ignore=shutil.ignore_patterns("index.html", "heatmaps", "findings.csv"))
    Path("t.h5").unlink()
    assert cli("report", "moved").status == 0
    for path in [Path("out/index.html"), Path("out/findings.csv"), *Path("out/heatmaps").iterdir()]:
        rebuilt = Path("moved", *path.parts[1:]).read_bytes()
        assert path.read_bytes() == re.sub(
            rb'("directory(?:Url)?": ?"[^"]*)moved"', rb'\1out"', rebuilt
        )  # for `explain --run`
    page = Path("out/index.html").read_text()
    for phrase in [
        "not proved safe",
        "flies an advisory at once",
        "relative to the intruder",
        "keeps_rate",
        "heuristics",
        "extends the",
    ]:
        assert phrase in page


@pytest.mark.parametrize("damage", ["cut", "of another grid"])
def test_a_damaged_chunk_is_never_drawn(refused, damage):
    run("audit", save("t.h5", random_table(1)), out="out")
    run("audit", "t.h5", out="other", refine=1)
    chunk = Path("cells.zarr/verdict/c.0.0.0.0.0")
    ("out" / chunk).write_bytes(
        ("out" / chunk).read_bytes()[:-5] if damage == "cut" else ("other" / chunk).read_bytes()
    )
    assert f"{chunk} is lost or damaged" in refused("report", "out")


@pytest.mark.parametrize("command", ["audit", "certify"])
@pytest.mark.slow
def test_the_explorer_keeps_to_its_budget(command):
    result = run(command, save("t.h5", random_table(1, (1, 6, 14, 14, 12))), out="out")
    stored = load_run(Path("out"))
    places = [stored.analysis.cell_kind.of_finding(stored.summary, finding) for finding in result.attrs["findings"]]
    whole = len(slices_within(stored, places, 10**9).packed[0])
    reduced = slices_within(stored, places, whole // 5)
    assert len(reduced.packed[0]) <= whole // 5
    assert all((o, i) in reduced.rates[0] for _, _, o, i, _ in places)


@pytest.mark.slow
@pytest.mark.whole_runs
def test_names_stay_text_in_every_file():
    names = ["=SUM(A1)", "../$\\frac{$", "<b>&|*x*", "@cmd"]
    config = {
        "advisories": {
            name: {"sense": "up", "rate": f"{n * 15 - 20} ft/s", "strength": "g/4"} for n, name in enumerate(names)
        }
    }
    run("audit", save("$\\x$.h5", random_table(1, (3, 3, 3, 3, 6), names)), config, out="out", report=True)
    with Path("out/findings.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert "'=SUM(A1)" in {row["previous"] for row in rows}
    assert not [row for row in rows for key in ("previous", "chosen", "passing") if row[key][0] in "=@"]
    cases = ElementTree.parse("out/junit.xml").findall(".//testcase[failure]")
    assert [case.get("name") for case in cases] == [f"previous = {name}" for name in names[:3]]
    assert "<b>" not in Path("out/summary.md").read_text()
    assert {path.parent for path in Path().rglob("*.png")} == {Path("out/heatmaps")}


@pytest.mark.slow
def test_no_control_character_reaches_a_file_that_people_read(cli):
    table = save("t\x1b[2J.h5", random_table(1, (2, 3, 3, 3, 6), ["COC", "up\x1b\x9b"]))
    Path("c.toml").write_text('[advisories]\n"up\\ufffd\\ufffd" = {sense = "up", rate = "25 ft/s", strength = "g/4"}')
    command = ["audit", table, "-c", "c.toml", "--refine", 1, "-o", "out"]
    assert cli(*command, "--no-report").status == 1
    cli("accept", "out", "-o", "ok\x07.toml", "--reason", "Seen\x1b[2J\x07")
    assert cli(*command, "--accept", "ok\x07.toml").status == 0
    for name in ("index.html", "findings.csv", "summary.md", "junit.xml"):
        text = Path("out", name).read_text()
        assert "Seen\ufffd[2J\ufffd" in text.replace("\\", "")
        assert not re.findall(r"[\x07\x1b\x9b]|\\u00(?:07|1b|9b)", text)


def test_a_share_is_never_rounded_to_none_or_all():
    assert [formatting.percent(n, 10**9) for n in (0, 1, 10**9 - 1, 10**9)] == ["0%", "<0.01%", ">99.99%", "100%"]


@pytest.mark.parametrize(("h", "outcome"), [(-400, "no NMAC"), (-150, "NMAC, 66.2 ft"), (0, "on the wrong side")])
def test_the_outcome_of_a_game_never_hides_an_nmac(h, outcome):
    play = play_worst_case(BUILT_IN["CL1500"], State(6.5, 60.0, 70.0, h), limits_of(load_config()), 1)
    assert outcome in model_words.game_outcome(play)
    assert model_words.game_outcome(play).startswith("NMAC") == play.nmac


@pytest.mark.slow
@pytest.mark.parametrize("pilot", ["game", "standard"])
def test_every_report_names_its_pilot_and_only_its_assumptions(pilot):
    table = save("t.h5", random_table(1, (1, 3, 3, 3, 5)))
    run("audit", table, {"pilot": {"model": pilot}}, out="out", report=True)
    for name in ("index.html", "summary.md", "junit.xml"):
        text = Path("out", name).read_text().replace("&#39;", "'")
        assert ("the paper's" in text, bool(re.search(r"(For|assumes) the standard pilot", text))) == (
            pilot == "game",
            pilot != "game",
        )
    page = Path("out/index.html").read_text()
    own = {
        "game": ["flies an advisory at once", "drops to the advised rate at once", "theorems"],
        "standard": ["within 5 s", "Nothing in this"],
    }
    for model, assumptions in own.items():
        assert [assumption in page for assumption in assumptions] == [model == pilot] * len(assumptions)
