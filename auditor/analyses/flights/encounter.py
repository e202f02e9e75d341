"""The closest flight from a start, second by second."""

import numpy as np

from auditor.analyses.flights.kernels.motion import A_INT, H_THEN, Log, replay
from auditor.analyses.flights.logic import flown_advisories
from auditor.analyses.flights.search import Flown, fresh_flights, ring_length
from auditor.regions.advisories import Advisory
from auditor.regions.limits import Limits
from auditor.types import CONTINUOUS, Json


def _changes(before: Advisory, issued: list[Advisory], limits: Limits) -> list[Json]:
    changes: list[Json] = []
    taken_up = 0.0
    for second, advisory in enumerate(issued):
        if advisory != before:
            taken_up = max(taken_up, second + (limits.first_delay if before.is_quiet else limits.later_delay))
            changes.append({"advisory": advisory.name, "issued": second, "taken_up": taken_up})
            before = advisory
    return changes


def encounter_from(flown: Flown, number: int) -> Json | None:
    if not flown.ended[number]:
        return None
    start, logic, limits = flown.starts[number], flown.logic, flown.logic.limits
    tau, seconds = float(start["tau"]), int(start["seconds"])
    log, trace = Log(flown.advisories[number], np.empty(ring_length(limits))), np.empty((seconds + 1, A_INT + 1))
    flights, overlap = fresh_flights(flown.starts[number : number + 1], logic), (tau, tau + 2 * limits.r_p / limits.r_v)
    replay(flights, log, flown.closest[number], overlap, logic.orders, limits, trace)
    known = flown_advisories(flown.table)
    issued, columns = [known[order] for order in log.advisories[:seconds]], (*CONTINUOUS[1:], "a_int")
    return {
        "state": {axis: float(start[axis]) for axis in CONTINUOUS},
        "separation": float(flights["separation"][0]),
        "steps": [
            {"advisory": advisory.name} | dict(zip(columns, row, strict=True))
            for advisory, row in zip(issued, (trace + 0.0).tolist(), strict=False)
        ],
        "end": dict(zip(columns, trace[-1, : H_THEN + 1].tolist(), strict=False)),
        "collides": bool(flown.collided()[number]),
        "changes": _changes(known[logic.in_force[start["previous"]]], issued, limits),
    }
