"""Laying out the charts of a series, in the coordinates of their SVG."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from auditor.series.points import Point
from auditor.simulation.figure_text import amount, with_interval
from auditor.simulation.figures import FIGURES, RISK_RATIO, Estimate, Figure
from auditor.strict_json import from_json_number

WIDTH, HEIGHT = 1000, 110  # of a chart's plot
SCATTER_HEIGHT = 330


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
    ticks: list[tuple[float, str]]  # the y and label of each rule; only that of 0 if every value is 0
    dots: list[Dot]


def positions(points: Sequence[Point]) -> list[float]:
    """Each point's x in a chart. It is to scale, except that an unlimited value goes a little beyond the rest."""
    finite = [point.x for point in points if math.isfinite(point.x)] or [0.0]
    low, span = min(finite), max(finite) - min(finite)
    reach = WIDTH * (1 if len(finite) == len(points) else 0.85)
    return [WIDTH if math.isinf(p.x) else round(reach * ((p.x - low) / span if span else 0.5), 1) for p in points]


def round_ticks(greatest: float, least_step: float = 0) -> list[float]:
    """From 0 to at least `greatest`, in up to four steps of 1, 2 or 5 times a power of ten."""
    if not greatest:
        return [0]
    rough = max(greatest / 4, least_step)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [n * step for n in range(math.ceil(round(greatest / step, 9)) + 1)]


def _y(value: float, ticks: Sequence[float]) -> float:
    """An interval with no upper end stops at the top."""
    top = ticks[-1] or 1
    return round(HEIGHT * (1 - min(value, top) / top), 1)


def _labelled(ticks: Sequence[float], label: Callable[[float], str]) -> list[tuple[float, str]]:
    return [(_y(tick, ticks), label(tick)) for tick in ticks]


def count_chart(name: str, placed: Sequence[tuple[float, Point]]) -> Chart:
    counts = [(x, p.record["plotted"][name], p) for x, p in placed if p.record and name in p.record["plotted"]]
    ticks = round_ticks(max(count for _, count, _ in counts), least_step=1)
    dots = [Dot(x, _y(count, ticks), f"{count:,}", p) for x, count, p in counts]
    return Chart(name, _labelled(ticks, "{:,.0f}".format), dots)


def figure_chart(name: str, figure: Figure, placed: Sequence[tuple[float, Point]]) -> Chart:
    estimates = [(x, estimate, p) for x, p in placed if (estimate := figure.of(p.figures))]
    ends = (from_json_number(end) for _, one, _ in estimates for end in (one["value"], one["high"]))
    ticks = round_ticks(max(filter(math.isfinite, ends), default=0))
    dots = [
        Dot(x, _y(one["value"], ticks), with_interval(figure, one), p, (_y(one["low"], ticks), _y(one["high"], ticks)))
        for x, one, p in estimates
    ]
    return Chart(name, _labelled(ticks, lambda tick: amount(figure, tick)), dots)


def x_ticks(placed: Sequence[tuple[float, Point]]) -> list[tuple[float, str]]:
    """As many labels for the x axis as fit, counting back from the last."""
    ticks: list[tuple[float, str]] = []
    for x, point in reversed(placed):
        if not ticks or ticks[-1][0] - x > 8 * len(point.label) + 16:
            ticks.append((x, point.label))
    return ticks


class Mark(NamedTuple):
    """One table in a scatter chart. Each coordinate has the low end of its interval, its value and the high end."""

    x: list[float]
    y: list[float]


class Scatter(NamedTuple):
    """Risk ratios against alert rates, in the coordinates of an SVG."""

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    marks: dict[int, Mark]  # by rank
    width: int = WIDTH
    height: int = SCATTER_HEIGHT


def _scale(
    figure: Figure, estimates: Sequence[Estimate], start: float, end: float
) -> tuple[list[tuple[float, str]], list[list[float]]]:
    """The ticks of an axis that just holds these estimates, which may differ little, and their places on it."""
    ends = [[from_json_number(number) for number in (one["low"], one["value"], one["high"])] for one in estimates]
    finite = [number for own in ends for number in own if math.isfinite(number)]
    step = round_ticks(max(finite) - min(finite) or 1)[1]
    first, last = math.floor(min(finite) / step), math.floor(max(finite) / step) + 1

    def place(value: float) -> float:
        return round(start + (end - start) * (min(value / step, last) - first) / (last - first), 1)

    return [(place(n * step), amount(figure, n * step)) for n in range(first, last + 1)], [
        list(map(place, own)) for own in ends
    ]


def scatter_chart(points: Mapping[int, tuple[Estimate, Estimate]]) -> Scatter:
    """Each point is an alert rate and a risk ratio."""
    x_ticks, xs = _scale(FIGURES["alert_rate"], [x for x, _ in points.values()], 0, WIDTH)
    y_ticks, ys = _scale(RISK_RATIO, [y for _, y in points.values()], SCATTER_HEIGHT, 0)
    return Scatter(x_ticks, y_ticks, dict(zip(points, map(Mark, xs, ys), strict=True)))
