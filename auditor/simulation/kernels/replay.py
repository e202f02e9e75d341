"""The kernel that flies a flight again by its logged advisories, which needs no scores."""

from auditor.jit import kernel
from auditor.jit.records import record_like
from auditor.regions.band import Span
from auditor.simulation.kernels.aircraft import AdvisoryLog, begin_flying
from auditor.simulation.kernels.conditions import Conditions
from auditor.simulation.kernels.motion import Flight, fly_second, intruder_acceleration, keep_to_tracks, track_rates
from auditor.simulation.kernels.sensing import Tracker, state_seen, track
from auditor.types import INTRUDER, OWN, Array, Floats

TRACKER = record_like(Tracker)


@kernel
def replay(
    flights: Array,
    trackers: Array,
    logs: tuple[AdvisoryLog, AdvisoryLog],
    altitudes: Floats,
    overlap: Span,
    commands: Array,
    conditions: Conditions,
    trace: Floats,
    seen: Floats,
) -> None:
    """Fly `flights[0]` from its start. It has the intruder's tactics, and `altitudes` has any tracks or else NaN.

    trace[second] receives v_own, v_int, h and the intruder's acceleration. Its last row is the end.
    seen[second] receives the state that the ownship's table was given, for which `trackers[0]` follows the intruder.
    """
    flight: Flight = flights[0]
    last_tactic, seconds = flight.tactic, len(trace) - 1
    begin_flying(flight.own, flight.own.flying, flight.own.rate, commands, conditions.pilot)
    trackers[0].rate = flight.intruder.rate
    for second in range(seconds + 1):
        planned = track_rates(altitudes, min(second, seconds - 1))
        keep_to_tracks(flight, altitudes, second)
        flight.tactic = flight.first_tactic if second < flight.switch else last_tactic
        v_int, row = planned[INTRUDER] if flight.intruder.on_track else flight.intruder.rate, trace[second]
        row[0], row[1], row[2] = flight.own.rate, v_int, flight.h
        row[3] = intruder_acceleration(flight, second, overlap, conditions)
        if second < seconds:
            track(trackers[0], flight.intruder.altitude, second, conditions.sensor)
            row = seen[second]
            row[0], row[1], row[2], row[3] = state_seen(
                OWN, flight, trackers[0], overlap[0] - second, conditions.sensor
            )
            fly_second(flight, logs, second, planned, overlap, commands, conditions)
