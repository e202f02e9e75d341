"""Finding the parts of an HDF5 dataset that were never written, or cannot be read."""

import math
from pathlib import Path

import h5py

from auditor.table.formats.hdf5_handles import open_file
from auditor.table.formats.hdf5_text import text

MAX_CHUNK_BYTES = 2**31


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
            if problem := check_written(file[source.dset_name], files):
                return problem
        if source.vspace.get_select_type() == h5py.h5s.SEL_ALL:
            return None
        covered = source.vspace if covered is None else covered.combine_select(source.vspace)
    if covered is None or covered.get_select_npoints() < dataset.size:
        return "is incomplete: part of it is mapped to no source. Write the table again."
    return None


def check_written(dataset: h5py.Dataset, files: list[Path]) -> str | None:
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
