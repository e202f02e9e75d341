"""Formatting numbers, dates, states and outcomes for people to read."""

import math
from collections.abc import Mapping
from datetime import datetime

from auditor.strict_json import from_json_number
from auditor.types import CONTINUOUS, UNITS


def label(name: str) -> str:
    """The words for an outcome's stored name, such as "no score" for `no_score`."""
    special = {"regressed_avoidable": "regressed, avoidable", "regressed_otherwise": "regressed, not avoidable"}
    return special.get(name, name.replace("_", " "))


def percent(part: float, whole: float) -> str:
    """Format a share as a percentage, which is never rounded to 0 or 100."""
    if part in (0, whole):
        return "100%" if part else "0%"
    share = 100 * part / whole
    return "<0.01%" if share < 0.01 else ">99.99%" if share > 99.99 else f"{share:.2f}%"


def whole_percent(share: float) -> str:
    """Format a share, from a sample, as a whole percentage. It is never rounded to 0 or 100."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def significant(value: float, digits: int = 3) -> str:
    """Format a number to this many significant digits, with no exponent unless it is extreme."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:,.12f}".rstrip("0").rstrip(".") if 1e-9 <= abs(rounded) < 1e12 else f"{rounded:g}"


def share(value: float, digits: int = 3) -> str:
    """Format a share as a percentage of a few significant digits, which is never rounded to 0 or 100."""
    return f">{100 - 10 ** (2 - digits):g}%" if 1 - 10**-digits < value < 1 else f"{significant(100 * value, digits)}%"


def feet(value: float | None) -> str:
    number = from_json_number(value)
    if math.isnan(number):
        return "none"
    return f"{number:,.1f} ft" if math.isfinite(number) else f"{number:+} ft".replace("inf", "∞")


def state(values: Mapping[str, float], digits: int = 6) -> str:
    return ", ".join(f"{name} = {float(f'{values[name]:.{digits}g}'):g} {UNITS[name]}" for name in CONTINUOUS)


def moment(iso: str) -> str:
    """Format an ISO timestamp, in the time zone that it was recorded in."""
    return f"{datetime.fromisoformat(iso):%Y-%m-%d at %H:%M:%S %Z}".replace("UTC+00:00", "UTC")


def by_verdict(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {label(verdict)}" for verdict, count in counts.items() if count)


def aligned(rows: list[list[str]], right: set[int]) -> str:
    """Lay rows out as a table. `right` has the columns to align to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  "
        + "  ".join((str.rjust if n in right else str.ljust)(cell, widths[n]) for n, cell in enumerate(row)).rstrip()
        for row in rows
    )
