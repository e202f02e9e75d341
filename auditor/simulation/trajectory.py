"""The record of one flight, second by second, whether against a worst-case intruder or through an encounter.

Runs store it and `explain --json` prints it, so its keys are fixed. Lengths are in ft, and times in s.
"""

from typing import TypedDict


class Motion(TypedDict):
    """The two vertical rates and the relative altitude at one moment."""

    v_own: float
    v_int: float
    h: float


class Step(Motion):
    """One second: its starting motion, the advisory issued, and the intruder's acceleration.

    The rate of a track jumps at whole seconds. An intruder on a track has that of the second which follows.
    """

    advisory: str
    a_int: float


class AdvisoryChange(TypedDict):
    """A new advisory: when the table issued it, and when the pilot began to fly it."""

    advisory: str
    issued: int
    taken_up: float


class Trajectory(TypedDict):
    """One flight with a table steering."""

    state: dict[str, float]  # at its start
    separation: float
    steps: list[Step]
    end: Motion
    collides: bool
    changes: list[AdvisoryChange]
