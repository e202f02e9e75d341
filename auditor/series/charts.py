"""Laying out the charts of a series, in the coordinates of their SVG."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from auditor.series.points import Point, has_icao
from auditor.simulation.figures import PLOTTED

WIDTH, HEIGHT = 1000, 110  # of a chart's plot


class Dot(NamedTuple):
    """One run's value in a chart, in the coordinates of its SVG."""

    x: float
    y: float
    text: str
    point: Point
    interval: tuple[float, float] | None = None  # the y of its two ends


class Chart(NamedTuple):
    """One count or figure plotted over a series."""

    name: str
    top: str  # the label of the upper rule; empty if every value is 0
    dots: list[Dot]


def positions(points: Sequence[Point]) -> list[float]:
    """Each point's x in a chart. It is to scale, except that an unlimited value goes a little beyond the rest."""
    finite = [point.x for point in points if math.isfinite(point.x)] or [0.0]
    low, span = min(finite), max(finite) - min(finite)
    reach = WIDTH * (1 if len(finite) == len(points) else 0.85)
    return [WIDTH if math.isinf(p.x) else round(reach * ((p.x - low) / span if span else 0.5), 1) for p in points]


def _y(value: float, top: float) -> float:
    return round(HEIGHT * (1 - value / (top or 1)), 1)


def count_chart(name: str, placed: Sequence[tuple[float, Point]]) -> Chart:
    counts = [(x, p.record["plotted"][name], p) for x, p in placed if p.record and name in p.record["plotted"]]
    top = max(count for _, count, _ in counts)
    return Chart(name, f"{top:,}" if top else "", [Dot(x, _y(count, top), f"{count:,}", p) for x, count, p in counts])


def figure_charts(placed: Sequence[tuple[float, Point]]) -> Iterator[Chart]:
    measured = [(x, p.record["figures"], p) for x, p in placed if p.record and "figures" in p.record]
    for figure in PLOTTED:
        if estimates := [(x, estimate, p) for x, figures, p in measured if (estimate := figure.of(figures))]:
            top = max(estimate["high"] for _, estimate, _ in estimates)
            dots = [
                Dot(x, _y(one["value"], top), figure.with_interval(one), p, (_y(one["low"], top), _y(one["high"], top)))
                for x, one, p in estimates
            ]
            yield Chart(
                figure.full_name + " (ideal case)" * (not figure.case and has_icao([p for _, p in placed])),
                figure.amount(top),
                dots,
            )


def x_ticks(placed: Sequence[tuple[float, Point]]) -> list[tuple[float, str]]:
    """As many labels for the x axis as fit, counting back from the last."""
    ticks: list[tuple[float, str]] = []
    for x, point in reversed(placed):
        if not ticks or ticks[-1][0] - x > 8 * len(point.label) + 16:
            ticks.append((x, point.label))
    return ticks
