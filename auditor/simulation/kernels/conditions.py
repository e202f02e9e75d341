"""The conditions of a flight: all that decides how it goes, besides the table and where it starts. In ft and s."""

from typing import NamedTuple

UNEQUIPPED, NOT_RESPONDING, RESPONDING = range(3)  # the intruder's equipage


class Pilot(NamedTuple):
    """When the pilot responds, and how hard."""

    first_delay: float  # until the pilot takes up an advisory that follows COC
    later_delay: float  # or any other change
    keeps_rate: bool  # a rate beyond the target, when an advisory is issued, becomes its target
    greatest_target: float
    return_acceleration: float  # with which the pilot goes back to the track's rate, under COC
    flies_as_planned: bool = False  # whenever that complies, and with these strengths in place of the advisory's
    usual_strength: float = 0.0
    urgent_strength: float = 0.0  # of a reversal or an increase


class Sensor(NamedTuple):
    """What a table is told of the other aircraft: the truth, or an α-β tracker's estimate from its reports."""

    has_tracker: bool = False
    altitude_step: float = 0.0  # of the reports; 0 for exact ones
    altitude_gain: float = 1.0
    rate_gain: float = 1.0


class Altimetry(NamedTuple):
    """The λ of each altimeter's error, whose density is exp(-|e| / λ) / 2λ. With 0, there is no error."""

    scale: float = 0.0  # the ownship's
    share_alike: float = 1.0  # of the intruders, those that have it too
    other_scale: float = 0.0  # the other intruders'


class Conditions(NamedTuple):
    pilot: Pilot
    sensor: Sensor
    equipage: int
    altimetry: Altimetry
    intruder_acceleration: float  # these two bound a worst-case intruder
    intruder_rate: float
    nmac_height: float
