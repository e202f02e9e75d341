"""Accepting xarray objects as arguments. A table or tracks go through a temporary file, to be read as any file is."""

import tempfile
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import xarray

from auditor.config.keys import TableDescription, TableSection
from auditor.config.loading import ConfigSource, load_config, to_builtin
from auditor.config.names import name_key
from auditor.errors import InputError
from auditor.runs.request import PathLike
from auditor.table.as_xarray import NO_SCORE_APPLIED
from auditor.table.metadata.layouts import own_description
from auditor.table.metadata.packing import VALID_RANGE_KEYS
from auditor.types import Json

TableSource = PathLike | xarray.DataArray | xarray.Dataset
Quantity = str | float | xarray.DataArray
Name = str | xarray.DataArray

_ARRAYS = (xarray.DataArray, xarray.Dataset)
_TABLE_ATTRIBUTES = {"best", "units", "unit", "positive", "coordinates", "flag_values", "flag_meanings", "scale_factor"}
_TABLE_ATTRIBUTES |= {"add_offset", "_fillvalue", "missing_value", "valid_range", "valid_min", "valid_max", "_unsigned"}
_TABLE_ATTRIBUTES |= {"rhdf5-na.ok"}
_NO_PACKING = {"scale_factor": 1, "add_offset": 0}


def _unpacked_valid_range(variable: xarray.Variable) -> Json:
    """A variable's attributes, with any valid range unpacked as xarray has unpacked its values."""
    encoding, attrs = variable.encoding, dict(variable.attrs)
    stored = np.dtype(encoding.get("dtype", "f8"))
    scale, offset = (float(np.ravel(encoding.get(key, plain))[0]) for key, plain in _NO_PACKING.items())
    ends = {key: np.ravel(attrs[key]) for key in attrs if str(key).lower() in VALID_RANGE_KEYS}
    kinds = "iu" if stored.kind in "iu" else "iuf"  # on packed integers, a range of floats is for unpacked values
    was_decoded = "dtype" in encoding and (stored.kind in "iu" or (scale, offset) != (1, 0))
    if not (ends and was_decoded and variable.dtype.kind == "f" and all(e.dtype.kind in kinds for e in ends.values())):
        return attrs
    least, greatest = -np.inf, np.inf
    for key, values in ends.items():
        if str(encoding.get("_Unsigned")).lower() == "true" and stored.kind == "i":
            values = values.astype(stored).view(stored.str.replace("i", "u"))
        del attrs[key]
        least = least if key.lower() == "valid_max" else max(least, float(values[0]))
        greatest = greatest if key.lower() == "valid_min" else min(greatest, float(values[-1]))
    slack = 0.5 if stored.kind in "iu" else 0  # so that rounding moves no value across an end
    return attrs | {"valid_range": np.sort(np.array([least - slack, greatest + slack]) * scale + offset)}


def _in_numpy_types(variable: xarray.Variable) -> xarray.Variable:
    """Convert pandas' own types: times with a zone, categories, and numbers that can be missing."""
    if isinstance(variable.dtype, np.dtype):
        return variable
    values = pandas.Series(variable.to_base_variable().data)
    if isinstance(values.dtype, pandas.CategoricalDtype):
        values = pandas.Series(values.to_numpy())
    if isinstance(values.dtype, pandas.DatetimeTZDtype):
        values = values.dt.tz_convert(None)
    plain = values.to_numpy(float, na_value=np.nan) if values.dtype.kind in "fiu" else values.to_numpy()
    return xarray.Variable(variable.dims, plain, variable.attrs)


def _without_pandas(dataset: xarray.Dataset) -> xarray.Dataset:
    converted = {
        name: _in_numpy_types(one) for name, one in dataset.variables.items() if not isinstance(one.dtype, np.dtype)
    }
    return dataset.assign(converted)


def _stacked_dimensions(dataset: xarray.Dataset) -> list[Hashable]:
    return [dim for dim in dataset.dims if isinstance(dataset.indexes.get(dim), pandas.MultiIndex)]


def _storable(dataset: xarray.Dataset) -> xarray.Dataset:
    """Keep only the attributes that describe a table, since netCDF has no type for many others."""
    copy = dataset.drop_encoding()
    for name, variable in dataset.variables.items():
        copy.variables[name].attrs = _unpacked_valid_range(variable)
    holders: list[Any] = [copy, *copy.variables.values()]
    for holder in holders:
        holder.attrs = {
            key: value
            for key, value in holder.attrs.items()
            if isinstance(key, str) and key.lower() in _TABLE_ATTRIBUTES
        }
    return copy


@contextmanager
def as_files(tables: Sequence[TableSource]) -> Iterator[list[PathLike]]:
    """Give each table a path. An array goes through a temporary file, to be read and hashed as any table is."""
    with tempfile.TemporaryDirectory() as folder:
        paths: list[PathLike] = []
        for number, table in enumerate(tables, start=1):
            if not isinstance(table, _ARRAYS):
                paths.append(table)
                continue
            dataset = table.to_dataset(name="scores") if isinstance(table, xarray.DataArray) else table
            if not any("best" in holder.attrs for holder in (dataset, *dataset.values())):
                raise InputError('An array must describe itself. Set its attribute `best` to "max" or "min".')
            if stacked := _stacked_dimensions(dataset):
                raise InputError(
                    f"The array's dimension '{stacked[0]}' is a stacked index. Call .unstack() on it first."
                )
            paths.append(Path(folder, f"array-{number}.h5"))
            _storable(_without_pandas(dataset)).to_netcdf(paths[-1], engine="h5netcdf")
        yield paths


def _description_of(table: TableSource, own: TableDescription) -> TableDescription:
    if not isinstance(table, _ARRAYS):
        return own
    arrays = [table] if isinstance(table, xarray.DataArray) else table.data_vars.values()
    is_applied = any(array.encoding.get(NO_SCORE_APPLIED) for array in arrays)
    no_score = () if is_applied else own.no_score
    kept = {"layout": own.layout, "valid_range": own.valid_range, "beyond_h": own.beyond_h}
    return TableDescription.model_validate(kept | {"no_score": no_score, "has_blank_parts": True})


def config_for_arrays(source: ConfigSource, tables: Sequence[TableSource]) -> ConfigSource:
    """Keep of `[table]` only what can apply to an array, which describes its own axes."""
    if not any(isinstance(table, _ARRAYS) for table in tables):
        return source
    config = load_config(source)
    if len(tables) == 1:
        kept = dict(_description_of(tables[0], own_description(config)))
    else:
        roles = zip(("old", "new"), tables, strict=True)
        kept = {role: _description_of(table, own_description(config, role)) for role, table in roles}
    return config.model_copy(update={"table": TableSection().model_copy(update=kept)})


def with_units(value: Quantity) -> object:
    """A quantity as the configuration's parser takes it. A DataArray, such as a run's coordinate, has its units."""
    if isinstance(value, xarray.DataArray):
        return f"{value.item()!r} {value.attrs.get('units', '')}"
    return to_builtin(value)


def as_name(value: Name) -> str:
    return str(value.item() if isinstance(value, xarray.DataArray) else to_builtin(value))


def _as_numbers(name: Hashable, tracks: xarray.Dataset) -> xarray.Variable:
    """Undo xarray's decoding of dates and durations, and convert any numbers that are held as objects or booleans."""
    variable, time = tracks.variables[name], tracks.variables.get("time")
    if variable.dtype.kind in "Ob":
        with suppress(TypeError, ValueError):
            return variable.astype(float)
        return variable.astype(str)
    if variable.dtype.kind not in "mM":
        return variable
    durations = variable.values
    if variable.dtype.kind == "M":
        has_clock = time is not None and time.dtype.kind == "M"
        if name_key(str(name)) == "tau" and not has_clock:
            raise InputError("Encounters: tau is a date, but time is not. Give tau in seconds from the first sample.")
        if time is not None and has_clock and time.ndim > 1:  # tau must stay a date, to be counted from its own row
            seconds = (durations - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
            return xarray.Variable(variable.dims, seconds, {"units": "seconds since 1970-01-01"})
        durations = durations - (time if time is not None and has_clock else variable).min().values
    return xarray.Variable(variable.dims, durations / np.timedelta64(1, "s"), {"units": "s"})


@contextmanager
def encounters_as_file(encounters: PathLike | xarray.Dataset | None) -> Iterator[PathLike | None]:
    """Give a Dataset of tracks a temporary file, so that it is read, checked and hashed as any file of tracks is."""
    if not isinstance(encounters, xarray.Dataset):
        yield encounters
        return
    encounters = _without_pandas(encounters.reset_index(_stacked_dimensions(encounters), drop=True))
    with tempfile.TemporaryDirectory() as folder:
        variables = {name: _as_numbers(name, encounters) for name in encounters.variables}
        tracks = {
            name: one
            for name, one in variables.items()
            if one.dtype.kind in "fiu"
            or (one.dtype.kind == "U" and name in encounters.data_vars and "encounter" in one.dims)
        }
        _storable(xarray.Dataset(tracks)).to_netcdf(path := Path(folder, "dataset.nc"), engine="h5netcdf")
        yield path
