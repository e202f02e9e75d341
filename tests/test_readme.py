"""The commands and the Python that the documentation shows."""

import re
import shlex
import struct
from pathlib import Path

import numpy as np
import pytest
import tomlkit

import auditor
from auditor.config.loading import load_config

ROOT = Path(__file__).parents[1]
GUIDE = ROOT / "docs" / "guide.md"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, page=PAGES[0]):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def arguments_of(line):
    """A command as it is written, less the slow work that nothing here looks at."""
    arguments = shlex.split(line, comments=True)[1:]
    if arguments[0] in ("audit", "compare"):
        arguments.append("--no-report")  # the demo draws a report of each
    # A quiet audit prints no figure, so a smaller set will do. A comparison would warn that it is too small.
    if {"audit", "--quiet", "--icao", "acas-x"} <= set(arguments):
        position, smaller = arguments.index("-c") + 1, Path("fewer-encounters.toml")
        config = tomlkit.parse((ROOT / "tables" / "acas-x.toml").read_text())
        config.setdefault("encounters", {})["count"] = 20_000
        smaller.write_text(tomlkit.dumps(config))
        arguments[position] = smaller
    return arguments


def follow(cli, page):
    """What each of its commands printed."""
    lines = [line for block in blocks("sh", page) for line in block.splitlines()]
    commands = [line for line in lines if line.startswith("./run ") and line.split()[1] not in ("test", "lint")]
    outcomes = [cli(*arguments_of(line)) for line in commands]
    assert [outcome.status for outcome in outcomes] == ["exits 1" in line for line in commands], outcomes
    return outcomes


@pytest.mark.slow
def test_the_guide_tells_what_happens(cli):
    outcomes = follow(cli, GUIDE)
    _, _, audited, explained, listed, accepted, _, audit_by_night, compare_by_night, _, compared = outcomes
    assert "1,633,196 avoidable cells" in audited.out
    assert "1. COC: mostly outside the table's range" in audited.out
    assert "the most failures after COC, near tau = 11 s and h = -300 ft" in audited.out
    assert re.findall(r"  [23]\. (\w+): the wrong sense", audited.out) == ["SDES2500", "SCL2500"]
    assert sum(map(int, re.findall(r"  [123]\. .*? (\d+)% of the NMACs", audited.out))) > 80
    assert re.search(r"COC after COC: mostly outside the table's range.* 34% of the NMACs", listed.out.splitlines()[0])
    strong = re.findall(r"\[new\] (\w+) after (\w+)", listed.out)[1:3]
    assert sorted(strong) == [("SCL2500", "SDES2500"), ("SDES2500", "SCL2500")]
    assert "Verdict on SDES2500: avoidable" in explained.out
    assert "Best alternative: SCL2500" in explained.out
    assert "finished already" in accepted.err
    assert [night.out + night.err for night in (audit_by_night, compare_by_night)] == ["", ""]
    assert len(re.findall(r"  [12]\. DN[CD] → COC: ", compared.out)) == 2
    summary = auditor.open_run("reports/v1-v2").attrs
    assert round(summary["counts"]["fixed"] / summary["counts"]["regressed"]) == 4
    assert "the new table has 1.6 times the old one's risk" in compared.out
    rows = re.findall(r"(?m)^\| (\w+ \w+) \| ([a-z ]+) \| ([\d.]+)( %)? \| ([\d.]+)", GUIDE.read_text())
    assert len(rows) == 5
    for name, case, old_text, is_percentage, new_text in rows:
        old, new, change = (
            summary["encounters"][role]["icao"][case.replace(" ", "_")][name.lower().replace(" ", "_")]
            for role in ("old", "new", "change")
        )
        for figure, text in (old, old_text), (new, new_text):
            assert f"{figure['value'] * (100 if is_percentage else 1):.{len(text.partition('.')[2])}f}" == text
        assert change["low"] * change["high"] > 0


@pytest.mark.slow
@pytest.mark.whole_runs
def test_the_readme_from_top_to_bottom(cli):
    Path("limits.toml").write_text(*blocks("toml"))
    demo, *_ = follow(cli, PAGES[0])
    assert len((demo.out + demo.err).splitlines()) < 12
    assert "1.6 times the old one's risk" in demo.out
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
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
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


def head_on(meeting_time, height, own_times, intruder_times):
    """Two aircraft's rows of time, north, east and altitude. They close at 500 ft/s, so tau is 1 s before they meet."""
    own = [(time, 200.0 * time, 0.0, 5000.0) for time in own_times]
    intruder = [(time, 500.0 * meeting_time - 300 * time, 0.0, 5000.0 + height) for time in intruder_times]
    return own, intruder


def write_waypoints(pairs):
    content = struct.pack("<2I", len(pairs), 2)
    for pair in pairs:
        content += b"".join(struct.pack("<3d", *rows[0][1:]) for rows in pair)
        for _, *later in pair:
            content += struct.pack("<H", len(later)) + b"".join(struct.pack("<4d", *row) for row in later)
    Path("waypoints.dat").write_bytes(content)


def write_rows(pairs):
    Path("encounters").mkdir()
    for number, pair in enumerate(pairs, 9):  # so that 9.txt must come before 10.txt
        lines = ["NAME,   east,  north,  alt,  time", "unitless,  [ft],  [ft],  [ft],  [s]"]
        for name, rows in zip(("OWNSHIP", "INTRUDER"), pair, strict=True):
            lines += [
                f"{name}, {east}, {north}, {altitude}, {110.1 + time}" for time, north, east, altitude in rows[::-1]
            ]
        Path("encounters", f"{number}.txt").write_text("\n".join(lines))


@pytest.mark.slow
@pytest.mark.parametrize(("recipe", "write"), [(1, write_waypoints), (2, write_rows)])
def test_the_recipes_for_other_formats_of_tracks(examples, recipe, write):
    write(
        [
            head_on(30, 50, range(41), [0, 2.5, 40]),
            head_on(90, 0, range(21), range(21)),  # its tracks end before they meet
            head_on(20.5, -740, [0, 25], range(26)),
        ]
    )
    code = blocks("python", ROOT / "docs" / "encounters.md")
    exec(code[0] + code[recipe], {})
    config = {"grid": {"tau": [5], "refine": 1}, "flights": {"cells": 0}}
    run = auditor.audit(examples[0], config, encounters="tracks.nc", report=False)
    assert run.attrs["encounters"]["dropped"] == 1
    np.testing.assert_array_equal(run.encounter_source_index, [0, 2])
    np.testing.assert_allclose(run.encounter_separation_without, [50, 740])
    assert (run.encounter_alert_seconds > 0).values.tolist() == [True, False]
