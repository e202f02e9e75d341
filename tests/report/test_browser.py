"""The page in a real headless Chromium, read against the run's own store."""

import json
import shlex
import shutil
from pathlib import Path
from urllib.parse import parse_qsl, urlparse

import pytest

from auditor.regions.verdicts import STATUS_NAMES, VERDICT_NAMES
from auditor.report import explorer
from auditor.types import CONTINUOUS
from tests.helpers import random_table, run, save

playwright = pytest.importorskip("playwright.sync_api")

MARKUP = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", 'it\'s "$(up)" & <!--']
NAMES = [MARKUP[0], "COC", *MARKUP[1:]]
DEFINITIONS = "[advisories]\n" + "".join(
    f'{json.dumps(name)} = {{ sense = "{sense}", rate = "{rate} ft/s", strength = "g/4" }}\n'
    for name, sense, rate in zip(MARKUP, ["up", "down", "up"], [25, -25, 0], strict=True)
)
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def page(browser):
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
    yield page
    page.close()
    assert trouble == []


def report(page, command):
    Path("my limits.toml").write_text(DEFINITIONS)
    tables = [save(f"<i>{n}.h5", random_table(n, (2, 4, 6, 6, 6), NAMES, missing=0.02)) for n in (1, 2)]
    result = run(command, *tables[: 1 + (command == "compare")], "my limits.toml", out="out", report=True)
    page.goto(Path("out/index.html").absolute().as_uri())
    page.wait_for_selector("#explorer[data-view]")
    return result


def after(page, action):
    """Act, wait for the explorer to show the outcome, and return the view in the address."""
    page.evaluate("delete document.getElementById('explorer').dataset.view")
    action()
    page.wait_for_selector("#explorer[data-view]")
    fields = dict(parse_qsl(urlparse(page.url).fragment))
    return {"previous": fields["previous"]} | {axis: float(fields[axis]) for axis in CONTINUOUS if axis in fields}


def assert_shows_the_stored_cell(page, cli, result, view):
    cell, shown = result.sel(view), page.text_content("#readout").splitlines()[1].split(";  ")
    commands = page.text_content("#command").splitlines()
    for n, suffix in enumerate(["_old", "_new"] if "verdict_old" in result else [""]):
        verdict = (
            STATUS_NAMES[cell.status.item()] if "status" in result else VERDICT_NAMES[cell[f"verdict{suffix}"].item()]
        )
        name = NAMES[cell[f"advisory{suffix}"].item()]
        assert shown[n].endswith(f"{name}: {verdict}")
        explained = json.loads(cli(*shlex.split(commands[n])[1:], "--json").out)
        assert (explained["advisory"], explained["verdict"]) == (name, verdict.replace("proved", "pass"))


@pytest.mark.parametrize("command", ["audit", "certify", "compare"])
@pytest.mark.slow
def test_from_a_finding_to_its_verdict_and_command(page, cli, command):
    result = report(page, command)
    finding = result.attrs["findings"][2]
    view = after(page, page.locator(".finding td:nth-child(2)").nth(2).click)
    assert view["previous"] == finding["previous"]
    assert command == "certify" or view == {"previous": finding["previous"], **finding["worst"]}
    assert "avoidable" in page.text_content("#readout")
    assert_shows_the_stored_cell(page, cli, result, view)

    for position, (x, y) in enumerate([(100, 60), (200, 190), (300, 300), (150, 220)]):
        moved = after(
            page,
            lambda position=position: page.locator("#v_own").fill(
                str((page.evaluate("v_own.valueAsNumber") + 1 + position % 2) % 5)
            ),
        )
        assert moved["v_own"] != view["v_own"]
        view = after(page, lambda x=x, y=y: page.locator("canvas").first.click(position={"x": x, "y": y}))
        assert_shows_the_stored_cell(page, cli, result, view)

    after(page, lambda: page.keyboard.press("Shift+P"))
    view = after(page, lambda: page.keyboard.press("p"))
    assert view["previous"] == "COC"
    assert after(page, lambda: page.keyboard.press("ArrowUp"))["h"] >= view["h"]

    link, selected = page.url, page.text_content("#readout")
    page.locator("canvas").first.hover(position={"x": 70, "y": 15})
    at_the_top = page.text_content("#readout")
    page.locator("canvas").first.hover(position={"x": 70, "y": 370})
    assert page.text_content("#readout") != at_the_top
    page.mouse.move(0, 0)
    page.goto("about:blank")
    page.goto(link)
    page.wait_for_selector("#explorer[data-view]")
    assert page.text_content("#readout") == selected
    assert all(name in page.text_content("#assumptions") for name in MARKUP)
    assert page.locator("#reduced").count() == 0


@pytest.mark.slow
def test_a_reduced_grid_says_so_and_keeps_the_findings(page, cli, monkeypatch):
    monkeypatch.setattr(explorer, "_MOST_CELLS", 3000)
    result = report(page, "audit")
    assert "of the 11 values of v_own" in page.text_content("#reduced")
    for number, finding in enumerate(result.attrs["findings"]):
        view = after(page, page.locator(".finding td:nth-child(2)").nth(number).click)
        assert view == {"previous": finding["previous"], **finding["worst"]}
        assert_shows_the_stored_cell(page, cli, result, view)
    assert_shows_the_stored_cell(page, cli, result, after(page, lambda: page.keyboard.press("i")))
