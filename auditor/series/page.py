"""The page of a series: figures and counts against time or a value, and when each finding comes and goes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NotRequired, TypedDict

from auditor.report.page.templating import render
from auditor.simulation.figures import PLOTTED, Estimates, Figure, assumptions
from auditor.types import Json

WIDTH, HEIGHT = 1000, 110  # of a chart's plot


class RunRecord(TypedDict):
    """What a history or a sweep keeps of one finished run, so that its page need not open the run."""

    command: str
    title: str
    passed: bool
    gate: str  # the gate's outcome, as a sentence
    counts: dict[str, int]
    plotted: dict[str, int]  # by the title of their chart
    findings: dict[str, int]  # how many cells each has
    limits: Json
    grid: Json
    link: str
    figures: NotRequired[Estimates]  # of the audited or the new table, if an encounter set gave any
    encounters: NotRequired[str]  # identifies that set, whatever its file is called
    set_description: NotRequired[str]  # that set, in words for a reader


@dataclass(frozen=True)
class Point:
    """One run of a series, placed along the x axis by its time or its value."""

    x: float
    label: str
    record: RunRecord | None  # None if it gave no result
    state: str = ""
    note: str = ""
    changed: str = ""  # what makes it unlike the result before it


@dataclass
class Presence:
    """A stretch of consecutive results that all have one finding."""

    first: Point
    gone: Point | None = None


@dataclass
class FindingHistory:
    """Each time that one finding appeared and went over a series, and its latest and greatest number of cells."""

    name: str
    presences: list[Presence] = field(default_factory=list)
    latest_count: int = 0
    greatest_count: int = 0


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


def _finding_histories(points: Sequence[Point]) -> list[FindingHistory]:
    """The history of every finding: those still present first, and then the newest."""
    histories: dict[tuple[str, str], FindingHistory] = {}
    for point in points:
        if point.record is None:
            continue
        command, found = point.record["command"], point.record["findings"]
        histories |= {(command, name): FindingHistory(name) for name in found if (command, name) not in histories}
        for (own_command, name), finding in histories.items():
            if own_command == command:
                if name in found and not finding.latest_count:
                    finding.presences.append(Presence(point))
                elif finding.latest_count and name not in found:
                    finding.presences[-1].gone = point
                finding.latest_count = found.get(name, 0)
                finding.greatest_count = max(finding.greatest_count, finding.latest_count)
    order = {id(point): number for number, point in enumerate(points)}
    return sorted(
        histories.values(),
        key=lambda finding: (not finding.latest_count, -order[id(finding.presences[-1].first)], -finding.latest_count),
    )


def _positions(points: Sequence[Point]) -> list[float]:
    """Each point's x in a chart. It is to scale, except that an unlimited value goes a little beyond the rest."""
    finite = [point.x for point in points if math.isfinite(point.x)] or [0.0]
    low, span = min(finite), max(finite) - min(finite)
    reach = WIDTH * (1 if len(finite) == len(points) else 0.85)
    return [WIDTH if math.isinf(p.x) else round(reach * ((p.x - low) / span if span else 0.5), 1) for p in points]


def _y(value: float, top: float) -> float:
    return round(HEIGHT * (1 - value / (top or 1)), 1)


def _count_chart(name: str, placed: Sequence[tuple[float, Point]]) -> Chart:
    counts = [(x, p.record["plotted"][name], p) for x, p in placed if p.record and name in p.record["plotted"]]
    top = max(count for _, count, _ in counts)
    return Chart(name, f"{top:,}" if top else "", [Dot(x, _y(count, top), f"{count:,}", p) for x, count, p in counts])


def _has_icao(points: Sequence[Point]) -> bool:
    return any(point.record and "icao" in point.record.get("figures", {}) for point in points)


def plotted_figures(points: Sequence[Point]) -> list[Figure]:
    """Those that any of these runs has."""
    return [one for one in PLOTTED if any(p.record and one.of(p.record.get("figures", {})) for p in points)]


def _figure_charts(placed: Sequence[tuple[float, Point]]) -> Iterator[Chart]:
    measured = [(x, p.record["figures"], p) for x, p in placed if p.record and "figures" in p.record]
    for figure in PLOTTED:
        if estimates := [(x, estimate, p) for x, figures, p in measured if (estimate := figure.of(figures))]:
            top = max(estimate["high"] for _, estimate, _ in estimates)
            dots = [
                Dot(x, _y(one["value"], top), figure.with_interval(one), p, (_y(one["low"], top), _y(one["high"], top)))
                for x, one, p in estimates
            ]
            yield Chart(
                figure.full_name + " (ideal case)" * (not figure.case and _has_icao([p for _, p in placed])),
                figure.amount(top),
                dots,
            )


def _ticks(placed: Sequence[tuple[float, Point]]) -> list[tuple[float, str]]:
    """As many labels for the x axis as fit, counting back from the last."""
    ticks: list[tuple[float, str]] = []
    for x, point in reversed(placed):
        if not ticks or ticks[-1][0] - x > 8 * len(point.label) + 16:
            ticks.append((x, point.label))
    return ticks


def figures_note(points: Sequence[Point]) -> str:
    """Say which encounter sets a series' figures come from, and what they assume. It is empty if there are none."""
    sets = dict.fromkeys(p.record["set_description"] for p in points if p.record and "set_description" in p.record)
    return (
        f"The figures are for {' or '.join(sets)}, with 95% intervals. {assumptions(_has_icao(points))}" if sets else ""
    )


def series_page(kind: str, points: Sequence[Point], **values: object) -> str:
    placed = sorted(zip(_positions(points), points, strict=True), key=lambda pair: pair[0])
    names = dict.fromkeys(name for point in points if point.record for name in point.record["plotted"])
    return render(
        f"{kind}.html",
        kind=kind,
        points=points,
        placed=placed,
        figure_charts=list(_figure_charts(placed)),
        figures_note=figures_note(points),
        count_charts=[_count_chart(name, placed) for name in names],
        ticks=_ticks(placed),
        histories=_finding_histories(points),
        width=WIDTH,
        height=HEIGHT,
        **values,
    )
