"""Writing and reading back JSON that any parser accepts: NaN as null, and an infinity as the largest float."""

import json
import math
import sys
from typing import TypeVar

Value = TypeVar("Value")


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else math.copysign(sys.float_info.max, value)
    return value


def to_json(value: object, indent: int | None = 1) -> str:
    """Serialise to strict JSON, in which NaN becomes null and an infinity the largest float of its sign."""
    return json.dumps(_finite(value), indent=indent, separators=(",", ": " if indent else ":"))


def as_stored(value: Value) -> Value:
    """A value as it would be read back from `to_json`, so that a new result and a stored one compare equal."""
    stored: Value = json.loads(to_json(value, None))
    return stored


def from_json_number(number: float | None) -> float:
    """Undo `to_json` for one number."""
    if number is None:
        return math.nan
    return math.copysign(math.inf, number) if abs(number) == sys.float_info.max else number
