"""Numbers, states and outcomes as people read them."""

import math
from datetime import datetime

from auditor.strict_json import from_json_number
from auditor.types import CONTINUOUS, UNITS, Json


def label(name: str) -> str:
    special = {"regressed_avoidable": "regressed, avoidable", "regressed_otherwise": "regressed, not avoidable"}
    return special.get(name, name.replace("_", " "))


def percent(part: float, whole: float) -> str:
    """Never 0 or 100 unless it is."""
    if part in (0, whole):
        return "100%" if part else "0%"
    share = 100 * part / whole
    return "<0.01%" if share < 0.01 else ">99.99%" if share > 99.99 else f"{share:.2f}%"


def feet(value: float | None) -> str:
    number = from_json_number(value)
    if math.isnan(number):
        return "none"
    return f"{number:,.1f} ft" if math.isfinite(number) else f"{number:+} ft".replace("inf", "∞")


def state(values: Json) -> str:
    return ", ".join(f"{name} = {values[name]:.6g} {UNITS[name]}" for name in CONTINUOUS)


def moment(iso: str) -> str:
    """In the time zone that it was recorded in."""
    return f"{datetime.fromisoformat(iso):%Y-%m-%d at %H:%M:%S %Z}".replace("UTC+00:00", "UTC")


def by_verdict(counts: Json) -> str:
    return ", ".join(f"{count:,} {label(verdict)}" for verdict, count in counts.items() if count)
