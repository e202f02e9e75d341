"""The commands and the Python that the documentation shows."""

import json
import re
import shlex
import struct
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor import workflow
from auditor.config.loading import load_config
from auditor.table.writing.example import VARIANTS, solve
from tests.helpers import run
from tests.simulation.samples import SMALL_GRID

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
    if "--quiet" in arguments:  # it prints no figure, so a smaller set will do
        Path("fewer.toml").write_text("[encounters]\ncount = 20_000")
        arguments += ["-c", "fewer.toml"]
    return arguments


def follow(cli, page):
    """What each of its commands printed."""
    lines = [line for block in blocks("sh", page) for line in block.splitlines()]
    commands = [line for line in lines if line.startswith("./run ") and line.split()[1] not in ("test", "lint")]
    outcomes = [cli(*arguments_of(line)) for line in commands]
    assert [outcome.status for outcome in outcomes] == ["exits 1" in line for line in commands], outcomes
    return outcomes


@pytest.mark.slow
@pytest.mark.default_encounters
def test_the_guide_tells_what_happens(cli):
    outcomes = follow(cli, GUIDE)
    _, _, audited, explained, listed, accepted, _, audit_by_night, compare_by_night, _, compared = outcomes
    for words in (
        "1,092,600 avoidable cells",
        "Risk ratio: 0.196 (unequipped)",
        "1. Stays silent too long. Mending it would cut the risk by 38%, and raise the alert rate from 15% to 36%.",
        "2. Ends an alert too early. Mending it would cut the risk by 2%",
        "pass over 200 ft apart carry 71%",
    ):
        assert words in audited.out
    first = json.loads(Path("reports/v1/report-examples.json").read_text())["encounters"][0]
    (failure,) = first["failures"]
    assert (round(first["without"]["separation"]), round(failure["state"]["h"], 1)) == (62, 80.1)
    assert first["flown"][0]["changes"][0]["issued"] - failure["second"] == 10
    assert failure["mended_chance"] / first["chances"][0] == pytest.approx(0.5, abs=0.05)
    assert re.search(r"Verdict on COC: avoidable.*-36\.4", explained.out)
    assert "COC after COC" in listed.out.splitlines()[0]
    assert "finished already" in accepted.err
    assert [night.out + night.err for night in (audit_by_night, compare_by_night)] == ["", ""]
    for words in (
        "21% fewer alerts, but 47% more risk",
        "1. Alerts later, or never. Adds 47%",
        "tau = 9 to 15 s",
        "follows its ACAS, the new table has 2.2 times the risk",
    ):
        assert words in compared.out
    counts = auditor.open_run("reports/v1-v2").attrs["counts"]
    assert [round(counts[name], -3) for name in ("fixed", "regressed")] == [670_000, 102_000]


@pytest.mark.slow
@pytest.mark.whole_runs
@pytest.mark.default_encounters
def test_the_readme_from_top_to_bottom(cli, monkeypatch):
    settings_for = workflow._encounter_settings  # the guide's test flies the whole set
    monkeypatch.setattr(
        workflow, "_encounter_settings", lambda *given: settings_for(*given).model_copy(update={"count": 20_000})
    )
    Path("limits.toml").write_text(*blocks("toml"))
    demo, *_ = follow(cli, PAGES[0])
    assert len((demo.out + demo.err).splitlines()) < 12
    assert "fewer alerts, but" in demo.out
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
    solved = auditor.open_table("v1.h5").copy(data=solve(VARIANTS["v1"], names["penalty"]))
    found = run("compare", "v1.h5", solved, SMALL_GRID | {"encounters": {"count": 50_000}}, cells=False).attrs[
        "encounters"
    ]
    old, new = (found[role]["icao"]["unequipped"] for role in ("old", "new"))
    cut = 1 - new["risk_ratio"]["value"] / old["risk_ratio"]["value"]
    assert (cut, new["alert_rate"]["value"]) == pytest.approx((0.44, 0.5), abs=0.02)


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
    flown = auditor.audit(examples[0], config, encounters="tracks.nc", report=False)
    assert flown.attrs["encounters"]["dropped"] == 1
    np.testing.assert_array_equal(flown.encounter_source_index, [0, 2])
    np.testing.assert_allclose(flown.encounter_separation_without, [50, 740])
    assert (flown.encounter_alert_seconds > 0).values.tolist() == [True, False]
