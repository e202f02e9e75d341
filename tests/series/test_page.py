"""The pages of a history and of a sweep, drawn from made-up records."""

import sys

import pytest

from auditor.series.charts import figure_chart, round_ticks
from auditor.series.points import Point
from auditor.simulation.figures import RISK_RATIO


@pytest.mark.parametrize(
    ("greatest", "least_step", "ticks"),
    [
        (16_358, 1, [0, 5000, 10_000, 15_000, 20_000]),
        (1, 1, [0, 1]),
        (0, 1, [0]),
        (0.0437, 0, [0, 0.02, 0.04, 0.06]),
        (0.1 + 0.2, 0, [0, 0.1, 0.2, 0.3]),
    ],
)
def test_ticks_are_round(greatest, least_step, ticks):
    assert round_ticks(greatest, least_step) == pytest.approx(ticks)


def test_an_interval_with_no_upper_end_reaches_the_top_of_its_chart():
    point = Point(0, "", {"figures": {"risk_ratio": {"value": 0.3, "low": 0, "high": sys.float_info.max}}})
    chart = figure_chart("", RISK_RATIO, [(0, point)])
    assert (chart.ticks[-1], chart.dots[0].interval[1]) == ((0, "0.3"), 0)
