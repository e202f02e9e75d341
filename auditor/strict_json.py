"""JSON that any parser reads, although our numbers can be infinite or NaN."""

import json
import math
import sys


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else math.copysign(sys.float_info.max, value)
    return value


def to_json(value: object, indent: int | None = 1) -> str:
    """Strict JSON: NaN becomes null, and an infinity the largest float of its sign."""
    return json.dumps(_finite(value), indent=indent, separators=(",", ": " if indent else ":"))


def from_json_number(number: float | None) -> float:
    """Undo `to_json` for one number."""
    if number is None:
        return math.nan
    return math.copysign(math.inf, number) if abs(number) == sys.float_info.max else number
