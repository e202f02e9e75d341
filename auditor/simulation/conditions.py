"""The conditions of a flight: all that decides how it goes, besides the table and where it starts."""

import math
from typing import NamedTuple

from auditor.config.keys import Config, Pilot


class Conditions(NamedTuple):
    """How the pilot responds, what the intruder may do, and what counts as an NMAC, in ft and s."""

    first_delay: float  # until the pilot takes up an advisory that follows COC
    later_delay: float  # or any other change
    keeps_rate: bool  # a rate beyond the target, when an advisory is issued, becomes its target
    greatest_target: float
    return_acceleration: float  # with which the pilot goes back to the track's rate, under COC
    intruder_acceleration: float  # these two bound a worst-case intruder
    intruder_rate: float
    nmac_height: float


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
