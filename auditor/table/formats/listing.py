"""Listing a table file's arrays, in whichever format it is.

A damaged file can crash or hang the library that reads it, so the list is made in a child process.
"""

import os
import pickle
import subprocess
import sys
from collections import Counter
from pathlib import Path

from auditor.errors import InputError
from auditor.table.formats.arrays import RECIPE, ArrayInfo
from auditor.table.formats.hdf5 import HDF5
from auditor.table.formats.matlab import MATLAB
from auditor.table.formats.netcdf3 import NETCDF3
from auditor.table.formats.number_lines import NUMBER_LINES
from auditor.table.formats.numpy_files import NPY, NPZ
from auditor.table.formats.unsupported import describe_by_name, describe_unsupported
from auditor.text_files import require_no_lfs_pointer

FORMATS = (NPY, NPZ, NETCDF3, MATLAB, HDF5, NUMBER_LINES)
LISTING_TIMEOUT = 30.0  # seconds
_BYTES_PER_SECOND = 2e6

_CHILD = f"import sys; sys.path.insert(0, sys.argv[1]); import {__name__} as m; m._list_for_parent(sys.argv[2])"


_UNKNOWN = (
    "this is not an HDF5 file, nor netCDF, MATLAB, .npy or .npz, nor text with one number a line. Give one of those, "
    f"or a folder of them. To make one, {RECIPE}"
)


def files_of(path: Path) -> list[Path]:
    """The file, or those directly in the folder."""
    return (
        sorted(file for file in path.iterdir() if file.is_file() and file.name[0] != ".") if path.is_dir() else [path]
    )


def _list_file(path: Path) -> list[ArrayInfo] | None:
    require_no_lfs_pointer(path)
    found = next((one for one in FORMATS if one.recognises(path)), None)
    try:
        return found.list_arrays(path) if found else None
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"the file is damaged or truncated ({error}). Copy or write it again.") from error


def _list_folder(path: Path) -> list[ArrayInfo]:
    """List the arrays of every file that we can read. A name that two files have gets each one's stem first."""
    listed: list[tuple[Path, ArrayInfo]] = []
    for file in files_of(path):
        try:
            listed += [(file, info) for info in _list_file(file) or ()]
        except InputError as error:
            listed.append((file, ArrayInfo(file.stem, problem=f"cannot be read from {file.name}: {error}")))
    counts = Counter(info.name for _, info in listed)
    for file, info in listed:
        if counts[info.name] > 1:
            info.name = file.name if info.name == file.stem else f"{file.stem}/{info.name}"
    return [info for _, info in listed]


def list_in_this_process(path: Path) -> list[ArrayInfo]:
    try:
        found = _list_folder(path) if path.is_dir() else _list_file(path)
    except InputError as error:  # a PyTorch file or a spreadsheet is a zip, as .npz is
        raise InputError(describe_by_name(path) or error) from error
    if found is None or (path.is_dir() and not found):
        raise InputError(
            describe_unsupported(path) or ("this folder has no file of arrays in it." if path.is_dir() else _UNKNOWN)
        )
    return found


def _timeout(path: Path) -> float:
    """How long listing may take, in seconds. It grows with the size, since some formats are read whole."""
    return LISTING_TIMEOUT + sum(file.stat().st_size for file in files_of(path)) / _BYTES_PER_SECOND


def _list_for_parent(path: str) -> None:
    if os.name == "posix":  # never spin on as an orphan
        import resource

        inherited = [limit for limit in resource.getrlimit(resource.RLIMIT_CPU) if limit != resource.RLIM_INFINITY]
        resource.setrlimit(resource.RLIMIT_CPU, (min([int(2 * _timeout(Path(path))), *inherited]),) * 2)
    try:
        answer: list[ArrayInfo] | InputError = list_in_this_process(Path(path))
    except InputError as error:
        answer = error
    sys.stdout.buffer.write(pickle.dumps(answer))


def list_arrays(path: Path) -> list[ArrayInfo]:
    """List the arrays in a file or folder, in a child process."""
    command = [sys.executable, "-P", "-c", _CHILD, str(Path(__file__).parents[3]), str(path)]
    timeout = _timeout(path)
    advice = "The file is damaged: copy or write it again."
    try:
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"the file could not be listed in {timeout:.0f} s. {advice}") from None
    if child.returncode:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"the library that reads the file failed on it ({last_line or child.returncode}). {advice}")
    answer: list[ArrayInfo] | InputError = pickle.loads(child.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer
