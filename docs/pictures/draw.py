"""Draw the manual's pictures again: python docs/pictures/draw.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN, InForce
from auditor.regions.band import band
from auditor.regions.limits import limits_of
from auditor.regions.manoeuvres import manoeuvres
from auditor.report import style

HERE = Path(__file__).parent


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


if __name__ == "__main__":
    draw_band()
