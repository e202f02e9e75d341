"""The form that every encounter takes, and the interface of a source of encounters."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from auditor.errors import InputError
from auditor.types import Floats, Ints

LONGEST_ENCOUNTER = 300  # s, from its start until horizontal separation is regained


class Tracks(NamedTuple):
    """Some encounters, each with two altitude tracks that are sampled at whole seconds and straight in between."""

    altitudes: Floats  # [OWN or INTRUDER, second, encounter], in ft
    tau: Floats  # s from the first sample until horizontal separation is lost
    overlap: Floats  # s for which it stays lost
    weight: Floats
    source_index: Ints  # in the source, counting any that are left out


@dataclass(frozen=True, kw_only=True)
class EncounterSource(ABC):
    """A numbered set of encounters, any range of which can be had again on any worker."""

    kind: str  # "builtin", "model" or "tracks"
    name: str
    seed: int | None = None
    count: int  # with those that are dropped
    dropped: int = 0  # since they never lose horizontal separation
    seconds: int = 0  # that its tracks last, which is enough for its longest encounter
    greatest_tau: float = 0.0
    greatest_weight: float = 1.0
    sha256: str | None  # of its file, if it has one
    smoothed: tuple[str, ...] = ()  # the variables of altitude that are as recorded, and so are smoothed
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def tracks(self, start: int, stop: int) -> Tracks:
        """The encounters with these numbers, but for any that are dropped."""

    @property
    def working_copy_bytes(self) -> int:
        return 0

    def with_working_copy(self, _path: Path, /) -> "EncounterSource":
        """Return the source as read from a copy at this path, if its own file would be read many times over."""
        return self


def seconds_to_fly(duration: float, remedy: str) -> int:
    """The whole seconds that cover an encounter whose tau + overlap is `duration`. A very long one is refused."""
    if duration > LONGEST_ENCOUNTER:
        raise InputError(
            f"an encounter lasts {duration:g} s (tau + overlap), over the limit of {LONGEST_ENCOUNTER} s. {remedy}"
        )
    return max(1, math.ceil(duration))
