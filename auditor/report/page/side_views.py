"""Trajectories in the form in which `script/side_view.js` draws them."""

from collections.abc import Sequence

import numpy as np

from auditor.config.names import unqualified
from auditor.regions.window import overlap_duration
from auditor.report.pictures.flight_view import altitudes
from auditor.runs.examples import EncounterExample
from auditor.runs.results import Run
from auditor.simulation.trajectory import Trajectory
from auditor.types import Floats, Json

_LEAD_IN = 4  # s of an encounter that are shown before its first alert or its avoidable state
_SAMPLES = 2  # in a second


def _side_view(flown: Sequence[Trajectory], overlap: float, first: str, start: int = 0) -> Json:
    end = len(flown[0]["steps"])
    times = np.linspace(start, end, (end - start) * _SAMPLES + 1)
    heights = [altitudes(one, times) for one in flown]

    def listed(values: Floats) -> list[float]:
        return list(values.round(1).tolist())

    return {
        "span": [start, end],
        "overlap": [flown[0]["state"]["tau"], flown[0]["state"]["tau"] + overlap],
        "intruder": listed(heights[0][1]),
        "flown": [
            {"own": listed(own), "separation": one["separation"], "changes": one["changes"]}
            for one, (own, _) in zip(flown, heights, strict=True)
        ],
        "first": first,
        "without": None,
        "failure": None,
    }


def flight_view(run: Run, flight: Trajectory, previous: str) -> Json:
    return _side_view([flight], overlap_duration(run.limits), unqualified(previous))


def encounter_view(example: EncounterExample) -> Json:
    flown, traced = example["flown"], example["traced"]
    tau, first_alerts = flown[0]["state"]["tau"], (one["changes"][0]["issued"] for one in flown if one["changes"])
    start = max(0, int(min([tau - 10, *first_alerts, *([traced["second"]] if traced else [])])) - _LEAD_IN)
    view = _side_view(flown, example["overlap"], "COC", start)
    return view | {"without": example["without"]["z_own"][start:], "failure": traced["second"] if traced else None}
