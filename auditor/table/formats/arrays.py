"""The interface of a file format: it lists named arrays, each of which can be opened and sliced."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, Protocol
from zipfile import BadZipFile

import numpy as np

from auditor.errors import InputError, RunError
from auditor.table.formats.strings import as_texts, text
from auditor.types import Array

MAX_KNOTS = 10_000
MAX_ARRAYS = 10_000
RECIPE = 'docs/tables.md shows how, under "From any array".'

# What a library raises for a damaged file depends on which structure was hit.
READ_ERRORS = (
    OSError,
    RuntimeError,
    LookupError,
    ValueError,
    TypeError,
    OverflowError,
    MemoryError,
    EOFError,
    zlib.error,
    BadZipFile,
)

Identity = tuple[str, int]


@contextmanager
def explaining_read_errors(what: str, remedy: str) -> Iterator[None]:
    """Turn a library's failure to read `what` into an error that says the file is damaged."""
    try:
        yield
    except RunError:
        raise
    except READ_ERRORS as error:
        raise InputError(f"{what} cannot be read ({error}). The file is damaged: {remedy}.") from error


class Sliceable(Protocol):
    """An open array, from which a box of elements can be read."""

    def __getitem__(self, box: tuple[slice, ...], /) -> Array: ...


# It must pickle, since it travels to the workers in place of a handle.
Opener = Callable[[], AbstractContextManager[Sliceable]]


@dataclass
class ArrayInfo:
    """The description of one array in a file: its shape, type and attributes (named in lower case)."""

    name: str
    shape: tuple[int, ...] = ()
    dtype: str = "O"
    chunks: tuple[int, ...] | None = None
    open: Opener | None = None
    identity: Identity = ("", 0)  # the same for every name of one array
    attrs: dict[str, Any] = field(default_factory=dict)
    fill: float | int | None = None  # what a part that was never written reads as
    is_netcdf: bool = False
    is_preallocated: bool = False  # so nothing records which parts were written
    is_transposed: bool = False  # it is in Fortran order, so NumPy shows `shape` reversed
    is_linked: bool = False  # some of its numbers are in another file than the one that lists it
    is_in_pandas_store: bool = False

    sources: list["ArrayInfo"] = field(default_factory=list)  # of a virtual array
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
    def shown_shape(self) -> tuple[int, ...]:
        """The shape as NumPy or h5py shows it."""
        return self.shape[::-1] if self.is_transposed else self.shape

    @property
    def is_numeric(self) -> bool:
        return np.dtype(self.dtype).kind in "fiu"

    def read_whole(self) -> Array:
        assert self.open
        with self.open() as array:
            return array[()]

    def require_readable(self) -> None:
        if self.problem:
            raise InputError(f"dataset '{self.name}' {self.problem}")


def describe_attributes(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Keep the attributes that are numbers or one string, under names in lower case."""
    found: dict[str, Any] = {}
    for key, value in attributes.items():
        values = np.ravel(value)
        if values.dtype.kind in "fiub":
            found[text(key).lower()] = values
        elif values.size == 1 and isinstance(values[0], str | bytes):
            found[text(key).lower()] = text(values[0])
    return found


def is_small(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    """Whether an array is small enough to be an axis."""
    return math.prod(shape) <= MAX_KNOTS and dtype.itemsize <= 4096


def with_values(info: ArrayInfo, read: Callable[[], Array]) -> ArrayInfo:
    """Fill in an array's `numbers` or `texts`, if it is small enough to be an axis."""
    if is_small(info.shape, np.dtype(info.dtype)):
        values = np.array(read())
        info.texts = as_texts(values)
        info.numbers = values if info.texts is None and info.is_numeric else None
    return info


def matlab_object(kind: str) -> str:
    """Explain why a MATLAB variable of this class cannot be read."""
    if kind == "string":
        return "is a MATLAB string array, which only MATLAB can read. Save cellstr(...) of it instead."
    return f"is a MATLAB {kind}, not a plain array. Save its numbers as an array of their own: {RECIPE}"


def starts_with(*signatures: bytes) -> Callable[[Path], bool]:
    def recognises(path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(128).startswith(signatures)

    return recognises


class Format(NamedTuple):
    """A file format: how to recognise one of its files, and how to list that file's arrays."""

    recognises: Callable[[Path], bool]
    list_arrays: Callable[[Path], list[ArrayInfo]]
