"""A plain list of what an HDF5 file holds, with no meaning attached yet.

A damaged file can crash or hang the HDF5 library, so the list is made in a child process.
"""

import math
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import h5py
import numpy as np

from auditor.errors import InputError
from auditor.table.hdf5 import DAMAGE, open_file, text, texts
from auditor.types import Array

MAX_KNOTS = 10_000
MAX_OBJECTS = 10_000
MAX_CHUNK_BYTES = 2**31
PATIENCE = 30.0  # seconds

_CHILD = "import sys; sys.path.insert(0, sys.argv[1]); from auditor.table.survey import _serve; _serve(sys.argv[2])"

Identity = tuple[str, int]


@dataclass
class Entry:
    """One dataset. Attribute names are in lower case."""

    name: str
    shape: tuple[int, ...] = ()
    dtype: str = "O"
    chunks: tuple[int, ...] | None = None
    identity: Identity = ("", 0)
    attrs: dict[str, Any] = field(default_factory=dict)
    fill: float | None = None
    labels: list[str] = field(default_factory=list)
    scales: list[list["Entry"]] = field(default_factory=list)
    numbers: Array | None = None  # these two only for a dataset small enough to be an axis
    texts: tuple[str, ...] | None = None
    files: list[Path] = field(default_factory=list)
    problem: str | None = None

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def is_numeric(self) -> bool:
        return np.dtype(self.dtype).kind in "fiu"

    def require_sound(self) -> None:
        if self.problem:
            raise InputError(f"dataset '{self.name}' {self.problem}")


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


def _beside(dataset: h5py.Dataset, name: str) -> Path:
    """Where HDF5 finds a file that a dataset refers to."""
    home = Path(dataset.file.filename)
    places = [home] if name == "." else [home.parent / name, Path(name), home.parent / Path(name).name]
    return next((place for place in places if place.is_file()), places[0]).absolute()


def _check_virtual(dataset: h5py.Dataset, files: list[Path]) -> str | None:
    covered = None
    for source in dataset.virtual_sources():
        path = _beside(dataset, source.file_name)
        if not path.is_file():
            return f"is incomplete: it takes data from {path}, which is missing. Put that file back."
        with open_file(path) as file:
            files.append(path)
            if problem := _check_written(file[source.dset_name], files):
                return problem
        if source.vspace.get_select_type() == h5py.h5s.SEL_ALL:
            return None
        covered = source.vspace if covered is None else covered.combine_select(source.vspace)
    if covered is None or covered.get_select_npoints() < dataset.size:
        return "is incomplete: part of it is mapped to no source. Write the table again."
    return None


def _check_written(dataset: h5py.Dataset, files: list[Path]) -> str | None:
    """Why the data cannot be trusted, if so: what was never written reads back as a fill value, with no error."""
    if dataset.is_virtual:
        return _check_virtual(dataset, files)
    left = dataset.nbytes
    for name, offset, size in dataset.external or []:
        files.append(path := Path(name).absolute())
        if not path.is_file() or path.stat().st_size < offset + min(size, left):
            return f"is incomplete: its data is in {path}, which is missing or truncated. Put that file back."
        left -= min(size, left)
    if dataset.chunks is None:
        unwritten = dataset.size and not dataset.external and dataset.id.get_storage_size() == 0
        return "was never written. Write the table again." if unwritten else None
    if math.prod(dataset.chunks) * dataset.dtype.itemsize > MAX_CHUNK_BYTES:
        return f"has chunks over the limit of {MAX_CHUNK_BYTES:,} bytes. Write it with smaller ones (h5repack can)."
    expected = math.prod(-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
    if (absent := expected - dataset.id.get_num_chunks()) > 0:
        return (
            f"is incomplete: {absent:,} of its {expected:,} chunks were never written. Let its writer finish, or "
            "write the table again with every score stored (NaN for none)."
        )
    plan = dataset.id.get_create_plist()
    for code, _, _, name in map(plan.get_filter, range(plan.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            return f"needs compression filter {code} ({text(name)}), which is not installed. Repack it with gzip."
    return None


def _describe(name: str, dataset: h5py.Dataset, with_scales: bool = True) -> Entry:
    entry = Entry(name)
    try:
        entry.shape, entry.chunks, entry.identity = dataset.shape or (), dataset.chunks, _identity(dataset)
        entry.dtype = dataset.dtype.str
        entry.attrs = _attributes(dataset)
        entry.files = [Path(dataset.file.filename).absolute()]
        entry.problem = _check_written(dataset, entry.files)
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


def _walk(group: h5py.Group, prefix: str, ancestors: frozenset[Identity]) -> Iterator[Entry]:
    for key in group:
        name = prefix + text(key)
        if name in ("#refs#", "#subsystem#"):  # MATLAB's own bookkeeping
            continue
        try:
            item = group[key]
        except DAMAGE as error:
            target = getattr(group.get(key, getlink=True), "filename", "its target")
            yield Entry(name, problem=f"is damaged, or is a link and {target} is missing ({error}). Put it back.")
            continue
        if isinstance(item, h5py.Dataset):
            yield _describe(name, item)
        elif isinstance(item, h5py.Group) and _identity(item) not in ancestors:
            yield from _walk(item, f"{name}/", ancestors | {_identity(item)})


def _why_unopened(path: Path, error: Exception) -> str:
    with path.open("rb") as file:
        start = file.read(16)
    if "truncated" in str(error):
        return "the file is truncated: it is shorter than its header says. Let its writer finish, or copy it again."
    if start.startswith(b"MATLAB 5"):
        return "this MAT-file is not HDF5. Save it again from MATLAB with save(..., '-v7.3')."
    if start.startswith(b"CDF"):
        return 'this is netCDF-3, not HDF5. Save it as netCDF-4, as with to_netcdf(engine="h5netcdf").'
    if "signature" in str(error):
        return "this is not an HDF5 file. Give the table's .h5, .nc or v7.3 .mat file."
    return f"the file is damaged or still being written ({error}). Copy or write it again."


def list_contents(path: Path) -> list[Entry]:
    entries = []
    try:
        with open_file(path) as file:
            for entry in _walk(file, "", frozenset({_identity(file["/"])})):
                entries.append(entry)
                if len(entries) > MAX_OBJECTS:
                    break
    except DAMAGE as error:
        raise InputError(_why_unopened(path, error)) from error
    if len(entries) > MAX_OBJECTS:
        raise InputError(f"the file has more datasets than the limit of {MAX_OBJECTS:,}. Copy the table out of it.")
    return entries


def _serve(path: str) -> None:
    if os.name == "posix":  # never spin on as an orphan
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (int(2 * PATIENCE),) * 2)
    try:
        answer: list[Entry] | InputError = list_contents(Path(path))
    except InputError as error:
        answer = error
    sys.stdout.buffer.write(pickle.dumps(answer))


def survey(path: Path) -> list[Entry]:
    """Every dataset in the file."""
    command = [sys.executable, "-P", "-c", _CHILD, str(Path(__file__).parents[2]), str(path)]
    advice = "The file is damaged: copy or write it again."
    try:
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"the HDF5 library could not list the file in {PATIENCE:g} s. {advice}") from None
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"the HDF5 library failed on the file ({last_words or child.returncode}). {advice}")
    answer: list[Entry] | InputError = pickle.loads(child.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer
