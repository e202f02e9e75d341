"""One planted failure that traffic meets is drawn where it is, in every traffic heatmap."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import tomlkit
import xarray as xr
from matplotlib.figure import Figure

import auditor
from tests.helpers import labelled, run, save
from tests.report.planted import middle_of_orange, pixels_in
from tests.report.test_positions import panels_in, pixels_of

pytestmark = pytest.mark.slow

MORE, LESS = [70, 16, 0], [0, 40, 80]  # the ends of the colour scales
STATE = {"tau": 14, "v_own": 10, "v_int": -20, "h": 350}
VIEW = {"tau": (-0.5, 15.5), "h": (-500, 500), "v_own": (-30, 30), "v_int": (-30, 30)}
CONFIG = {
    "grid": {"refine": 1, "tau": [2]},
    "flights": {"cells": 0},
    "region": {"kind": "infinite"},
    "table": {"no_score": []},
    "encounters": {"altitude_step": 0},
}


def table_with(fault):
    """It has the ownship descend, which is safe, but for one second of COC."""
    scores = np.zeros((2, 21, 1, 1, 2, 2))
    scores[..., 0] = 1
    scores[1, STATE["tau"], ..., 1] = 2 * fault
    return labelled(scores, [np.arange(21), [0], [0], [-400, 400]], ["SDES2500", "COC"])


def one_encounter():
    """It starts at the planted state, and would collide."""
    time = np.arange(20.0)
    altitudes = {"z_own": STATE["v_own"] * time, "z_int": STATE["h"] + STATE["v_int"] * time}
    variables = {name: (("encounter", "time"), [values], {"units": "ft"}) for name, values in altitudes.items()}
    return xr.Dataset(variables | {"tau": ((), STATE["tau"], {"units": "s"})}, {"time": ("time", time, {"units": "s"})})


def is_darkest(pixels, colour=MORE):
    return (np.abs(np.asarray(pixels, float)[..., :3] - colour) < 6).all(axis=-1)


def middle_of(pixels, colour=MORE):
    return middle_of_orange(np.where(is_darkest(pixels, colour)[..., np.newaxis], [255, 99, 0], 255))


def shares(axes):
    return [(STATE[axis] - VIEW[axis][0]) / np.ptp(VIEW[axis]) for axis in axes]


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    table = save(folder / "t.h5", table_with(fault=True))
    (folder / "c.toml").write_text(tomlkit.dumps(CONFIG))
    run("audit", table, folder / "c.toml", encounters=one_encounter(), out=folder / "out", report=True)
    seconds = xr.open_zarr(folder / "out" / "traffic.zarr").avoidable_seconds.to_series()
    assert dict(seconds[seconds > 0]) == {("COC", STATE["tau"], STATE["h"]): 1}
    return folder / "out"


@pytest.mark.parametrize(("name", "axes"), [("h-tau", ("tau", "h")), ("rates", ("v_int", "v_own"))])
def test_the_reports_pictures(planted, name, axes):
    clean, failing = (pixels_of(path.read_bytes()) for path in sorted(planted.glob(f"heatmaps/risk-{name}-*.png")))
    assert not is_darkest(next(panels_in(clean))).any()
    assert middle_of(next(panels_in(failing))) == pytest.approx(shares(axes), abs=0.02)


@pytest.mark.parametrize("axes", [("tau", "h"), ("h", "tau"), ("v_own", "v_int"), ("v_int", "v_own")])
@pytest.mark.parametrize("shade", ["traffic", "risk"])
def test_a_heatmap_in_the_callers_axes(planted, axes, shade):
    ax = auditor.plot_heatmap(planted, "COC", axes=axes, shade=shade, ax=Figure().subplots())
    assert (ax.get_xlim(), ax.get_ylim()) == (VIEW[axes[0]], VIEW[axes[1]])
    assert middle_of(pixels_in(ax)) == pytest.approx(shares(axes), abs=0.02)


def click_the_planted_spot(page, folder, colour, shade):
    page.goto("about:blank")
    page.goto((folder / "index.html").absolute().as_uri())
    page.wait_for_selector("body[data-ready]")
    assert page.is_checked("[name=colouring][value=risk]")
    page.check(f"[name=colouring][value={shade}]")
    canvas = page.locator("#maps canvas").last
    pixels, box = pixels_of(canvas.screenshot()), canvas.bounding_box()
    across, up = middle_of(pixels[3:-20, 40:-12], colour)
    assert [across, up] == pytest.approx(shares(("tau", "h")), abs=0.02)
    canvas.click(position={"x": 40 + across * (box["width"] - 52), "y": 3 + (1 - up) * (box["height"] - 23)})
    page.wait_for_selector("#state >> text=/[Ee]ncounter 0/")
    return shlex.split(page.text_content("#command"))


@pytest.mark.parametrize("shade", ["traffic", "risk"])
def test_the_page_opens_on_risk_and_a_click_opens_the_state(planted, page, cli, shade):
    command = click_the_planted_spot(page, planted, MORE, shade)
    assert page.text_content("#where") == "The riskiest failures are after COC, mostly at tau = 14 s and h = 350 ft."
    page.keyboard.press("Shift+Tab")  # so that the map shows its focus, which starts at the busiest spot
    page.locator("#maps canvas").last.focus()
    assert "The worst choice is COC, with a margin of -" in page.text_content("#spot")
    explained = json.loads(cli(*command[1:], "--json").out)
    assert (explained["state"], explained["verdict"]) == ({"previous": "COC"} | STATE, "avoidable")
    page.reload()
    page.wait_for_selector("text=Encounter 0 met this state")
    assert page.is_checked(f"[name=colouring][value={shade}]")


@pytest.mark.parametrize(("faulty", "colour"), [("new", MORE), ("old", LESS)])
def test_a_comparison_shows_more_and_fewer_even_with_no_cells(page, faulty, colour):
    tables = (save(f"{role}.h5", table_with(fault=role == faulty)) for role in ("old", "new"))
    run("compare", *tables, CONFIG, encounters=one_encounter(), out="out", report=True, cells=False)
    assert click_the_planted_spot(page, Path("out"), colour, "traffic")[2].endswith(f"{faulty}.h5")
    assert click_the_planted_spot(page, Path("out"), colour, "risk").count("explain") == 2
    assert {"old score", "new score"} < set(page.locator("#options th").all_text_contents())


def test_without_an_encounter_set_a_heatmap_that_mostly_fails_says_how_to_see_traffic():
    for rates, is_mostly_failing in ((["0 ft/s"], False), ([f"{rate} ft/s" for rate in range(-90, 91, 10)], True)):
        grid = {"v_int": rates, "h": {"start": "-600 ft", "stop": "600 ft", "step": "20 ft"}}
        result = run(
            "audit",
            table_with(fault=True),
            {"grid": grid, "flights": {"cells": 0}, "table": CONFIG["table"], "region": {"coc_delay": 0}},
            report=True,
        )
        page = Path(result.attrs["directory"], "index.html").read_text()
        assert ("To see where traffic meets failures, run again" in page) == is_mostly_failing
    with pytest.raises(auditor.InputError, match="recorded no traffic"):
        auditor.plot_heatmap(result, "COC", shade="traffic")
