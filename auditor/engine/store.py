"""The Zarr stores of a run.

zarr writes the metadata and coordinates. Blocks write their own chunks, in Zarr's format, so that each chunk's
checksum can go into the ledger and no block waits on zarr's event loop.
"""

import warnings
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numcodecs import Zstd
from zarr.codecs import ZstdCodec

from auditor import files
from auditor.engine.certify import WITNESS
from auditor.engine.job import Block, Job
from auditor.engine.kinds import CERTIFY
from auditor.regions.verdicts import NO_ADVISORY, STATUS_NAMES, UNAUDITED, VERDICT_NAMES
from auditor.types import AXES, CONTINUOUS, UNITS, Array

_LEVEL = 1
_ONE_FOLDER: dict[str, Any] = {"name": "default", "separator": "."}


def _add(group: zarr.Group, name: str, dims: Sequence[str], attributes: Mapping[str, Any], **how: Any) -> Any:
    return group.create_array(
        name, dimension_names=dims, attributes=dict(attributes), chunk_key_encoding=_ONE_FOLDER, **how
    )


def _add_numbers(group: zarr.Group, name: str, axis: str, values: Array) -> None:
    _add(group, name, [axis], {"units": UNITS[axis]}, data=values, fill_value=np.nan)


def _consolidate(path: Path) -> None:
    with warnings.catch_warnings():  # xarray looks for consolidated metadata; zarr warns that it is an extension
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(path)


def _flags(names: Sequence[str]) -> dict[str, Any]:
    return {"flag_values": list(range(len(names))), "flag_meanings": " ".join(names)}


def create_store(path: Path, job: Job) -> None:
    """Write the metadata and coordinates, again if need be. Chunks that are there stay."""
    for metadata in path.glob("**/zarr.json"):
        metadata.unlink()
    group = zarr.open_group(path, mode="a", zarr_format=3)
    grid = job.grid
    _add(group, "previous", ["previous"], {}, shape=grid.shape[:1], dtype=str)[:] = np.array(grid.previous, object)
    for name, points, knots in zip(CONTINUOUS, grid.points, job.tables[0].knots, strict=True):
        _add_numbers(group, name, name, points)
        if job.kind is CERTIFY:
            _add_numbers(group, f"{name}_lower", name, knots[: len(points)])
            _add_numbers(group, f"{name}_upper", name, knots[-len(points) :])
    sides = [f"{name}_{end}" for name in CONTINUOUS for end in ("lower", "upper")]
    attributes: dict[str, Any]
    for name in job.coding().variables:
        if name.startswith("advisory"):
            fill, attributes = NO_ADVISORY, {"names": job.tables[-name.endswith("_new")].advisory_names}
        else:
            fill, attributes = UNAUDITED, _flags(STATUS_NAMES if job.kind is CERTIFY else VERDICT_NAMES)
        attributes |= {"coordinates": " ".join(sides)} if job.kind is CERTIFY else {}
        # A block hands over its chunk as one Zstandard frame, which is compressed once more.
        layout = {"shape": grid.shape, "chunks": (1, *job.chunk_shape), "compressors": [ZstdCodec(level=_LEVEL)] * 2}
        _add(group, name, AXES, attributes, dtype="u1", fill_value=fill, **layout)
    _consolidate(path)


def write_chunk(path: Path, job: Job, name: str, previous: int, block: Block, frame: bytes) -> tuple[str, int]:
    """Returns the chunk's path within the store, and its checksum."""
    position = (side.start // step for side, step in zip(block, job.block_shape, strict=True))
    key = f"{name}/" + ".".join(map(str, ("c", previous, *position, 0)))
    encoded = Zstd(level=_LEVEL).encode(frame)
    files.write(path / key, encoded)
    return key, zlib.crc32(encoded)


def chunk_is_intact(path: Path, key: str, checksum: int) -> bool:
    try:
        return zlib.crc32((path / key).read_bytes()) == checksum
    except FileNotFoundError:
        return False


def write_witnesses(path: Path, job: Job, count: int, batches: Iterable[Array]) -> None:
    group = zarr.open_group(path, mode="w", zarr_format=3)
    described: dict[str, Any] = {name: {"units": unit} for name, unit in (UNITS | {"margin": "ft"}).items()}
    described |= {
        "previous": {"names": job.grid.previous},
        "advisory": {"names": job.tables[0].advisory_names},
        "verdict": _flags(VERDICT_NAMES),
    }
    arrays = {
        name: _add(
            group, name, ["witness"], described.get(name, {}), shape=(count,), dtype=WITNESS[name], chunks=(2**17,)
        )
        for name in WITNESS.names or ()
    }
    start = 0
    for batch in batches:
        for name, array in arrays.items():
            array[start : start + len(batch)] = batch[name]
        start += len(batch)
    _consolidate(path)
