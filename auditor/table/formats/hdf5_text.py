"""Decoding the text in HDF5 files, however its writer stored it."""

import h5py
import numpy as np


def text(value: object) -> str:
    if isinstance(value, str):
        value = value.encode("utf-8", "surrogateescape")
    if not isinstance(value, bytes):
        return str(value)
    try:
        return value.decode("utf-8-sig").strip("\0 ")
    except UnicodeDecodeError:
        return value.decode("latin-1").strip("\0 ")


def _matlab_rows(dataset: h5py.Dataset) -> list[str]:
    codes = np.atleast_2d(np.asarray(dataset[()], dtype="<u2").T)
    return [row.tobytes().decode("utf-16-le", "replace").strip("\0 ") for row in codes]


def texts(dataset: h5py.Dataset) -> tuple[str, ...] | None:
    """The strings in a dataset, however they are stored, or None if it holds something else."""
    if text(dataset.attrs.get("MATLAB_class", "")) == "char":
        return tuple(_matlab_rows(dataset))
    if h5py.check_ref_dtype(dataset.dtype) is h5py.Reference:  # a MATLAB cell array
        cells = [dataset.file[reference] for reference in np.ravel(dataset[()])]
        if all(isinstance(cell, h5py.Dataset) and cell.dtype.itemsize == 2 and cell.size < 1000 for cell in cells):
            return tuple("".join(_matlab_rows(cell)) for cell in cells)
        return None
    if dataset.dtype.kind == "b":
        return tuple("yes" if flag else "no" for flag in np.ravel(dataset[()]))
    if members := h5py.check_enum_dtype(dataset.dtype):
        names = {number: text(name) for name, number in members.items()}
        return tuple(names[number] for number in np.ravel(dataset[()]))
    if h5py.check_string_dtype(dataset.dtype) is None:
        return None
    if dataset.dtype == "S1" and dataset.ndim == 2:  # netCDF's rows of characters
        return tuple(text(row.tobytes()) for row in dataset[()])
    return tuple(text(item) for item in np.ravel(np.asarray(dataset[()], dtype=object)))
