"""Every picture puts a failure where it is. Flipping or transposing any of them moves the planted cell."""

import base64
import io
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import tomlkit
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy import ndimage

import auditor
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN
from auditor.regions.limits import limits_of
from auditor.report.pictures.heatmaps import LABELS
from tests.helpers import band_of, labelled, run, save
from tests.report.planted import CELL, CONFIG, KNOTS, is_orange, middle_of_orange, orange_in, planted_table, shares

pytestmark = pytest.mark.slow

ZOOMED = [1 / 4.5, 0.75]  # where the cell is in a view of tau from 10 to 14.5 s


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    result = run(
        "audit", save(folder / "t.h5", planted_table()), CONFIG, encounters="none", out=folder / "out", report=True
    )
    assert result.attrs["counts"] == {"pass": 2 * 9**4 - 1, "avoidable": 1, "unavoidable": 0, "no_score": 0}
    return folder / "out"


def pixels_of(png):
    return imread(io.BytesIO(png)) * 255


def panels_in(pixels):
    """The inside of each tall frame in a picture, from the left."""
    is_ink = pixels[..., :3].max(axis=-1) < 110
    frames, _ = ndimage.label(is_ink, np.ones((3, 3)))
    for rows, columns in sorted(ndimage.find_objects(frames), key=lambda box: box[1].start):
        if rows.stop - rows.start > 0.4 * len(pixels):  # its ticks make the box larger than the frame
            own = is_ink[rows, columns]
            (top, *_, bottom), (left, *_, right) = (np.flatnonzero(own.mean(axis=axis) > 0.8) for axis in (1, 0))
            yield pixels[rows, columns][top:bottom, left:right]


@pytest.mark.parametrize(("name", "axes"), [("h-tau", ("tau", "h")), ("rates", ("v_int", "v_own"))])
def test_the_reports_pictures(planted, name, axes):
    clean, failing = (pixels_of(path.read_bytes()) for path in sorted(planted.glob(f"heatmaps/{name}-*.png")))
    assert not any(is_orange(panel).any() for panel in list(panels_in(clean))[:-1])
    *panels, _colour_bar = panels_in(failing)
    expected = [ZOOMED, shares(axes)] if name == "h-tau" else [shares(axes)]
    np.testing.assert_allclose([middle_of_orange(panel) for panel in panels], expected, atol=0.04)


@pytest.mark.parametrize("axes", [("tau", "h"), ("h", "tau"), ("v_own", "v_int"), ("v_int", "v_own")])
def test_a_heatmap_in_the_callers_axes(planted, axes):
    ax = Figure().subplots()
    assert auditor.plot_heatmap(planted, "coc", axes=axes, ax=ax) is ax
    assert [ax.get_xlabel(), ax.get_ylabel()] == [LABELS[axis] for axis in axes]
    for view in ({}, {"xlim": KNOTS[axes[0]][[-1, 0]] * 1.1, "ylim": KNOTS[axes[1]][[0, -1]] + np.array([-9, 3])}):
        ax.set(**view)
        for axis, found in zip(axes, orange_in(ax), strict=True):
            assert found == pytest.approx(CELL[axis], abs=np.diff(KNOTS[axis])[0] / 3)


def test_a_cell_thinner_than_a_pixel_is_drawn_in_its_place():
    knots = [np.arange(10, 410.0), [0], [0], [-8000, -0.5, 0, 0.5, 8000]]
    scores = np.zeros((1, 400, 1, 1, 5, 2))
    scores[0, 290, 0, 0, 2, 1] = 1
    config = CONFIG | {"grid": {"h": ["-8000 ft", "-0.5 ft", 0, "0.5 ft"], "refine": 1}, "flights": {"cells": 0}}
    result = run("audit", labelled(scores, knots, ["CL1500", "COC"]), config)
    assert (result.attrs["counts"]["avoidable"], result.attrs["counts"]["unavoidable"]) == (1, 0)
    ax = auditor.plot_heatmap(result, "CL1500", ax=Figure((4, 3), layout="constrained").subplots())
    assert -400 < ax.get_ylim()[0] < 0 < ax.get_ylim()[1] < 400
    ax.collections[0].remove()  # its ring
    ax.set(xlim=(0, 2000), ylim=(-8000, 2000))
    assert orange_in(ax) == [pytest.approx(300, abs=25), pytest.approx(0, abs=150)]


@pytest.mark.parametrize("command", ["audit", "compare", "certify"])
def test_a_slice(command):
    tables = [planted_table(failing=False), planted_table()][command != "compare" :]
    result = run(command, *tables, CONFIG)
    ax = auditor.plot_slice(result, "COC", v_own="110 ft/min", v_int=-1.2, ax=Figure().subplots())
    lines = [line.get_xydata() for line in ax.lines]
    ax.set(xlim=(5, 25), ylim=(-100, 100))
    assert orange_in(ax) == [pytest.approx(CELL["tau"], abs=0.3), pytest.approx(CELL["h"], abs=3)]
    rates = (1.5, -1.5) if command == "certify" else (2, -1)
    assert "v_own = {} ft/s and v_int = {} ft/s".format(*rates) in ax.get_title("left")
    bands = [band_of(BUILT_IN["COC"], (tau, *rates), limits_of(load_config(CONFIG))) for tau in lines[0][:, 0]]
    np.testing.assert_allclose(np.transpose([line[:, 1] for line in lines]), bands)
    mirrored = auditor.plot_slice(result, "COC", v_own=CELL["v_int"], v_int=CELL["v_own"], ax=Figure().subplots())
    assert [text.get_text() for text in mirrored.get_legend().get_texts()] == ["SDES2500"]


def test_the_plots_work_with_pyplot_and_change_no_setting(planted):
    with matplotlib.rc_context({"font.size": 15, "image.origin": "upper", "image.interpolation": "bicubic"}):
        pyplot.close(pyplot.figure())  # which chooses the backend
        before, opened = dict(matplotlib.rcParams), auditor.open_run(planted)
        drawn = [
            auditor.plot_heatmap(opened, opened.previous[1]),
            auditor.plot_slice(opened, "COC", v_own=opened.v_own[6], v_int=opened.v_int[3]),
        ]
        assert [ax.figure.number for ax in drawn] == pyplot.get_fignums()[-2:]
        assert orange_in(drawn[0]) == [pytest.approx(CELL["tau"], abs=0.3), pytest.approx(CELL["h"], abs=3)]
        assert (dict(matplotlib.rcParams), drawn[1].xaxis.label.get_size()) == (before, 15)
    pyplot.close("all")


def test_what_cannot_be_plotted_is_refused(planted):
    stale = run("audit", planted_table(), CONFIG, out="out")
    bare = run("audit", planted_table(), CONFIG, out="out", cells=False, overwrite=True)
    for words, call in {
        "no heatmap over": lambda: auditor.plot_heatmap(planted, "COC", axes=("tau", "v_own")),
        "Did you mean 'COC'": lambda: auditor.plot_heatmap(planted, "COCO"),
        "not a run": lambda: auditor.plot_heatmap(stale.drop_attrs(), "COC"),
        "overwritten": lambda: auditor.plot_heatmap(stale, "COC"),
        "no cells": lambda: auditor.plot_slice(bare, "COC", v_own=0, v_int=0),
        "v_int: ": lambda: auditor.plot_slice(planted, "COC", v_own=0, v_int="3 ft"),
    }.items():
        with pytest.raises(auditor.InputError, match=words):
            call()


@pytest.mark.whole_runs
def test_a_sweeps_maps(cli):
    table = save("t.h5", planted_table().sel(previous=["COC"]))
    Path("c.toml").write_text(tomlkit.dumps(CONFIG))
    cli("sweep", table, "puck.radius", "500 ft", "-c", "c.toml", "--no-report", "-o", "out")
    pictures = re.findall(r'src="data:image/png;base64,([^"]+)"', Path("out/index.html").read_text())
    for picture, expected in zip(pictures, [ZOOMED, shares(("v_int", "v_own"))] * 2, strict=True):
        (panel,) = panels_in(pixels_of(base64.b64decode(picture)))
        is_first_value = (np.abs(panel[..., :3] - [68, 1, 84]) < 9).all(axis=-1)
        as_orange = np.where(is_first_value[..., None], [255, 99, 0], 255)
        assert middle_of_orange(as_orange) == pytest.approx(expected, abs=0.04)


def test_the_pages_maps_and_its_slice(planted, page):
    def spot_in(canvas, left, bottom):
        """`left` and `bottom` are the margins around the plot, in CSS pixels."""
        pixels = pixels_of(canvas.screenshot())
        return middle_of_orange(pixels[3 : len(pixels) - bottom, left : pixels.shape[1] - 12])

    page.goto((planted / "index.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    page.check("#overview-whole")
    page.check("[name=colouring][value=count]")
    clean, failing = page.locator("#maps canvas").all()
    assert not is_orange(pixels_of(clean.screenshot())).any()
    across, up = spot_in(failing, 40, 20)
    assert [across, up] == pytest.approx(shares(("tau", "h")), abs=0.04)
    box = failing.bounding_box()
    failing.click(position={"x": 40 + across * (box["width"] - 52), "y": 3 + (1 - up) * (box["height"] - 23)})
    page.wait_for_selector("#explorer[data-view]")
    assert all(f"{axis}={value:g}" in page.url for axis, value in CELL.items())
    view = page.evaluate("async () => (await import('page/explorer.js')).showing.view")
    expected = [(CELL[axis] - view[side][0]) / np.ptp(view[side]) for axis, side in (("tau", "x"), ("h", "y"))]
    assert spot_in(page.locator("#panels canvas"), 58, 38) == pytest.approx(expected, abs=0.04)
    assert spot_in(page.locator("#rates canvas"), 58, 38) == pytest.approx(shares(("v_own", "v_int")), abs=0.04)
