"""Sentences that depend on a few keys of the summary, tested without a run."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from auditor.analyses.catalogue import ANALYSES
from auditor.report.problems import Problem
from auditor.report.wording import flight_words, gate_words, problem_words, result_words, risk_words
from auditor.runs.results import Run
from auditor.simulation.figures import FIGURES, every_figure


@pytest.mark.parametrize(
    ("pilot", "unflagged", "is_banner"), [("standard", 19, False), ("standard", 20, True), ("game", 20, False)]
)
def test_unflagged_nmacs_raise_a_banner_only_if_there_is_something_to_do(pilot, unflagged, is_banner):
    flights = {"flown": 2000, "collided": 45, "unflagged": unflagged}
    run = Run(ANALYSES["audit"], Path(), {"config": {"pilot": {"model": pilot}}, "passing_flights": flights})
    assert bool(flight_words.limits_check(run)) == is_banner
    assert (f"flags no state in {unflagged} of them" in flight_words.passing_sentence(run)) != is_banner


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["a/t.h5", "b/u.h5"], ["t.h5", "u.h5"]),
        (["/data/may/out/t.h5", "/data/june/out/t.h5"], ["may/out/t.h5", "june/out/t.h5"]),
        (["t.h5", "new/t.h5"], ["t.h5", "new/t.h5"]),
        (["t.h5", "t.h5"], ["t.h5 [00000000]", "t.h5 [11111111]"]),
    ],
)
def test_a_comparisons_title_tells_its_tables_apart(paths, names):
    old, new = ({"name": Path(path).name, "path": path, "sha256": str(n) * 64} for n, path in enumerate(paths))
    title = result_words.title(Run(ANALYSES["compare"], Path(), {"old": old, "new": new}))
    assert title == "Comparison of {} (old) with {} (new)".format(*names)


def test_many_rises_hide_no_other_failure_of_the_gate():
    figures = every_figure(with_icao=True)[:3]
    rises = [f"the {figure.full_name} rose from 1 to 2" for figure in figures]
    others = ["the alert rate is over its ceiling", "the new table lacks DNC"]
    gate = {"passed": False, "tripped_by": {}, "flaws": [others[0], *rises, others[1]]}
    risen = [{"kind": "rise", "subject": figure.full_key} for figure in figures]
    gate["hard_failures"] = [{"kind": "ceiling"}, *risen, {"kind": "lost_coverage"}]
    reason = gate_words.gate_reason(Run(ANALYSES["compare"], Path(), {"gate": gate, "judged": 1}))
    assert reason.split("; ") == [*others, rises[0], "also rose, in some case: induced risk, alert rate"]


def estimate(value, spread=0.001):
    return {"value": value, "low": value - spread, "high": value + spread}


BEFORE = {"risk_ratio": estimate(0.2), "alert_rate": estimate(0.36), "alert_seconds": estimate(4)}
BEFORE |= dict.fromkeys(("reversal_rate", "split_rate", "strong_rate"), estimate(0.02))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"risk_ratio": -0.03, "alert_rate": 0.09},
            "would cut the risk by 15%, and raise the alert rate from 36% to 45%",
        ),
        (
            {"risk_ratio": -0.03, "strong_rate": 0.01},
            "would cut the risk by 15%, and raise the strong rate from 2% to 3%",
        ),
        (
            {"risk_ratio": -0.03, "alert_rate": 0.09, "split_rate": 0.02},
            "would cut the risk by 15%, and raise the alert rate from 36% to 45%. It would also raise the split rate "
            "from 2% to 4%",
        ),
        ({"risk_ratio": -0.0015}, "would cut the risk by under 1%, with the same alert rate"),
        ({"risk_ratio": 0.01}, "would raise the risk by 5%"),
        ({"risk_ratio": -0.0009, "alert_rate": 0.09}, "has no measurable effect on the risk"),
    ],
)
def test_the_effect_of_mending_in_words(changes, words):
    mending = {"encounter_share": 0.1} | {key: estimate(changes.get(key, 0)) for key in BEFORE}
    sentence = problem_words.mending_sentence(SimpleNamespace(lead_figures=[BEFORE]), Problem([], "reverses", mending))
    assert sentence == f"Mending it {words}."


@pytest.mark.parametrize(
    ("risk", "alerts", "risen", "words"),
    [
        (-0.136, -0.09, [], "The new table is better to fly: it has 68% less risk and 25% fewer alerts."),
        (0.09, -0.09, [], "It is a trade: the new table has 25% fewer alerts, but 45% more risk."),
        (0.6, 0, [], "The old table is better to fly: the new one has 4 times the risk, with no measurable change in"),
        (-0.1, 0, ["reversal_rate"], "It is a trade: the new table has 50% less risk, but a higher reversal rate"),
        (0.0009, 0, [], "Neither table is measurably better to fly"),
    ],
)
def test_which_table_is_better_to_fly(risk, alerts, risen, words):
    encounters = {"old": BEFORE, "change": {"risk_ratio": estimate(risk), "alert_rate": estimate(alerts)}}
    run = SimpleNamespace(summary={"encounters": encounters}, has_icao=False, risen=[FIGURES[key] for key in risen])
    assert risk_words.better_to_fly(run).startswith(words)


def test_the_place_that_is_named_has_most_of_the_added_risk():
    risk = np.zeros((2, 20, 3))
    risk[0, 4, 0], risk[1, 9:16, 1:], risk[1, 18, 0] = 3, 1, -2
    maps = SimpleNamespace(
        risk=SimpleNamespace(h_tau=risk), centres={"tau": np.arange(20), "h": np.array([-50, 0, 50])}
    )
    sentence = risk_words.where_sentence(SimpleNamespace(traffic=maps, previous=["DNC", "COC"], is_comparison=True))
    assert sentence == "The new table adds the most risk after COC, mostly at tau = 9 to 15 s and h = 0 to 50 ft."
