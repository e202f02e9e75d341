"""The first screen says what is true, and shows the encounter set's NMACs where and as they happened."""

import csv
import functools
import json
import re
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor import causes
from auditor.cli.main import main
from auditor.config.loading import load_config
from auditor.regions.limits import limits_of
from auditor.report.pictures.flight_view import altitudes
from auditor.report.problems import Problem, leading
from auditor.report.wording.result_words import causes_phrase, problem_risk
from auditor.types import UNITS
from tests.helpers import quietly, random_table, run, save, summary_in
from tests.report.planted import planted_table, spot_on_the_map
from tests.simulation.samples import SMALL_GRID, plain_encounter, random_tracks

pytestmark = pytest.mark.slow

NMAC = 100 + 1e-6


def visit(page, folder):
    page.goto(Path(folder, "index.html").absolute().as_uri())
    page.wait_for_selector("body[data-ready]")


def examples_in(folder):
    return json.loads(Path(folder, "report-examples.json").read_text())


@pytest.fixture(scope="module")
def report(examples, tmp_path_factory):
    """Gives the folder of the examples' page of one kind, which is made when a test first asks for it."""
    old, new = examples
    commands = {
        "audit": (60_000, "audit", old, "-o"),
        "compare": (8000, "compare", old, new, "-o"),
        "icao": (500, "compare", old, new, "--icao", "--no-cells", "-o"),
        "history": (1000, "audit", old, "--no-report", "--history"),
        "sweep": (1000, "sweep", old, "intruder.max_acceleration", "g/16", "3 ft/s^2", "--no-report", "-o"),
    }

    @functools.cache
    def folder_of(kind):
        (count, *words), folder = commands[kind], tmp_path_factory.mktemp(kind)
        (folder / "c.toml").write_text(f"[flights]\ncells = 30\npassing = 200\n[encounters]\ncount = {count}")
        options = ["-c", folder / "c.toml", "--encounters", "builtin", "--refine", 1, "--quiet"]
        assert main(map(str, [*words, folder / "out", *options])) < 2
        return folder / "out"

    return folder_of


def finding(previous, count, sampled_causes, collided=0, **more):
    flown = sum(sampled_causes.values())
    return {"previous": previous, "count": count, "causes": sampled_causes, "flown": flown, "collided": collided} | more


@pytest.mark.parametrize(
    ("findings", "phrase"),
    [
        ([finding("COC", 50, {causes.WEAK: 10})], "too weak"),
        (  # the samples are equal, but the second stands for nine times the cells
            [finding("COC", 100, {causes.WRONG_SENSE: 10}), finding("DNC", 900, {causes.INSTANT_DROP: 10})],
            "mostly a model artefact (90% of failures); also the wrong sense (10%)",
        ),
        (
            [finding("COC", 10, {causes.WEAK: 4, causes.WRONG_SENSE: 3, causes.INSTANT_DROP: 3})],
            "several causes: too weak (40% of failures), the wrong sense (30%)",
        ),
        (
            [finding("COC", 10, {causes.WEAK: 503, causes.WRONG_SENSE: 497})],
            "several causes: too weak (50% of failures), the wrong sense (50%)",
        ),
        ([finding("COC", 50, {causes.INSTANT_DROP: 10}, collided=9)], "a model artefact, but NMACs follow"),
    ],
)
def test_a_headline_is_true_of_most_cells(findings, phrase):
    assert causes_phrase(Problem(findings)) == phrase


def met(previous, count, cell_causes, nmacs=None, seconds=None):
    shares = {"risk_share": sum((nmacs or {}).values()), "encounter_share": 0.02 * bool(seconds)}
    traffic = {"seconds": seconds or {}, "axes": ["v_own", "h"], "encounters": {}}
    return finding(previous, count, cell_causes, nmac_causes=nmacs or {}, traffic=traffic, fails_gate=True, **shares)


@pytest.mark.parametrize(
    ("nmacs", "seconds", "phrase", "lead"),
    [
        ({causes.SILENT: 0.3}, {causes.SILENT: 1}, "alerts too late", "COC"),
        (
            {causes.OUTSIDE: 0.2, causes.SILENT: 0.1},
            {causes.SILENT: 1},
            "mostly outside the table's range of v_own and h",
            "COC",
        ),
        (None, {causes.SILENT: 1}, "mostly ends the alert too early", "DNC"),  # with no NMAC, traffic decides
    ],
)
def test_a_headline_names_the_cause_of_most_nmacs_or_else_of_most_traffic(nmacs, seconds, phrase, lead):
    tied = met("DNC", 500, {causes.TIE: 9}, seconds={causes.CLEARED: 3})
    problem = Problem([met("COC", 5, {causes.TIE: 5}, nmacs, seconds), tied])
    assert (causes_phrase(problem), problem.lead["previous"]) == (phrase, lead)


def test_an_encounter_counts_once_in_a_problem():
    findings = [met(previous, 5, {}, {causes.WEAK: 0.1}, {causes.WEAK: 1}) for previous in ("COC", "DNC")]
    assert problem_risk(Problem(findings, 0.03, is_whole=True)) == "20% of the NMACs. Met in 3% of encounters."
    assert problem_risk(Problem(findings, 0.5)) == "20% of the NMACs. Met in up to 4% of encounters."


def test_a_problem_that_no_encounter_met_is_shown_only_if_the_gate_fails_for_no_other():
    busy, idle = Problem([met("COC", 5, {}, None, {causes.WEAK: 1})]), Problem([met("DNC", 5, {})])
    assert leading([busy, idle]) == [busy]
    busy.findings[0]["fails_gate"] = False
    assert leading([idle, busy]) == [idle, busy]


def test_the_figures_and_the_order_of_the_problems(report, page):
    summary, shares = summary_in(report("audit")), Counter()
    for one in summary["findings"]:
        shares[one["advisory"]] += one["risk_share"]
    visit(page, report("audit"))
    assert page.text_content("#passed strong") == "No"
    for shown, key in zip(page.locator("#figures p").all(), ("risk_ratio", "alert_rate", "reversal_rate"), strict=True):
        numbers = re.findall(r"(\d+\.\d+)(%?)", shown.text_content())
        expected = [summary["encounters"][key][end] for end in ("value", "low", "high")]
        assert [float(n) / (100 if percent else 1) for n, percent in numbers] == pytest.approx(expected, rel=0.005)
    names = [text.partition(":")[0] for text in page.locator("#problems b").all_text_contents()]
    assert [shares[name] for name in names] == sorted(shares.values(), reverse=True)[: len(names)]
    assert shares[names[0]] > 0
    for selector in ("#problems li:last-child", "#maps figure:last-of-type"):
        box = page.locator(selector).bounding_box()
        assert box["y"] + box["height"] < 768


def test_the_csv_gives_each_finding_the_pages_cause_and_status(report, page, cli):
    command = ["audit", save("t.h5", random_table(1, (3, 4, 3, 3, 6))), "--refine", 1, "-o", "out"]
    cli(*command, "--no-report")
    depth = -np.median([finding["margin"] for finding in summary_in("out")["findings"]])
    assert cli(*command, "--tolerance", f"{depth} ft").status == 1
    for folder, statuses in (report("audit"), {"fails the gate"}), (Path("out"), {"fails the gate", "tolerated"}):
        visit(page, folder)
        cells = page.eval_on_selector_all(".finding", "rows => rows.map(row => [...row.cells].map(c => c.textContent))")
        with (folder / "findings.csv").open() as file:
            rows = list(csv.DictReader(file))
        columns = ("chosen", "previous", "cause_in_words", "status_in_words")
        assert sorted([row[key] for key in columns] for row in rows) == sorted(one[:2] + one[-2:] for one in cells)
        assert {row["status_in_words"] for row in rows} == statuses
        for row in rows:
            leading_words = re.sub(r"^(mostly|several causes(:|, most often)) ", "", row["cause_in_words"])
            assert leading_words.startswith(causes.shown(row["cause"]))


def test_each_problem_opens_on_an_encounter_with_a_cause_that_it_names(report, page):
    visit(page, report("audit"))
    opened = []
    for problem in page.locator("#problems button").all():
        page.evaluate("delete document.getElementById('explorer').dataset.view")
        problem.click()
        page.wait_for_selector("#explorer[data-view]")
        opened.append(page.text_content("#cause").removeprefix("Why here: ").partition(". ")[0])
        assert opened[-1].partition(" of ")[0] in problem.text_content()
        encounter = re.search(r"s into encounter (\d+)", page.text_content("#card"))[1]
        assert f"Encounter {encounter} met this state" in page.text_content("#state")
    assert any(cause.startswith("outside the table's range of v_") for cause in opened)
    assert len(set(opened)) > 1


@pytest.mark.parametrize(("count", "is_too_few"), [(20, True), (1500, False)])
def test_an_order_that_rests_on_few_nmacs_says_so(count, is_too_few):
    table = save("t.h5", random_table(3, (5, 4, 3, 4, 6)))
    run("audit", table, SMALL_GRID, encounters=random_tracks(0, count), out="out")
    assert examples_in("out")["candidates"] > 0
    assert ("Too few NMACs" in Path("out/summary.md").read_text()) == is_too_few


def test_the_kept_encounters_are_those_of_a_flight_by_small_steps():
    table, tracks = random_table(3, (5, 4, 3, 4, 6)), random_tracks(0, 60)
    result = run("audit", save("t.h5", table), SMALL_GRID, encounters=tracks, out="out")
    kept = examples_in("out")["nmacs"]
    assert len(kept) > 5
    for example in kept:
        encounter, (flown,), traced = tracks.isel(encounter=example["number"]), example["flown"], example["traced"]
        _, without, separation, consulted = plain_encounter(table, encounter, limits_of(load_config()), (5, 2.5))
        assert [example["without"]["separation"], flown["separation"]] == pytest.approx([without, separation], abs=0.1)
        assert flown["separation"] == pytest.approx(result.encounter_separation[example["number"]].item())
        own, intruder = altitudes(flown, np.arange(len(flown["steps"]) + 1.0))
        drawn, track = intruder - own, encounter.z_int.values - encounter.z_own.values[0]
        assert intruder[: len(track)] == pytest.approx(track[: len(intruder)])
        for second, previous, state in consulted:
            assert drawn[second] == pytest.approx(state["h"], abs=0.1)
            if second == traced["second"]:
                assert (traced["previous"], traced["state"]) == (previous, pytest.approx(state, abs=0.1))
        state = {axis: f"{value!r} {UNITS[axis]}" for axis, value in traced["state"].items()}
        assert quietly(auditor.explain, "t.h5", previous=traced["previous"], **state).verdict == "avoidable"


def test_the_three_figures_share_a_row(report, page):
    visit(page, report("audit"))
    for width in (800, 1100, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        assert len({figure.bounding_box()["y"] for figure in page.locator("#figures p").all()}) == 1


def test_a_pass_says_what_it_rests_on(cli):
    def answer(table, *options):
        cli("audit", table, "-c", "c.toml", "-o", table.stem, *options)
        return re.search(r"Did it pass\? <strong>(.*?)<", Path(table.stem, "index.html").read_text())[1]

    Path("c.toml").write_text('[grid]\nrefine = 1\n[region]\nkind = "infinite"')
    clean, faulty = save("clean.h5", planted_table(failing=False)), save("faulty.h5", planted_table())
    assert (answer(clean), answer(faulty, "--fail-on", "never")) == ("Yes", "The gate is off")
    cli("accept", "faulty", "-o", "ok.toml", "--reason", "Reviewed")
    assert answer(faulty, "--accept", "ok.toml") == "Yes, with accepted faults"
    assert answer(faulty, "--tolerance", "99999 ft") == "Yes, within the tolerance"
    holed = save("holed.h5", planted_table(failing=False).where(lambda table: table.h != 20))  # it has no finding
    assert answer(holed, "--fail-on", "any") == "No"
    cli("accept", "holed", "-o", "totals.toml", "--reason", "Reviewed")
    assert answer(holed, "--fail-on", "strict", "--accept", "totals.toml") == "Yes, with accepted faults"


def test_a_click_on_a_mark_opens_every_encounter_there_and_leads_to_its_finding(report, page, cli):
    visit(page, report("audit"))
    kept, grid = examples_in(report("audit"))["nmacs"], auditor.open_run(report("audit"))
    states = [one["traced"]["state"] for one in kept if one["traced"]["previous"] == "COC"]
    spots = np.array([spot_on_the_map(page, 0, state["tau"], state["h"]) for state in states])
    box, canvas = page.locator("#maps canvas").first.bounding_box(), page.locator("#maps canvas").first
    assert ((spots > [40, 3]) & (spots < [box["width"] - 12, box["height"] - 20])).all()  # none is out of view
    near = (np.linalg.norm(spots - spots[:, np.newaxis], axis=2) < 2.5).sum(axis=1)
    spot = dict(zip("xy", spots[near.argmax()].tolist(), strict=True))
    canvas.click(position=spot)
    count, numbers = int(page.text_content("#nmac-title").split()[4]), set()
    for _ in range(count):
        page.click("#nmac-after")
        numbers.add(number := int(page.text_content("#nmac-title").rpartition(" ")[2]))
    assert len(numbers) == count >= near.max() > 1
    assert f"{grid.encounter_separation[number].compute():.1f} ft with the table" in page.text_content("#nmac")
    assert page.locator("#nmac svg polyline").count() == 3
    behind = page.input_value("#previous"), page.input_value("#v_own")
    for key in ("p", "o"):
        page.keyboard.press(key)
    assert (page.input_value("#previous"), page.input_value("#v_own")) == behind
    page.click("text=Explain the state at")
    page.wait_for_selector(f"text=Encounter {number} met this state")
    assert page.text_content("#card h3") == "COC after COC"
    explained = json.loads(cli(*shlex.split(page.text_content("#command"))[1:], "--json").out)
    traced = next(one["traced"] for one in kept if one["number"] == number)
    assert (explained["verdict"], explained["cause"], explained["state"]["h"]) == (
        "avoidable",
        traced["cause"],
        traced["state"]["h"],
    )
    page.uncheck("#overview-nmacs")
    canvas.click(position=spot)
    assert not page.is_visible("#nmac")


def test_a_comparison_sets_old_beside_new_and_draws_nmacs_of_the_new_table_alone(report, page):
    visit(page, report("compare"))
    stored, figures = auditor.open_run(report("compare")), summary_in(report("compare"))["encounters"]
    old, new = page.locator("#matters tr").nth(1).locator("td").all_text_contents()[:2]
    assert [float(old), float(new)] == pytest.approx([figures[r]["risk_ratio"]["value"] for r in ("old", "new")], 0.005)
    numbers = [int(title.split()[1]) for title in page.locator("#new-nmacs h3").all_text_contents()]
    assert (len(set(numbers)), page.locator("#new-nmacs polyline").count()) == (4, 4 * 4)
    old, new = stored.encounter_separation_old.values <= NMAC, stored.encounter_separation_new.values <= NMAC
    assert f"4 of the {(new & ~old).sum()}. Another {(old & ~new).sum()} end" in page.inner_text("#new-nmacs")
    assert (stored.encounter_separation_old[numbers] > NMAC).all()
    assert (stored.encounter_separation_new[numbers] <= NMAC).all()


# Blocks of text, tables and pictures that stick out of the window or lie on top of one another.
CLASHES = """() => {
    const blocks = [...document.querySelectorAll("p, h1, h2, h3, table, canvas, svg:not(svg svg), li, dl")].filter(
        block => block.checkVisibility() && block.getBoundingClientRect().height > 0);
    const boxOf = block => (block.closest(".scroll") ?? block).getBoundingClientRect();
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
    return blocks.filter(a => boxOf(a).right > innerWidth || blocks.some(
        b => !a.contains(b) && !b.contains(a) && !(a.closest(".scroll")?.contains(b)) && overlap(boxOf(a), boxOf(b))
    )).map(block => block.outerHTML.slice(0, 80));
}"""


@pytest.mark.parametrize(
    "kind", ["audit", "compare", "icao", "history", pytest.param("sweep", marks=pytest.mark.whole_runs)]
)
def test_nothing_overlaps_from_800_to_1920_pixels(report, page, kind):
    page.goto((report(kind) / "index.html").as_uri())
    for width in (800, 901, 1024, 1200, 1366, 1600, 1920):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_timeout(50)
        assert (width, page.evaluate(CLASHES)) == (width, [])


# For a heatmap of each of these heights whose far h is drawn smaller, the pixel at which each label of h stands.
LABELS_OF_H = """async heights => {
    const { Plot } = await import("page/plot.js");
    const plot = new Plot(document.createElement("canvas"), [[0, 40], [-2100, 2100]]);
    return heights.map(height => {
        Object.assign(plot, { height, squeezedFrom: 1000 });
        return plot.yTicks().map(h => [h, plot.y(h)]);
    });
}"""


def test_a_heatmaps_labels_of_h_keep_clear_of_one_another(report, page):
    visit(page, report("compare"))
    for labels in map(dict, page.evaluate(LABELS_OF_H, list(range(100, 700, 20)))):
        assert {-2000, 0, 2000} <= set(labels)
        assert np.diff(sorted(labels.values())).min() >= 10


@pytest.mark.whole_runs
def test_a_sweep_shows_each_value_as_it_was_typed(report, page):
    page.goto((report("sweep") / "index.html").as_uri())
    assert page.locator("#values a").all_text_contents() == ["g/16", "3 ft/s^2"]
    assert "2.01087" not in page.text_content("body")
