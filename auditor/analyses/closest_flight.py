"""Replaying the closest flight that the search found from one start, to record it second by second."""

import numpy as np

from auditor.regions.advisories import Advisory
from auditor.regions.limits import Limits
from auditor.regions.window import overlap_duration
from auditor.runs.summary import AdvisoryChange, FlightRecord
from auditor.simulation.kernels.motion import A_INT, AdvisoryLog, replay
from auditor.simulation.logic import flown_advisories
from auditor.simulation.worst_case import FlightResults, fresh_flights, ring_length
from auditor.types import CONTINUOUS


def advisory_changes(before: Advisory, issued: list[Advisory], limits: Limits) -> list[AdvisoryChange]:
    """Each change among the advisories that were issued second by second, with when the pilot took it up."""
    changes: list[AdvisoryChange] = []
    taken_up = 0.0
    for second, advisory in enumerate(issued):
        if advisory != before:
            taken_up = max(taken_up, second + (limits.first_delay if before.is_coc else limits.later_delay))
            changes.append({"advisory": advisory.name, "issued": second, "taken_up": taken_up})
            before = advisory
    return changes


def closest_flight_record(flown: FlightResults, number: int) -> FlightRecord | None:
    if not flown.ended[number]:
        return None
    start, logic, limits = flown.starts[number], flown.logic, flown.logic.limits
    tau, seconds = float(start["tau"]), int(start["seconds"])
    log, trace = (
        AdvisoryLog(flown.advisories[number], np.empty(ring_length(limits))),
        np.empty((seconds + 1, A_INT + 1)),
    )
    flights, overlap = fresh_flights(flown.starts[number : number + 1], logic), (tau, tau + overlap_duration(limits))
    replay(flights, log, flown.closest[number], overlap, logic.commands, limits, trace)
    known = flown_advisories(flown.table)
    issued = [known[command] for command in log.advisories[:seconds]]
    end_v_own, end_v_int, end_h, _ = trace[-1].tolist()
    return {
        "state": {axis: float(start[axis]) for axis in CONTINUOUS},
        "separation": float(flights["separation"][0]),
        "steps": [
            {"advisory": advisory.name, "v_own": v_own, "v_int": v_int, "h": h, "a_int": a_int}
            for advisory, (v_own, v_int, h, a_int) in zip(issued, (trace + 0.0).tolist(), strict=False)
        ],
        "end": {"v_own": end_v_own, "v_int": end_v_int, "h": end_h},
        "collides": bool(flown.collided()[number]),
        "changes": advisory_changes(known[logic.in_force[start["previous"]]], issued, limits),
    }
