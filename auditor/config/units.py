"""Quantities as people type them, converted to ft and s.

Factors are exact fractions, so "1500 ft/min" is exactly 25 ft/s. A units library would round twice, and a target
rate that misses a knot by one bit changes verdicts when the conflict window has no end.
"""

import re
import unicodedata
from enum import Enum
from fractions import Fraction

from auditor.errors import InputError

G = Fraction("32.174")
LARGEST = 10**9
SMALLEST = Fraction(1, 10**30)


class Dimension(Enum):
    """A physical dimension. Each member's value is the unit in which we hold it."""

    TIME = "s"
    LENGTH = "ft"
    RATE = "ft/s"
    ACCELERATION = "ft/s^2"

    @property
    def advice(self) -> str:
        return {
            "s": "s",
            "ft": "ft, m or NM",
            "ft/s": "ft/s, ft/min, fpm, m/s or kt",
            "ft/s^2": "ft/s^2, m/s^2 or g (as in g/4 or 0.25 g)",
        }[self.value]


_METRE = 1 / Fraction("0.3048")
_LENGTHS = {
    "ft|feet|foot": Fraction(1),
    "hft|fl|flight ?levels?": Fraction(100),
    "kft": Fraction(1000),
    "m|met(?:er|re)s?": _METRE,
    "km|kilomet(?:er|re)s?": 1000 * _METRE,
    "nm|nmi|nautical ?miles?": 1852 * _METRE,
}
_TIMES = {"s|secs?|seconds?": Fraction(1), "min|mins|minutes?": Fraction(60), "h|hr|hours?": Fraction(3600)}
_WORDS = {
    "ms|msecs?|milliseconds?": (Dimension.TIME, Fraction(1, 1000)),
    "us|μs|microseconds?": (Dimension.TIME, Fraction(1, 10**6)),
    "ns|nanoseconds?": (Dimension.TIME, Fraction(1, 10**9)),
    "d|days?": (Dimension.TIME, Fraction(86400)),
    "fps": (Dimension.RATE, Fraction(1)),
    "fpm": (Dimension.RATE, Fraction(1, 60)),
    "mps": (Dimension.RATE, _METRE),
    "kts?|kn|knots?": (Dimension.RATE, 1852 * _METRE / 3600),
    r"fps\^?2": (Dimension.ACCELERATION, Fraction(1)),
    "g": (Dimension.ACCELERATION, G),
}
# What may follow a length, with T for a unit of time.
_PER_TIME = {
    r" ?/ ?T|[ .*·]?T\^?-1": (Dimension.RATE, 1),
    r" ?/ ?T(?: ?\^ ?2|2| squared| ?/ ?T)|[ .*·]?T\^?-2": (Dimension.ACCELERATION, 2),
}
_NUMBER = r"(?:[0-9][0-9,]*\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,3})?"
_EXACT_TEXT = re.compile(r"(-?[0-9]{1,9}(?:\.[0-9]{1,25})?) (.*)")


def _plain(text: str) -> str:
    # Superscripts get their caret first, or "10² ft" would be read as 102 ft.
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text)
    text = unicodedata.normalize("NFKC", text).casefold().replace("**", "^")
    return " ".join(re.sub("[−–]", "-", text).split())


def _known_unit(text: str) -> tuple[Dimension, Fraction] | None:
    text = re.sub("[{}]", "", text.replace("_", " ").strip("[]() ")).replace(" per ", "/")
    for pattern, meaning in _WORDS.items():
        if re.fullmatch(pattern, text):
            return meaning
    for time, seconds in _TIMES.items():
        if re.fullmatch(time, text):
            return Dimension.TIME, seconds
    for length, feet in _LENGTHS.items():
        if re.fullmatch(length, text):
            return Dimension.LENGTH, feet
        for time, seconds in _TIMES.items():
            for ending, (dimension, power) in _PER_TIME.items():
                if re.fullmatch(f"(?:{length})(?:{ending.replace('T', f'(?:{time})')})", text):
                    return dimension, feet / seconds**power
    return None


def unit_factor(unit: str, dimension: Dimension) -> Fraction:
    """The number to multiply by to convert from `unit` to ft and s."""
    known = _known_unit(_plain(unit)) if len(unit) < 100 else None
    if known is None:
        raise InputError(f"'{unit[:100]}' is not a known unit. Use {dimension.advice}.")
    if known[0] is not dimension:
        raise InputError(
            f"'{unit}' is a unit of {known[0].name.lower()}, not of {dimension.name.lower()}. Use {dimension.advice}."
        )
    return known[1]


def _number(digits: str, unit: str, whole: str) -> Fraction:
    if "," in digits:
        grouped = re.fullmatch(r"[1-9][0-9]{0,2}((?:,[0-9]{3})+)(\.[0-9]*)?", digits)
        # A lone group is thousands only in feet and their rates: "152,400 m" is as likely to mean 152.4 m.
        in_feet = re.match("f(t|ee|oo|p)", unit) and not re.search("2|squared|/.*/", unit)
        if not grouped or not (in_feet or grouped[2] or grouped[1].count(",") > 1):
            raise InputError(
                f"the comma in '{whole}' is ambiguous: it could mark decimals or thousands. "
                "Write decimals with a point, and leave other commas out."
            )
    return Fraction(digits.replace(",", ""))


def exact_quantity(value: object, dimension: Dimension) -> Fraction:
    """Read "2,500 ft/min", "g/4" and the like. A bare number is accepted only for zero and for seconds."""
    example = f'Write a number and a unit ({dimension.advice}), such as "10 {dimension.value}".'
    if isinstance(value, bool) or not isinstance(value, str | int | float) or len(str(value)) > 100:
        raise InputError(f"{repr(value)[:100]} is not a quantity. {example}")
    text = _plain(str(value))
    if match := re.fullmatch(rf"([+-]?) ?({_NUMBER})? ?\*? ?(g) ?/ ?({_NUMBER})", text):
        divisor = _number(match[4], "g", str(value))
    elif (match := re.fullmatch(rf"([+-]?) ?({_NUMBER})? ?([^\W\d_].*)?", text)) and (match[2] or match[3] == "g"):
        divisor = Fraction(1)
    else:
        raise InputError(f"cannot read '{value}'. {example}")
    if divisor == 0:
        raise InputError(f"'{value}' divides by zero. {example}")
    unit = match[3] or ""
    amount = _number(match[2] or "1", unit, str(value)) / divisor
    if unit:
        amount *= unit_factor(unit, dimension)
    elif amount and dimension is not Dimension.TIME:
        raise InputError(f"'{value}' has no unit. {example}")
    if amount and not SMALLEST <= amount <= LARGEST:
        raise InputError(f"'{value}' is out of range. Keep its size between 1e-30 and 1e9 {dimension.value}.")
    return -amount if match[1] == "-" else amount


def quantity(value: object, dimension: Dimension) -> float:
    """Read a quantity as a float. Text from `exact_text`, of which a grid can have 100,000 pieces, is read directly."""
    if isinstance(value, str) and (match := _EXACT_TEXT.fullmatch(value)) and match[2] == dimension.value:
        return float(match[1]) + 0.0
    return float(exact_quantity(value, dimension))


def exact_text(value: float, unit: str) -> str:
    """Write a quantity as text that `quantity` reads back to the very same float."""
    return f"{repr(float(value) + 0.0).removesuffix('.0')} {unit}"
