"""The page of a series: figures and counts against time or a value, and when each finding comes and goes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from auditor.report.page.templating import render
from auditor.series.charts import HEIGHT, WIDTH, count_chart, figure_chart, positions, x_ticks
from auditor.series.points import Point
from auditor.simulation.cases import IDEAL
from auditor.simulation.figure_text import assumptions, value_and_interval
from auditor.simulation.figures import PLOTTED, Figure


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


def _has_icao(points: Sequence[Point]) -> bool:
    return any("icao" in point.figures for point in points)


def plotted_figures(points: Sequence[Point]) -> list[Figure]:
    """Those that any of these runs has."""
    return [one for one in PLOTTED if any(one.of(point.figures) for point in points)]


def figures_note(points: Sequence[Point]) -> str:
    """Say which encounter sets a series' figures come from, and what they assume. It is empty if there are none."""
    sets = dict.fromkeys(p.record["set_description"] for p in points if p.record and "set_description" in p.record)
    return (
        f"The figures are for {' or '.join(sets)}, with 95% intervals. {assumptions(_has_icao(points))}" if sets else ""
    )


def series_page(kind: str, points: Sequence[Point], uncharted: Sequence[Figure] = (), /, **values: object) -> str:
    placed = sorted(zip(positions(points), points, strict=True), key=lambda pair: pair[0])
    names = dict.fromkeys(name for point in points if point.record for name in point.record["plotted"])
    figures = {
        f"{figure.name} (ideal case)" if figure.case == IDEAL and _has_icao(points) else figure.full_name: figure
        for figure in plotted_figures(points)
    }
    return render(
        f"{kind}.html",
        kind=kind,
        unit="boxes" if any(one.record and one.record["command"] == "certify" for one in points) else "cells",
        points=points,
        placed=placed,
        figures=figures,
        figure_charts=[
            figure_chart(name, figure, placed) for name, figure in figures.items() if figure not in uncharted
        ],
        figures_note=figures_note(points),
        count_charts=[count_chart(name, placed) for name in names],
        ticks=x_ticks(placed),
        histories=_finding_histories(points),
        value_and_interval=value_and_interval,
        width=WIDTH,
        height=HEIGHT,
        **values,
    )
