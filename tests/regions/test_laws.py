import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auditor.config.loading import load_config
from auditor.errors import InputError
from auditor.regions.advisories import BUILT_IN, look_up
from auditor.regions.band import widest_band
from auditor.regions.limits import check_preconditions, limits_of
from auditor.regions.manoeuvres import manoeuvres
from tests.helpers import G, band_of, limits_from_symbols, passes, random_symbols

advisories = st.sampled_from(list(BUILT_IN.values()))
taus, rates = st.floats(0, 40), st.floats(-100, 100)
columns = st.tuples(taus, rates, rates)
symbols = st.integers(0, 10**6).map(lambda seed: random_symbols(random.Random(seed)))
thorough = settings(max_examples=400)


def holds(outer, inner):
    return outer[0] <= inner[0] + 1e-7 and inner[1] <= outer[1] + 1e-7


@thorough
@given(advisories, columns, symbols)
def test_mirror_symmetry(advisory, column, symbols):
    limits, (tau, v_own, v_int) = limits_from_symbols(**symbols), column
    mirrored = replace(advisory, sense=-advisory.sense, target=advisory.target and -advisory.target)
    low, high = band_of(advisory, column, limits)
    assert band_of(mirrored, (tau, -v_own, -v_int), limits) == (-high, -low)


@thorough
@given(advisories, columns, symbols)
@pytest.mark.slow
def test_infinite_safe_implies_safeable(advisory, column, symbols):
    symbols |= {"follow_rate": None, "follow_strength": advisory.strength or G / 4, "max_rate": 10_000 / 60}
    symbols["epsilon"] = symbols["epsilon"] or 0.0
    infinite, safeable = (limits_from_symbols(**symbols | {"kind": kind}) for kind in ("infinite", "safeable"))
    assert holds(band_of(advisory, column, infinite), band_of(advisory, column, safeable))


@thorough
@given(advisories, columns, symbols, st.lists(st.floats(0, 5), min_size=2, max_size=2))
@pytest.mark.slow
def test_a_larger_c_never_shrinks_a_band(advisory, column, symbols, cs):
    gentle, wild = (limits_from_symbols(**symbols)._replace(c=c) for c in sorted(cs))
    assert holds(band_of(advisory, column, wild), band_of(advisory, column, gentle))


@thorough
@given(
    advisories,
    st.tuples(*[st.lists(axis, min_size=3, max_size=3).map(sorted) for axis in (taus, rates, rates)]),
    symbols,
)
@pytest.mark.slow
def test_the_widest_band_holds_every_band_in_its_ranges(advisory, sides, symbols):
    limits = limits_from_symbols(**symbols)
    widest = widest_band(manoeuvres([advisory], limits)[0], *[(side[0], side[2]) for side in sides], limits)
    assert holds(widest, band_of(advisory, [side[1] for side in sides], limits))


def test_a_band_worked_by_hand():
    # From level flight at 8 ft/s², CL1500 reaches 25 ft/s after 3.125 s. At 10 s it has climbed 250 - 39.0625 ft.
    config = {"region": {"kind": "infinite"}, "intruder": {"max_acceleration": 0}}
    climb, limits = replace(BUILT_IN["CL1500"], strength=8.0), limits_of(load_config(config))
    assert band_of(climb, (10, 0, 0), limits) == (110.9375, math.inf)
    assert passes(climb, (10, 0, 0, 110.9374), limits)
    assert not passes(climb, (10, 0, 0, 110.9375 - 1e-7), limits)


def test_a_window_that_opens_exactly_at_epsilon_counts():
    for closure, fast, tau, epsilon in [(500, 750, 1.5, 1), (100, 130, 3.9, 3), (900, 1000, 10, 9), (70, 100, 10, 7)]:
        intruder = {"closure": f"{closure} ft/s", "closure_range": ["0 ft/s", f"{fast} ft/s"]}
        limits = limits_of(load_config({"region": {"kind": "bounded", "epsilon": epsilon}, "intruder": intruder}))
        assert not passes(BUILT_IN["COC"], (tau, 0, 0, 0), limits)
        assert passes(BUILT_IN["COC"], (tau + 1e-6, 0, 0, 0), limits)


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"intruder": {"max_acceleration": "g/4"}}, ["a_lo", "CL1500", "8.0435"]),
        ({"follow_up": {"strength": "2 ft/s^2"}}, ["a_lo", "follow-up", "under 2 "]),
        ({"intruder": {"max_acceleration": "6 ft/s^2"}, "ownship": {"compensates": True}}, ["SCL2500", "5.36233"]),
        ({"ownship": {"max_acceleration": "g/3"}}, ["a_max > strength", "SCL2500"]),
        ({"ownship": {"max_rate": "2000 ft/min"}}, ["max_rate", "SCL2500"]),
    ],
)
def test_broken_preconditions_are_named(config, words):
    config = load_config(config)
    with pytest.raises(InputError) as refusal:
        check_preconditions(look_up(["COC", "CL1500", "SCL2500"], config), limits_of(config))
    assert all(word in str(refusal.value) for word in words)


def test_the_advisories_are_those_of_acas_x():
    table = {
        name: (a.sense, a.target and round(a.target * 60), a.strength and round(G / a.strength))
        for name, a in BUILT_IN.items()
    }
    assert table == {
        **{"COC": (0, None, 0), "MTLO": (0, None, 0), "MDES": (-1, None, 4), "MCL": (1, None, 4)},
        **{"DNC": (-1, 0, 4), "DNC500": (-1, 500, 4), "DNC1000": (-1, 1000, 4), "DNC2000": (-1, 2000, 4)},
        **{"DND": (1, 0, 4), "DND500": (1, -500, 4), "DND1000": (1, -1000, 4), "DND2000": (1, -2000, 4)},
        **{"DES1500": (-1, -1500, 4), "CL1500": (1, 1500, 4), "SDES1500": (-1, -1500, 3), "SCL1500": (1, 1500, 3)},
        **{"SDES2500": (-1, -2500, 3), "SCL2500": (1, 2500, 3)},
    }
