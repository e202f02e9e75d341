"""The rule for a rise, on plain numbers and on synthetic outcomes."""

import numpy as np
import pytest
from scipy import stats

from auditor.config.keys import Encounters
from auditor.errors import InputError
from auditor.runs.rise_warnings import too_few_to_tell
from auditor.runs.rises import checked_max_rises, rise_failures
from auditor.simulation.cases import ICAO_CASES
from auditor.simulation.figures import FIGURES, every_figure, figures_of
from auditor.simulation.kernels.outcomes import OUTCOME
from auditor.simulation.sums import figure_sums, ratios_of

GATED = ("risk_ratio", "alert_rate", "alert_seconds", "reversal_rate", "split_rate", "strong_rate", "nuisance_rate")


def estimate(value, spread=0.0):
    return {"value": value, "low": value - spread, "high": value + spread}


def compared(with_icao, key, change, p_value=0.0):
    """Every figure is 0.2 with the old table, and unchanged but for the one with this full key."""
    encounters = {"old": {"count": 1000}, "change": {}, "rise_p_values": {}, "source": {"kind": "builtin"}}
    for figure in every_figure(with_icao):
        is_it = figure.full_key == key
        encounters["rise_p_values"][figure.full_key] = p_value if is_it else 0.5
        for part, value in ("old", estimate(0.2)), ("change", change if is_it else estimate(0)):
            own = encounters[part]
            own = own if figure.case == "ideal" else own.setdefault("icao", {}).setdefault(figure.case, {})
            own[figure.key] = value
    return encounters


def failing(encounters, **max_rises):
    return [failure["subject"] for failure in rise_failures({"encounters": encounters}, max_rises)]


@pytest.mark.parametrize(
    ("with_icao", "key", "level"),
    [
        (False, "risk_ratio", 0.015),
        (False, "split_rate", 0.015 / 6),
        (True, "responding.risk_ratio", 0.015 / 3),
        (True, "unequipped.alert_rate", 0.015 / 18),
    ],
)
def test_a_rise_is_over_five_per_cent_and_beyond_its_share_of_the_false_alarms(with_icao, key, level):
    assert failing(compared(with_icao, key, estimate(0.0101), 0.99 * level)) == [key]
    assert failing(compared(with_icao, key, estimate(0.0099))) == []  # sure, but small
    assert failing(compared(with_icao, key, estimate(0.1), 1.01 * level)) == []  # large, but it may be chance


@pytest.mark.parametrize("with_icao", [False, True])
def test_which_figures_fail_by_rising_or_by_being_absent(with_icao):
    keys = [figure.full_key for figure in every_figure(with_icao)]
    gated = [f"{case}.{key}" for case in ICAO_CASES for key in GATED] if with_icao else list(GATED)
    assert [one for key in keys for one in failing(compared(with_icao, key, estimate(0.1)))] == gated
    absent = [one for key in keys for one in failing(compared(with_icao, key, None))]
    assert absent == [key for key in gated if "nuisance" not in key]


def test_a_max_rise_replaces_the_five_per_cent_and_one_cases_wins():
    allowed = checked_max_rises({"unequipped.alert_rate": "10%", "Alert-Rate": "50 %", "strong_rate": 0}, True)
    assert [allowed[f"{case}.alert_rate"] for case in ICAO_CASES] == [0.1, 0.5, 0.5]
    for key, change, fails in (
        ("unequipped.alert_rate", 0.021, True),
        ("responding.alert_rate", 0.099, False),
        ("responding.alert_rate", 0.101, True),
        ("responding.strong_rate", 0.001, True),
        ("responding.split_rate", 0.009, False),
    ):
        assert failing(compared(True, key, estimate(change)), **allowed) == [key] * fails


@pytest.mark.parametrize(
    ("given", "with_icao", "words"),
    [
        ({"induced": "5%"}, True, "no such figure is gated"),
        ({"avoidable_rate": "5%"}, False, "no such figure is gated"),
        ({"unequipped.alert_rate": "5%"}, False, "no such figure is gated"),
        ({"alert_rate": "0.5"}, True, "not a percentage"),
        ({"alert_rate": "-5%"}, True, "0 or more"),
    ],
)
def test_a_max_rise_that_makes_no_sense_is_refused(given, with_icao, words):
    with pytest.raises(InputError, match=words):
        checked_max_rises(given, with_icao)


def test_gains_that_cancel_losses_need_more_encounters_than_no_difference():
    encounters = compared(False, "risk_ratio", estimate(0, 0.201), 0.5)
    assert too_few_to_tell(encounters, []) == []  # the tables fly alike
    assert "About 8,100 would do" in too_few_to_tell(encounters, [FIGURES["alert_rate"]])[0]
    assert "About 72,000 would do" in too_few_to_tell(encounters, [FIGURES["risk_ratio"]])[0]


def drawn_outcomes(rng, nmac_without, risk, case):
    """The outcomes of a table that is independent of any other in every encounter, and in every case."""
    outcomes, count = np.zeros(len(nmac_without), OUTCOME), len(nmac_without)
    outcomes["nmac_without"], outcomes["separation_without"] = nmac_without, 1000 * (nmac_without == 0)
    outcomes["nmac"] = (
        nmac_without * (rng.random(count) < risk) * (1 if case == "ideal" else rng.uniform(0.3, 1, count))
    )
    outcomes["alert_seconds"] = rng.integers(1, 9, count) * (rng.random(count) < 0.2)
    for name in ("reversed", "split", "strong"):
        outcomes[name] = rng.random(count) < 0.02
    return outcomes


def fails_on_synthetic_outcomes(rng, count, risks, cases):
    """`risks` has the old and the new table's chance to leave an NMAC unresolved."""
    weight, without, own, change = np.ones(count), (rng.random(count) < 0.045).astype(float), {}, {}
    for case in cases:
        old, new = (drawn_outcomes(rng, without, risk, case) for risk in risks)
        own |= figure_sums(figures_of(case), old, weight, 8)
        change |= figure_sums(figures_of(case), new, weight, 8, old)
    encounters = compared(len(cases) > 1, None, None)
    for part, ratios in ("old", ratios_of(own, 8)), ("change", ratios_of(change, 8, is_change=True)):
        for figure, ratio in ratios.items():
            figure.of(encounters[part]).update(value=ratio.value())
    encounters["rise_p_values"] |= {figure.full_key: ratio.rise_p_value() for figure, ratio in ratios.items()}
    return bool(failing(encounters))


@pytest.mark.slow
@pytest.mark.parametrize(("cases", "trials"), [(["ideal"], 1000), (list(ICAO_CASES), 400)])
def test_equally_good_tables_fail_at_most_three_times_in_a_hundred(cases, trials):
    """So few encounters make every rise that chance gives a large one. The bound allows for the trials' own noise."""
    rng = np.random.default_rng(0)
    failed = sum(fails_on_synthetic_outcomes(rng, 2000, (0.3, 0.3), cases) for _ in range(trials))
    assert 0 < failed <= stats.binom.ppf(0.95, trials, 0.03)


def test_a_risk_that_is_a_fifth_higher_fails_at_the_default_count():
    rng = np.random.default_rng(0)
    assert fails_on_synthetic_outcomes(rng, Encounters().count, (0.1, 0.12), list(ICAO_CASES))
