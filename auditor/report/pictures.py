"""The picture files of single states: why each fails, and its closest flight."""

from collections.abc import Iterator, Sequence
from functools import cache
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


def _sheet(has_flight: bool) -> Figure:
    heights = [_VERDICT_HEIGHT, *[_FLIGHT_HEIGHT] * has_flight]
    figure = Figure((_WIDTH, sum(heights)))
    figure.subfigures(len(heights), height_ratios=heights)
    FigureCanvasAgg(figure)
    return figure


def _draw_on(sheet: Figure, verdict: Verdict, played: Played | None, flight: Json | None, config: Config) -> Figure:
    """In place of whatever the sheet showed."""
    for text in [text for part in sheet.subfigs for text in part.texts]:
        text.remove()
    draw_verdict(sheet.subfigs[0], verdict, played)
    if flight:
        draw_encounter(sheet.subfigs[1], flight, verdict.previous, config)
    return sheet


def draw_state(path: Path, verdict: Verdict, played: Played | None, flight: Json | None, config: Config) -> None:
    with style.drawing():
        style.save(_draw_on(_sheet(bool(flight)), verdict, played, flight, config), path)


def draw_findings(run: Run, findings: Sequence[Json]) -> Iterator[tuple[str, Array]]:
    """Each finding's worst state, over its closest flight, as a file's name and pixels. Call it in `style.drawing`."""
    sheet = cache(_sheet)
    for number, finding in enumerate(findings, start=1):
        if finding["advisory"] is not None:
            advisory, *remedies = look_up([finding["advisory"], *finding["passing"]], run.config)
            before = in_force(finding["previous"], run.config)
            branch = best_branch(before, advisory, State(**finding["worst"]), run.limits)
            verdict = Verdict(finding["previous"], finding["verdict"], branch, remedies[0] if remedies else None)
            flight = finding.get("encounter")
            canvas: Any = _draw_on(sheet(bool(flight)), verdict, play_out(branch), flight, run.config).canvas
            canvas.draw()
            yield style.picture_name("finding", number, advisory.name), np.array(canvas.buffer_rgba())
