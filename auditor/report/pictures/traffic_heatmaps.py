"""The heatmaps of where an encounter set meets avoidable failures, over a pale layer of every failing cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import FuncNorm, LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from auditor.errors import InputError
from auditor.report.pictures import style
from auditor.report.pictures.heatmaps import Heatmap, Span, as_bytes, heatmap_of, max_pooled
from auditor.runs.results import Run
from auditor.runs.traffic_store import TrafficMaps, shown
from auditor.types import Array, Floats

_PALE, _EDGE = "#e6e8eb", "#444444"
_MORE, _LESS = ["#fff0d6", "#eb6e0a", "#461000"], ["#d6ecfa", "#2887c8", "#002850"]  # as on the page
_ONE_TABLE = LinearSegmentedColormap.from_list("traffic", _MORE)
_CHANGE = LinearSegmentedColormap.from_list(
    "change", list(zip([0, 0.25, 0.5, 0.5, 0.75, 1], _LESS[::-1] + _MORE, strict=True))
)
_LEAST_VIEW = {"tau": (0, 10), "h": (-500, 500), "v_own": (-30, 30), "v_int": (-30, 30)}


def _maps_of(run: Run) -> TrafficMaps:
    if not run.traffic:
        raise InputError(f"The run in {run.path} recorded no traffic. Run it again with an encounter set.")
    return run.traffic


def traffic_span(run: Run, axis: str) -> Span:
    """The range of an axis that has every bin in which traffic meets a failure, and a little more."""
    maps = _maps_of(run)
    values, position = {
        "tau": (maps.h_tau, 2),
        "h": (maps.h_tau, 3),
        "v_own": (maps.rates, 2),
        "v_int": (maps.rates, 3),
    }[axis]
    edges, met = maps.edges(axis), values.nonzero()[position]
    ends = [*_LEAST_VIEW[axis], *edges[np.maximum(met - 1, 0)], *edges[np.minimum(met + 2, len(edges) - 1)]]
    return (edges[0] if axis == "tau" else min(ends)), min(max(ends), edges[-1])


@dataclass(frozen=True)
class TrafficHeatmap(Heatmap):
    seconds: Floats  # [previous, x, y], in a million encounters; in a comparison, the new table's less the old's

    @property
    def _is_zoomed(self) -> bool:
        return False  # the view has all the traffic

    def raster(self, previous: int, view: tuple[Span, Span], dots: tuple[int, int]) -> Array:
        failing = self.counts[previous, [name != "fixed" for name in self.run.layers]].sum(axis=0)
        for axis in range(2):
            failing = max_pooled(failing, self.edges[axis], view[axis], dots[axis], axis)
        return np.where(failing.T[..., np.newaxis], as_bytes(_PALE), as_bytes(style.CLEAR))

    def _colour_bar(self) -> tuple[ScalarMappable, str]:
        most, is_change = np.abs(self.seconds).max() or 1.0, self.run.is_comparison
        # The square root keeps the busiest spots apart from the rest, and still shows a single encounter.
        root = (lambda x: np.sign(x) * np.sqrt(np.abs(x)), lambda x: np.sign(x) * x**2)
        colours = ScalarMappable(FuncNorm(root, -most * is_change, most), _CHANGE if is_change else _ONE_TABLE)
        return colours, f"seconds in a million encounters{', new − old' if is_change else ''}"

    def _overlay(self, axes: Axes, previous: int) -> Iterator[Artist]:
        colours, (x, y) = self._colour_bar()[0], map(_maps_of(self.run).edges, self.axes)
        met = np.ma.masked_equal(self.seconds[previous].T, 0)
        yield axes.pcolormesh(x, y, colours.to_rgba(met))
        (left, *_, right), (bottom, *_, top) = (2 * self.run.tables[-1]["knots"][axis] for axis in self.axes)
        yield axes.add_artist(
            Rectangle((left, bottom), right - left, top - bottom, fill=False, color=_EDGE, ls="--", lw=0.8)
        )

    def _colours_explained(self, _previous: int) -> list[Artist]:
        edge = Line2D([], [], color=_EDGE, ls="--", lw=0.8, label="the table's edge")
        return [Patch(facecolor=_PALE, edgecolor="#777", label="some cell fails"), edge]

    def _scope(self) -> str:
        return "time at avoidable failures"


def traffic_heatmap_of(run: Run, axes: Sequence[str]) -> TrafficHeatmap:
    cells, maps = heatmap_of(run, axes), _maps_of(run)
    seconds = 1e6 * shown(maps.h_tau if "h" in axes else maps.rates)
    x, y = (traffic_span(run, axis) for axis in cells.axes)
    is_turned = cells.axes[0] in ("h", "v_int")
    return TrafficHeatmap(run, cells.axes, cells.counts, (x, y), seconds.transpose(0, 2, 1) if is_turned else seconds)
