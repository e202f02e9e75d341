"""The intervals cover the truth about 95 % of the time, with few events and uneven weights too."""

import numpy as np
import pytest
from scipy import optimize, stats

from auditor.config.loading import load_config
from auditor.simulation.altimetry import nmac_chance
from auditor.simulation.cases import ICAO_CASES
from auditor.simulation.conditions import conditions_of
from auditor.simulation.intervals import ChanceRatio, WeightedRatio

TRIALS = 500
# The chance of each outcome (a, b), and the values that a and b can have.
CASES = {
    "a common alert": ({(1, 1): 0.3, (0, 1): 0.7}, range(2), (1,)),
    "a rare reversal": ({(1, 1): 0.004, (0, 1): 0.996}, range(2), (1,)),
    "a risk ratio": ({(1, 1): 0.02, (1, 0): 0.01, (0, 1): 0.2, (0, 0): 0.77}, range(2), (0, 1)),
    "a risk ratio of three NMACs": ({(1, 1): 0.002, (1, 0): 0.001, (0, 1): 0.04, (0, 0): 0.957}, range(2), (0, 1)),
    "seconds of alert": ({(0, 1): 0.9, (3, 1): 0.05, (9, 1): 0.04, (20, 1): 0.01}, range(22), (1,)),
    "a change of risk": (
        {(1, 1): 0.006, (-1, 1): 0.002, (1, 0): 0.002, (0, 1): 0.1, (0, 0): 0.89},
        range(-1, 2),
        (0, 1),
    ),
}


def estimate(a, b, weight, numerators=range(2), denominators=(1,)):
    ratio = WeightedRatio.over(numerators, denominators)
    ratio.add(np.asarray(a), b, np.asarray(weight, float))
    return ratio.estimate()


@pytest.mark.parametrize("weights", ["equal", "uneven", "importance"])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_coverage(case, weights):
    rng, (chances, numerators, denominators) = np.random.default_rng(1), CASES[case]
    (a, b), true_chances = np.array(list(chances)).T, np.array(list(chances.values()))
    truth = true_chances @ a / (true_chances @ b)
    drawn_chances = true_chances * (np.where(a != 0, 2, 1) if weights == "importance" else 1)
    trials = []
    for _ in range(TRIALS):
        drawn = rng.choice(len(a), 1000, p=drawn_chances / drawn_chances.sum())
        weight = (true_chances / drawn_chances)[drawn] * (rng.lognormal(0, 1, 1000) if weights == "uneven" else 1)
        found = estimate(a[drawn], b[drawn], weight, numerators, denominators)
        trials.append([found[key] for key in ("low", "value", "high")])
    low, value, high = np.array(trials).T
    assert 0.925 <= np.mean((low <= truth) & (truth <= high)) <= (1 if weights == "uneven" else 0.99)
    assert np.median(high - low) < 2 * np.ptp(np.percentile(value, [2.5, 97.5]))  # it does not cover by being vast


@pytest.mark.parametrize("events", [0, 1, 7, 50])
def test_with_equal_weights_a_proportion_gets_the_mid_p_clopper_pearson_interval(events):
    def end(tail):
        return optimize.brentq(lambda p: tail(events, 50, p) - 0.025, 1e-12, 1 - 1e-12, xtol=1e-14)

    low = end(lambda *x: stats.binom.sf(*x) + stats.binom.pmf(*x) / 2) if events else 0
    high = end(lambda *x: stats.binom.cdf(*x) - stats.binom.pmf(*x) / 2) if events < 50 else 1
    found = estimate(np.arange(50) < events, 1, np.ones(50))
    assert found == pytest.approx({"value": events / 50, "low": low, "high": high}, rel=1e-5)


def test_no_difference_seen_leaves_room_on_both_sides():
    found = estimate(np.zeros(1000, int), 1, np.ones(1000), range(-1, 2))
    assert found == pytest.approx({"value": 0, "low": -0.003, "high": 0.003}, rel=0.01)


def drawn_chances(rng, count, near_share):
    """Chances of an NMAC without a table, with an old one and with a new one, and the weights that undo `near_share`.

    A twentieth of all encounters pass near. The old table leaves 3 % of those as they were, and the new one 5 %.
    """
    is_near = rng.random(count) < near_share
    without = np.where(is_near, rng.uniform(0, 200, count), rng.uniform(200, 1200, count))
    luck, gain = rng.random(count), rng.uniform(150, 500, count)
    separations = without, *(np.where(luck < left, without, without + gain) for left in (0.03, 0.05))
    conditions = conditions_of(ICAO_CASES["unequipped"], load_config())
    weight = np.where(is_near, 0.05 / near_share, 0.95 / (1 - near_share))
    return *(nmac_chance(one, conditions) for one in separations), weight


@pytest.mark.parametrize(
    ("count", "near_share"), [(600, 0.05), (4000, 0.05), (600, 0.8)], ids=["few", "many", "importance"]
)
@pytest.mark.parametrize("is_change", [False, True])
@pytest.mark.slow
def test_coverage_of_a_ratio_of_chances(count, near_share, is_change):
    rng = np.random.default_rng(2)

    def estimate_from(count):
        without, old, new, weight = drawn_chances(rng, count, near_share)
        ratio = ChanceRatio.empty(is_change=is_change)
        ratio.add(new - old if is_change else old, without, weight)
        return list(ratio.estimate().values())

    truth, (value, low, high) = estimate_from(400_000)[0], np.array([estimate_from(count) for _ in range(200)]).T
    assert np.mean((low <= truth) & (truth <= high)) >= 0.925
    # A set with under one expected event cannot rule out a few. Otherwise it does not cover by being vast.
    assert np.median(high - low) < (4 if count * near_share < 100 else 2) * np.ptp(np.percentile(value, [2.5, 97.5]))


def test_chances_that_are_all_0_or_1_get_the_interval_of_whole_numbers():
    rng = np.random.default_rng(0)
    a, b, ratio = rng.random(5000) < 0.01, rng.random(5000) < 0.1, ChanceRatio.empty(is_change=False)
    ratio.add(a * 1.0, b * 1.0, np.ones(5000))
    assert ratio.estimate() == pytest.approx(estimate(a, b, np.ones(5000), range(2), (0, 1)), rel=1e-3)
