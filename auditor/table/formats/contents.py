"""Listing a table file's arrays, in whichever format it is.

A damaged file can crash or hang the library that reads it, so the list is made in a child process.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo
from auditor.table.formats.hdf5 import HDF5

FORMATS = (HDF5,)
PATIENCE = 30.0  # seconds

_CHILD = f"import sys; sys.path.insert(0, sys.argv[1]); from {__name__} import _serve; _serve(sys.argv[2])"


def _why_unknown(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith(b"MATLAB 5"):
        return "this MAT-file is not HDF5. Save it again from MATLAB with save(..., '-v7.3')."
    if start.startswith(b"CDF"):
        return 'this is netCDF-3, not HDF5. Save it as netCDF-4, as with to_netcdf(engine="h5netcdf").'
    return "this is not an HDF5 file. Give the table's .h5, .nc or v7.3 .mat file."


def list_in_this_process(path: Path) -> list[ArrayInfo]:
    for recognises, list_of in FORMATS:
        if recognises(path):
            return list_of(path)
    raise InputError(_why_unknown(path))


def _serve(path: str) -> None:
    if os.name == "posix":  # never spin on as an orphan
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (int(2 * PATIENCE),) * 2)
    try:
        answer: list[ArrayInfo] | InputError = list_in_this_process(Path(path))
    except InputError as error:
        answer = error
    sys.stdout.buffer.write(pickle.dumps(answer))


def list_arrays(path: Path) -> list[ArrayInfo]:
    command = [sys.executable, "-P", "-c", _CHILD, str(Path(__file__).parents[3]), str(path)]
    advice = "The file is damaged: copy or write it again."
    try:
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"the file could not be listed in {PATIENCE:g} s. {advice}") from None
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"the library that reads the file failed on it ({last_words or child.returncode}). {advice}")
    answer: list[ArrayInfo] | InputError = pickle.loads(child.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer
