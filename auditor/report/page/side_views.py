"""Trajectories in the form in which `script/side_view.js` draws them."""

from collections.abc import Mapping

import numpy as np

from auditor.config.names import unqualified
from auditor.regions.window import overlap_duration
from auditor.report.pictures.flight_view import altitudes
from auditor.runs.examples import EncounterExample, MetFailure
from auditor.runs.results import Run
from auditor.simulation.trajectory import Trajectory
from auditor.types import Json

_LEAD_IN = 4  # s of an encounter that are shown before its first alert or its avoidable state
_SAMPLES = 2  # in a second


def _side_view(flown: Mapping[str, Trajectory], overlap: float, first: str, start: int = 0) -> Json:
    """`flown` has each flight of the ownship by its name. The intruder's is the same in all."""
    own, *_ = flown.values()
    end, tau = len(own["steps"]), own["state"]["tau"]
    times = np.linspace(start, end, (end - start) * _SAMPLES + 1)
    heights = [altitudes(one, times) for one in flown.values()]
    return {
        "span": [start, end],
        "overlap": [tau, tau + overlap],
        "intruder": heights[0][1].round(1).tolist(),
        "flown": [
            {"name": name, "own": path.round(1).tolist(), "separation": one["separation"], "changes": one["changes"]}
            for (name, one), (path, _) in zip(flown.items(), heights, strict=True)
        ],
        "first": first,
        "without": None,
        "marked": None,
    }


def flight_view(run: Run, flight: Trajectory, previous: str) -> Json:
    return _side_view({"table": flight}, overlap_duration(run.limits), unqualified(previous))


def encounter_view(example: EncounterExample, failure: MetFailure | None) -> Json:
    flown = dict(zip(["old", "new"] if example["flown"][1:] else ["table"], example["flown"], strict=True))
    flown |= {"mended": failure["mended"]} if failure and failure["mended"] else {}
    met, tau = failure or example["parting"], example["flown"][0]["state"]["tau"]
    first_alerts = (one["changes"][0]["issued"] for one in flown.values() if one["changes"])
    start = max(0, int(min([tau - 15, *first_alerts, *([met["second"]] if met else [])])) - _LEAD_IN)
    view = _side_view(flown, example["overlap"], "COC", start)
    return view | {"without": example["without"]["z_own"][start:], "marked": met["second"] if met else None}
