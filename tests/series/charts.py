"""Reading the charts of a history's or a sweep's page."""

import pytest

from auditor.simulation.figure_text import assumptions, value_and_interval
from auditor.simulation.figures import FIGURES


def assert_figures_are_plotted(page, figures):
    """Each run has a marker at its value and a bar over its interval, read against the axis's labels."""
    text = page.locator("#figures").inner_text()
    assert "20,000 encounters from the built-in model (a stand-in for real statistics" in text
    assert assumptions(with_icao=False) in text
    for key in ("risk_ratio", "alert_rate"):
        chart = page.get_by_role("group", name=key.replace("_", " "))
        axis, label = chart.locator(".rule").first.evaluate(_BOX), chart.locator(".count").last.text_content()
        top = float(label.removesuffix("%")) / (100 if "%" in label else 1)
        assert top / 2 < max(one[key]["high"] for one in figures) <= top
        bars = [bar.evaluate(_BOX) for bar in chart.locator(".interval").all()]
        dots = [point.split(",")[1] for point in chart.locator("polyline").get_attribute("points").split()]
        for (upper, lower), dot, one in zip(bars, dots, figures, strict=True):
            drawn = [top * (axis[1] - float(y)) / (axis[1] - axis[0]) for y in (lower, dot, upper)]
            assert drawn == pytest.approx([one[key][end] for end in ("low", "value", "high")], abs=top / 500)
        for one in figures:
            assert " ".join(value_and_interval(FIGURES[key], one)) in page.locator("#figures td").all_text_contents()


_BOX = "element => { const box = element.getBBox(); return [box.y, box.y + box.height]; }"
