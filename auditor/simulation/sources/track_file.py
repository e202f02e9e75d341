"""Reading encounters from a user's own HDF5 or netCDF file of tracks, a piece at a time."""

import math
import tempfile
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from auditor import files
from auditor.config.keys import MAX_ENCOUNTERS
from auditor.config.names import printable
from auditor.errors import InputError
from auditor.locks import is_being_written
from auditor.simulation.sources import own_clocks
from auditor.simulation.sources import track_checks as checks
from auditor.simulation.sources import track_variables as variables
from auditor.simulation.sources.positions import LEAST_TO_ALERT, conflict_times, offset_in_feet
from auditor.simulation.sources.smoothing import smoothed
from auditor.simulation.sources.track_variables import ALTITUDES, POSITIONS, Variable
from auditor.simulation.sources.tracks import EncounterSource, Tracks, seconds_to_fly
from auditor.table.fingerprint import Fingerprint, file_status, requiring_unchanged
from auditor.table.formats import listing
from auditor.table.formats.hdf5_handles import open_dataset
from auditor.table.stored_array import boxes, slices
from auditor.table.working_copy import TOLERABLE_REREADING
from auditor.types import Floats, Ints, Json

MAX_SAMPLES = 10**10  # of one aircraft's altitude
_SAMPLES_AT_ONCE = 2**20
_USUAL_SECONDS = 64  # that are flown, however few samples there are


def _resampled(samples: Floats, times: Floats, seconds: int) -> Floats:
    """Interpolate samples[time, encounter] at whole seconds. Beyond its last of those, a track keeps its last rate."""
    whole = np.arange(seconds + 1)
    before = times.searchsorted(whole, "right") - 1
    after = np.minimum(before + (times[before] < whole), len(times) - 1)
    weight = (whole - times[before]) / np.where(after > before, times[after] - times[before], 1)
    altitudes: Floats = samples[before]
    if weight.any():
        altitudes += weight[:, np.newaxis] * (samples[after] - altitudes)
    last = np.minimum(checks.durations(samples, times), seconds).astype(np.int64)
    (short,) = (last < seconds).nonzero()
    earlier, final, beyond = (
        altitudes[last[short] - 1, short],
        altitudes[last[short], short],
        whole[:, None] - last[short],
    )
    altitudes[:, short] = np.where(beyond > 0, final + beyond * (final - earlier), altitudes[:, short])
    return altitudes


class _Rows(NamedTuple):
    """Some encounters as the file has them, in ft and s."""

    numbers: Ints
    samples: dict[str, Floats]  # [time, encounter]
    tau: Floats  # not finite if there is no conflict
    overlap: Floats
    weight: Floats
    start: Floats  # the time of the first sample, on the file's own clock

    def conflicts(self) -> "_Rows":
        if (kept := np.isfinite(self.tau)).all():
            return self
        samples = {name: self.samples[name][:, kept] for name in ALTITUDES}
        return _Rows(
            self.numbers[kept], samples, self.tau[kept], self.overlap[kept], self.weight[kept], self.start[kept]
        )

    def last_seconds(self, name: str, times: Floats) -> Ints:
        """The last whole second of each track that has samples and is flown. What follows may be padding."""
        return np.minimum(checks.durations(self.samples[name], times), np.ceil(self.tau + self.overlap)).astype(
            np.int64
        )

    def tracks(self, times: Floats, seconds: int, recorded: Collection[str] = ()) -> Tracks:
        altitudes = {name: _resampled(self.samples[name], times, seconds) for name in ALTITUDES}
        altitudes |= {name: smoothed(altitudes[name], self.last_seconds(name, times)) for name in recorded}
        return Tracks(np.stack(list(altitudes.values())), self.tau, self.overlap, self.weight, self.numbers)


def _horizontal_offset(read: Mapping[str, Floats], x: Variable, numbers: Ints) -> tuple[Floats, Floats]:
    """The intruder's from the ownship, along two axes at right angles."""
    first, second = ((read[f"{axis}_own"], read[f"{axis}_int"]) for axis in ("yx" if x.compass == "north" else "xy"))
    if not x.compass:
        return first[1] - first[0], second[1] - second[0]
    checks.refuse_any((np.abs(second) > 90).any(axis=(0, 1)), numbers, "a latitude", "is beyond ±90°. Check its units.")
    return offset_in_feet(first, second)


@dataclass(frozen=True)
class TrackFile(EncounterSource):
    """The encounters in a file of tracks. It holds paths rather than data."""

    source: Fingerprint
    times: Floats  # of the samples, from the first; whole seconds if each encounter has its own
    first_time: float  # on the file's own clock, unless each encounter has its own
    variables: dict[str, Variable]  # by their standard names
    default_overlap: float
    radius: float

    @property
    def _piece_size(self) -> int:
        return max(
            1,
            _SAMPLES_AT_ONCE
            // max(len(self.times), math.prod(self.variables["z_own"].shape) // self.count, _USUAL_SECONDS),
        )

    def _rows(self, start: int, stop: int) -> _Rows:
        read = {name: variable.read(start, stop) for name, variable in self.variables.items()}
        numbers, names = np.arange(start, stop), [name for name in ALTITUDES + POSITIONS if name in read]
        if "tau" not in read:  # before any resampling, which must not cross the date line
            read["x"], read["y"] = _horizontal_offset(read, self.variables["x_own"], numbers)
        starts = read["time"][0] if "time" in read else np.full(len(numbers), self.first_time)
        if "time" in read:
            own_times = own_clocks.elapsed(read["time"])
            read |= {
                name: own_clocks.at_times(read[name], own_times, self.times)
                for name in {*names, "x", "y"} & read.keys()
            }
        if "tau" not in read:
            up = read["z_int"] - read["z_own"]
            x, y = (np.where(np.isnan(up), np.nan, read[axis]) for axis in "xy")
            read["tau"], read["overlap"] = conflict_times(x, y, up, self.times, self.radius)
        elif self.variables["tau"].origin is not None:
            read["tau"] = variables.on_whole_seconds(np.ravel(read["tau"]) - starts, starts)
        tau, overlap, weight = (
            np.array(np.broadcast_to(np.ravel(read.get(name, default)), stop - start))
            for name, default in (("tau", math.nan), ("overlap", self.default_overlap), ("weight", 1.0))
        )
        return _Rows(numbers, {name: read[name] for name in names}, tau, overlap, weight, starts)

    def pieces(self, start: int, stop: int) -> Iterator[_Rows]:
        for first in range(start, stop, self._piece_size):
            yield self._rows(first, min(first + self._piece_size, stop))

    def tracks(self, start: int, stop: int) -> Tracks:
        with requiring_unchanged([self.source]):
            pieces = [
                rows.conflicts().tracks(self.times, self.seconds, self.smoothed) for rows in self.pieces(start, stop)
            ]
        return Tracks(*(np.concatenate(parts, axis=-1) for parts in zip(*pieces, strict=True)))

    def _reread(self) -> dict[str, Variable]:
        """The variables whose chunks span so many encounters that each would be read again for many pieces."""
        most = TOLERABLE_REREADING * self._piece_size
        return {
            name: one
            for name, one in self.variables.items()
            if one.chunks and one.encounter_axis is not None and min(one.chunks[one.encounter_axis], self.count) > most
        }

    @property
    def working_copy_bytes(self) -> int:
        return sum(math.prod(one.shape) * np.dtype(one.dtype).itemsize for one in self._reread().values())

    def with_working_copy(self, path: Path) -> "TrackFile":
        if not (reread := self._reread()):
            return self
        with files.atomic_replacement(path) as temporary, h5py.File(temporary, "w", locking=False) as file:
            copies = {name: _copied(one, file, path.absolute()) for name, one in reread.items()}
            self.source.require_unchanged()
        return replace(self, variables=self.variables | copies)


def _copied(variable: Variable, file: h5py.File, path: Path) -> Variable:
    """Copy a variable along its chunks into a file that will be at `path`, with encounter as its last axis."""
    assert variable.chunks and variable.encounter_axis is not None
    order = sorted(range(len(variable.shape)), key=lambda axis: axis == variable.encounter_axis)
    shape = tuple(variable.shape[axis] for axis in order)
    copy = file.create_dataset(variable.name, shape, variable.dtype)
    for box in boxes(variable.shape, variable.chunks):
        copy[slices([box[axis] for axis in order])] = variable.stored(slices(box)).transpose(order)
    opener = partial(open_dataset, path, variable.name)
    return replace(variable, open=opener, shape=shape, chunks=None, encounter_axis=len(shape) - 1)


def _check_rows(rows: _Rows, source: TrackFile, survey: checks.Survey) -> Tracks:
    """Refuse any fault in some encounters, add them to the survey, and return those that are flown."""
    times, has_tau = source.times, "tau" in source.variables
    # A track that was never written may read as NaN, and must not pass for one that has no conflict.
    for name, samples in rows.samples.items():
        checks.check_samples(name, samples, times, rows.numbers)
    survey.add_altitudes([rows.samples[name] for name in ALTITUDES], rows.numbers)
    for name in {"tau", "weight"} & source.variables.keys():
        survey.add_number(name, getattr(rows, name), rows.numbers)
    checks.refuse_any(rows.tau < 0, rows.numbers, "tau", f"is negative. {checks.FROM_THE_FIRST_SAMPLE}")
    rows = rows.conflicts()
    for name, values in ("overlap", rows.overlap), ("weight", rows.weight):
        checks.refuse_any(~np.isfinite(values), rows.numbers, name, "is NaN or infinite. Correct it.")
        checks.refuse_any(values < 0, rows.numbers, name, "is negative. Correct it.")
    note = checks.FROM_THE_FIRST_SAMPLE if has_tau else ""
    remedy = f"Start its tracks later, and check the units of tau and overlap. {note}"
    tracks = rows.tracks(times, seconds_to_fly((rows.tau + rows.overlap).max(initial=0), remedy.strip()))
    for name, altitudes in zip(ALTITUDES, tracks.altitudes, strict=True):
        checks.check_height(name, altitudes, tracks)
        survey.add_motion(name, altitudes, rows.last_seconds(name, times), tracks)
        checks.check_zero_padding(name, rows.samples[name], times, tracks)
    if has_tau:
        lasts = np.minimum(*(checks.durations(rows.samples[name], times) for name in ALTITUDES))
        is_date = source.variables["tau"].origin is not None
        survey.add_timing(tracks, lasts, np.zeros(len(lasts)) if is_date else rows.start, float(times[-1]))
    return tracks


def _checked(source: TrackFile) -> TrackFile:
    """Read every encounter to refuse any fault, and return the source with all that was learnt of it."""
    survey = checks.Survey(source.count)
    flown, seconds, greatest_tau, greatest_weight = 0, 0, 0.0, 0.0
    with tempfile.TemporaryDirectory() as folder:
        for rows in source.with_working_copy(Path(folder, "tracks.h5")).pieces(0, source.count):
            tracks = _check_rows(rows, source, survey)
            flown, seconds = flown + len(tracks.tau), max(seconds, tracks.altitudes.shape[1] - 1)
            greatest_tau, greatest_weight = (
                tracks.tau.max(initial=greatest_tau),
                tracks.weight.max(initial=greatest_weight),
            )
    recorded = survey.recorded()
    survey.require_written()
    survey.require_one_clock()
    has_tau, warnings = "tau" in source.variables, [*source.warnings, *survey.warnings()]
    if not flown:
        why = f"the aircraft never come within {source.radius:g} ft, except in the first {LEAST_TO_ALERT:g} s"
        why = "every tau is NaN or infinite" if has_tau else why
        raise InputError(f"no encounter loses horizontal separation: {why}.")
    if not greatest_weight:
        raise InputError("the weights are all 0, so no encounter counts. Correct them, or leave `weight` out.")
    if has_tau and flown < source.count:
        warnings.append(
            f"{source.count - flown:,} of the encounters have no finite tau, and are left out as no conflict."
        )
    return replace(
        source,
        dropped=source.count - flown,
        smoothed=recorded,
        seconds=seconds,
        greatest_tau=float(greatest_tau),
        greatest_weight=float(greatest_weight),
        warnings=tuple(warnings),
    )


def open_track_file(path: Path, default_overlap: float, radius: float) -> TrackFile:
    """Open a file of tracks, and check every encounter in it."""
    before_reading = {path: file_status(path)}
    if is_being_written(path):
        raise InputError("another program still has it open for writing. Let that finish and close the file.")
    arrays = variables.variables_among(listing.list_arrays(path))
    used = variables.used_arrays(arrays)
    found = {"time": variables.own_clocks(used["time"])} if variables.has_own_clocks(used["time"]) else {}
    if clock := found.get("time"):
        samples = clock.shape[clock.encounter_axis == 0]
        times, first_time = own_clocks.whole_seconds(clock, math.prod(clock.shape) // samples), 0.0
    else:
        times, first_time = variables.read_times(used["time"])
        samples = len(times)
    found |= {
        name: variables.track_variable(name, used[name], samples) for name in ALTITUDES + POSITIONS if name in used
    }
    if "x_own" in found:
        variables.require_alike_positions(found)
    counts = {name: math.prod(one.shape) // samples for name, one in found.items()}
    count = counts["z_own"]
    if other := next((name for name in counts if counts[name] != count), None):
        raise InputError(f"z_own has {count:,} encounters, but {other} has {counts[other]:,}.")
    if not 0 < count <= MAX_ENCOUNTERS or count * samples > MAX_SAMPLES:
        raise InputError(
            f"it has {count:,} encounters of {samples:,} samples. It needs at least one encounter, and the limits "
            f"are {MAX_ENCOUNTERS:,} encounters and {MAX_SAMPLES:,} samples in all."
        )
    for name in filter(used.get, ("tau", "overlap", "weight")):
        found[name] = variables.number_variable(name, used, count, first_time)
    source = Fingerprint.of(path, before_reading, [file for array in used.values() for file in array.files])
    origin: Json = {"kind": "tracks", "name": printable(path.name), "sha256": source.sha256(), "count": count}
    origin |= {"warnings": tuple(variables.unused_warnings(arrays, used, count))}
    return _checked(TrackFile(source, times, first_time, found, default_overlap, radius, **origin))
