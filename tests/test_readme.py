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


@pytest.mark.slow
def test_the_readme_from_top_to_bottom(cli):
    Path("tables").symlink_to(ROOT / "tables")
    Path("limits.toml").write_text(*blocks("toml"))
    lines = [line for block in blocks("sh") for line in block.splitlines()]
    commands = [line for line in lines if line.startswith("./run ") and line.split()[1] not in ("test", "lint")]
    assert len(commands) >= 7
    for line in commands:
        outcome = cli(*shlex.split(line, comments=True)[1:])
        assert outcome.status == ("exits 1" in line), (line, outcome)
        if "demo" in line:
            assert re.search(r"click problem \d, .* It collides with", outcome.out.splitlines()[-1])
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
