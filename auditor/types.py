"""The names and units of a state's axes, and the type aliases that the whole package uses."""

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Array = NDArray[Any]
    Floats = NDArray[np.float64]
    Ints = NDArray[np.int64]
else:  # so that a history can mark its attempt before NumPy is imported
    Array = Floats = Ints = Any
Json = dict[str, Any]

CONTINUOUS = ("tau", "v_own", "v_int", "h")
TAU, V_OWN, V_INT, H = range(4)  # positions in CONTINUOUS
LOWER, UPPER = range(2)  # the ends of a range, and the edges of a band
OWN, INTRUDER = range(2)  # the two aircraft
BY_SCORE = -1  # in place of an advisory that is chosen whatever the scores are
AXES = ("previous", *CONTINUOUS)
UNITS = {"tau": "s", "v_own": "ft/s", "v_int": "ft/s", "h": "ft"}


class State(NamedTuple):
    """The continuous part of a state, in s, ft/s and ft."""

    tau: float
    v_own: float
    v_int: float
    h: float
