"""The conditions of a flight: all that decides how it goes, besides the table and where it starts."""

import math
from typing import NamedTuple

from auditor.config.keys import Config, Pilot
from auditor.config.units import G

_TRACKED_ACCELERATION = 3.0  # ft/s², the standard deviation that the tracker expects
UNEQUIPPED, NOT_RESPONDING, RESPONDING = range(3)  # the intruder's equipage, as `figures.CASES` names it


class Conditions(NamedTuple):
    """How the pilot responds, what the intruder does, what the table sees and what an NMAC is, in ft and s."""

    first_delay: float  # until the pilot takes up an advisory that follows COC
    later_delay: float  # or any other change
    keeps_rate: bool  # a rate beyond the target, when an advisory is issued, becomes its target
    greatest_target: float
    return_acceleration: float  # with which the pilot goes back to the track's rate, under COC
    intruder_acceleration: float  # these two bound a worst-case intruder
    intruder_rate: float
    nmac_height: float
    is_icao: bool = False  # the pilot is ICAO's, and the rest apply
    usual_strength: float = float(G / 4)  # of every manoeuvre
    urgent_strength: float = float(G * 35 / 100)  # but a reversal or an increase
    equipage: int = UNEQUIPPED
    altitude_step: float = 0.0  # of the other aircraft's reports; 0 for exact ones
    altitude_gain: float = 1.0  # α and β of the tracker that follows those reports
    rate_gain: float = 1.0
    altitude_layer: int = 0  # which sets the altimetry error


def worst_case_conditions(config: Config) -> Conditions:
    """The conditions that the run's verdicts assume. The paper's pilot responds at once."""
    pilot, ownship, is_standard = config.pilot, config.ownship, config.pilot.model == "standard"
    return Conditions(
        first_delay=pilot.first_delay if is_standard else 0.0,
        later_delay=pilot.later_delay if is_standard else 0.0,
        keeps_rate=ownship.keeps_rate,
        greatest_target=ownship.max_rate if is_standard else math.inf,
        return_acceleration=ownship.drift,
        intruder_acceleration=config.intruder.max_acceleration,
        intruder_rate=config.intruder.max_rate,
        nmac_height=config.puck.half_height,
    )


def encounter_conditions(config: Config) -> Conditions:
    """The conditions of an encounter set, whose pilot has the standard delays even if the verdicts assume none."""
    pilot = config.pilot if config.pilot.model == "standard" else Pilot()
    return worst_case_conditions(config)._replace(first_delay=pilot.first_delay, later_delay=pilot.later_delay)


def tracker_gains(step: float) -> tuple[float, float]:
    """α and β of the steady Kalman filter for altitudes that are reported once a second, in steps of this size."""
    if not step:
        return 1.0, 1.0
    index = _TRACKED_ACCELERATION / (step / math.sqrt(12))  # the tracking index λ
    r = (4 + index - math.sqrt(8 * index + index**2)) / 4
    return 1 - r**2, 2 * (1 - r) ** 2


def icao_conditions(config: Config, equipage: int) -> Conditions:
    """One of the three cases of ICAO's Annex 10, volume IV, section 4.4."""
    step, (alpha, beta) = config.encounters.altitude_step, tracker_gains(config.encounters.altitude_step)
    return encounter_conditions(config)._replace(
        keeps_rate=False,
        is_icao=True,
        equipage=equipage,
        altitude_step=step,
        altitude_gain=alpha,
        rate_gain=beta,
        altitude_layer=config.encounters.layer,
    )
