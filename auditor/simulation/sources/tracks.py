"""The form that every encounter takes, and the interface of a source of encounters."""

import math
from typing import NamedTuple, Protocol

from auditor.errors import InputError
from auditor.types import Floats

LONGEST_ENCOUNTER = 300  # s, from its start until horizontal separation is regained


class Tracks(NamedTuple):
    """Some encounters, each with two altitude tracks that are sampled at whole seconds and straight in between."""

    altitudes: Floats  # [OWN or INTRUDER, second, encounter], in ft
    tau: Floats  # s from the first sample until horizontal separation is lost
    overlap: Floats  # s for which it stays lost
    weight: Floats


class EncounterSource(Protocol):
    """A numbered set of encounters, any range of which can be had again on any worker."""

    @property
    def kind(self) -> str:
        """One of "builtin", "model" and "tracks"."""

    @property
    def name(self) -> str: ...

    @property
    def sha256(self) -> str | None:
        """The hash of its file, if it has one."""

    @property
    def seed(self) -> int | None: ...

    @property
    def count(self) -> int: ...

    @property
    def seconds(self) -> int:
        """How many whole seconds its tracks last, which is enough for its longest encounter."""

    @property
    def greatest_weight(self) -> float: ...

    def tracks(self, start: int, stop: int) -> Tracks: ...


def seconds_to_fly(duration: float, remedy: str) -> int:
    """The whole seconds that cover an encounter whose tau + overlap is `duration`. A very long one is refused."""
    if duration > LONGEST_ENCOUNTER:
        raise InputError(
            f"an encounter lasts {duration:g} s (tau + overlap), over the limit of {LONGEST_ENCOUNTER} s. {remedy}"
        )
    return max(1, math.ceil(duration))
