"""Listing the arrays in HDF5 files, which include netCDF-4, MATLAB v7.3 and Octave's -hdf5 files."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import (
    MAX_ARRAYS,
    READ_ERRORS,
    RECIPE,
    ArrayInfo,
    Format,
    Identity,
    describe_attributes,
    is_small,
    matlab_object,
    starts_with,
)
from auditor.table.formats.hdf5_handles import open_dataset, open_file
from auditor.table.formats.hdf5_octave import decode_octave, octave_names
from auditor.table.formats.hdf5_text import texts
from auditor.table.formats.hdf5_unwritten import check_written, open_virtual_dataset, search_path
from auditor.table.formats.strings import text

_is_jld2 = starts_with(b"HDF5-based Julia Data Format", b"Julia data file")
_RANGE_FIELDS = {"start", "step", "stop", "ref", "len", "offset", "lendiv"}  # of Julia's several types of range


def _identity(item: h5py.HLObject) -> Identity:
    """A value that is the same for every link to one HDF5 object."""
    return os.path.realpath(item.file.filename), h5py.h5o.get_info(item.id).addr


def _attributes(item: h5py.HLObject) -> dict[str, Any]:
    values = ((key, item.attrs[key]) for key in item.attrs if key not in ("DIMENSION_LIST", "REFERENCE_LIST"))
    return describe_attributes({key: value for key, value in values if not isinstance(value, h5py.Empty)})


def _basic_info(name: str, dataset: h5py.Dataset) -> ArrayInfo:
    entry = ArrayInfo(name, dataset.shape or (), dataset.dtype.str, dataset.chunks, attrs=_attributes(dataset))
    entry.is_netcdf = "_NCProperties" in dataset.file.attrs or any(key.startswith("_netcdf4") for key in entry.attrs)
    if entry.is_numeric:
        plan, entry.fill = dataset.id.get_create_plist(), dataset.fillvalue.item()
        is_early = dataset.chunks is not None and plan.get_alloc_time() != h5py.h5d.ALLOC_TIME_INCR
        entry.is_preallocated = is_early or (entry.is_netcdf and plan.get_fill_time() == h5py.h5d.FILL_TIME_NEVER)
    return entry


def _language_object(dataset: h5py.Dataset, entry: ArrayInfo) -> str | None:
    """Explain why a MATLAB or Julia object cannot be read, if the dataset is one."""
    if "matlab_object_decode" in entry.attrs:
        return matlab_object(str(entry.attrs.get("matlab_class")))
    if not (dataset.dtype.names and _is_jld2(Path(dataset.file.filename))):
        return None
    fields = set(dataset.dtype.names)
    if (
        all(map(str.isdecimal, fields))
        or fields == {"parent"}
        or (fields <= _RANGE_FIELDS and fields & {"len", "stop"})
    ):
        kind = "range" if fields <= _RANGE_FIELDS else "transpose" if "parent" in fields else "tuple"
        return f"is a Julia {kind}, which JLD2 does not store as an array. Save collect(...) of it instead."
    return f"is a Julia struct in a JLD2 file, which only Julia can take apart. Save its arrays instead: {RECIPE}"


def _describe(name: str, dataset: h5py.Dataset, with_scales: bool = True) -> ArrayInfo:
    entry = ArrayInfo(name)
    try:
        entry = _basic_info(name, dataset)
        entry.identity, entry.files = _identity(dataset), [Path(dataset.file.filename).absolute()]
        entry.problem = _language_object(dataset, entry) or check_written(
            dataset, entry.files, lambda source: entry.sources.append(_basic_info(source.file.filename, source))
        )
        if dataset.shape is not None and is_small(dataset.shape, dataset.dtype) and not entry.problem:
            entry.texts = texts(dataset)
            entry.numbers = np.asarray(dataset[()]) if entry.texts is None and entry.is_numeric else None
            decode_octave(dataset, entry)
            if entry.texts is None and h5py.check_ref_dtype(dataset.dtype) and _is_jld2(Path(dataset.file.filename)):
                entry.problem = "is a Julia list of arrays or objects. Save it as one array, with stack(...)."
        if with_scales and entry.is_numeric and len(entry.shape) > 1:
            entry.labels = [text(dim.label) for dim in dataset.dims]
            entry.scales = [[_describe(text(s.name), s, False) for s in dim.values()] for dim in dataset.dims]
            # xarray keeps a Dataset's attributes on its group.
            if "best" not in entry.attrs and "best" in (inherited := _attributes(dataset.parent)):
                entry.attrs["best"] = inherited["best"]
    except READ_ERRORS as error:
        entry.problem = f"is damaged ({error}). Copy or write the file again."
    return entry


def _walk(group: h5py.Group, prefix: str, ancestors: frozenset[Identity]) -> Iterator[ArrayInfo]:
    for key in group:
        name = prefix + text(key)
        if name in ("#refs#", "#subsystem#", "_types"):  # MATLAB's and Julia's own bookkeeping
            continue
        try:
            item = group[key]
        except READ_ERRORS as error:
            target = getattr(group.get(key, getlink=True), "filename", "its target")
            yield ArrayInfo(name, problem=f"is damaged, or is a link and {target} is missing ({error}). Put it back.")
            continue
        if isinstance(item, h5py.Dataset):
            yield _describe(name, item)
        elif names := octave_names(item):
            yield ArrayInfo(name, (len(names),), texts=names, files=[Path(item.file.filename).absolute()])
        elif isinstance(item, h5py.Group) and _identity(item) not in ancestors:
            for entry in _walk(item, f"{name}/", ancestors | {_identity(item)}):
                entry.is_in_pandas_store |= "pandas_type" in item.attrs
                yield entry


def _open_error_text(error: Exception) -> str:
    if "truncated" in str(error):
        return "the file is truncated: it is shorter than its header says. Let its writer finish, or copy it again."
    return f"the file is damaged or still being written ({error}). Copy or write it again."


def _list_arrays(path: Path) -> list[ArrayInfo]:
    entries = []
    try:
        with open_file(path) as file:
            for entry in _walk(file, "", frozenset({_identity(file["/"])})):
                entry.is_linked = any(other != path.absolute() for other in entry.files)
                entry.open = partial(open_dataset, path, entry.name)
                if entry.sources:
                    entry.open = partial(open_virtual_dataset, path, entry.name, entry.files, search_path())
                entries.append(entry)
                if len(entries) > MAX_ARRAYS:
                    break
    except READ_ERRORS as error:
        raise InputError(_open_error_text(error)) from error
    if len(entries) > MAX_ARRAYS:
        raise InputError(f"the file has more datasets than the limit of {MAX_ARRAYS:,}. Copy the table out of it.")
    return entries


HDF5 = Format(h5py.is_hdf5, _list_arrays)
