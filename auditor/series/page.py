"""The page of a series: counts against time or a value, and when each finding comes and goes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from auditor.report.markup import render
from auditor.types import Json

WIDTH, HEIGHT = 1000, 110  # of a chart's plot


@dataclass(frozen=True)
class Point:
    x: float
    label: str
    record: Json | None  # None if it gave no result
    state: str = ""
    note: str = ""
    changed: str = ""  # what makes it unlike the result before it


@dataclass
class Spell:
    """A stretch of results that all have one finding."""

    first: Point
    gone: Point | None = None


@dataclass
class Life:
    name: str
    spells: list[Spell] = field(default_factory=list)
    latest: int = 0
    most: int = 0


class Chart(NamedTuple):
    name: str
    top: int
    dots: list[tuple[float, float, int, Point]]  # x, y, the count and its point


def _lives(points: Sequence[Point]) -> list[Life]:
    """Those still present first, and then the newest."""
    lives: dict[tuple[str, str], Life] = {}
    for point in points:
        if point.record is None:
            continue
        command, found = point.record["command"], point.record["findings"]
        lives |= {(command, name): Life(name) for name in found if (command, name) not in lives}
        for (own_command, name), life in lives.items():
            if own_command == command:
                if name in found and not life.latest:
                    life.spells.append(Spell(point))
                elif life.latest and name not in found:
                    life.spells[-1].gone = point
                life.latest, life.most = found.get(name, 0), max(life.most, found.get(name, 0))
    order = {id(point): number for number, point in enumerate(points)}
    return sorted(lives.values(), key=lambda life: (not life.latest, -order[id(life.spells[-1].first)], -life.latest))


def _positions(points: Sequence[Point]) -> list[float]:
    """To scale, but for an unlimited value, which goes a little beyond the rest."""
    finite = [point.x for point in points if math.isfinite(point.x)] or [0.0]
    low, span = min(finite), max(finite) - min(finite)
    reach = WIDTH * (1 if len(finite) == len(points) else 0.85)
    return [WIDTH if math.isinf(p.x) else round(reach * ((p.x - low) / span if span else 0.5), 1) for p in points]


def _chart(name: str, placed: Sequence[tuple[float, Point]]) -> Chart:
    counts = [(x, p.record["plotted"][name], p) for x, p in placed if p.record and name in p.record["plotted"]]
    top = max(count for _, count, _ in counts)
    return Chart(name, top, [(x, round(HEIGHT * (1 - count / (top or 1)), 1), count, p) for x, count, p in counts])


def _ticks(placed: Sequence[tuple[float, Point]]) -> list[tuple[float, str]]:
    """As many labels as fit, counting back from the last."""
    ticks: list[tuple[float, str]] = []
    for x, point in reversed(placed):
        if not ticks or ticks[-1][0] - x > 8 * len(point.label) + 16:
            ticks.append((x, point.label))
    return ticks


def series_page(kind: str, points: Sequence[Point], **values: object) -> str:
    placed = sorted(zip(_positions(points), points, strict=True), key=lambda pair: pair[0])
    names = dict.fromkeys(name for point in points if point.record for name in point.record["plotted"])
    return render(
        f"{kind}.html",
        kind=kind,
        points=points,
        placed=placed,
        charts=[_chart(name, placed) for name in names],
        ticks=_ticks(placed),
        lives=_lives(points),
        width=WIDTH,
        height=HEIGHT,
        **values,
    )
