"""Making the conditions of a flight from a configuration: for a worst-case intruder, or for a case of encounters."""

import math

from auditor.config import keys
from auditor.config.keys import Config
from auditor.config.units import G
from auditor.simulation.altimetry import altimetry_of
from auditor.simulation.cases import CASES, IDEAL, Case
from auditor.simulation.kernels.conditions import (
    NOT_RESPONDING,
    RESPONDING,
    UNEQUIPPED,
    Altimetry,
    Conditions,
    Pilot,
    Sensor,
)

_TRACKED_ACCELERATION = 3.0  # ft/s², the standard deviation that the tracker expects
_EQUIPAGES = {"unequipped": UNEQUIPPED, "not_responding": NOT_RESPONDING, "responding": RESPONDING}


def worst_case_conditions(config: Config) -> Conditions:
    """The conditions that the run's verdicts assume. The paper's pilot responds at once."""
    ownship, intruder, is_standard = config.ownship, config.intruder, config.pilot.model == "standard"
    pilot = Pilot(
        first_delay=config.pilot.first_delay if is_standard else 0.0,
        later_delay=config.pilot.later_delay if is_standard else 0.0,
        keeps_rate=ownship.keeps_rate,
        greatest_target=ownship.max_rate if is_standard else math.inf,
        return_acceleration=ownship.drift,
    )
    limits = intruder.max_acceleration, intruder.max_rate, config.puck.half_height
    return Conditions(pilot, Sensor(), UNEQUIPPED, Altimetry(), *limits)


def _pilot(case: Case, config: Config) -> Pilot:
    """In encounters a pilot has the standard delays, even if the verdicts assume none."""
    delays = config.pilot if config.pilot.model == "standard" else keys.Pilot()
    pilot = worst_case_conditions(config).pilot._replace(first_delay=delays.first_delay, later_delay=delays.later_delay)
    if case.pilot == "standard":
        return pilot
    return pilot._replace(
        keeps_rate=False, flies_as_planned=True, usual_strength=float(G / 4), urgent_strength=float(G * 35 / 100)
    )


def tracker_gains(step: float) -> tuple[float, float]:
    """α and β of the steady Kalman filter for altitudes that are reported once a second, in steps of this size."""
    if not step:
        return 1.0, 1.0
    index = _TRACKED_ACCELERATION / (step / math.sqrt(12))  # the tracking index λ
    r = (4 + index - math.sqrt(8 * index + index**2)) / 4
    return 1 - r**2, 2 * (1 - r) ** 2


def conditions_of(case: Case, config: Config) -> Conditions:
    step = config.encounters.altitude_step
    return worst_case_conditions(config)._replace(
        pilot=_pilot(case, config),
        sensor=Sensor(True, step, *tracker_gains(step)) if case.sensor == "tracker" else Sensor(),
        equipage=_EQUIPAGES[case.equipage],
        altimetry=altimetry_of(case, config.encounters.layer),
    )


def cases_flown(config: Config) -> list[str]:
    return list(CASES) if config.encounters.icao else [IDEAL]


def lead_case(config: Config) -> str:
    """The case in which failures are traced and mended, and examples are kept."""
    return "unequipped" if config.encounters.icao else IDEAL
