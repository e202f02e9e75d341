"""What every format gives: a list of named arrays, each of which can be opened and sliced."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, Protocol

import numpy as np

from auditor.errors import InputError
from auditor.types import Array

MAX_KNOTS = 10_000
MAX_ARRAYS = 10_000

# What a library raises for a damaged file depends on which structure was hit.
DAMAGE = (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError, IndexError, MemoryError)

Identity = tuple[str, int]


class Sliceable(Protocol):
    def __getitem__(self, box: tuple[slice, ...], /) -> Array: ...


# It must pickle, since it travels to the workers in place of a handle.
Opener = Callable[[], AbstractContextManager[Sliceable]]


@dataclass
class ArrayInfo:
    """One named array. Attribute names are in lower case."""

    name: str
    shape: tuple[int, ...] = ()
    dtype: str = "O"
    chunks: tuple[int, ...] | None = None
    open: Opener | None = None
    identity: Identity = ("", 0)  # the same for every name of one array
    attrs: dict[str, Any] = field(default_factory=dict)
    fill: float | None = None
    labels: list[str] = field(default_factory=list)  # for each dimension, its name
    scales: list[list["ArrayInfo"]] = field(default_factory=list)  # and the arrays attached to it
    numbers: Array | None = None  # these two only for an array small enough to be an axis
    texts: tuple[str, ...] | None = None
    files: list[Path] = field(default_factory=list)
    problem: str | None = None

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def is_numeric(self) -> bool:
        return np.dtype(self.dtype).kind in "fiu"

    def require_sound(self) -> None:
        if self.problem:
            raise InputError(f"dataset '{self.name}' {self.problem}")


class Format(NamedTuple):
    recognises: Callable[[Path], bool]
    list_arrays: Callable[[Path], list[ArrayInfo]]
