"""netCDF-3: the classic and the 64-bit offset formats."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from auditor.table.formats.arrays import ArrayInfo, Format, Sliceable, describe_attributes, starts_with, with_values
from auditor.types import Array


class _Copying:
    """Gives no view of the mapped file, so that it can be closed."""

    def __init__(self, file: Any, name: str) -> None:
        self._file, self._name = file, name

    def __getitem__(self, box: tuple[slice, ...], /) -> Array:
        return np.array(self._file.variables[self._name].data[box])


def _opened(path: Path) -> Any:
    from scipy.io import netcdf_file  # slow to import

    return netcdf_file(path, mmap=True, maskandscale=False)


@contextmanager
def _open_variable(path: Path, name: str) -> Iterator[Sliceable]:
    with _opened(path) as file:
        yield _Copying(file, name)


def _describe(path: Path, file: Any, name: str) -> ArrayInfo:
    variable = file.variables[name]
    info = ArrayInfo(name, variable.data.shape, variable.data.dtype.str, identity=(name, 0), files=[path])
    info.open, info.attrs = partial(_open_variable, path, name), describe_attributes(variable._attributes)
    info.is_netcdf = info.is_preallocated = True  # whether it was filled is not recorded
    if info.is_numeric and len(info.shape) > 1:
        info.labels, info.scales = list(variable.dimensions), [[] for _ in info.shape]
        info.attrs = {
            key: value for key, value in describe_attributes(file._attributes).items() if key == "best"
        } | info.attrs
    return with_values(info, lambda: _Copying(file, name)[()])


def _list_arrays(path: Path) -> list[ArrayInfo]:
    with warnings.catch_warnings(action="ignore"), _opened(path) as file:
        return [_describe(path, file, name) for name in file.variables]


NETCDF3 = Format(starts_with(b"CDF\1", b"CDF\2"), _list_arrays)
