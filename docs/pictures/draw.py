"""Draw the manual's pictures again: python docs/pictures/draw.py

It needs the environment that `./run test` sets up, and Chromium.
"""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from playwright.sync_api import Page, sync_playwright

from auditor.cli.main import main
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN, PreviousAdvisory
from auditor.regions.band import band_at
from auditor.regions.limits import limits_of
from auditor.regions.manoeuvres import manoeuvres
from auditor.report.pictures import style

HERE = Path(__file__).absolute().parent
WINDOW = {"width": 1366, "height": 860}


def draw_band() -> None:
    taus = np.linspace(0, 22, 441)
    cases = [
        ("standard", "COC", "#f7d3b5", "standard pilot, after COC"),
        ("standard", "CL1500", "#e9995a", "standard pilot, after CL1500"),
        ("game", "COC", "#8a3c00", "the paper's pilot model, after any advisory"),
    ]
    with style.drawing():
        figure = Figure((7, 3.8), layout="constrained")
        axes = figure.add_subplot(
            xlim=(0, taus[-1]), xlabel="tau (s)", ylabel="h: intruder's altitude above ownship (ft)"
        )
        for model, previous, colour, label in cases:
            limits = limits_of(load_config({"pilot": {"model": model}}))
            climb = manoeuvres([BUILT_IN["CL1500"]], limits, PreviousAdvisory(BUILT_IN[previous]))[0]
            low, high = np.array([band_at(climb, tau, 0.0, 0.0, limits) for tau in taus]).T
            axes.fill_between(taus, low, high, where=low <= high, color=colour, label=label)
        axes.set_title("Where CL1500 fails, with both aircraft level and the default limits", loc="left")
        axes.legend(frameon=False, loc="upper left")
        figure.savefig(HERE / "band.png", dpi=110)


def draw_the_python_example() -> None:
    code = re.findall(r"```python\n(.*?)```", (HERE.parent / "python.md").read_text(), re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main(["example", "v1.h5"])
        exec(code, names := {})
        names["figure"].savefig(HERE / "python-plots.png", dpi=90)


def photograph_first_screen(page: Page, folder: str, name: str) -> None:
    page.goto(Path(folder, "index.html").absolute().as_uri())
    page.wait_for_selector("body[data-ready]")
    first = page.locator("#first").bounding_box()
    height = first["y"] + first["height"] + 8
    clip = {"x": 0, "y": 0, "width": WINDOW["width"], "height": height}
    page.screenshot(path=HERE / f"{name}.png", clip=clip, full_page=True)


def photograph_the_guide() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), sync_playwright() as driver:
        main(["example", "v1.h5"])
        main(["example", "v2.h5", "--variant", "v2"])
        main(["audit", "v1.h5", "-o", "audit"])
        main(["compare", "v1.h5", "v2.h5", "-o", "compare"])
        offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        page = browser.new_page(viewport=WINDOW)
        for run, name in ("compare", "comparison"), ("audit", "first-screen"):
            photograph_first_screen(page, run, name)
        page.locator("#problems .watch").first.click()
        page.locator("#viewer").screenshot(path=HERE / "encounter.png")
        page.click("text=Explain the state at")
        page.wait_for_timeout(500)
        page.locator("#workbench").screenshot(path=HERE / "explorer.png")


if __name__ == "__main__":
    draw_band()
    draw_the_python_example()
    photograph_the_guide()
