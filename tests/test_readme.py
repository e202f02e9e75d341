"""The commands and the Python that the documentation shows."""

import re
import shlex
from pathlib import Path

import pytest
import tomlkit

import auditor
from auditor.config.loading import load_config

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, page=PAGES[0]):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def arguments_of(line):
    """A command as it is written, less the slow work that nothing here looks at."""
    arguments = shlex.split(line, comments=True)[1:]
    if arguments[0] in ("audit", "compare"):
        arguments.append("--no-report")  # the demo draws a report of each
    if {"--quiet", "--encounters", "-c"} <= set(arguments):  # it prints no figure, so a smaller set will do
        position, smaller = arguments.index("-c") + 1, Path("fewer-encounters.toml")
        config = tomlkit.parse(Path(arguments[position]).read_text())
        config.setdefault("encounters", {})["count"] = 20_000
        smaller.write_text(tomlkit.dumps(config))
        arguments[position] = smaller
    return arguments


def follow(cli, page):
    """What each of its commands printed."""
    Path("tables").symlink_to(ROOT / "tables")
    lines = [line for block in blocks("sh", page) for line in block.splitlines()]
    commands = [line for line in lines if line.startswith("./run ") and line.split()[1] not in ("test", "lint")]
    outcomes = [cli(*arguments_of(line)) for line in commands]
    assert [outcome.status for outcome in outcomes] == ["exits 1" in line for line in commands], outcomes
    return outcomes


@pytest.mark.slow
def test_the_guide_tells_what_happens(cli):
    outcomes = follow(cli, ROOT / "docs" / "guide.md")
    _, _, audited, explained, listed, accepted, _, audit_by_night, compare_by_night, _, compared = outcomes
    assert "1,633,196 avoidable cells" in audited.out
    assert re.search(r"1\. COC: mostly ends the alert too early.* from the rarer cause: alerts too late", audited.out)
    assert re.findall(r"  [23]\. (\w+): the wrong sense", audited.out) == ["SDES2500", "SCL2500"]
    assert sum(map(int, re.findall(r"  [123]\. .*? (\d+)% of the NMACs", audited.out))) > 80
    assert "the failure was at vertical rates or heights beyond the table's range. Widening" in audited.out
    assert listed.out.startswith("  [new] COC after COC: alerts too late. 34% of the NMACs.")
    strong = re.findall(r"\[new\] (\w+) after (\w+)", listed.out)[1:3]
    assert sorted(strong) == [("SCL2500", "SDES2500"), ("SDES2500", "SCL2500")]
    assert "Verdict on SDES2500: avoidable" in explained.out
    assert "Best alternative: SCL2500" in explained.out
    assert "finished already" in accepted.err
    assert [night.out + night.err for night in (audit_by_night, compare_by_night)] == ["", ""]
    assert len(re.findall(r"  [12]\. DN[CD] → COC: ", compared.out)) == 2
    summary = auditor.open_run("reports/v1-v2").attrs
    assert round(summary["counts"]["fixed"] / summary["counts"]["regressed"]) == 4
    for name, scale in ("Alert rate", 100), ("Risk ratio", 1), ("Reversal rate", 100):
        key = name.lower().replace(" ", "_")
        shown = re.search(rf"\| {name} \| ([\d.]+).*?\| ([\d.]+)", (ROOT / "docs" / "guide.md").read_text()).groups()
        for role, text in zip(("old", "new"), shown, strict=True):
            assert f"{scale * summary['encounters'][role][key]['value']:.{len(text.partition('.')[2])}f}" == text
        assert summary["encounters"]["change"][key]["low"] * summary["encounters"]["change"][key]["high"] > 0


@pytest.mark.slow
def test_the_readme_from_top_to_bottom(cli):
    Path("limits.toml").write_text(*blocks("toml"))
    demo, *_ = follow(cli, PAGES[0])
    assert len((demo.out + demo.err).splitlines()) < 12
    assert "1.7 times the old one's risk" in demo.out
    assert auditor.open_run("reports/demo/compare").attrs["counts"]["regressed"] > 0
    assert len(list(Path("reports/demo/heatmaps").glob("h-tau-*.png"))) == 7
    names = {}
    exec(*blocks("python"), names)
    assert names["run"].attrs["counts"]["avoidable"] == names["failures_by_tau"].sum() > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_configurations_load_and_links_lead_somewhere(page):
    for block in blocks("toml", page):
        Path("c.toml").write_text(block)
        assert load_config("c.toml") != load_config()
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()
    for path in re.findall(r"`((?:auditor|tests|benchmarks|tables)/[\w/.-]+)", page.read_text()):
        assert (ROOT / path).exists()


@pytest.mark.slow
def test_the_python_page_prints_what_it_shows(examples, capsys):
    page, names = ROOT / "docs" / "python.md", {}
    Path("v1.h5").symlink_to(examples[0])
    for code, shown in zip(blocks("python", page), blocks("text", page), strict=True):
        exec(code, names)
        assert capsys.readouterr().out == shown
    assert (len(names["left"].images), names["right"].get_title("left")[:13]) == (1, "After SCL2500")
    assert names["nmacs"].sizes["encounter"] == names["run"].attrs["encounters"]["nmacs"] > 3
    names["plt"].close("all")
