"""The picture files of single states: why each fails, and its closest flight."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from auditor.config.keys import Config
from auditor.regions.advisories import in_force, look_up
from auditor.regions.branches import Played, best_branch, play_out
from auditor.report import style
from auditor.report.encounter_view import draw_encounter
from auditor.report.side_views import Verdict, draw_verdict
from auditor.runs.results import Run
from auditor.types import Array, Json, State

_WIDTH, _VERDICT_HEIGHT, _FLIGHT_HEIGHT = 10.5, 5.6, 4.8  # inches


def _figure(verdict: Verdict, played: Played | None, flight: Json | None, config: Config) -> Figure:
    heights = [_VERDICT_HEIGHT, *[_FLIGHT_HEIGHT] * bool(flight)]
    figure = Figure((_WIDTH, sum(heights)))
    parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).ravel()
    draw_verdict(parts[0], verdict, played)
    if flight:
        draw_encounter(parts[1], flight, verdict.previous, config)
    return figure


def draw_state(path: Path, verdict: Verdict, played: Played | None, flight: Json | None, config: Config) -> None:
    with style.drawing():
        style.save(_figure(verdict, played, flight, config), path)


def draw_findings(run: Run, findings: Sequence[Json]) -> Iterator[tuple[str, Array]]:
    """Each finding's worst state, over its closest flight, as a file's name and pixels. Call it in `style.drawing`."""
    for number, finding in enumerate(findings, start=1):
        if finding["advisory"] is not None:
            advisory, *remedies = look_up([finding["advisory"], *finding["passing"]], run.config)
            before = in_force(finding["previous"], run.config)
            branch = best_branch(before, advisory, State(**finding["worst"]), run.limits)
            verdict = Verdict(finding["previous"], finding["verdict"], branch, remedies[0] if remedies else None)
            canvas: Any = FigureCanvasAgg(_figure(verdict, play_out(branch), finding.get("encounter"), run.config))
            canvas.draw()
            yield style.picture_name("finding", number, advisory.name), np.array(canvas.buffer_rgba())
