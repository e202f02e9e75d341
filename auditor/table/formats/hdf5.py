"""HDF5, which netCDF-4 and MATLAB v7.3 files are too."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import DAMAGE, MAX_ARRAYS, MAX_KNOTS, ArrayInfo, Format, Identity
from auditor.table.formats.hdf5_handles import open_dataset, open_file
from auditor.table.formats.hdf5_holes import check_written
from auditor.table.formats.hdf5_text import text, texts


def _identity(item: h5py.HLObject) -> Identity:
    """The same for every link to one object."""
    return os.path.realpath(item.file.filename), h5py.h5o.get_info(item.id).addr


def _attributes(item: h5py.HLObject) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key in item.attrs:
        if key in ("DIMENSION_LIST", "REFERENCE_LIST") or isinstance(value := item.attrs[key], h5py.Empty):
            continue
        values = np.ravel(value)
        if values.dtype.kind in "fiub":
            found[text(key).lower()] = values
        elif values.size == 1 and isinstance(values[0], str | bytes):
            found[text(key).lower()] = text(values[0])
    return found


def _describe(name: str, dataset: h5py.Dataset, with_scales: bool = True) -> ArrayInfo:
    entry = ArrayInfo(name)
    try:
        entry.shape, entry.chunks, entry.identity = dataset.shape or (), dataset.chunks, _identity(dataset)
        entry.dtype = dataset.dtype.str
        entry.attrs = _attributes(dataset)
        entry.files = [Path(dataset.file.filename).absolute()]
        entry.problem = check_written(dataset, entry.files)
        if entry.is_numeric:
            entry.fill = float(dataset.fillvalue)
        small = dataset.shape is not None and dataset.size <= MAX_KNOTS and dataset.dtype.itemsize <= 4096
        if small and not entry.problem:
            entry.texts = texts(dataset)
            entry.numbers = np.asarray(dataset[()]) if entry.texts is None and entry.is_numeric else None
        if with_scales and entry.is_numeric and len(entry.shape) > 1:
            entry.labels = [text(dim.label) for dim in dataset.dims]
            entry.scales = [[_describe(text(s.name), s, False) for s in dim.values()] for dim in dataset.dims]
            # xarray keeps a Dataset's attributes on its group.
            if "best" not in entry.attrs and "best" in (inherited := _attributes(dataset.parent)):
                entry.attrs["best"] = inherited["best"]
    except DAMAGE as error:
        entry.problem = f"is damaged ({error}). Copy or write the file again."
    return entry


def _walk(group: h5py.Group, prefix: str, ancestors: frozenset[Identity]) -> Iterator[ArrayInfo]:
    for key in group:
        name = prefix + text(key)
        if name in ("#refs#", "#subsystem#"):  # MATLAB's own bookkeeping
            continue
        try:
            item = group[key]
        except DAMAGE as error:
            target = getattr(group.get(key, getlink=True), "filename", "its target")
            yield ArrayInfo(name, problem=f"is damaged, or is a link and {target} is missing ({error}). Put it back.")
            continue
        if isinstance(item, h5py.Dataset):
            yield _describe(name, item)
        elif isinstance(item, h5py.Group) and _identity(item) not in ancestors:
            yield from _walk(item, f"{name}/", ancestors | {_identity(item)})


def _why_unopened(error: Exception) -> str:
    if "truncated" in str(error):
        return "the file is truncated: it is shorter than its header says. Let its writer finish, or copy it again."
    return f"the file is damaged or still being written ({error}). Copy or write it again."


def _list_arrays(path: Path) -> list[ArrayInfo]:
    entries = []
    try:
        with open_file(path) as file:
            for entry in _walk(file, "", frozenset({_identity(file["/"])})):
                entry.open = partial(open_dataset, path, entry.name)
                entries.append(entry)
                if len(entries) > MAX_ARRAYS:
                    break
    except DAMAGE as error:
        raise InputError(_why_unopened(error)) from error
    if len(entries) > MAX_ARRAYS:
        raise InputError(f"the file has more datasets than the limit of {MAX_ARRAYS:,}. Copy the table out of it.")
    return entries


HDF5 = Format(h5py.is_hdf5, _list_arrays)
