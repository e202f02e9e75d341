"""The first screen says what is true, and its encounters can be watched as they happened."""

import csv
import functools
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor import causes
from auditor.cli.main import main
from auditor.report.pictures.flight_view import altitudes
from auditor.report.problems import FindingGroup
from auditor.report.wording.problem_words import PROBLEM_WORDS
from auditor.report.wording.result_words import causes_phrase
from auditor.simulation.cases import ICAO_CASES
from auditor.simulation.problems import PROBLEMS
from auditor.types import UNITS
from tests.helpers import quietly, random_table, run, save, summary_in
from tests.report.planted import planted_table, spot_on_the_map
from tests.simulation.icao_by_steps import plain_case
from tests.simulation.samples import SMALL_GRID, random_tracks
from tests.simulation.test_mending import level_tracks, plain_problem, scripted

pytestmark = pytest.mark.slow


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
        "audit": (30_000, "audit", old, "-o"),
        "compare": (8000, "compare", old, new, "-o"),
        "ideal": (500, "compare", old, new, "--no-icao", "--no-cells", "-o"),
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
    counts = {"count": count, "flown": flown, "collided": collided}
    return {"previous": previous, "causes": sampled_causes, "cause": "", "fails_gate": True} | counts | more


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
    assert causes_phrase(FindingGroup(findings)) == phrase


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
    problem = FindingGroup([met("COC", 5, {causes.TIE: 5}, nmacs, seconds), tied])
    assert (causes_phrase(problem), problem.lead["previous"]) == (phrase, lead)


def test_the_four_answers_are_the_summarys_and_fit_the_first_screen(report, page):
    found = summary_in(report("audit"))["encounters"]
    lead, mending = found["icao"]["unequipped"], found["mending"]
    visit(page, report("audit"))
    assert page.text_content("#passed strong") == "No"
    estimates = [*(found["icao"][case]["risk_ratio"] for case in ICAO_CASES), lead["alert_rate"]]
    for shown, expected in zip(page.locator("#figures p").all(), estimates, strict=True):
        numbers = [
            float(n) / (100 if percent else 1) for n, percent in re.findall(r"(\d+\.\d+)(%?)", shown.text_content())
        ]
        assert numbers == pytest.approx([expected[end] for end in ("value", "low", "high")], rel=0.005)
    order = sorted(PROBLEMS, key=lambda key: (not mending[key]["encounter_share"], mending[key]["risk_ratio"]["value"]))
    names = page.locator("#problems button > b:first-child").all_text_contents()
    assert names == [f"{PROBLEM_WORDS[key][0]}." for key in order]
    cut, alerts = -mending[order[0]]["risk_ratio"]["value"] / lead["risk_ratio"]["value"], lead["alert_rate"]["value"]
    price = f"from {alerts:.0%} to {alerts + mending[order[0]]['alert_rate']['value']:.0%}"
    assert f"cut the risk by {cut:.0%}, and raise the alert rate {price}." in page.text_content("#problems li")
    widths = page.eval_on_selector_all(
        ".breakdown > rect", "bars => bars.map(bar => parseFloat(bar.getAttribute('width')))"
    )
    parts = [*lead["risk_by_outcome"].values(), *lead["risk_by_separation"]]
    assert widths == pytest.approx([100 * part / lead["risk_ratio"]["value"] for part in parts])
    for selector in ("#rest", "#maps figure:last-of-type"):
        box = page.locator(selector).bounding_box()
        assert box["y"] + box["height"] < 768
    page.set_viewport_size({"width": 1280, "height": 720})
    assert page.locator("#overview-legend").bounding_box()["y"] < 600


@pytest.mark.parametrize("kind", ["audit", "compare", "ideal"])
def test_the_summary_has_at_most_200_words(report, kind):
    text = re.sub(r"(?m)^(#+|> Warning: .*)", "", (report(kind) / "summary.md").read_text())
    assert 100 < len(text.split()) <= 200


def test_the_answers_can_be_read_with_the_script_and_styles_blocked(report, browser):
    """Under the policy with which Jenkins serves artifacts."""
    policy = "sandbox; default-src 'none'; img-src 'self'; style-src 'self';"
    page, address = browser.new_page(), "http://jenkins.invalid/index.html"
    page.route(
        "**/*",
        lambda route: route.fulfill(path=report("audit") / "index.html", headers={"Content-Security-Policy": policy}),
    )
    page.goto(address)
    text = page.inner_text("body")
    for words in ("script is blocked", "Did it pass? No", "Mending it would cut the risk", "risk by separation"):
        assert words in text[:3500]
    assert page.locator("canvas:visible").count() == 0
    assert page.locator(page.get_attribute("#no-script a", "href")).is_visible()
    page.close()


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
    for problem in page.locator("#problems li:has(.watch) [data-finding]").all():
        page.evaluate("delete document.getElementById('explorer').dataset.view")
        problem.click()
        page.wait_for_selector("#explorer[data-view]")
        opened.append(page.text_content("#cause").removeprefix("Why here: ").partition(". ")[0])
        assert opened[-1].partition(" of ")[0] in problem.text_content() or "Commonest" not in problem.text_content()
        encounter = re.search(r"s into encounter (\d+)", page.text_content("#card"))[1]
        assert f"Encounter {encounter} met this state" in page.text_content("#state")
    assert "outside the table's range of v_" in page.text_content("#problems")
    assert len(set(opened)) > 1


def test_the_kept_encounters_are_those_of_a_flight_by_small_steps():
    table, tracks, seen = random_table(3, (5, 4, 3, 4, 6)), random_tracks(0, 30), []
    result = run("audit", save("t.h5", table), SMALL_GRID, encounters=tracks, out="out")
    kept = examples_in("out")["encounters"]
    assert 5 < sum(bool(one["failures"]) for one in kept) < len(kept)

    def noting(label, state, _):
        seen.append((label, dict(zip(UNITS, state, strict=True))))
        return issued[len(seen) - len(issued) - 1]

    for example in kept:
        number, (flown,) = example["number"], example["flown"]
        encounter, seen[:] = tracks.isel(encounter=number), []
        issued, separation, _ = plain_case(table, encounter, number, "unequipped", 100, (5, 2.5))
        plain_case(table, encounter, number, "unequipped", 100, (5, 2.5), noting)
        assert flown["separation"] == pytest.approx(separation, abs=0.1)
        assert flown["separation"] == pytest.approx(result.encounter_separation_unequipped[number].item())
        assert example["without"]["separation"] == result.encounter_separation_without[number].item()
        intruder, track = (
            altitudes(flown, np.arange(len(flown["steps"]) + 1.0))[1],
            encounter.z_int - encounter.z_own[0],
        )
        assert intruder[: len(track)] == pytest.approx(track.values[: len(intruder)])
        for failure in example["failures"]:
            previous, state = seen[failure["second"] - len(flown["steps"])]
            assert (failure["previous"], failure["state"]) == (previous, pytest.approx(state, abs=0.1))
            typed = {axis: f"{value!r} {UNITS[axis]}" for axis, value in failure["state"].items()}
            assert quietly(auditor.explain, "t.h5", previous=previous, **typed).verdict == "avoidable"
            as_mended = [step["advisory"] for step in failure["mended"]["steps"]]
            parts = [one != step["advisory"] for one, step in zip(as_mended, flown["steps"], strict=True)]
            assert parts.index(True) == failure["second"]


def test_the_four_figures_share_a_row(report, page):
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


def watched(page):
    return int(page.text_content("#viewer-title").split()[1].rstrip(":"))


def test_the_viewer_is_filtered_by_problem_and_outcome(report, page):
    visit(page, report("audit"))
    kept = {one["number"]: one for one in examples_in(report("audit"))["encounters"]}
    page.click("#watch")
    for kind, outcome in ("none", ""), ("ends_alert", ""), ("stays_silent", "no_alert"):
        page.select_option("#viewer [name=kind]", kind)
        page.select_option("#viewer [name=result]", outcome)
        expected = [
            number
            for number, one in kept.items()
            if kind in ([plain_problem(met["previous"], met["advisory"]) for met in one["failures"]] or ["none"])
            and outcome in ("", one["outcome"])
        ]
        assert page.text_content("#viewer-title") == f"Encounter {expected[0]}: 1 of {len(expected)}"
        assert page.locator("#viewer svg polyline").count() == (3 if kind == "none" else 4)
        (flown,), text = kept[expected[0]]["flown"], page.inner_text("#viewer")
        assert f"{flown['separation']:.1f} ft with the table (" in text
        assert all(f"{change['advisory']} at {change['issued']} s" in text for change in flown["changes"])
    behind = page.input_value("#previous"), page.input_value("#v_own")
    for key in ("p", "o"):
        page.keyboard.press(key)
    assert (page.input_value("#previous"), page.input_value("#v_own")) == behind


def test_an_encounters_finding_and_state_keep_that_encounter_and_back_returns_to_it(report, page, cli):
    visit(page, report("audit"))
    kept, beyond = {one["number"]: one for one in examples_in(report("audit"))["encounters"]}, 0
    page.locator("#problems .watch").first.click()
    for button in ["Open its finding", "Explain the state at"] * 4:
        number = watched(page)
        (failure,) = (one for one in kept[number]["failures"] if one["previous"] == one["advisory"] == "COC")
        page.click(f"#viewer >> text={button}")
        page.wait_for_selector(f"text=Encounter {number} met this state")
        assert (page.text_content("#card h3"), page.is_visible("#viewer")) == ("COC after COC", False)
        assert f"s into encounter {number}," in page.text_content("#card")
        assert causes.shown(failure["cause"], failure["axes"]) in page.text_content("#finding-cause")
        assert ("beyond the table's range" in page.text_content("#state")) >= bool(failure["axes"])
        beyond += bool(failure["axes"])
        explained = json.loads(cli(*shlex.split(page.text_content("#command"))[1:], "--json").out)
        assert (explained["verdict"], explained["state"]) == ("avoidable", failure["state"] | {"previous": "COC"})
        page.go_back()
        page.wait_for_selector("#viewer[open]")
        assert (watched(page), page.input_value("#viewer [name=kind]")) == (number, "stays_silent")
        page.click("#viewer-after")
    assert beyond


def test_a_pass_on_the_grid_says_that_traffic_meets_failures_between_its_cells():
    config = {"grid": {"h": ["2000 ft"]}, "flights": {"cells": 0}}
    result = run("audit", scripted({}), config, encounters=level_tracks([50]), out="out", report=True)
    assert (result.attrs["gate"]["passed"], result.attrs["findings"]) == (True, [])
    for name in ("index.html", "summary.md"):
        text = Path("out", name).read_text()
        assert "100% of the encounters meet avoidable failures between the cells" in text
        assert "Mending it" in text


def test_a_comparison_says_the_trade_first_and_opens_an_encounter_where_the_tables_part(report, page):
    visit(page, report("compare"))
    stored, found = auditor.open_run(report("compare")), summary_in(report("compare"))["encounters"]
    old, new = (found[role]["icao"]["unequipped"]["risk_ratio"]["value"] for role in ("old", "new"))
    text = page.inner_text("body")
    assert text.index(f"fewer alerts, but {new / old - 1:.0%} more risk") < text.index("Did it pass?")
    added = found["differences"]["alerts_later"]["risk_ratio"]["value"] / old
    assert f"Alerts later, or never. Adds {added:.0%} to the risk" in page.locator("#differences li").first.inner_text()
    kept = examples_in(report("compare"))["encounters"][0]
    state, second = kept["parting"]["state"], kept["parting"]["second"]
    spot = spot_on_the_map(page, 0, round(state["tau"]), 50 * round(state["h"] / 50))
    page.locator("#maps canvas").first.click(position=dict(zip("xy", spot, strict=True)))
    page.wait_for_selector(f"text=The tables part here in encounter {kept['number']}.")
    assert f"{second} s into encounter {kept['number']}, the old table chooses" in page.text_content("#card")
    assert page.locator("#card svg polyline").count() == 4
    for role in ("old", "new"):
        assert (
            f"{stored[f'encounter_separation_unequipped_{role}'][kept['number']].compute():.1f} ft with the {role}"
            in page.text_content("#card")
        )
    scores = [float(row.locator("td").nth(2).text_content()) for row in page.locator("#options tr").all()[1:2]]
    assert scores == [pytest.approx(kept["parting"]["scores"][1]["COC"], rel=1e-4)]


def test_two_identical_tables_get_one_sentence(cli):
    Path("c.toml").write_text("[flights]\ncells = 0\n[encounters]\ncount = 200")
    table = save("t.h5", random_table(1, (5, 3, 3, 3, 5)))
    outcome = cli("compare", table, shutil.copy(table, "copy.h5"), "-c", "c.toml", "--refine", 1, "-o", "out")
    assert (outcome.status, "?" in outcome.out, "too few" in outcome.err) == (0, False, False)
    for text in outcome.out, Path("out/index.html").read_text():
        assert "The two tables are identical." in text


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
    "kind", ["audit", "compare", "ideal", "history", pytest.param("sweep", marks=pytest.mark.whole_runs)]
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
