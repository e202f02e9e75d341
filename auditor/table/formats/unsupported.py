"""Error messages for files in formats that we do not read, each with what to do instead."""

import re
import struct
from pathlib import Path

from auditor.table.formats.arrays import RECIPE

OCTAVE_TEXT = b"# Created by Octave"
_BY_SIGNATURE = {
    b"CDF\5": "this is netCDF's CDF-5 format. Turn it into netCDF-4 with: nccopy -k nc4 IN OUT",
    OCTAVE_TEXT: "this is Octave's own text format. Save it again with save -v7, or save -hdf5.",
    b"Octave-1-": "this is Octave's own binary format. Save it again with save -v7, or save -hdf5.",
    b"MATLAB": "this MAT-file is damaged, or ends within its header. Copy or save it again.",
    b"\x1f\x8b": "this is compressed with gzip. Unpack it first.",
    b"\x80": f"this looks like a pickle, and nothing is ever unpickled. Load it, and save a table: {RECIPE}",
}
_NETWORK = f"Only .nnet networks can be sampled. Evaluate it on your grid, and save the scores: {RECIPE}"
_ROWS = f"which has rows and columns, where a table has named arrays. Load it, and save a table: {RECIPE}"
_BY_SUFFIX = {
    ".onnx": f"this is an ONNX network. {_NETWORK}",
    ".pt": f"this is a PyTorch file. {_NETWORK}",
    ".pth": f"this is a PyTorch file. {_NETWORK}",
    ".nnet": "this is a network. `auditor convert` samples a folder that has one for each previous advisory.",
    ".csv": f"this is CSV, {_ROWS}",
    ".tsv": f"this is CSV, {_ROWS}",
    ".xlsx": f"this is a spreadsheet, {_ROWS}",
}
_ZARR = f"this is a Zarr store. Open it with xarray or zarr, and save a table: {RECIPE}"


def is_mat_version_4(start: bytes) -> bool:
    """Such a file has no signature. It starts with a type's code, a shape, a flag and the length of a name."""
    headers = (struct.unpack(f"{order}5I", start[:20]) for order in "<>" if len(start) > 20)
    return any(
        code <= 4052 and is_complex <= 1 and re.fullmatch(rb"[A-Za-z]\w*\0", start[20 : 20 + name_length])
        for code, _, _, is_complex, name_length in headers
    )


def describe_by_name(path: Path) -> str | None:
    return _ZARR if ".zarr" in path.suffixes else _BY_SUFFIX.get(path.suffix.lower())


def describe_unsupported(path: Path) -> str | None:
    if path.is_dir():
        if any((path / name).exists() for name in ("zarr.json", ".zarray", ".zgroup")):
            return _ZARR
        suffixes = {file.suffix.lower() for file in path.iterdir()}
        found = next(
            (_BY_SUFFIX[suffix] for suffix in (".nnet", ".onnx", ".pt", ".pth", ".csv") if suffix in suffixes), None
        )
        return found and f"of what the folder holds, {found}"
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        return "the file is empty. Let its writer finish, or copy it again."
    if is_mat_version_4(start):
        return "this is a MAT-file of version 4, which has no array of over two dimensions. Save it again with -v7."
    by_signature = (words for signature, words in _BY_SIGNATURE.items() if start.startswith(signature))
    is_csv = start.isascii() and b"," in start.partition(b"\n")[0]
    return describe_by_name(path) or next(by_signature, _BY_SUFFIX[".csv"] if is_csv else None)
