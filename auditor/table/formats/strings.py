"""Decoding the strings in arrays and attributes, whatever the file format."""

import numpy as np

from auditor.types import Array


def text(value: object) -> str:
    if isinstance(value, str):
        value = value.encode("utf-8", "surrogateescape")
    if not isinstance(value, bytes):
        return str(value)
    try:
        return value.decode("utf-8-sig").strip("\0 ")
    except UnicodeDecodeError:
        return value.decode("latin-1").strip("\0 ")


def as_texts(values: Array) -> tuple[str, ...] | None:
    """The strings in an array, or None if it holds something else."""
    if values.dtype.kind == "b":
        return tuple("yes" if flag else "no" for flag in values.ravel())
    if values.dtype == "S1" and values.ndim == 2:  # netCDF's rows of characters
        return tuple(text(row.tobytes()) for row in values)
    return tuple(text(item) for item in np.ravel(values).tolist()) if values.dtype.kind in "SU" else None
