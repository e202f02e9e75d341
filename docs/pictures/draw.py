"""Draw the manual's pictures again: python docs/pictures/draw.py

It needs the environment that `./run test` sets up, and Chromium.
"""

import contextlib
import shutil
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

from auditor.cli.main import main
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN, InForce
from auditor.regions.band import band
from auditor.regions.limits import limits_of
from auditor.regions.manoeuvres import manoeuvres
from auditor.report import style

HERE = Path(__file__).absolute().parent


def draw_band() -> None:
    taus = np.linspace(0, 22, 441)
    cases = [
        ("standard", "COC", "#f7d3b5", "standard pilot, after COC"),
        ("standard", "CL1500", "#e9995a", "standard pilot, after CL1500"),
        ("game", "COC", "#8a3c00", "the game's pilot, after any advisory"),
    ]
    with style.drawing():
        figure = Figure((7, 3.8), layout="constrained")
        axes = figure.add_subplot(
            xlim=(0, taus[-1]), xlabel="tau (s)", ylabel="h: intruder's altitude above ownship (ft)"
        )
        for model, previous, colour, label in cases:
            limits = limits_of(load_config({"pilot": {"model": model}}))
            climb = manoeuvres([BUILT_IN["CL1500"]], limits, InForce(BUILT_IN[previous]))[0]
            low, high = np.array([band(climb, tau, 0.0, 0.0, limits) for tau in taus]).T
            axes.fill_between(taus, low, high, where=low <= high, color=colour, label=label)
        axes.set_title("Where CL1500 fails, with both aircraft level and the default limits", loc="left")
        axes.legend(frameon=False, loc="upper left")
        figure.savefig(HERE / "band.png", dpi=110)


def photograph_the_guide() -> None:
    standard = str(HERE.parents[1] / "tables" / "acas-x.toml")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), sync_playwright() as driver:
        main(["example", "v1.h5"])
        main(["example", "v2.h5", "--variant", "v2"])
        main(["audit", "v1.h5", "-o", "game"])
        main(["compare", "v1.h5", "v2.h5", "-c", standard, "--fail-on", "strict", "-o", "compare"])
        offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        for run, name in ("compare", "comparison"), ("game", "first-screen"):
            page.goto(Path(run, "index.html").absolute().as_uri())
            page.wait_for_selector("body[data-ready]")
            first = page.locator("#first").bounding_box()
            height = first["y"] + first["height"] + 8
            page.screenshot(path=HERE / f"{name}.png", clip={"x": 0, "y": 0, "width": 1280, "height": height})
        page.locator("#problems button").nth(2).click()
        page.wait_for_timeout(500)
        page.locator("#card").screenshot(path=HERE / "finding.png")
        page.locator("#workbench").screenshot(path=HERE / "explorer.png")


if __name__ == "__main__":
    draw_band()
    photograph_the_guide()
