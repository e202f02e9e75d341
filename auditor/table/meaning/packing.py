"""From stored numbers to real ones: fill values, valid ranges, scale and offset."""

import math
from dataclasses import dataclass

import numpy as np

from auditor.errors import InputError
from auditor.table.formats.arrays import ArrayInfo
from auditor.types import Array

_NETCDF_FILL = 9.969209968386869e36  # declared by the format itself


@dataclass(frozen=True)
class Packing:
    """How stored numbers stand for real ones, by the netCDF conventions."""

    fills: tuple[float | int, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    unsigned: bool = False
    valid: tuple[float, float] = (-math.inf, math.inf)

    @classmethod
    def of(cls, entry: ArrayInfo) -> "Packing":
        def numbers(key: str) -> list[float | int]:
            try:
                value = entry.attrs.get(key, np.empty(0))
                return [float(value)] if isinstance(value, str) else list(value.tolist())
            except ValueError:
                raise InputError(f"attribute {key} of '{entry.name}' is not a number. Correct it.") from None

        scale, offset = numbers("scale_factor") or [1.0], numbers("add_offset") or [0.0]
        if len(scale + offset) != 2 or scale[0] == 0 or not np.isfinite(scale + offset).all():
            raise InputError(
                f"'{entry.name}' needs one finite, non-zero scale_factor and one add_offset. Correct them."
            )
        # HDF5's own fill value is zero unless declared, and zero is an ordinary score.
        fills = numbers("_fillvalue") + numbers("missing_value") + ([entry.fill] if entry.fill else [])
        if all(map(math.isnan, fills)) and ("_netcdf4coordinates" in entry.attrs or "_netcdf4dimid" in entry.attrs):
            fills = [_NETCDF_FILL]
        unsigned = np.dtype(entry.dtype).kind == "i" and str(entry.attrs.get("_unsigned")).lower() == "true"
        valid = numbers("valid_range") or (numbers("valid_min") or [-math.inf]) + (numbers("valid_max") or [math.inf])
        if len(valid) != 2 or not valid[0] <= valid[1]:
            raise InputError(f"the valid_range of '{entry.name}' is not a least and a greatest value. Correct it.")
        declared = tuple({fill for fill in fills if not math.isnan(fill)})
        return cls(declared, scale[0], offset[0], unsigned, (valid[0], valid[1]))

    def exact_type(self, stored: str) -> str:
        """The narrowest float type that holds the real numbers exactly."""
        return "f4" if (self.scale, self.offset) == (1, 0) and np.can_cast(stored, np.float32) else "f8"

    def unpack(self, stored: Array, dtype: str = "f8", out: Array | None = None) -> Array:
        """A C-ordered array, new unless it is given, with NaN for fill values."""
        with np.errstate(all="ignore"):
            numbers = stored.view(stored.dtype.str.replace("i", "u")) if self.unsigned else stored
            values = np.empty(stored.shape, dtype) if out is None else out.reshape(stored.shape)
            values[...] = numbers
            for fill in self.fills:
                values[(stored == fill) | (numbers == fill)] = np.nan
            if self.valid != (-math.inf, math.inf):
                values[(numbers < self.valid[0]) | (numbers > self.valid[1])] = np.nan
            if (self.scale, self.offset) != (1, 0):
                values *= self.scale
                values += self.offset
        return values
