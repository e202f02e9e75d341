"""The page in a real headless Chromium, read against the run's own store and against `explain`."""

import json
import random
import re
import shlex
import shutil
import subprocess
import zipfile
from pathlib import Path
from urllib.parse import parse_qsl, urlparse

import numpy as np
import pytest

import auditor
from auditor import causes
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN, PreviousAdvisory, in_force
from auditor.regions.verdicts import STATUS_NAMES, VERDICT_NAMES
from auditor.report.page import slice_data
from auditor.report.page.script_data import limits_record, manoeuvre_record
from auditor.strict_json import to_json
from auditor.types import CONTINUOUS
from tests import helpers
from tests.helpers import AVOIDABLE, plain_audit, points_of, random_table, run, save

pytestmark = pytest.mark.slow

MARKUP = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", 'it\'s "$(up)" & <!--']
NAMES = [MARKUP[0], "COC", *MARKUP[1:]]
DEFINITIONS = "[advisories]\n" + "".join(
    f'{json.dumps(name)} = {{ sense = "{sense}", rate = "{rate} ft/s", strength = "g/4" }}\n'
    for name, sense, rate in zip(MARKUP, ["up", "down", "up"], [25, -25, 0], strict=True)
)
SMALL = {"grid": {"refine": 1}, "flights": {"cells": 20, "passing": 0}}


def visit(page, folder):
    """Alone, as a reviewer may be sent it."""
    Path("mail").mkdir(exist_ok=True)
    page.goto(shutil.copy(Path(folder, "index.html"), Path("mail").absolute() / "page.html").as_uri())
    page.wait_for_selector("body[data-ready]")


def report(page, command, pilot="game"):
    transitions = f'[transitions]\nCOC = ["COC", {json.dumps(MARKUP[0])}, {json.dumps(MARKUP[1])}]\n'
    Path("my limits.toml").write_text(f'[pilot]\nmodel = "{pilot}"\n{transitions}{DEFINITIONS}')
    tables = [save(f"<i>{n}.h5", random_table(n, (4, 4, 6, 6, 8), NAMES, missing=0.03)) for n in (1, 2)]
    result = run(command, *tables[: 1 + (command == "compare")], "my limits.toml", out="out", report=True)
    visit(page, "out")
    return result


def printed(page):
    """The text on paper, where nothing scrolls."""
    if not shutil.which("pdftotext"):
        pytest.skip("no pdftotext on the PATH")
    command = ["pdftotext", "-layout", "-", "-"]
    return subprocess.run(command, input=page.pdf(format="A4"), capture_output=True, check=True).stdout.decode()


def after(page, action, *arguments, **options):
    """Act, wait for the explorer to show the outcome, and return the cell in the address."""
    page.evaluate("delete document.getElementById('explorer').dataset.view")
    action(*arguments, **options)
    page.wait_for_selector("#explorer[data-view]")
    fields = dict(parse_qsl(urlparse(page.url).fragment))
    return {"previous": fields["previous"]} | {axis: float(fields[axis]) for axis in CONTINUOUS}


def options_shown(page):
    rows = page.eval_on_selector_all(
        "#options tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return {name: rest for name, *rest in rows[1:]}


def assert_explains_the_stored_cell(page, cli, result, view):
    cell, shown = result.sel(view), page.text_content("#verdict")
    commands = page.text_content("#command").splitlines()
    for n, suffix in enumerate(["_old", "_new"] if "verdict_old" in result else [""]):
        verdict = (
            STATUS_NAMES[cell.status.item()] if "status" in result else VERDICT_NAMES[cell[f"verdict{suffix}"].item()]
        )
        name = dict(enumerate(NAMES)).get(cell[f"advisory{suffix}"].item(), "no advisory")
        assert f"{suffix[1:]} {name}: {verdict.replace('_', ' ')}".strip() in shown
        explained = json.loads(cli(*shlex.split(commands[n])[1:], "--json").out)
        assert (explained["advisory"] or "no advisory", explained["verdict"]) == (
            name,
            verdict.replace("proved", "pass"),
        )
    if "status" in result:
        assert ("box's witness" if verdict.endswith("avoidable") else "box's centre") in page.text_content("#state")
        assert not re.findall(r".{,40}\bcells?\b", page.inner_text("body"))
    fails = explained["verdict"] != "pass"
    for name, (_, margin, passes, note) in options_shown(page).items():
        option = explained["advisories"][name]
        assert float(margin.replace(",", "").removesuffix(" ft")) == pytest.approx(option["margin"], abs=0.051)
        assert (passes == "passes", "no score here" in note) == (option["passes"], option["score"] is None)
        assert ("alternative" in note) == (
            fails and option["passes"] and option["allowed"] and option["score"] is not None
        )
    assert page.locator("#cause").all_text_contents() == [
        f"Why here: {causes.shown(cause)}. {causes.MEANINGS[cause]}" for cause in filter(None, [explained["cause"]])
    ]
    assert page.is_visible("#card") == bool(re.match("regressed|worsened|.*: avoidable$", shown))
    assert page.locator("#paths svg[role=img]").count() == 2 * bool(explained["advisory"])


@pytest.mark.parametrize(
    ("command", "pilot"), [("audit", "game"), ("audit", "standard"), ("certify", "standard"), ("compare", "game")]
)
def test_from_the_overview_to_a_slice_to_a_cells_cause(page, cli, command, pilot):
    result = report(page, command, pilot)
    for selector in ("#gate", "#problems li:nth-child(3)", "#maps figure:last-of-type"):
        box = page.locator(selector).bounding_box()
        assert box["y"] + box["height"] < 768
    for x, y in (70, 50), (120, 30), (150, 70):
        view = after(page, page.locator("#maps canvas").nth(1).click, position={"x": x, "y": y})
        assert view["previous"] == "COC"
        assert_explains_the_stored_cell(page, cli, result, view)
    top = page.locator("#panels").bounding_box()["y"]
    for x, y in (100, 60), (200, 190), (300, 250), (150, 220):
        step = "o" if page.evaluate("v_own.valueAsNumber") < 3 else "Shift+O"
        assert after(page, page.keyboard.press, step)["v_own"] != view["v_own"]
        view = after(page, page.locator("#panels canvas").first.click, position={"x": x, "y": y})
        assert page.locator("#panels").bounding_box()["y"] == pytest.approx(top, abs=2)  # as the card comes and goes
        assert_explains_the_stored_cell(page, cli, result, view)

    for number in range(3):
        view = after(page, page.locator("#problems button").nth(number).click)
        assert_explains_the_stored_cell(page, cli, result, view)
        cause = page.text_content("#finding-cause").removeprefix("Cause: ").partition(". ")[0].partition(" (")[0]
        name, _, rest = page.locator("#problems button").nth(number).inner_text().partition(". ")
        assert (f"“{name}”" in page.text_content("#card"), cause in rest or "Commonest" not in rest) == (True, True)
        assert page.locator("#card svg polyline").count() == 2
    link, selected = page.url, page.text_content("#state")
    page.goto("about:blank")
    page.goto(link)
    page.wait_for_selector("body[data-ready]")
    assert page.text_content("#state") == selected
    assert all(name in page.text_content("#assumptions") for name in MARKUP)
    assert page.locator("#reduced").count() == 0


def test_the_keyboard_reaches_the_deepest_cell_even_of_a_reduced_grid(page, monkeypatch):
    monkeypatch.setattr(slice_data, "_MOST_SLICES", 100)
    table = random_table(1, (2, 4, 9, 9, 8))
    result = run("audit", save("t.h5", table), out="out", report=True)
    verdict, choice, margins = plain_audit(table, points := points_of(result))
    depth = np.where(verdict == AVOIDABLE, np.take_along_axis(margins, choice[..., None], -1)[..., 0], np.inf)
    visit(page, "out")
    assert "of the 17 values of v_own" in page.text_content("#reduced")

    def depth_at(view):
        return depth[(1, *(list(values).index(view[axis]) for axis, values in zip(CONTINUOUS, points, strict=True)))]

    page.locator("#maps canvas").first.focus()
    page.keyboard.press("Tab")
    view = after(page, page.keyboard.press, "Enter")
    assert depth_at(view) == pytest.approx(depth[1].min(), abs=0.25)
    for t, k in np.argwhere(np.isfinite(depth[1].min(axis=(1, 2))))[::5]:
        spot = {"x": [points[0][t]] * 2, "y": [points[3][k]] * 2}
        view = after(page, page.evaluate, "async spot => (await import('page/controls.js')).openSpot(1, spot)", spot)
        assert depth_at(view) == pytest.approx(depth[1, t, :, :, k].min(), abs=0.25)

    def seen():
        return page.evaluate("async () => (await import('page/explorer.js')).showing.view")

    assert after(page, page.keyboard.press, "ArrowDown" if k else "ArrowUp")["h"] != view["h"]
    fitted = seen()
    page.keyboard.press("+")
    closer = seen()
    assert np.ptp(closer["y"]) == pytest.approx(np.ptp(fitted["y"]) * 2 / 3)
    box, before = page.locator("#panels canvas").bounding_box(), page.url
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.wheel(0, -100)
    page.wait_for_timeout(100)
    assert np.ptp((closest := seen())["y"]) < np.ptp(closer["y"])
    page.mouse.down()
    page.mouse.move(box["x"] + 220, box["y"] + 220)
    page.mouse.up()
    assert (seen() != closest, page.url) == (True, before)


def test_back_returns_to_the_list_that_was_clicked_and_the_address_always_names_the_cell(page):
    run("audit", save("t.h5", random_table(1, (5, 4, 4, 4, 8))), out="out", report=True)
    visit(page, "out")
    for selector in ("#problems button", "#maps canvas", ".finding button"):
        target = page.locator(selector).last
        target.scroll_into_view_if_needed()
        address, top, state = page.url, page.evaluate("scrollY"), page.text_content("#state")
        after(page, target.click)
        assert page.evaluate("scrollY") != top
        page.go_back()
        assert page.url == address
        page.wait_for_timeout(100)
        assert page.text_content("#state") == state
        assert 0 < target.bounding_box()["y"] + target.bounding_box()["height"] / 2 < 768
        page.evaluate("scrollTo(0, 0)")
        page.keyboard.press("i")  # the explorer is out of sight
        page.wait_for_timeout(50)
        assert page.url == address
        page.locator("#workbench").scroll_into_view_if_needed()
        after(page, page.keyboard.press, "i")  # from now on, the address has a cell
    address = page.url
    page.click("nav >> text=Counts")
    assert (page.url, page.locator("#counts h2").bounding_box()["y"] < 768) == (address, True)
    for link, notice in [
        (re.sub(r"&h=[^&]*", "&h=123456", address), "has no cell at the link's tau"),
        (address.replace("previous=", "previous=x"), "names no state of this run"),
        (address.replace("tau=", "tau=x"), "names no state of this run"),
    ]:
        page.goto(link)
        page.wait_for_selector(f"#notice:visible >> text={notice}")
        page.goto(address)
        page.wait_for_selector("#notice", state="hidden")


def test_findings_are_filtered_by_cause_flights_and_standing(page, cli):
    command = ["audit", save("t.h5", random_table(1, (5, 4, 4, 4, 8))), "-o", "out"]
    cli(*command, "--no-report")
    cli("accept", "out", "-o", "ok.toml", "--reason", MARKUP[0])
    Path("ok.toml").write_text(Path("ok.toml").read_text().replace("[[finding]]", "[[finding]]\nuntil = 2020-01-01", 3))
    cli(*command, "--accept", "ok.toml")
    visit(page, "out")
    findings = helpers.summary_in("out")["findings"]
    commonest = [max(finding["causes"], key=finding["causes"].get) for finding in findings]
    for name, value, expected in [
        ("status", "expired", 3),
        ("cause", causes.shown(commonest[0]), commonest.count(commonest[0])),
        ("flights", "NMAC if the intruder holds its rate", sum(finding["collided_steady"] > 0 for finding in findings)),
    ]:
        page.select_option(f"#filters [name={name}]", value)
        assert page.locator(".finding:visible").count() == expected
        page.select_option(f"#filters [name={name}]", "")
    assert re.search(r"Fails the gate: \d expired finding", page.locator("#problems li").first.text_content())
    page.select_option("#filters [name=status]", "expired")
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.locator(".finding:visible").count() == 3
    page.select_option("#filters [name=status]", "")
    after(page, page.locator(".finding button").last.click)
    assert "it is accepted" in page.text_content("#card")
    assert MARKUP[0] in page.text_content("#card")


@pytest.mark.parametrize("command", ["audit", "certify", "compare"])
def test_paper_has_every_finding_or_says_that_it_does_not(page, command, monkeypatch):
    def rows_in(text):
        return len(re.findall(r"(?m) ft +\d+ of \d+ ", text))

    tables = [save(f"{n}.h5", random_table(n, (5, 4, 3, 3, 6))) for n in (1, 2)]
    summary = run(command, *tables[: 1 + (command == "compare")], SMALL, out="out", report=True).attrs
    findings = summary["findings"] + summary.get("worsened_findings", [])
    visit(page, "out")
    page.set_viewport_size({"width": 800, "height": 900})
    assert page.locator(".finding .cause").first.bounding_box()["width"] > 160
    several = "async () => (await import('page/settings.js')).settings.findings.findIndex(one => one.examples[1])"
    after(page, page.locator(".finding button").nth(page.evaluate(several)).click)
    text = printed(page)
    assert rows_in(text) == len(findings) > 12
    assert all(cause in text for cause in page.locator("#causes button").all_text_contents())
    page.select_option("#filters [name=previous]", "COC")
    text, count = printed(page), sum(finding["previous"] == "COC" for finding in findings)
    assert rows_in(text) == count
    assert f"Only {count} of {len(findings)} findings, filtered by previous: COC" in text


@pytest.mark.parametrize("command", ["audit", "certify", "compare"])
def test_a_released_run_gets_the_page_but_no_alternative_that_it_cannot_vouch_for(page, cli, command):
    with zipfile.ZipFile(Path(__file__).parents[1] / "fixtures" / "format-1.zip") as archive:
        archive.extractall()
    assert cli("report", command).status == 0
    visit(page, command)
    after(page, page.locator("#problems button").first.click)
    assert "avoidable" in page.text_content("#verdict")
    assert "alternative" not in page.text_content("#options")
    assert page.is_disabled("[value=depth]")
    assert after(page, page.locator("#maps canvas").first.click)["previous"] == auditor.open_run(command).previous[0]


def test_a_run_with_no_cells_still_has_its_overview_and_findings(page):
    run("audit", save("t.h5", random_table(1, (5, 3, 3, 3, 6))), out="out", report=True, cells=False)
    visit(page, "out")
    page.locator("#problems button").last.click()
    assert (page.locator("#card svg polyline").count(), page.locator("#maps canvas").count()) == (2, 5)


def bands_in_the_page(page, cases):
    """Each case is (the advisory in force, the advisory, a column, the limits)."""
    run("audit", save("t.h5", random_table(1, (1, 2, 2, 2, 3))), out="out", report=True)
    visit(page, "out")
    records = [
        [manoeuvre_record(advisory, limits, before), dict(zip(CONTINUOUS, column, strict=False)), limits_record(limits)]
        for before, advisory, column, limits in cases
    ]
    script = """async text => {
        const [{band}, {parse}] = await Promise.all([import('page/bands.js'), import('page/settings.js')]);
        return parse(text).map(given => band(...given));
    }"""
    return np.array(page.evaluate(script, to_json(records)))


def assert_bands_agree(found, cases):
    expected = [helpers.band_of(advisory, column, limits, before) for before, advisory, column, limits in cases]
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-8)


def test_the_pages_bands_are_pythons_under_both_pilots(page):
    rng, cases = random.Random(1), []
    for symbols in [helpers.random_symbols, helpers.standard_symbols] * 1000:
        before, advisory = rng.choices(list(BUILT_IN.values()), k=2)
        column = rng.choice(
            [helpers.random_column(rng), (rng.randrange(20), rng.choice([0, 25, -90]), rng.choice([0, 25]))]
        )
        cases.append(
            (
                PreviousAdvisory(before, rng.random() < 0.8),
                advisory,
                column,
                helpers.limits_from_symbols(**symbols(rng)),
            )
        )
    assert_bands_agree(bands_in_the_page(page, cases), cases)


def test_the_pages_bands_agree_with_the_reference_cases(page, shared):
    game, standard = (
        [json.loads(line) for line in (shared / "cases" / f"{name}.jsonl").read_text().splitlines()]
        for name in ("regions", "standard")
    )
    cases = [
        (
            in_force(case.get("previous", "COC"), load_config()),
            BUILT_IN[case["advisory"]],
            [case[axis] for axis in CONTINUOUS[:3]],
            helpers.limits_from_symbols(**case["limits"]),
        )
        for case in game + standard
    ]
    found = bands_in_the_page(page, cases)
    assert_bands_agree(found, cases)
    assert [max(low - case["h"], case["h"] - high) > 1e-6 for case, (low, high) in zip(game, found, strict=False)] == [
        case["passes"] for case in game
    ]
    np.testing.assert_allclose(
        found[len(game) :], [[float(case["low"]), float(case["high"])] for case in standard], atol=1e-5
    )


def reason_that_explain_confirms(page, cli, cell):
    script = "async cell => (await import('page/explorer.js')).show((await import('page/places.js')).cellOfPlace(cell))"
    page.evaluate(script, cell)
    explained = cli(*shlex.split(page.text_content("#command").splitlines()[-1])[1:]).out
    reason = page.text_content("#cause").removeprefix("Why here: ")
    assert f"Cause: {reason}\n" in explained
    return reason.partition(". ")[0]


def test_a_failure_under_beyond_h_is_blamed_on_the_tables_range(page, cli):
    table = random_table(1, (1, 3, 3, 3, 4)).assign_coords(h=("h", [-90.0, -10, 10, 90], {"units": "ft"}))
    config = {"grid": {"refine": 1, "h": ["-95 ft", "95 ft"]}, "flights": {"cells": 0}, "table": {"beyond_h": "COC"}}
    result = run("audit", save("t.h5", table), config, out="out", report=True)
    visit(page, "out")
    cells = np.argwhere(result.verdict.values == AVOIDABLE)[:3].tolist()
    assert {reason_that_explain_confirms(page, cli, cell) for cell in cells} == {f"{causes.OUTSIDE} of h"}


@pytest.mark.parametrize("command", ["audit", "certify", "compare"])
def test_the_selected_cells_reason_is_explains_at_ties_and_beyond_the_table(page, cli, command):
    old, new = (random_table(1, (2, 4, 3, 3, 6), ties=True) * sign for sign in (-1, 1))
    tables = [save(f"{name}.h5", table.assign_attrs(best="max")) for name, table in (("old", old), ("new", new))]
    Path("c.toml").write_text('[flights]\ncells = 0\n[grid]\nv_own = ["-90 ft/s", "-7 ft/s", "0 ft/s", "90 ft/s"]')
    result = run(command, *tables[command != "compare" :], "c.toml", out="out", report=True)
    visit(page, "out")
    verdict = result[{"audit": "verdict", "certify": "status", "compare": "verdict_new"}[command]]
    seen = set()
    for cell in np.random.default_rng(0).permutation(np.argwhere(verdict.values == AVOIDABLE))[:25].tolist():
        seen.add(reason_that_explain_confirms(page, cli, cell))
    assert causes.TIE in seen
    assert f"{causes.OUTSIDE} of v_own" in seen or command == "certify"
    assert len(seen) > 2
