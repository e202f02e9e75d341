"""The rule for a rise, on plain numbers and on synthetic outcomes."""

import numpy as np
import pytest

from auditor.report.wording.encounter_words import change_in_risk
from auditor.runs.rise_warnings import rises_that_pass, too_few_to_tell
from auditor.runs.rises import rise_failures
from auditor.simulation.cases import ICAO_CASES
from auditor.simulation.figures import FIGURES, every_figure
from auditor.simulation.kernels.outcomes import OUTCOME
from auditor.simulation.sums import estimates, figure_sums, table_figures, table_sums

GATED = ("risk_ratio", "alert_rate", "alert_seconds", "reversal_rate")


def estimate(value, spread=0.0):
    return {"value": value, "low": value - spread, "high": value + spread}


def compared(**changes):
    """Every figure is 0.2 with the old table, and unchanged unless it is named."""
    change = {key: changes.get(key, estimate(0)) for key in FIGURES}
    new = {key: one and estimate(0.2 + one["value"]) for key, one in change.items()}
    return {"old": dict.fromkeys(FIGURES, estimate(0.2)), "new": new, "change": change}


@pytest.mark.parametrize("key", GATED)
@pytest.mark.parametrize(
    ("change", "spread", "fails"),
    [
        (0.0101, 0.01, True),  # just over 5 %, and just clear of 0
        (0.0099, 0.001, False),  # sure, but small
        (0.1, 0.1, False),  # large, but it may be chance
        (-0.1, 0.01, False),
    ],
)
def test_a_rise_is_over_five_per_cent_and_clear_of_zero(key, change, spread, fails):
    failures = rise_failures({"encounters": compared(**{key: estimate(change, spread)})})
    assert failures == [{"kind": "rise", "subject": key}] * fails


@pytest.mark.parametrize("key", FIGURES)
def test_which_figures_fail_by_rising_or_by_being_absent(key):
    for change in (estimate(0.1, 0.01), None):
        assert len(rise_failures({"encounters": compared(**{key: change})})) == (key in GATED)


@pytest.mark.parametrize("key", FIGURES)
def test_a_rise_that_fails_no_gate_is_warned_of(key):
    warnings = rises_that_pass(compared(**{key: estimate(0.1, 0.01)}))
    assert [f"the {FIGURES[key].name} rose" in warning for warning in warnings] == [True] * (key not in GATED)


@pytest.mark.parametrize("figure", every_figure(with_icao=True), ids=lambda figure: figure.full_key)
def test_with_icao_any_figure_of_any_case_fails(figure):
    for change, fails in (
        (estimate(0.1, 0.01), True),
        (estimate(0.1, 0.2), False),
        (None, figure.key != "nuisance_rate"),
    ):
        cases = {
            case: compared(**{figure.key: change} if case == figure.case else {}) for case in ("ideal", *ICAO_CASES)
        }
        encounters = {
            part: own | {"icao": {case: cases[case][part] for case in ICAO_CASES}}
            for part, own in cases["ideal"].items()
        }
        assert [figure.full_key == failure["subject"] for failure in rise_failures({"encounters": encounters})] == [
            True
        ] * fails


@pytest.mark.parametrize(("differing", "advised"), [([], "8,100"), ([FIGURES["risk_ratio"]], "65,000")])
def test_gains_that_cancel_losses_need_more_encounters_than_no_difference(differing, advised):
    encounters = compared(risk_ratio=estimate(0, 0.201)) | {"source": {"kind": "builtin"}}
    encounters["old"]["count"] = 1000
    assert f"About {advised} would do" in too_few_to_tell(encounters, differing)[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [(0.0018, "is 0.9% higher"), (-0.05, "is 25% lower"), (0.14, "has 1.7 times"), (0.0001, "cannot be told apart")],
)
def test_a_change_in_risk_in_words(change, words):
    assert words in change_in_risk(0.2, estimate(change, 0.001))


def drawn_outcomes(rng, nmac_without, risk):
    outcomes = np.zeros(len(nmac_without), OUTCOME)
    outcomes["nmac_without"], outcomes["nmac"] = nmac_without, nmac_without & (rng.random(len(outcomes)) < risk)
    outcomes["alert_seconds"] = rng.integers(1, 9, len(outcomes)) * (rng.random(len(outcomes)) < 0.2)
    outcomes["reversed"] = rng.random(len(outcomes)) < 0.01
    return outcomes


@pytest.mark.parametrize(("new_risk", "least", "most"), [(0.1, 1, 12), (0.3, 57, 60)])
def test_how_often_the_gate_fails_for_tables_that_differ_in_every_encounter(new_risk, least, most):
    """Equally good tables raise a false alarm in up to 2.5 % of trials for each of four figures."""
    rng, weight, failed = np.random.default_rng(0), np.ones(2000), 0
    for _ in range(60):
        without = rng.random(2000) < 0.1
        old, new = drawn_outcomes(rng, without, 0.1), drawn_outcomes(rng, without, new_risk)
        figures = {
            role: table_figures(table_sums(one, weight) | figure_sums(one, weight, 8), 8)
            for role, one in (("old", old), ("new", new))
        }
        figures["change"] = estimates(figure_sums(new, weight, 8, old), 8, is_change=True)
        failed += bool(rise_failures({"encounters": figures}))
    assert least <= failed <= most
