"""Recognising an axis by its name, and reading its knots or labels. Nothing is ever inferred from a length."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from auditor.config.keys import AxisDescription, TableDescription
from auditor.config.names import name_key, printable
from auditor.config.units import LARGEST, Dimension, unit_factor
from auditor.errors import InputError
from auditor.table.formats.arrays import MAX_KNOTS, ArrayInfo
from auditor.table.metadata.packing import Packing
from auditor.types import UNITS, Array, Floats, Ints

_ADVISORY = "(?:advisory|advisorie|adv|action|ra)"
_RATE = "(?:v|vz|vs|dh|dz|hdot|zdot|rate|(?:vertical|vert|climb)(?:rate|speed|velocity))"


@dataclass(frozen=True)
class Axis:
    """One continuous axis of a table: its knots, and where and in which units the file stores them."""

    knots: Floats  # ascending, in ft and s
    stored_at: Ints  # where each knot is in the file
    stored_units: str


def _rate_of(aircraft: str, number: int) -> str:
    return f"{_RATE}{aircraft}|{aircraft}{_RATE}|(?:dh|hdot|dz|zdot){number}|h{number}dot"


_SPELLINGS = {
    "previous": f"(?:previous|prev){_ADVISORY}?|(?:last|prior|p){_ADVISORY}|(?:{_ADVISORY}|a)prev(?:ious)?|sra|sadv",
    "tau": "tau|τ|timetolos|timetocpa|timetogo",
    "v_own": _rate_of("own(?:ship)?", 0),
    "v_int": _rate_of("int(?:ruder)?", 1),
    "h": "h|hrel|relh|rel(?:ative)?(?:alt|altitude|height)|(?:alt|altitude)rel(?:ative)?",
    "advisory": f"advisory|advisorie|adv|action|next{_ADVISORY}",
}


def standard_name(name: str) -> str | None:
    plain = re.sub(r"[\W_]", "", name.casefold())
    matches = (axis for axis, usual in _SPELLINGS.items() if re.fullmatch(f"(?:{usual})(?:s|knots|grid|axis)?", plain))
    return next(matches, None)


def axis_key(name: str) -> str:
    """The standard name of an axis, or for an extra axis its own."""
    return standard_name(name) or name.strip().casefold()


def described_axes(description: TableDescription) -> dict[str, AxisDescription]:
    """The entries of `[table.axes]` by standard name, including the lists `advisories` and `previous`."""
    axes = {axis_key(name): axis for name, axis in description.axes.items()}
    for name, labels in (("advisory", description.advisories), ("previous", description.previous)):
        if labels:
            axes[name] = AxisDescription(values=labels)
    return axes


def stated_units(entry: ArrayInfo | None) -> str | None:
    units = entry and (entry.attrs.get("units", entry.attrs.get("unit")))
    return units if isinstance(units, str) and units else None


def _vector(entry: ArrayInfo, name: str) -> Array:
    entry.require_readable()
    if entry.numbers is None or np.squeeze(entry.numbers).ndim > 1:
        raise InputError(
            f"axis {name} needs a list of at most {MAX_KNOTS:,} values (the limit), but dataset "
            f"'{entry.name}' is {np.dtype(entry.dtype).name} of shape {entry.shape}. Point it to another dataset."
        )
    numbers = entry.numbers.ravel()
    if numbers.dtype.kind == "f" and numbers.dtype.itemsize == 4:  # the decimals that were meant
        numbers = np.array([float(str(number)) for number in numbers.astype(np.float32)])
    packing = Packing.of(entry)  # a fill value is a knot that was never written, and is refused as not a number
    return replace(packing, fills=packing.fills if entry.is_netcdf else (), valid=Packing().valid).unpack(numbers)


def labels_of(entry: ArrayInfo) -> tuple[str, ...] | None:
    """An array's strings, or the names that CF's flag_meanings give to its codes."""
    codes, meanings = entry.attrs.get("flag_values"), entry.attrs.get("flag_meanings")
    if entry.numbers is None or not isinstance(codes, np.ndarray) or not isinstance(meanings, str):
        return entry.texts
    names = dict(zip(codes.tolist(), meanings.split(), strict=False))
    if len(codes) != len(meanings.split()) or not set(entry.numbers.ravel().tolist()) <= names.keys():
        raise InputError(
            f"the flag_values and flag_meanings of '{entry.name}' do not name each of its codes. Correct them."
        )
    return tuple(names[code] for code in entry.numbers.ravel().tolist())


def _converted(number: float, factor: Fraction) -> float:
    value = float(Fraction(number) * factor)
    # A knot that was itself converted on its way into the file comes back a few bits off its round value.
    rounded = float(f"{value:.9g}")
    return rounded if factor != 1 and abs(rounded - value) <= 1e-15 * abs(value) else value


def continuous_axis(name: str, described: AxisDescription, entry: ArrayInfo | None, units: str) -> Axis:
    if entry is not None:
        numbers = _vector(entry, name)
    elif all(type(value) in (int, float) and abs(float(str(value))) < 1e30 for value in described.values or ()):
        numbers = np.array(described.values, dtype=np.float64)
    else:
        raise InputError(f'the values of axis {name} must be plain numbers, as in values = [0, 5], units = "{units}".')
    if not 0 < len(numbers) <= MAX_KNOTS:
        raise InputError(
            f"axis {name} has {len(numbers):,} values. It needs at least 1, and the limit is {MAX_KNOTS:,}."
        )
    try:
        factor = unit_factor(units, Dimension(UNITS[name])) * (-1 if described.negate else 1)
    except InputError as error:
        raise InputError(f'axis {name}: {error} Add:\n\n[table.axes]\n{name} = {{ units = "..." }}') from error
    if not (np.abs(numbers) <= LARGEST / abs(float(factor))).all():
        raise InputError(f"axis {name} has a value that is not a number, or is beyond ±1e9. Correct the axis.")
    knots = np.array([_converted(number, factor) for number in numbers.tolist()])
    order = np.argsort(knots, kind="stable")
    knots = knots[order] + 0.0
    # Knots that differ only by rounding leave no room for a box between them.
    if (repeated := knots[1:][np.isclose(knots[1:], knots[:-1], rtol=1e-12, atol=1e-300)]).size:
        raise InputError(f"axis {name} repeats the value {repeated[0]:g} {UNITS[name]}. Remove the duplicate.")
    if name == "tau" and knots[0] < 0:
        raise InputError(
            f"tau has the value {knots[0]:g} s, but it counts down to the loss of horizontal separation and cannot "
            "be negative. Remove those values, or if the axis runs backwards set negate = true for it in [table.axes]."
        )
    return Axis(knots, order, units)


def category_labels(name: str, described: AxisDescription, entry: ArrayInfo | None) -> tuple[str, ...]:
    if entry is None:
        labels = [("yes" if v else "no") if isinstance(v, bool) else str(v) for v in described.values or ()]
    elif (texts := labels_of(entry)) is not None:
        labels = list(texts)
    else:
        labels = [f"{number:.15g}" for number in _vector(entry, name)]
    labels = [printable(" ".join(label.split())) for label in labels]
    if not labels or not all(0 < len(label) <= 200 for label in labels):
        raise InputError(f"axis {name} needs at least one name, each of 1 to 200 characters. Correct its names.")
    keys = [name_key(label) for label in labels]
    if len(set(keys)) < len(keys):
        twice = next(label for label, key in zip(labels, keys, strict=True) if keys.count(key) > 1)
        raise InputError(f"axis {name} repeats the name '{twice}'. Rename the duplicate.")
    return tuple(labels)
