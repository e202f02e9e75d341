"""Sentences that depend on a few keys of the summary, tested without a run."""

from pathlib import Path

import pytest

from auditor.analyses.catalogue import ANALYSES
from auditor.report.wording import flight_words
from auditor.runs.results import Run


@pytest.mark.parametrize(
    ("pilot", "unflagged", "is_banner"), [("standard", 19, False), ("standard", 20, True), ("game", 1, True)]
)
def test_unflagged_nmacs_raise_a_banner_only_if_there_is_something_to_do(pilot, unflagged, is_banner):
    flights = {"flown": 2000, "collided": 45, "unflagged": unflagged}
    run = Run(ANALYSES["audit"], Path(), {"config": {"pilot": {"model": pilot}}, "passing_flights": flights})
    assert bool(flight_words.limits_check(run)) == is_banner
    assert (f"flags no state in {unflagged} of them" in flight_words.passing_sentence(run)) != is_banner
