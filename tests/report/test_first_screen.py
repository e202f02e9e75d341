"""The first screen says what is true, and shows the encounter set's NMACs where and as they happened."""

import functools
import json
import re
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import auditor
from auditor import causes
from auditor.cli.main import main
from auditor.config.loading import load_config
from auditor.regions.limits import limits_of
from auditor.report.pictures.flight_view import altitudes
from auditor.report.problems import Problem
from auditor.report.wording.encounter_words import beyond_range_note, beyond_range_sentence
from auditor.report.wording.result_words import causes_phrase, problem_risk
from auditor.types import UNITS
from tests.helpers import quietly, random_table, run, save, summary_in
from tests.report.planted import planted_table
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


def test_a_rare_cause_is_named_if_most_nmacs_come_from_it():
    rare, common = finding("COC", 5, {causes.SILENT: 5}, risk_share=0.3), finding("DNC", 500, {causes.CLEARED: 9})
    problem = Problem([rare, common])
    assert problem.lead == rare
    assert problem_risk(problem) == "30% of the NMACs, mostly from the rarer cause: alerts too late."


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
    assert [shares[name] for name in names] == sorted(shares.values(), reverse=True)[:5]
    assert shares[names[0]] > 0
    for selector in ("#problems li:nth-child(5)", "#maps figure:last-of-type"):
        box = page.locator(selector).bounding_box()
        assert box["y"] + box["height"] < 768


def test_each_problem_opens_at_a_cell_with_a_cause_that_it_names(report, page):
    visit(page, report("audit"))
    opened = []
    for problem in page.locator("#problems button").all():
        page.evaluate("delete document.getElementById('explorer').dataset.view")
        problem.click()
        page.wait_for_selector("#explorer[data-view]")
        opened.append(page.text_content("#cause").removeprefix("Why here: ").partition(". ")[0])
        assert re.search(rf"(: (mostly )?|“){opened[-1]}", problem.text_content())
    assert {"a model artefact", "the wrong sense"} <= set(opened)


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


def test_nmacs_from_outside_the_tables_range_are_pointed_out(report):
    ranges = {"tau": (0, 25), "v_own": (-45, 45), "v_int": (-45, 45), "h": (-1400, 1400)}
    states = [one["traced"]["state"] for one in examples_in(report("audit"))["nmacs"]]
    outside = sum(any(not low <= state[axis] <= high for axis, (low, high) in ranges.items()) for state in states)
    assert 0 < outside < len(states)
    assert f"In {outside} of the {len(states)} NMACs that the" in (report("audit") / "summary.md").read_text()
    assert (report("audit") / "index.html").read_text().count("so the lookup is clamped") == outside
    on_cards = re.findall(r"marked on the heatmaps, (\d+) followed", (report("audit") / "index.html").read_text())
    assert 0 < sum(map(int, on_cards)) <= outside  # some states have no finding on the grid


@pytest.mark.parametrize("outside", [0, 2, 3])
def test_the_range_is_blamed_only_if_most_nmacs_are_outside_it(outside):
    traced = [{"advisory": "COC", "previous": "DND", "state": {"v_own": 60 if n < outside else 45}} for n in range(4)]
    audit = SimpleNamespace(
        examples={"nmacs": [{"traced": one} for one in traced], "candidates": 4},
        tables=[{"knots": {"v_own": [-45, 45]}}],
    )
    note = beyond_range_note(audit)
    assert (f"In {outside} of the 4 NMACs" in note, "may be too narrow" in note) == (outside > 0, outside > 2)
    own, other = (beyond_range_sentence(audit, {"advisory": "COC", "previous": name}) for name in ("DND", "COC"))
    assert (own.startswith(f"Of its 4 NMACs marked on the heatmaps, {outside} followed"), other) == (outside > 0, "")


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


def test_a_click_on_a_mark_opens_the_encounter_that_was_traced_to_there(report, page):
    visit(page, report("audit"))
    page.check("#overview-whole")
    kept, grid = examples_in(report("audit"))["nmacs"], auditor.open_run(report("audit"))
    example = next(one for one in kept if one["traced"]["previous"] == "COC" and abs(one["traced"]["state"]["h"]) > 300)
    canvas, state = page.locator("#maps canvas").first, example["traced"]["state"]
    bins, box = page.evaluate("async () => (await import('page/settings.js')).settings.bins"), canvas.bounding_box()
    across, up = ((state[axis] - bins[axis][0]) / np.ptp(bins[axis]) for axis in ("tau", "h"))
    spot = {"x": 40 + across * (box["width"] - 52), "y": 3 + (1 - up) * (box["height"] - 23)}
    canvas.click(position=spot)
    number = int(page.text_content("#nmac-title").rpartition(" ")[2])
    opened = next(one for one in kept if one["number"] == number)["traced"]["state"]
    assert (opened["tau"], opened["h"]) == (pytest.approx(state["tau"], abs=0.5), pytest.approx(state["h"], abs=40))
    assert f"{grid.encounter_separation[number].compute():.1f} ft with the table" in page.text_content("#nmac")
    assert page.locator("#nmac svg polyline").count() == 3
    page.keyboard.press("Escape")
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


@pytest.mark.parametrize("kind", ["audit", "compare", "history", "sweep"])
def test_nothing_overlaps_from_800_to_1920_pixels(report, page, kind):
    page.goto((report(kind) / "index.html").as_uri())
    for width in (800, 901, 1024, 1200, 1366, 1600, 1920):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_timeout(50)
        assert (width, page.evaluate(CLASHES)) == (width, [])


def test_a_sweep_shows_each_value_as_it_was_typed(report, page):
    page.goto((report("sweep") / "index.html").as_uri())
    assert page.locator("#values a").all_text_contents() == ["g/16", "3 ft/s^2"]
    assert "2.01087" not in page.text_content("body")
