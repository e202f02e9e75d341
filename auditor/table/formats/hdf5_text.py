"""Decoding the text in HDF5 files, however its writer stored it."""

import h5py
import numpy as np

from auditor.table.formats.strings import as_texts, text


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
    if dataset.dtype.kind != "b" and (members := h5py.check_enum_dtype(dataset.dtype)):
        names = {number: text(name) for name, number in members.items()}
        return tuple(names[number] for number in np.ravel(dataset[()]))
    if dataset.dtype.kind == "O" and h5py.check_string_dtype(dataset.dtype):
        return tuple(text(item) for item in np.ravel(np.asarray(dataset[()], dtype=object)))
    return as_texts(np.asarray(dataset[()]))
