"""The pictures of single states, for `explain` and for findings: why the state fails, above its closest flight."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from auditor.config.keys import Config
from auditor.regions.advisories import in_force, look_up
from auditor.regions.branches import NamedSimulation, best_branch, simulate
from auditor.report.pictures import style
from auditor.report.pictures.flight_view import draw_encounter
from auditor.report.pictures.verdict_view import VerdictView, draw_verdict
from auditor.runs.results import Run
from auditor.runs.summary import FindingRecord
from auditor.simulation.trajectory import Trajectory
from auditor.types import Array, State

_WIDTH, _VERDICT_HEIGHT, _FLIGHT_HEIGHT = 10.5, 5.6, 4.8  # inches


def _state_picture(
    verdict: VerdictView, simulated: NamedSimulation | None, flight: Trajectory | None, config: Config
) -> Figure:
    heights = [_VERDICT_HEIGHT, _FLIGHT_HEIGHT] if flight else [_VERDICT_HEIGHT]
    fig = Figure((_WIDTH, sum(heights)))
    fig.subfigures(len(heights), height_ratios=heights)
    draw_verdict(fig.subfigs[0], verdict, simulated)
    if flight:
        draw_encounter(fig.subfigs[1], flight, verdict.previous, config)
    return fig


def draw_state(
    path: Path, verdict: VerdictView, simulated: NamedSimulation | None, flight: Trajectory | None, config: Config
) -> None:
    with style.drawing():
        style.save(_state_picture(verdict, simulated, flight, config), path)


def draw_findings(run: Run, findings: Sequence[FindingRecord]) -> Iterator[tuple[str, Array]]:
    """Yield the file name and pixels of each finding's worst state. Call it within `style.drawing`."""
    for number, finding in enumerate(findings, start=1):
        if finding["advisory"] is not None:
            advisory, *remedies = look_up([finding["advisory"], *finding["passing"]], run.config)
            before = in_force(finding["previous"], run.config)
            branch = best_branch(before, advisory, State(**finding["worst"]), run.limits)
            verdict = VerdictView(finding["previous"], finding["verdict"], branch, remedies[0] if remedies else None)
            flight = finding["encounter"]
            canvas: Any = FigureCanvasAgg(_state_picture(verdict, simulate(branch), flight, run.config))
            canvas.draw()
            yield style.picture_name("finding", number, advisory.name), np.array(canvas.buffer_rgba())
