"""The picture files of single states: why each fails, and its closest flight."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from auditor.config.keys import Config
from auditor.regions.advisories import in_force, look_up
from auditor.regions.branches import Played, best_branch, play_out
from auditor.report import style
from auditor.report.encounter_view import draw_encounter
from auditor.report.side_views import Verdict, draw_verdict
from auditor.runs.directory import PICTURES
from auditor.runs.results import Run
from auditor.types import Json, State

_WIDTH, _VERDICT_HEIGHT, _FLIGHT_HEIGHT = 10.5, 5.6, 4.8  # inches


def draw_state(path: Path, verdict: Verdict, played: Played | None, flight: Json | None, config: Config) -> None:
    heights = [_VERDICT_HEIGHT, *[_FLIGHT_HEIGHT] * bool(flight)]
    with style.drawing():
        figure = Figure((_WIDTH, sum(heights)))
        parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).ravel()
        draw_verdict(parts[0], verdict, played)
        if flight:
            draw_encounter(parts[1], flight, verdict.previous, config)
        style.save(figure, path)


def draw_findings(run: Run, findings: Sequence[Json]) -> list[str]:
    """Each finding's worst state, over its closest flight. Returns the files' names."""
    names = []
    for number, finding in enumerate(findings, start=1):
        if finding["advisory"] is not None:
            advisory, *remedies = look_up([finding["advisory"], *finding["passing"]], run.config)
            names.append(style.picture_name("finding", number, advisory.name))
            before = in_force(finding["previous"], run.config)
            branch = best_branch(before, advisory, State(**finding["worst"]), run.limits)
            verdict = Verdict(finding["previous"], finding["verdict"], branch, remedies[0] if remedies else None)
            path = run.path / PICTURES / names[-1]
            draw_state(path, verdict, play_out(branch), finding.get("encounter"), run.config)
    return names
