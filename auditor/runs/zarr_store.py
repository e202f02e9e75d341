"""Creating, writing and reading the Zarr stores of a run.

zarr writes the metadata and coordinates. Blocks write their own chunks, in Zarr's format, so that each chunk's checksum
can go into a checkpoint and no block waits on zarr's event loop.
"""

import itertools
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
import zarr
from numcodecs import Zstd
from zarr.codecs import ZstdCodec

from auditor import files
from auditor.engine.blocks import Block
from auditor.errors import InputError
from auditor.runs.job import Job
from auditor.types import AXES, CONTINUOUS, UNITS, Array, Floats, Ints, Json

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_LEVEL = 1
_RECORDS_IN_A_CHUNK = 2**17
_FLAT_CHUNK_KEYS: dict[str, Any] = {"name": "default", "separator": "."}


def _uninterrupted(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Let a call to zarr finish before Ctrl-C or SIGTERM takes effect. Cut short, it leaves its coroutines behind."""

    @wraps(function)
    def in_a_thread(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        with ThreadPoolExecutor(1) as pool:  # signals reach only the main thread
            return pool.submit(function, *arguments, **options).result()

    return in_a_thread


def _add(group: zarr.Group, name: str, dims: Sequence[str], attributes: Mapping[str, Any], **how: Any) -> Any:
    return group.create_array(
        name, dimension_names=dims, attributes=dict(attributes), chunk_key_encoding=_FLAT_CHUNK_KEYS, **how
    )


@_uninterrupted
def _consolidate(path: Path) -> None:
    with warnings.catch_warnings():  # xarray looks for consolidated metadata; zarr warns that it is an extension
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(path)


def _add_coordinates(group: zarr.Group, previous: Sequence[str], along: Mapping[str, tuple[str, Floats]]) -> None:
    _add(group, "previous", ["previous"], {}, shape=(len(previous),), dtype=str)[:] = np.array(previous, object)
    for name, (axis, values) in along.items():
        _add(group, name, [axis], {"units": UNITS[axis]}, data=values, fill_value=np.nan)


@_uninterrupted
def write_arrays(
    path: Path, previous: Sequence[str], axes: Mapping[str, Floats], arrays: Mapping[str, tuple[Floats, str]]
) -> None:
    """Write a small store whose arrays, each with its units, are all over `previous` and these axes."""
    group = zarr.open_group(path, mode="w", zarr_format=3)
    _add_coordinates(group, previous, {axis: (axis, values) for axis, values in axes.items()})
    for name, (values, units) in arrays.items():
        _add(group, name, ["previous", *axes], {"units": units}, data=values, fill_value=np.nan)
    _consolidate(path)


@_uninterrupted
def create_store(path: Path, job: Job) -> None:
    """Write the metadata and coordinates, again if need be. Chunks that are there stay."""
    for metadata in path.glob("**/zarr.json"):
        metadata.unlink()
    group = zarr.open_group(path, mode="a", zarr_format=3)
    grid = job.grid
    axes = {axis: (axis, points) for axis, points in zip(CONTINUOUS, grid.points, strict=True)}
    _add_coordinates(group, grid.previous, axes | job.coordinates)
    # A block hands over each chunk as one Zstandard frame, which is compressed once more.
    layout = {"shape": grid.shape, "chunks": (1, *job.chunk_shape), "compressors": [ZstdCodec(level=_LEVEL)] * 2}
    attached = {"coordinates": " ".join(job.coordinates)} if job.coordinates else {}
    for name, variable in job.codes.variables.items():
        _add(group, name, AXES, variable.attributes | attached, dtype="u1", fill_value=variable.fill, **layout)
    _consolidate(path)


def _chunk_key(name: str, position: Iterable[int]) -> str:
    """A chunk's path within the store. `position` is along every axis but h, which is never cut."""
    return f"{name}/" + ".".join(map(str, ("c", *position, 0)))


def write_chunk(
    path: Path, job: Job, name: str, previous: int, block: Block, number: int, frame: bytes
) -> tuple[str, int]:
    """Write the `number`th of a block's chunks along tau. Return its path within the store, and its checksum."""
    first, *rates = (side.start // step for side, step in zip(block, job.chunk_shape, strict=False))
    key = _chunk_key(name, (previous, first + number, *rates))
    encoded = Zstd(level=_LEVEL).encode(frame)
    files.write(path / key, encoded)
    return key, zlib.crc32(encoded)


def _read_chunk(path: Path, array: Any, position: Iterable[int]) -> Array:
    """Read one chunk of a cell store directly, which takes a third of the time that zarr does."""
    file = path / _chunk_key(array.basename, position)
    try:
        return np.frombuffer(Zstd().decode(Zstd().decode(file.read_bytes())), np.uint8).reshape(array.chunks[1:])
    except (FileNotFoundError, RuntimeError, ValueError) as error:
        raise InputError(f"{file} is lost or damaged. Delete the run's directory and run again.") from error


def read_slices(store: Path, array: Any, previous: int, shown: dict[str, Ints], rates: Ints) -> Array:
    """Read one variable's cells as [slice, tau, h], a chunk at a time, at the `shown` indices and these rates."""
    taus, heights, steps = shown["tau"], shown["h"], array.chunks[1:4]
    cells = np.empty((len(rates), len(taus), len(heights)), np.uint8)
    homes = rates // steps[1:]
    for t, (o, i) in itertools.product(np.unique(taus // steps[0]).tolist(), np.unique(homes, axis=0).tolist()):
        (rows,), (slices,) = np.nonzero(taus // steps[0] == t), np.nonzero((homes == (o, i)).all(axis=1))
        chunk, (own, intruder) = _read_chunk(store, array, (previous, t, o, i)), (rates[slices] % steps[1:]).T
        wanted = np.ravel_multi_index((taus[rows] % steps[0], own[:, np.newaxis], intruder[:, np.newaxis]), steps)
        columns = chunk.reshape(-1, chunk.shape[-1]).take(wanted, axis=0)
        cells[slices, rows[0] : rows[-1] + 1] = columns if len(heights) == chunk.shape[-1] else columns[..., heights]
    return cells


def chunk_is_intact(path: Path, key: str, checksum: int) -> bool:
    try:
        return zlib.crc32((path / key).read_bytes()) == checksum
    except FileNotFoundError:
        return False


def _in_whole_chunks(batches: Iterable[Array]) -> Iterator[Array]:
    """Cut the batches anew, so that no chunk is read and written again."""
    held: list[Array] = []
    for batch in batches:
        held.append(batch)
        if whole := sum(map(len, held)) // _RECORDS_IN_A_CHUNK * _RECORDS_IN_A_CHUNK:
            records = np.concatenate(held)
            yield records[:whole]
            held = [records[whole:]]
    yield np.concatenate(held)


@_uninterrupted
def _create_columns(path: Path, dim: str, record: np.dtype[Any], attributes: Json, count: int) -> dict[str, Any]:
    group = zarr.open_group(path, mode="w", zarr_format=3)
    layout = {"shape": (count,), "chunks": (_RECORDS_IN_A_CHUNK,), "compressors": ZstdCodec(level=_LEVEL)}
    return {
        name: _add(group, name, [dim], attributes.get(name, {}), dtype=record[name], **layout)
        for name in record.names or ()
    }


def write_records(
    path: Path, dim: str, record: np.dtype[Any], attributes: Json, count: int, batches: Iterable[Array]
) -> None:
    """Write a store with an array for each field of some records."""
    columns = _create_columns(path, dim, record, attributes, count)

    def write(start: int, records: Array) -> None:
        for name, column in columns.items():
            column[start : start + len(records)] = records[name]

    with ThreadPoolExecutor(1) as pool:  # as in `_uninterrupted`, but the next batches are read meanwhile
        start, writing = 0, pool.submit(lambda: None)
        for records in _in_whole_chunks(batches):
            writing.result()
            start, writing = start + len(records), pool.submit(write, start, records)
        writing.result()
    _consolidate(path)
