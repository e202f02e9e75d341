"""Opening the encounter set that a configuration names: the built-in model, a model file, or a file of tracks."""

import hashlib
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from auditor.config.keys import BUILT_IN_SOURCE, NO_SOURCE, Config
from auditor.config.names import printable
from auditor.errors import InputError
from auditor.regions.limits import limits_of
from auditor.regions.window import overlap_duration
from auditor.simulation.sources.built_in import built_in_model
from auditor.simulation.sources.lincoln import is_model_text, parse_model
from auditor.simulation.sources.model import CLOSEST_APPROACH, EncounterModel, ModelSource
from auditor.simulation.sources.track_file import open_track_file
from auditor.simulation.sources.track_variables import RECIPES
from auditor.simulation.sources.tracks import EncounterSource, seconds_to_fly
from auditor.table.formats.hdf5 import HDF5
from auditor.table.formats.netcdf3 import NETCDF3
from auditor.table.formats.unsupported import OCTAVE_TEXT, is_mat_version_4
from auditor.table.model import Table
from auditor.text_files import decode, require_no_lfs_pointer
from auditor.types import TAU

MAX_MODEL_BYTES = 50_000_000
_NEITHER = (
    "this is neither a file of tracks (HDF5 or netCDF) nor an encounter model in Lincoln Laboratory's text format, "
    f"which starts with '# labels_initial'. To make a file of tracks, {RECIPES}"
)
_REACH = 2.0  # s of a table's tau that a set may fall short of; a model's encounters start at 39 s


def _drawn(model: EncounterModel, config: Config, **origin: Any) -> ModelSource:
    settings, overlap = config.encounters, overlap_duration(limits_of(config))
    tau = max(0.0, CLOSEST_APPROACH - overlap / 2)  # closest approach is in the middle of the overlap
    seconds = max(CLOSEST_APPROACH, seconds_to_fly(tau + overlap, "Raise intruder.closure, or lower puck.radius."))
    return ModelSource(
        model, tau, overlap, count=settings.count, seed=settings.seed, seconds=seconds, greatest_tau=tau, **origin
    )


def _other_format(start: bytes, size: int) -> str:
    """Say what a file is that holds neither tracks nor a model, given its first bytes."""
    if start.startswith((b"MATLAB", OCTAVE_TEXT)) or is_mat_version_4(start):
        return f"this is a MAT-file, whose arrays have no units. Load it, and save a file of tracks: {RECIPES}"
    # A waypoint file has no signature. It starts with two counts, and each aircraft takes at least 26 bytes.
    encounters, aircraft = struct.unpack("<2I", start[:8].ljust(8))
    if encounters and 1 <= aircraft <= 16 and size >= 8 + 26 * encounters * aircraft:
        return f"this looks like a waypoint file of Lincoln Laboratory's. Turn it into a file of tracks: {RECIPES}"
    return _NEITHER


def _open(source: str, config: Config) -> EncounterSource:
    if source == BUILT_IN_SOURCE:
        return _drawn(built_in_model(), config, kind="builtin", name=source, sha256=None)
    path = Path(source).absolute()
    if not path.is_file():
        raise InputError(f'there is no such file. Give a model file, a file of tracks, or "{BUILT_IN_SOURCE}".')
    require_no_lfs_pointer(path)
    if HDF5.recognises(path) or NETCDF3.recognises(path):
        if for_models := sorted(config.encounters.model_fields_set & {"count", "seed"}):
            raise InputError(
                f"a file of tracks is flown whole, so {' and '.join(for_models)} in [encounters] would have no effect. "
                "Remove what is meant for a model."
            )
        return open_track_file(path, overlap_duration(limits_of(config)), config.puck.radius)
    with path.open("rb") as file:
        raw = file.read(MAX_MODEL_BYTES + 1)
    try:
        is_model = is_model_text(decode(raw[:4096]))
    except InputError:
        is_model = False
    if not is_model:
        raise InputError(_other_format(raw[:256], path.stat().st_size))
    if len(raw) > MAX_MODEL_BYTES:
        raise InputError(f"the model is over the limit of {MAX_MODEL_BYTES:,} bytes.")
    model, sha256 = parse_model(decode(raw)), hashlib.sha256(raw).hexdigest()
    return _drawn(model, config, kind="model", name=printable(path.name), sha256=sha256)


def open_encounters(config: Config) -> EncounterSource | None:
    """Open and check the configuration's encounter set, if it names one."""
    if (source := config.encounters.source) == NO_SOURCE:
        return None
    try:
        return _open(source, config)
    except (InputError, OSError) as error:
        raise InputError(f"Encounters {source}: {error}") from error


def warnings_about(source: EncounterSource, tables: Sequence[Table]) -> list[str]:
    """What is suspect in an encounter set, and what it leaves untried of these tables."""
    unreached = (
        f"{table.name} goes up to tau = {table.knots[TAU][-1]:g} s, but no encounter has a tau above "
        f"{source.greatest_tau:.3g} s. The figures say nothing of its advice there: fly longer tracks for that."
        for table in tables
        if table.knots[TAU][-1] > source.greatest_tau + _REACH
    )
    return [*(f"Encounters {source.name}: {warning}" for warning in source.warnings), *dict.fromkeys(unreached)]
