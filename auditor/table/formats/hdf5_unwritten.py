"""Finding the parts of an HDF5 dataset that were never written, or cannot be read."""

import math
import operator
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from auditor.errors import RunError
from auditor.table.formats.arrays import Sliceable
from auditor.table.formats.hdf5_handles import open_file
from auditor.table.formats.strings import text

MAX_CHUNK_BYTES = 2**31

Visitor = Callable[[h5py.Dataset], None]  # is shown each source of a virtual dataset


def _source_file(dataset: h5py.Dataset, name: str) -> Path:
    """Where HDF5 finds a virtual dataset's source, in the order that it looks."""
    home, given = Path(dataset.file.filename), Path(name)
    if name == ".":
        return home.absolute()
    relative = Path(given.name) if given.is_absolute() else given
    prefixes = [
        prefix.replace("${ORIGIN}", str(home.parent))
        for prefix in os.environ.get("HDF5_VDS_PREFIX", "").split(os.pathsep)
    ]
    folders = [*map(Path, filter(None, prefixes)), home.parent, Path(), home.resolve().parent]
    places = ([given] if given.is_absolute() else []) + [Path(folder, relative) for folder in folders]
    return next((place for place in places if place.is_file()), home.parent / given).absolute()


def _covers(source: h5py.Dataset, mapping: Any) -> bool:
    """Whether a source has all that a mapping asks of it. HDF5 gives the fill value for any part beyond its end."""
    if mapping.src_space.get_select_type() == h5py.h5s.SEL_ALL:
        return bool(source.size == mapping.vspace.get_select_npoints())
    bounds = mapping.src_space.get_select_bounds()
    return bounds is None or (len(bounds[1]) == source.ndim and all(map(operator.lt, bounds[1], source.shape)))


def _check_virtual(dataset: h5py.Dataset, files: list[Path], visit: Visitor) -> str | None:
    covered, is_whole = None, False
    for mapping in dataset.virtual_sources():
        path = _source_file(dataset, mapping.file_name)
        if not path.is_file():
            return f"is incomplete: it takes data from {path}, which is missing. Put that file back."
        with open_file(path) as file:
            files.append(path)
            source = file.get(mapping.dset_name)
            if not isinstance(source, h5py.Dataset) or not _covers(source, mapping):
                return f"is incomplete: '{mapping.dset_name}' in {path} is not all that it maps. Write that file again."
            if problem := check_written(source, files, visit):
                return f"takes data from {path}, whose part {problem}"
            visit(source)
        is_whole |= mapping.vspace.get_select_type() == h5py.h5s.SEL_ALL
        if not is_whole:
            covered = mapping.vspace if covered is None else covered.combine_select(mapping.vspace)
    if not is_whole and (covered is None or covered.get_select_npoints() < dataset.size):
        return "is incomplete: part of it is mapped to no source. Write the table again."
    return None


def check_written(dataset: h5py.Dataset, files: list[Path], visit: Visitor) -> str | None:
    """Say why a dataset cannot be trusted, if so. What was never written reads as a fill, with no error."""
    if dataset.is_virtual:
        return _check_virtual(dataset, files, visit)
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


def search_path() -> tuple[str, str]:
    """What decides, besides the file itself, where this process looks for a virtual dataset's sources."""
    return str(Path.cwd()), os.environ.get("HDF5_VDS_PREFIX", "")


@contextmanager
def open_virtual_dataset(path: Path, name: str, files: list[Path], found_by: tuple[str, str]) -> Iterator[Sliceable]:
    """Open a virtual dataset that was listed with these files. HDF5 reads a source that it misses as fill values."""
    with open_file(path) as file:
        dataset = file[name]
        if search_path() != found_by:
            found = files[:1]
            if check_written(dataset, found, lambda _: None) or found != files:
                raise RunError(
                    f"{path}: the sources of the virtual dataset '{name}' were found from {found_by[0]}, and are not "
                    f"the same from {Path.cwd()}. Put them beside that file, or name them by absolute paths."
                )
        yield dataset
