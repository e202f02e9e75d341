import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.config.units import Dimension, exact_text, quantity
from auditor.errors import InputError

TIME, LENGTH, RATE, ACCELERATION = Dimension
SPELLINGS = {
    (RATE, 25.0): [
        "1500 ft/min",
        "1,500 ft/min",
        "1500fpm",
        "1500 FT/MIN",
        "25 ft s-1",
        "25 feet per second",
        "7.62 m/s",
        "7.62 m.s^-1",
        "+25\u00a0fps",
        "2.5e1 ft/sec",
    ],
    (RATE, 1852 / 0.3048 / 36): ["100 kt", "100 knots", "185.2 km/h"],
    (LENGTH, -150.0): ["-150 ft", "−150 ft", "-150ft", " -150  feet ", "-45.72 metres", "-0.15 kft"],
    (LENGTH, 1852 / 0.3048): ["1 NM", "1 nmi", "1,852.0 m"],
    (ACCELERATION, 8.0435): [
        "g/4",
        "0.25 g",
        "G / 4",
        "0.25g",
        "8.0435 ft/s²",
        "8.0435 ft/s2",
        "8.0435 ft/s/s",
        "8.0435 ft/s**2",
        "8.0435 ft s⁻²",
        "2.4516588 m/s^2",
        "2*g/8",
    ],
    (TIME, 1.5): [1.5, "1.5", "1.5s", "1.5 Seconds", "1500 ms", "0.025 min"],
    (ACCELERATION, 0.0): [0, "0", 0.0, "0 g"],
}


@pytest.mark.parametrize(
    ("dimension", "value", "text"), [(*key, text) for key, texts in SPELLINGS.items() for text in texts]
)
def test_spellings(dimension, value, text):
    assert quantity(text, dimension) == pytest.approx(value, rel=1e-15)


def test_conversions_round_once():
    assert quantity("2,500 ft/min", RATE) == 2500 / 60
    assert quantity("30.48 m", LENGTH) == 100


@pytest.mark.parametrize(
    ("text", "dimension", "word"),
    [
        (3, ACCELERATION, "no unit"),
        ("500", LENGTH, "no unit"),
        ("3 ft/s", ACCELERATION, "unit of rate"),
        ("3 furlongs", LENGTH, "not a known unit"),
        ("1,5 s", TIME, "comma"),
        ("1,500 s", TIME, "comma"),
        ("0,250 g", ACCELERATION, "comma"),
        ("3,000 ft/s^2", ACCELERATION, "comma"),
        ("152,400 m", LENGTH, "comma"),
        ("25,00 ft", LENGTH, "comma"),
        ("2.500,5 ft", LENGTH, "cannot read"),
        ("10² ft", LENGTH, "cannot read"),
        ("g/0", ACCELERATION, "zero"),
        ("1e400 ft", LENGTH, "range"),
        (math.nan, TIME, "cannot read"),
        (True, TIME, "not a quantity"),
    ],
)
def test_refusals(text, dimension, word):
    with pytest.raises(InputError, match=word):
        quantity(text, dimension)


@given(st.floats(-1e9, 1e9).filter(lambda x: abs(x) > 1e-29), st.sampled_from(Dimension))
def test_written_quantities_read_back_exactly(value, dimension):
    assert quantity(exact_text(value, dimension.value), dimension) == value


def test_fuzz_gives_a_finite_number_or_a_refusal():
    rng, read = random.Random(4), 0
    pieces = [*"0123456789" * 2, *",.-+e/^*( )²⁻½٣_\0\n", "ft", "s", "g", "m", "min", "nan", "inf", "e999", "9" * 40]
    for _ in range(20_000):
        try:
            value = quantity("".join(rng.choices(pieces, k=rng.randint(0, 6))), rng.choice(list(Dimension)))
        except InputError:
            continue
        assert math.isfinite(value)
        read += 1
    assert read > 500
