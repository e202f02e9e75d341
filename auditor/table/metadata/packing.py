"""Converting stored numbers to real ones, by the netCDF and CF attribute conventions. docs/tables.md lists them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo
from auditor.types import Array

Number = float | int

# Bytes have none: all their values are in use.
_DEFAULT_FILLS: dict[str, Number] = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36}
_DEFAULT_FILLS |= {"i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63, "u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2}
VALID_RANGE_KEYS = ("valid_range", "valid_min", "valid_max")
_ANY = (-math.inf, math.inf)


def _numbers(entry: ArrayInfo, key: str) -> list[Number]:
    try:
        value = entry.attrs.get(key, np.empty(0))
        return [float(value)] if isinstance(value, str) else list(value.tolist())
    except ValueError:
        raise InputError(f"attribute {key} of '{entry.name}' is not a number. Correct it.") from None


def _valid_ends(entry: ArrayInfo) -> list[list[Number]]:
    """Each least value that is declared, and each greatest."""
    both = _numbers(entry, "valid_range")
    if len(both) not in (0, 2):
        raise InputError(f"the valid_range of '{entry.name}' is not a least and a greatest value. Correct it.")
    return [both[:1] + _numbers(entry, "valid_min"), both[1:] + _numbers(entry, "valid_max")]


def _intended_type(entry: ArrayInfo) -> np.dtype[np.generic]:
    """The type that stored integers stand for. netCDF-3 marks unsigned ones by an attribute or a range."""
    stored, declared = np.dtype(entry.dtype), str(entry.attrs.get("_unsigned", entry.attrs.get("signedness"))).lower()
    if stored.kind == "u" and declared == "false":
        return np.dtype(stored.str.replace("u", "i"))
    if stored.kind != "i":
        return stored
    least, greatest = _valid_ends(entry)
    by_range = stored.itemsize <= 2 and min(least, default=-1) >= 0 and max(greatest, default=0) > np.iinfo(stored).max
    is_unsigned = declared in ("true", "unsigned") or (entry.is_netcdf and by_range and declared != "false")
    return np.dtype(stored.str.replace("i", "u")) if is_unsigned else stored


def _as_intended(number: Number, stored: np.dtype[np.generic], intended: np.dtype[np.generic]) -> Number:
    """Convert an attribute's number as the data are converted, from the stored type to the intended one."""
    with np.errstate(all="ignore"):
        if stored.kind == "f":
            return float(np.array(number).astype(stored))
        fits = (
            math.isfinite(number)
            and number == int(number)
            and np.iinfo(stored.str).min <= number <= np.iinfo(stored.str).max
        )
        return int(np.array(int(number), stored).view(intended)) if fits else number


def _r_integer_na(entry: ArrayInfo) -> list[Number]:
    """The stored numbers that are R's NA, if rhdf5 marked the array: the least of R's type, or of the file's."""
    if np.dtype(entry.dtype).kind == "i" and any(_numbers(entry, "rhdf5-na.ok")):
        return [-(2**31), np.iinfo(entry.dtype).min]
    return []


def unwritten_values(entry: ArrayInfo) -> list[Number]:
    """The stored numbers that a part which was never written can read as, if that would not otherwise be known."""
    default = [_DEFAULT_FILLS.get(entry.dtype[1:], 255 if entry.dtype[1] == "u" else -127)]
    values = (_numbers(entry, "_fillvalue") or default) if entry.is_netcdf else []
    values += [entry.fill] if entry.fill else [0] if entry.is_preallocated else []
    return values + [value for source in entry.sources for value in unwritten_values(source)]


@dataclass(frozen=True)
class Packing:
    """How an array's stored numbers become real ones: its fill values, valid range, scale and offset."""

    fills: tuple[Number, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    sign_changes: bool = False  # signed integers are meant as unsigned, or the other way
    valid: tuple[float, float] = _ANY

    @classmethod
    def of(cls, entry: ArrayInfo, no_score: Sequence[Number] = ()) -> "Packing":
        """An array's packing. A virtual one has its sources' fills, and their packing unless it has its own."""
        own, sources = cls._declared(entry, no_score), [cls._declared(source) for source in entry.sources]
        fills = tuple({fill for packing in (own, *sources) for fill in packing.fills})
        ours, theirs = replace(own, fills=()), {replace(packing, fills=()) for packing in sources}
        if theirs <= {cls()}:
            return replace(own, fills=fills)
        if len(theirs | {ours} - {cls()}) > 1:
            raise InputError(
                f"'{entry.name}' and its sources differ in scale_factor, add_offset or valid range, so their numbers "
                "do not compare. Write them alike."
            )
        return replace(theirs.pop(), fills=fills)

    @classmethod
    def _declared(cls, entry: ArrayInfo, no_score: Sequence[Number] = ()) -> "Packing":
        scale, offset = _numbers(entry, "scale_factor") or [1.0], _numbers(entry, "add_offset") or [0.0]
        if len(scale + offset) != 2 or scale[0] == 0 or not np.isfinite(scale + offset).all():
            raise InputError(
                f"'{entry.name}' needs one finite, non-zero scale_factor and one add_offset. Correct them."
            )
        stored, intended, declared = np.dtype(entry.dtype), _intended_type(entry), _numbers(entry, "_fillvalue")
        # HDF5's own fill value is zero unless declared, and zero is an ordinary score. In netCDF it is the default.
        fills = [*declared, *_numbers(entry, "missing_value"), *_r_integer_na(entry), *no_score]
        fills += [entry.fill] if entry.fill and not entry.is_netcdf else []
        fills = [_as_intended(fill, stored, intended) for fill in fills if not math.isnan(fill)]
        if entry.is_netcdf and all(map(math.isnan, declared)) and intended.str[1:] in _DEFAULT_FILLS:
            fills.append(_as_intended(_DEFAULT_FILLS[intended.str[1:]], intended, intended))
        least, greatest = ([_as_intended(end, stored, intended) for end in ends] for ends in _valid_ends(entry))
        valid = max(least, default=-math.inf), min(greatest, default=math.inf)
        if not valid[0] <= valid[1]:
            raise InputError(f"the valid_range of '{entry.name}' is not a least and a greatest value. Correct it.")
        return cls(tuple(set(fills)), scale[0], offset[0], stored != intended, valid)

    def exact_type(self, stored: str) -> str:
        """The narrowest float type that holds the real numbers exactly."""
        return "f4" if (self.scale, self.offset) == (1, 0) and np.can_cast(stored, np.float32) else "f8"

    def masked(self, stored: Array) -> Array:
        """The stored numbers as floats, neither scaled nor offset, with NaN for those that are no score."""
        return replace(self, scale=1, offset=0).unpack(stored)

    def unpack(self, stored: Array, dtype: str = "f8", out: Array | None = None) -> Array:
        """Convert stored numbers into a C-ordered array, new unless `out` is given, with NaN for fill values."""
        with np.errstate(all="ignore"):
            numbers = (
                stored.view(stored.dtype.str.translate(str.maketrans("iu", "ui"))) if self.sign_changes else stored
            )
            values = np.empty(stored.shape, dtype) if out is None else out.reshape(stored.shape)
            if numbers.dtype.kind == "f" and numbers.itemsize == 8:
                np.multiply(numbers, 1, out=values)  # R's NA is a signalling NaN, which arithmetic makes quiet
            else:
                values[...] = numbers
            for fill in self.fills:
                values[numbers == fill] = np.nan
            if self.valid != _ANY:
                values[(numbers < self.valid[0]) | (numbers > self.valid[1])] = np.nan
            if (self.scale, self.offset) != (1, 0):
                values *= self.scale
                values += self.offset
        return values
