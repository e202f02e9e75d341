"""Reading encounters from a user's own HDF5 or netCDF file of altitude tracks. docs/encounters.md has its layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from auditor.config.keys import MAX_ENCOUNTERS
from auditor.config.names import name_key, printable
from auditor.config.units import LARGEST, Dimension, unit_factor
from auditor.errors import InputError
from auditor.locks import is_being_written
from auditor.simulation.sources.tracks import EncounterSource, Tracks, seconds_to_fly
from auditor.table.fingerprint import Fingerprint, file_status, requiring_unchanged
from auditor.table.formats import listing
from auditor.table.formats.arrays import MAX_KNOTS, ArrayInfo, Opener, explaining_read_errors
from auditor.table.metadata.axes import stated_units
from auditor.table.metadata.packing import Packing
from auditor.table.metadata.suggestions import dataset_listing
from auditor.types import Array, Floats, Json

MAX_TIMES = MAX_KNOTS
MAX_SAMPLES = 10**10  # of one aircraft's altitude
_SAMPLES_AT_ONCE = 2**20
_TIME_SLACK = 1e-6  # s; a sample this near a whole second is on it
_DIMENSIONS = {"z_own": Dimension.LENGTH, "z_int": Dimension.LENGTH} | dict.fromkeys(
    ("time", "tau", "overlap"), Dimension.TIME
)


@dataclass(frozen=True)
class _Variable:
    """One array of the file, read in ft or s with `encounter` as its last axis."""

    name: str
    open: Opener
    shape: tuple[int, ...]
    encounter_axis: int | None  # None if it is the same for every encounter
    packing: Packing
    factor: float

    def read(self, start: int = 0, stop: int = 0) -> Floats:
        box = tuple(slice(start, stop) if n == self.encounter_axis else slice(None) for n in range(len(self.shape)))
        with explaining_read_errors(self.name, "write it again"), self.open() as array:
            values = self.packing.unpack(np.asarray(array[box]))
        values *= self.factor
        return values.ravel() if self.encounter_axis is None else np.moveaxis(values, self.encounter_axis, -1)


def _find(arrays: Sequence[ArrayInfo], name: str) -> ArrayInfo | None:
    matches = [array for array in arrays if name_key(array.base_name) == name_key(name)]
    # netCDF stores a dimension that has no values as an array too.
    matches = [array for array in matches if "not a netCDF variable" not in str(array.attrs.get("name"))]
    if len(matches) > 1:
        raise InputError(f"it has several arrays called {name}: {', '.join(one.name for one in matches)}. Keep one.")
    for array in matches:
        array.require_readable()
        if not (array.is_numeric and array.open):
            raise InputError(f"{name} is not an array of numbers.")
    return matches[0] if matches else None


def _variable(name: str, array: ArrayInfo, encounter_axis: int | None) -> _Variable:
    assert array.open
    factor = 1.0
    if dimension := _DIMENSIONS.get(name):
        if not (units := stated_units(array)):
            raise InputError(f"{name} has no `units` attribute. Give it one: {dimension.advice}.")
        try:
            factor = float(unit_factor(re.sub(r"\s+since\s.*", "", units) if name == "time" else units, dimension))
        except InputError as error:
            raise InputError(f"the units of {name}: {error}") from error
    return _Variable(name, array.open, array.shape, encounter_axis, Packing.of(array), factor)


def _times(array: ArrayInfo) -> Floats:
    """The times of the samples, in s from the first."""
    if len(array.shape) != 1 or not 2 <= array.shape[0] <= MAX_TIMES:
        raise InputError(f"time must be a list of 2 to {MAX_TIMES:,} values, but has shape {array.shape}.")
    variable = _variable("time", array, None)
    stored = replace(variable, factor=1.0).read()
    if not (rises := np.isfinite(stored[1:]) & np.isfinite(stored[:-1]) & (stored[1:] > stored[:-1])).all():
        at = int(rises.argmin())
        raise InputError(f"time must ascend, but {stored[at]:g} is followed by {stored[at + 1]:g}. Sort the samples.")
    times: Floats = (stored - stored[0]) * variable.factor
    return np.where(np.abs(times - times.round()) <= _TIME_SLACK, times.round(), times)


def _encounter_axis(name: str, array: ArrayInfo, times: int) -> int:
    """Which of a track's two dimensions is `encounter`: by their names or, if they have none, by their lengths."""
    if len(array.shape) != 2:
        raise InputError(f"{name} must be over encounter and time, but has shape {array.shape}.")
    labels = [
        {name_key(label), *(name_key(scale.base_name) for scale in scales)}
        for label, scales in zip(array.labels or ["", ""], array.scales or [[], []], strict=True)
    ]
    axes = {n for n in range(2) if "encounter" in labels[n] or "time" in labels[1 - n]}
    axes = axes or {n for n in range(2) if array.shape[1 - n] == times}
    if len(axes) > 1:
        raise InputError(f"cannot tell which dimension of {name} is which. Name them encounter and time.")
    if not axes or array.shape[1 - min(axes)] != times:
        raise InputError(f"{name} has shape {array.shape}, which does not fit the {times:,} values of time.")
    return min(axes)


def _per_encounter(name: str, array: ArrayInfo, count: int) -> _Variable:
    if array.shape == (count,):
        return _variable(name, array, 0)
    if set(array.shape) <= {1}:
        return _variable(name, array, None)
    raise InputError(f"{name} has shape {array.shape}. Give one number, or one for each of the {count:,} encounters.")


def _refuse_any(is_bad: Array | np.bool_, start: int, name: str, problem: str) -> None:
    if is_bad.any():
        raise InputError(f"{name} of encounter {start + int(is_bad.argmax())} (counting from 0) {problem}")


def _check_track(name: str, samples: Floats, times: Floats, start: int) -> None:
    is_nan = np.isnan(samples)
    padding = "NaN may only pad the end of a track. Fill in the gap, or drop the encounter."
    _refuse_any((is_nan[:-1] & ~is_nan[1:]).any(axis=0), start, name, f"has NaN inside its track. {padding}")
    _refuse_any((np.abs(samples) > LARGEST).any(axis=0), start, name, "has an altitude beyond ±1e9 ft. Correct it.")
    lasts = np.append(0, times)[(~is_nan).sum(axis=0)]
    _refuse_any(lasts < 1, start, name, "lasts less than a second, or is all NaN. Drop the encounter.")


def _resampled(samples: Floats, times: Floats, seconds: int) -> Floats:
    """Interpolate samples[time, encounter] at whole seconds. Beyond its last of those, a track keeps its last rate."""
    whole = np.arange(seconds + 1)
    before = times.searchsorted(whole, "right") - 1
    after = np.minimum(before + (times[before] < whole), len(times) - 1)
    weight = (whole - times[before]) / np.where(after > before, times[after] - times[before], 1)
    altitudes: Floats = samples[before] + weight[:, np.newaxis] * (samples[after] - samples[before])
    last = np.minimum(times[(~np.isnan(samples)).sum(axis=0) - 1], seconds).astype(np.int64)
    earlier, final = (altitudes[second, np.arange(len(last))] for second in (last - 1, last))
    beyond = whole[:, np.newaxis] - last
    return np.where(beyond > 0, final + beyond * (final - earlier), altitudes)


@dataclass(frozen=True)
class TrackFile(EncounterSource):
    """The encounters in a file of tracks. It holds paths rather than data."""

    source: Fingerprint
    times: Floats
    altitudes: tuple[_Variable, _Variable]
    numbers: dict[str, _Variable | float]  # tau, overlap and weight, in that order

    def _pieces(self, start: int, stop: int) -> list[tuple[int, int]]:
        step = max(1, _SAMPLES_AT_ONCE // max(len(self.times), self.seconds))
        return [(first, min(first + step, stop)) for first in range(start, stop, step)]

    def _numbers(self, start: int, stop: int) -> list[Floats]:
        values = (one.read(start, stop) if isinstance(one, _Variable) else one for one in self.numbers.values())
        return [np.array(np.broadcast_to(one, stop - start), np.float64) for one in values]

    def checked(self) -> "TrackFile":
        """Read every encounter to refuse any fault, and return the source with its `seconds` and `greatest_weight`."""
        longest = greatest_weight = 0.0
        for start, stop in self._pieces(0, self.count):
            tau, overlap, weight = numbers = self._numbers(start, stop)
            for name, values in zip(self.numbers, numbers, strict=True):
                _refuse_any(~np.isfinite(values), start, name, "is NaN or infinite. Correct it.")
                _refuse_any(values < 0, start, name, "is negative. Correct it.")
            longest, greatest_weight = max(longest, (tau + overlap).max()), max(greatest_weight, weight.max())
            seconds = seconds_to_fly(longest, "Start its tracks later, and check the units of tau and overlap.")
            for track in self.altitudes:
                _check_track(track.name, track.read(start, stop), self.times, start)
        if not greatest_weight:
            raise InputError("the weights are all 0, so no encounter counts. Correct them, or leave `weight` out.")
        return replace(self, seconds=seconds, greatest_weight=float(greatest_weight))

    def tracks(self, start: int, stop: int) -> Tracks:
        altitudes = np.empty((2, self.seconds + 1, stop - start))
        with requiring_unchanged([self.source]):
            for first, last in self._pieces(start, stop):
                for track, out in zip(self.altitudes, altitudes, strict=True):
                    out[:, first - start : last - start] = _resampled(track.read(first, last), self.times, self.seconds)
            tau, overlap, weight = self._numbers(start, stop)
        return Tracks(altitudes, tau, overlap, weight, np.arange(start, stop))


def open_track_file(path: Path, default_overlap: float) -> TrackFile:
    """Open a file of tracks, and check every encounter in it."""
    before_reading = {path: file_status(path)}
    if is_being_written(path):
        raise InputError("another program still has it open for writing. Let that finish and close the file.")
    listed = listing.list_arrays(path)
    arrays = {name: array for name in (*_DIMENSIONS, "weight") if (array := _find(listed, name))}
    if absent := [name for name in ("z_own", "z_int", "time", "tau") if name not in arrays]:
        raise InputError(
            f"a file of tracks needs z_own, z_int, time and tau, but this has no {' and no '.join(absent)}.\n"
            + dataset_listing(listed)
        )
    times = _times(arrays["time"])
    axes = {name: _encounter_axis(name, arrays[name], len(times)) for name in ("z_own", "z_int")}
    count, intruders = (arrays[name].shape[axis] for name, axis in axes.items())
    if count != intruders:
        raise InputError(f"z_own has {count:,} encounters, but z_int has {intruders:,}.")
    if not 0 < count <= MAX_ENCOUNTERS or count * len(times) > MAX_SAMPLES:
        raise InputError(
            f"it has {count:,} encounters of {len(times):,} samples. It needs at least one encounter, and the limits "
            f"are {MAX_ENCOUNTERS:,} encounters and {MAX_SAMPLES:,} samples in all."
        )
    own, intruder = (_variable(name, arrays[name], axis) for name, axis in axes.items())
    numbers = {
        name: _per_encounter(name, arrays[name], count) if name in arrays else default
        for name, default in (("tau", 0.0), ("overlap", default_overlap), ("weight", 1.0))
    }
    source = Fingerprint.of(path, before_reading, [file for array in arrays.values() for file in array.files])
    origin: Json = {"kind": "tracks", "name": printable(path.name), "sha256": source.sha256()}
    return TrackFile(source, times, (own, intruder), numbers, count=count, **origin).checked()
