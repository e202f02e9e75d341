"""Flying a flight again by the advisories that were issued in it, to record it as a `Trajectory`."""

import math
from typing import NamedTuple

import numpy as np

from auditor.regions.advisories import Advisory
from auditor.regions.band import Span
from auditor.simulation.kernels.aircraft import COMMAND, NO_TRACK, AdvisoryLog
from auditor.simulation.kernels.conditions import RESPONDING, Conditions, Pilot
from auditor.simulation.kernels.motion import is_nmac
from auditor.simulation.kernels.replay import TRACKER, replay
from auditor.simulation.logic import command_of
from auditor.simulation.sources.tracks import LONGEST_ENCOUNTER
from auditor.simulation.trajectory import AdvisoryChange, Trajectory
from auditor.types import OWN, Array, Floats


class Replay(NamedTuple):
    flown: Trajectory
    seen: Floats  # [second, axis]: the state that the ownship's table was given


def ring_length(conditions: Conditions) -> int:
    """How many seconds of rates a log keeps. No advisory waits longer than the first delay."""
    return math.ceil(min(conditions.pilot.first_delay, LONGEST_ENCOUNTER)) + 1


def _changes(before: Advisory, issued: list[Advisory], pilot: Pilot) -> list[AdvisoryChange]:
    changes: list[AdvisoryChange] = []
    taken_up = 0.0
    for second, advisory in enumerate(issued):
        if advisory != before:
            taken_up = max(taken_up, second + (pilot.first_delay if before.is_coc else pilot.later_delay))
            changes.append({"advisory": advisory.name, "issued": second, "taken_up": taken_up})
            before = advisory
    return changes


def replayed(
    start: Array, known: list[Advisory], log: Array, overlap: Span, conditions: Conditions, tracks: Floats | None = None
) -> Replay:
    """Fly from `start`, which holds one FLIGHT. Its advisory, and those in log[aircraft, second], are among `known`."""
    flights, trace, seen = start.copy(), np.empty((log.shape[1] + 1, 4)), np.empty((log.shape[1], 4))
    flights["intruder_responds"] = conditions.equipage == RESPONDING
    altitudes = np.full((2, len(trace)), NO_TRACK) if tracks is None else np.ascontiguousarray(tracks)
    commands, issued = np.array(list(map(command_of, known)), COMMAND), [known[command] for command in log[OWN]]
    own, intruder = (AdvisoryLog(np.ascontiguousarray(one), np.empty(ring_length(conditions))) for one in log)
    replay(flights, np.zeros(1, TRACKER), (own, intruder), altitudes, overlap, commands, conditions, trace, seen)
    (first_v_own, first_v_int, first_h, _), (end_v_own, end_v_int, end_h, _) = trace[[0, -1]].tolist()
    separation = float(flights["separation"][0])
    flown: Trajectory = {
        "state": {"tau": overlap[0], "v_own": first_v_own, "v_int": first_v_int, "h": first_h},
        "separation": separation,
        "steps": [
            {"advisory": advisory.name, "v_own": v_own, "v_int": v_int, "h": h, "a_int": a_int}
            for advisory, (v_own, v_int, h, a_int) in zip(issued, (trace + 0.0).tolist(), strict=False)
        ],
        "end": {"v_own": end_v_own, "v_int": end_v_int, "h": end_h},
        "collides": is_nmac(separation, conditions),
        "changes": _changes(known[start["own"]["flying"][0]], issued, conditions.pilot),
    }
    return Replay(flown, seen)
