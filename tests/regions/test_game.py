"""The regions against the simulated game, which shares no formula with them."""

import math
import random

import pytest

from auditor.regions.advisories import BUILT_IN
from auditor.regions.game import play_random, play_worst_case
from auditor.types import State
from tests.helpers import band_of, limits_from_symbols, passes, random_column, random_symbols

STEADY, MANOEUVRING = {"c": 0.0, "closure_range": None}, {"c": 4.0, "closure_range": None}
MODELS = {
    "1": {"kind": "infinite"} | STEADY,
    "2": {"kind": "infinite"} | MANOEUVRING,
    "3": {"kind": "infinite", "c": 0.0, "closure": 500.0, "closure_range": [0.0, 900.0]},
    "4": {"kind": "bounded"} | STEADY,
    "5": {"kind": "bounded"} | MANOEUVRING,
    "6": {"kind": "safeable"} | STEADY,
    "7": {"kind": "safeable"} | MANOEUVRING,
    "any limits": {},
}
EDGES_PER_MODEL = 700


def edges(model):
    """Seeded (advisory, limits, column, edge of its band, side that passes beyond that edge)."""
    rng, found = random.Random(model), 0
    while found < EDGES_PER_MODEL:
        limits = limits_from_symbols(**random_symbols(rng, **MODELS[model]))
        advisory, column = BUILT_IN[rng.choice([*BUILT_IN, "COC", "COC"])], random_column(rng)
        low, high = band_of(advisory, column, limits)
        for edge, side in ((low, 1), (high, -1)):
            if math.isfinite(edge) and high - low > 1:
                found += 1
                yield advisory, limits, column, edge, side


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_no_nmac_from_passing_states_near_the_edge(model):
    games = close = 0
    for seed, (advisory, limits, column, edge, side) in enumerate(edges(model)):
        state = State(*column, edge - side * 0.01)
        assert passes(advisory, state, limits)
        for play in (
            play_worst_case(advisory, state, limits, side),
            *(play_random(advisory, state, limits, seed + n) for n in (0, 10**6)),
        ):
            assert not play.nmac, (advisory, state, limits, seed)
            assert all(
                abs(leg.own.acceleration) <= limits.a_max and abs(leg.intruder.acceleration) <= limits.c
                for leg in play.legs
            )
            games += 1
            close += play.separation(side)[0] < limits.h_p + 1
    assert games * len(MODELS) >= 16_000
    assert close >= EDGES_PER_MODEL


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_the_worst_case_falls_short_from_just_inside_the_band(model):
    for advisory, limits, column, edge, side in edges(model):
        play = play_worst_case(advisory, State(*column, edge + side * 0.01), limits, side)
        assert play.nmac
        assert play.separation(side)[0] == pytest.approx(limits.h_p - 0.01, abs=1e-4)


def test_a_seed_fixes_the_game():
    limits, state = limits_from_symbols(**random_symbols(random.Random(0), **MODELS["7"])), State(20.0, 0.0, 5.0, 50.0)
    first, again, other = (play_random(BUILT_IN["CL1500"], state, limits, seed).legs for seed in (1, 1, 2))
    assert first == again != other
