"""The commands and the Python that the documentation shows."""

import re
import shlex
from pathlib import Path

import pytest

import auditor
from auditor.config.loading import load_config

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, page=PAGES[0]):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def follow(cli, page):
    """What each of its commands printed."""
    Path("tables").symlink_to(ROOT / "tables")
    lines = [line for block in blocks("sh", page) for line in block.splitlines()]
    commands = [line for line in lines if line.startswith("./run ") and line.split()[1] not in ("test", "lint")]
    assert len(commands) >= 7
    outcomes = [cli(*shlex.split(line, comments=True)[1:]) for line in commands]
    assert [outcome.status for outcome in outcomes] == ["exits 1" in line for line in commands], outcomes
    return outcomes


@pytest.mark.slow
def test_the_guide_tells_what_happens(cli):
    *review, audit_by_night, compare_by_night = follow(cli, ROOT / "docs" / "guide.md")
    _, _, game, explained, standard, _, accepted, _, compared, _, _ = review
    assert len(re.findall(r"  [1-4]\. \w+, the wrong sense", game.out)) == 4
    assert "5. DNC, fails only through the game's instant drop" in game.out
    assert "3. SCL2500, the wrong sense" in game.out
    assert "Best alternative: SDES2500" in explained.out
    assert "the closest flight found collides" in explained.out
    assert ["These limits miss collisions" in outcome.out for outcome in (game, standard)] == [True, False]
    assert ("1. COC, " in standard.out, "instant drop" in standard.out) == (True, False)
    assert "finished already" in accepted.err
    silences = re.findall(r"  [12]\. DN[CD] → COC, .* flown, (\d+) collide \((\d+) with the old", compared.out)
    assert [int(new) > 2 * int(old) for new, old in silences] == [True, True]
    counts = auditor.open_run("reports/v1-v2").attrs["counts"]
    assert counts["fixed"] > counts["regressed"]
    assert [night.out + night.err for night in (audit_by_night, compare_by_night)] == ["", ""]


@pytest.mark.slow
def test_the_readme_from_top_to_bottom(cli):
    Path("limits.toml").write_text(*blocks("toml"))
    demo, *_ = follow(cli, PAGES[0])
    assert re.search(r"click problem 1, .* It collides with", demo.out.splitlines()[-1])
    assert auditor.open_run("reports/demo/compare").attrs["counts"]["regressed"] > 0
    assert len(list(Path("reports/demo/heatmaps").glob("h-tau-*.png"))) == 7
    names = {}
    exec(*blocks("python"), names)
    assert names["run"].attrs["counts"]["avoidable"] == (names["run"].verdict == 2).sum()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_configurations_load_and_links_lead_somewhere(page):
    for block in blocks("toml", page):
        Path("c.toml").write_text(block)
        assert load_config("c.toml") != load_config()
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()
    for path in re.findall(r"`((?:auditor|tests|benchmarks|tables)/[\w/.-]+)", page.read_text()):
        assert (ROOT / path).exists()
