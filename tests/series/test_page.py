"""The pages of a history and of a sweep, drawn from made-up records."""

import re
import shutil
import subprocess
import sys

import pytest

from auditor.series.charts import figure_chart, round_ticks
from auditor.series.flat_figures import flat_figures, flat_note
from auditor.series.page import series_page
from auditor.series.points import Point
from auditor.simulation.cases import ICAO_CASES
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


def test_a_figure_that_no_value_moves_is_named():
    def at(value, risk):
        return Point(value, "", {"figures": {"risk_ratio": {"value": risk}, "alert_rate": {"value": 0.1}}})

    assert flat_figures("puck.radius", [at(1, 0.2)]) == []
    assert flat_figures("puck.radius", [at(1, 0.2), at(2, 0.3)]) == []
    assert "at every value: risk ratio, alert rate. " in flat_note("puck.radius", [at(1, 0.2), at(2, 0.2)])


def result(number):
    """It has ICAO's figures, 43 findings and long counts."""

    def estimate(scale):
        return {"value": 0.00123 * scale * number, "low": 0.000123 * scale, "high": 0.00234 * scale * number}

    counts = dict.fromkeys(["pass", "avoidable", "unavoidable", "no_score", "withheld"], 123_456_789_000 + number)
    record = {
        "command": "audit",
        "passed": False,
        "link": "run/index.html",
        "counts": counts,
        "plotted": {f"{name} cells": count for name, count in list(counts.items())[1:]},
        "findings": {f"SCL2500 after F{n:02} (responding=yes)": 123_456_789 for n in range(43)},
        "figures": {"risk_ratio": estimate(1), "alert_rate": estimate(10)}
        | {"icao": {case: {"risk_ratio": estimate(n)} for n, case in enumerate(ICAO_CASES, 2)}},
    }
    return Point(number, f"2027-01-{number:02} 02:30", record, "FAIL", f"Note{number:02}.")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="no pdftotext on the PATH")
@pytest.mark.parametrize("kind", ["history", "sweep"])
def test_every_row_and_column_is_printed(page, kind):
    points = [result(number) for number in range(1, 21)]
    run = {"tables": [{"name": "t.h5", "sha256": ""}], "summary": {"warnings": []}}
    values = {
        "history": dict.fromkeys(["title", "headline", "dates", "notices", "record"], ""),
        "sweep": {"key": "", "runs": [run], "limits": {}, "maps": {}, "flat_note": ""},
    }
    page.set_content(series_page(kind, points, **values[kind]))
    page.pdf(path="page.pdf", format="A4", margin=dict.fromkeys(["top", "right", "bottom", "left"], "1cm"))
    text = subprocess.check_output(["pdftotext", "-layout", "page.pdf", "-"], text=True)
    assert len(re.findall(r"after F\d\d.* 123,456,789 +123,456,789\n", text)) == 43
    assert len(re.findall(r"02:30(?: +0\.\d+){4} +[\d.]+%\n", text)) == 20
    counts = r"FAIL(?: +123,456,789,0\d\d){4}\s+Note" if kind == "history" else r"02:30(?: +123,456,789,0\d\d){5}"
    assert len(re.findall(counts, text)) == 20
