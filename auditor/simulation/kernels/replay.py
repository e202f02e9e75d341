"""The kernel that flies a flight again by its logged advisories, which needs no scores."""

from auditor.jit import kernel
from auditor.regions.band import Span
from auditor.simulation.conditions import Conditions
from auditor.simulation.kernels.aircraft import AdvisoryLog, begin_flying
from auditor.simulation.kernels.motion import Flight, fly_second, intruder_acceleration, keep_to_tracks, track_rates
from auditor.types import INTRUDER, Array, Floats


@kernel
def replay(
    flights: Array,
    log: AdvisoryLog,
    altitudes: Floats,
    overlap: Span,
    commands: Array,
    conditions: Conditions,
    trace: Floats,
) -> None:
    """Fly `flights[0]` from its start. It has the intruder's tactics, and `altitudes` has any tracks or else NaN.

    trace[second] receives v_own, v_int, h and the intruder's acceleration. Its last row is the end.
    """
    flight: Flight = flights[0]
    last_tactic, seconds = flight.tactic, len(trace) - 1
    begin_flying(flight.own, flight.own.flying, flight.own.rate, commands, conditions)
    for second in range(seconds + 1):
        planned = track_rates(altitudes, min(second, seconds - 1))
        keep_to_tracks(flight, altitudes, second)
        flight.tactic = flight.first_tactic if second < flight.switch else last_tactic
        v_int, row = planned[INTRUDER] if flight.intruder.on_track else flight.intruder.rate, trace[second]
        row[0], row[1], row[2] = flight.own.rate, v_int, flight.h
        row[3] = intruder_acceleration(flight, second, overlap, conditions)
        if second < seconds:
            fly_second(flight, (log, log), second, planned, overlap, commands, conditions)
