"""Finding the variables in a file of tracks, and reading them in ft and s. docs/encounters.md has the layout."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np

from auditor.config.names import name_key, printable
from auditor.config.units import Dimension, unit_factor
from auditor.errors import InputError
from auditor.table.formats.arrays import MAX_KNOTS, ArrayInfo, Opener, explaining_read_errors
from auditor.table.metadata.axes import stated_units
from auditor.table.metadata.packing import Packing
from auditor.table.metadata.suggestions import dataset_listing
from auditor.types import Array, Floats

ALTITUDES, POSITIONS = ("z_own", "z_int"), ("x_own", "y_own", "x_int", "y_int")
RECIPES = 'docs/encounters.md shows how, under "From other formats".'
_WEIGHTS = ("weight", "weights", "w")
_LIKE_WEIGHTS = re.compile(r"(?i)weight|wgt|\bwts?\b|prob|likelihood|importance")
_DIMENSIONS = dict.fromkeys(ALTITUDES + POSITIONS, Dimension.LENGTH) | dict.fromkeys(
    ("time", "tau", "overlap"), Dimension.TIME
)
_TIME_SLACK = 1e-6  # s; a time this near a whole second is on it
_COARSEST_CLOCK = 0.01  # s between one number of its type and the next
OWN_CLOCKS = "An encounter must start at its first time. Count each one's from its own start, or give time a row each."
_NOT_A_TIME = -(2**63)  # NumPy's NaT, as xarray stores it
_DEGREES = re.compile(r"(?i)degrees?[_ ]?(?:(e|east)|(n|north))")
_OVER_ENCOUNTERS, _OVER_TIME = {"encounter", "trajectory"}, {"time", "obs"}  # the second names are CF's


@dataclass(frozen=True)
class Variable:
    """One array of the file, read in ft or s with `encounter` as its last axis."""

    name: str
    open: Opener
    shape: tuple[int, ...]
    dtype: str
    chunks: tuple[int, ...] | None
    encounter_axis: int | None  # None if it is the same for every encounter
    packing: Packing
    factor: float
    origin: float | None = None  # for a date, the epoch of the file's clock, in s from its own epoch
    compass: str = ""  # for a position that is in degrees, "east" or "north"

    def stored(self, box: tuple[slice, ...]) -> Array:
        with explaining_read_errors(self.name, "write it again"), self.open() as array:
            return np.asarray(array[box])

    def read(self, start: int = 0, stop: int = 0) -> Floats:
        box = tuple(slice(start, stop) if n == self.encounter_axis else slice(None) for n in range(len(self.shape)))
        stored = self.stored(box)
        values = self.packing.unpack(
            stored.ravel() if self.encounter_axis is None else np.moveaxis(stored, self.encounter_axis, -1)
        )
        values *= self.factor
        return values if self.origin is None else values - self.origin


def on_whole_seconds(seconds: Floats, origin: Floats | float) -> Floats:
    """Undo the rounding of times that were counted from a distant epoch."""
    with np.errstate(invalid="ignore"):
        is_whole = np.abs(seconds - seconds.round()) <= np.maximum(_TIME_SLACK, 4 * np.spacing(np.abs(origin)))
    return np.where(is_whole, seconds.round(), seconds)


def _name_of(array: ArrayInfo) -> str:
    """Octave stores a variable as a group, with its numbers in `value`."""
    path = PurePosixPath(array.name)
    return name_key(path.parent.name if path.name == "value" else path.name)


def variables_among(listed: Sequence[ArrayInfo]) -> list[ArrayInfo]:
    """Leave out netCDF's dimensions that have no values, which it stores as arrays too."""
    return [array for array in listed if "not a netCDF variable" not in str(array.attrs.get("name"))]


def _find(arrays: Sequence[ArrayInfo], name: str) -> ArrayInfo | None:
    matches = [array for array in arrays if _name_of(array) == name_key(name)]
    if len(matches) > 1:
        raise InputError(f"it has several arrays called {name}: {', '.join(one.name for one in matches)}. Keep one.")
    return matches[0] if matches else None


def _weights(arrays: Sequence[ArrayInfo]) -> ArrayInfo | None:
    """`w` is also the usual name of a vertical speed, which has units or a value at each time."""
    weight, weights, w = (_find(arrays, name) for name in _WEIGHTS)
    is_weight = w and stated_units(w) in (None, "1") and sum(size > 1 for size in w.shape) <= 1
    return weight or weights or (w if is_weight else None)


def used_arrays(arrays: Sequence[ArrayInfo]) -> dict[str, ArrayInfo]:
    """The arrays that describe the encounters, by their standard names."""
    found = {name: array for name in _DIMENSIONS if (array := _find(arrays, name))}
    by_positions = "tau" not in found and not found.keys().isdisjoint(POSITIONS)
    needed = (*ALTITUDES, "time", *(POSITIONS if by_positions else ["tau"]))
    if absent := [name for name in needed if name not in found]:
        raise InputError(
            "a file of tracks needs z_own, z_int, time, and either tau or the positions x_own, y_own, x_int and y_int, "
            f"but this has no {' and no '.join(absent)}. To make one, {RECIPES}\n{dataset_listing(arrays)}"
        )
    if any(array.attrs.keys() & {"sample_dimension", "instance_dimension"} for array in arrays):
        raise InputError(
            "it is in CF's ragged layout, with every encounter's samples in one list. Give each variable, time too, a "
            "row for each encounter, and pad short rows with NaN."
        )
    used = {name: array for name, array in found.items() if name in needed or (name == "overlap" and not by_positions)}
    used |= {"weight": weights} if (weights := _weights(arrays)) else {}
    for name, array in used.items():
        array.require_readable()
        if name in _DIMENSIONS and not stated_units(array):
            raise InputError(
                f"{name} has no `units` attribute. Give '{array.name}' one: {_DIMENSIONS[name].advice}. If its writer "
                f"cannot, as Octave's and MATLAB's `save` cannot, write the file with xarray: {RECIPES}"
            )
        if not (array.is_numeric and array.open):
            raise InputError(f"{name} is not an array of numbers.")
    return used


def _is_positive_down(array: ArrayInfo) -> bool:
    return str(array.attrs.get("positive")).strip().lower() == "down"


def unused_warnings(arrays: Sequence[ArrayInfo], used: dict[str, ArrayInfo], count: int) -> list[str]:
    """Name what the file says of each encounter to no effect, since it may be the weights under another name."""

    def is_over_encounters(array: ArrayInfo) -> bool:
        is_coordinate = _name_of(array) in _OVER_ENCOUNTERS or array.attrs.get("class") == "DIMENSION_SCALE"
        return (count > 1 and count in array.shape and not is_coordinate) or _name_of(array) == "overlap"

    spare = [array for array in arrays if array.name not in {one.name for one in used.values()}]
    positions = [array for array in spare if _name_of(array) in map(name_key, POSITIONS)]
    warnings = ["It has both tau and positions. tau is used: remove it to have it worked out."] if positions else []
    skipped = {array.name for array in positions}
    if names := [printable(one.name) for one in spare if is_over_encounters(one) and one.name not in skipped]:
        if "weight" not in used and (likely := next(filter(_LIKE_WEIGHTS.search, names), None)):
            raise InputError(
                f"{likely} may be the encounters' weights. If so, call it `weight`. If they all count the same, add "
                "`weight` with the one number 1."
            )
        weights = "" if "weight" in used else " All encounters count the same: call any weights `weight`."
        warnings.append(f"These variables are not used: {', '.join(names)}.{weights}")
    return warnings


def _units_and_epoch(array: ArrayInfo) -> tuple[str, str]:
    units, *epoch = re.split(r"(?i)\s+since\s+", stated_units(array) or "", maxsplit=1)
    return units, "".join(epoch)


def _variable(name: str, array: ArrayInfo, encounter_axis: int | None) -> Variable:
    assert array.open
    factor, dimension = 1.0, _DIMENSIONS.get(name)
    units = _units_and_epoch(array)[0] if name in ("time", "tau") else stated_units(array) or ""
    degrees = _DEGREES.fullmatch(units.strip()) if name in POSITIONS else None
    if dimension and not degrees:
        try:
            factor = float(unit_factor(units, dimension))
        except InputError as error:
            also = " A position can also be in degrees_east or degrees_north." if name in POSITIONS else ""
            raise InputError(f"the units of {name}: {error}{also}") from error
    if name in ALTITUDES and _is_positive_down(array):
        factor = -factor
    packing = Packing.of(
        array, [_NOT_A_TIME] if dimension is Dimension.TIME and np.dtype(array.dtype).str[1:] == "i8" else []
    )
    compass = "" if not degrees else "east" if degrees[1] else "north"
    return Variable(
        name, array.open, array.shape, array.dtype, array.chunks, encounter_axis, packing, factor, compass=compass
    )


def require_alike_positions(found: Mapping[str, Variable]) -> None:
    if [found[name].compass for name in POSITIONS] not in (["", ""] * 2, ["east", "north"] * 2, ["north", "east"] * 2):
        raise InputError("give both aircraft's positions alike: all as lengths, or in degrees_east and degrees_north.")


def _require_fine_clock(variable: Variable, seconds: float) -> None:
    """Refuse times as large as this, if their type cannot tell fractions of a second apart."""
    dtype = np.dtype(variable.dtype)
    if dtype.kind == "f" and (step := abs(seconds) * float(np.finfo(dtype).eps)) > _COARSEST_CLOCK:
        raise InputError(
            f"{variable.name} is a clock time in {dtype.name}, which holds it only to about {step:,.2f} s. Write it "
            "again from its source, in float64 or as seconds from the first sample."
        )


def has_own_clocks(time: ArrayInfo) -> bool:
    """Whether `time` has a row for each encounter, as in CF's layout of trajectories."""
    return math.prod(time.shape) not in time.shape and len(time.shape) == 2


def own_clocks(array: ArrayInfo) -> Variable:
    variable = track_variable("time", array, None)
    _require_fine_clock(variable, float(np.nan_to_num(variable.read(0, 1)[0, 0])))
    return variable


def read_times(array: ArrayInfo) -> tuple[Floats, float]:
    """The times of the samples in s from the first, and the first on the file's own clock."""
    if (count := math.prod(array.shape)) not in array.shape or not 2 <= count <= MAX_KNOTS:
        raise InputError(
            f"time must be a list of 2 to {MAX_KNOTS:,} values, or one for each encounter, but has shape {array.shape}."
        )
    variable = _variable("time", array, None)
    stored = replace(variable, factor=1.0).read()
    with np.errstate(invalid="ignore"):
        steps, first = np.diff(stored), float(stored[0]) * variable.factor
    if np.isfinite(stored).all() and not (steps == steps[0]).all() & (steps[0] > 0):  # even steps were not rounded
        _require_fine_clock(variable, first)
    if not (rises := np.isfinite(steps) & (steps > 0)).all():
        at = int(rises.argmin())
        raise InputError(f"time must ascend, but {stored[at]:g} is followed by {stored[at + 1]:g}. Sort the samples.")
    return on_whole_seconds((stored - stored[0]) * variable.factor, first), first


def _clock(array: ArrayInfo) -> dict[str, str]:
    """The attributes of a count of seconds from this array's epoch."""
    calendar = str(array.attrs.get("calendar", "standard")).strip().lower()
    return {"units": f"seconds since {_units_and_epoch(array)[1]}", "calendar": calendar}


def _seconds_between(earlier: dict[str, str], later: dict[str, str]) -> float:
    """From one clock's epoch to another's."""
    import xarray  # slow to import

    try:
        dates = xarray.decode_cf(xarray.Dataset({"earlier": ((), 0, earlier), "later": ((), 0, later)}))
        return float((dates["later"] - dates["earlier"]) / np.timedelta64(1, "s"))
    except (ValueError, TypeError, OverflowError, ImportError) as error:
        clocks = " with ".join(f"{one['units']} (calendar {one['calendar']})" for one in (earlier, later))
        raise InputError(f"cannot compare {clocks}. Give time and tau one epoch and one calendar.") from error


def _as_a_date(tau: Variable, array: ArrayInfo, time: ArrayInfo, first_time: float) -> Variable:
    if not _units_and_epoch(array)[1]:
        return tau
    if not _units_and_epoch(time)[1]:
        raise InputError("tau is a date, but time is not. Give tau in seconds from the first sample.")
    origin = _seconds_between(_clock(array), _clock(time)) if _clock(array) != _clock(time) else 0.0
    _require_fine_clock(tau, origin + first_time)
    return replace(tau, origin=origin)


def track_variable(name: str, array: ArrayInfo, times: int | None) -> Variable:
    """A variable over encounter and time, which are told apart by their names or else by the number of `times`."""
    if len(array.shape) != 2:
        raise InputError(f"{name} must be over encounter and time, but has shape {array.shape}.")
    labels = [
        {name_key(label), *(name_key(scale.base_name) for scale in scales)}
        for label, scales in zip(array.labels or ["", ""], array.scales or [[], []], strict=True)
    ]
    axes = {n for n in range(2) if labels[n] & _OVER_ENCOUNTERS or labels[1 - n] & _OVER_TIME}
    axes = axes or {n for n in range(2) if times in (None, array.shape[1 - n])}
    if len(axes) > 1:
        raise InputError(f"cannot tell which dimension of {name} is which. Name them encounter and time.")
    if not axes or times not in (None, array.shape[1 - min(axes)]):
        raise InputError(f"{name} has shape {array.shape}, which does not fit the {times:,} values of time.")
    return _variable(name, array, min(axes))


def number_variable(name: str, used: dict[str, ArrayInfo], count: int, first_time: float) -> Variable:
    """A variable with one number for each encounter, or one for all."""
    array = used[name]
    if math.prod(array.shape) == 1:
        variable = _variable(name, array, None)
    elif math.prod(array.shape) == count and count in array.shape:
        variable = _variable(name, array, array.shape.index(count))
    else:
        raise InputError(
            f"{name} has shape {array.shape}. Give one number, or one for each of the {count:,} encounters."
        )
    return _as_a_date(variable, array, used["time"], first_time) if name == "tau" else variable
