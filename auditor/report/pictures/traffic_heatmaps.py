"""The heatmaps of where an encounter set meets avoidable failures, or risk, over a pale layer of every failing cell."""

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
from auditor.runs.traffic_store import Maps, TrafficMaps
from auditor.types import Array, Floats

_PALE, _EDGE = "#e6e8eb", "#444444"
_MORE, _LESS = ["#fff0d6", "#eb6e0a", "#461000"], ["#d6ecfa", "#2887c8", "#002850"]  # as on the page
_ONE_TABLE = LinearSegmentedColormap.from_list("traffic", _MORE)
_CHANGE = LinearSegmentedColormap.from_list(
    "change", list(zip([0, 0.25, 0.5, 0.5, 0.75, 1], _LESS[::-1] + _MORE, strict=True))
)
_RISK_OUT_OF_VIEW = 0.01
_LEAST_VIEW = {"tau": (0, 10), "h": (-500, 500), "v_own": (-30, 30), "v_int": (-30, 30)}


def _maps_of(run: Run) -> TrafficMaps:
    if not run.traffic:
        raise InputError(f"The run in {run.path} recorded no traffic. Run it again with an encounter set.")
    return run.traffic


def _shaded(run: Run, shade: str) -> Maps:
    if shade == "traffic":
        return _maps_of(run).seconds
    if not (risk := _maps_of(run).risk):
        raise InputError(
            f"The run in {run.path} has no map of risk: it has no risk ratio, or an earlier version made it."
        )
    return risk


def traffic_span(run: Run, axis: str, shade: str = "traffic") -> Span:
    """The range of an axis that has every bin with a failure in traffic, or nearly all the risk, and a little more."""
    maps, edges, position = _maps_of(run), _maps_of(run).edges(axis), 1 if axis in ("tau", "v_own") else 2
    if shade == "traffic":
        met = (maps.h_tau if axis in ("tau", "h") else maps.rates).nonzero()[position + 1]
    else:
        risk = _shaded(run, shade)
        along = np.abs(risk.h_tau if axis in ("tau", "h") else risk.rates).sum(axis=(0, 3 - position))
        tail = _RISK_OUT_OF_VIEW / 2 * along.sum()
        (met,) = ((along.cumsum() > tail) & (along[::-1].cumsum()[::-1] > tail)).nonzero()
    ends = [*_LEAST_VIEW[axis], *edges[np.maximum(met - 1, 0)], *edges[np.minimum(met + 2, len(edges) - 1)]]
    return (edges[0] if axis == "tau" else min(ends)), min(max(ends), edges[-1])


@dataclass(frozen=True)
class TrafficHeatmap(Heatmap):
    values: Floats  # [previous, x, y]; in a comparison, the new table's less the old's
    shade: str

    @property
    def _is_zoomed(self) -> bool:
        return False  # the view has all the traffic, or nearly all the risk

    def raster(self, previous: int, view: tuple[Span, Span], dots: tuple[int, int]) -> Array:
        failing = self.counts[previous, [name != "fixed" for name in self.run.layers]].sum(axis=0)
        for axis in range(2):
            failing = max_pooled(failing, self.edges[axis], view[axis], dots[axis], axis)
        return np.where(failing.T[..., np.newaxis], as_bytes(_PALE), as_bytes(style.CLEAR))

    def _colour_bar(self) -> tuple[ScalarMappable, str]:
        most, is_change = np.abs(self.values).max() or 1.0, self.run.is_comparison
        # The square root keeps the busiest spots apart from the rest, and still shows a single encounter.
        root = (lambda x: np.sign(x) * np.sqrt(np.abs(x)), lambda x: np.sign(x) * x**2)
        colours = ScalarMappable(FuncNorm(root, -most * is_change, most), _CHANGE if is_change else _ONE_TABLE)
        meaning = "part of the risk ratio" if self.shade == "risk" else "seconds in a million encounters"
        return colours, f"{meaning}{', new − old' if is_change else ''}"

    def _overlay(self, axes: Axes, previous: int) -> Iterator[Artist]:
        colours, (x, y) = self._colour_bar()[0], map(_maps_of(self.run).edges, self.axes)
        met = np.ma.masked_equal(self.values[previous].T, 0)
        yield axes.pcolormesh(x, y, colours.to_rgba(met))
        (left, *_, right), (bottom, *_, top) = (2 * self.run.tables[-1]["knots"][axis] for axis in self.axes)
        yield axes.add_artist(
            Rectangle((left, bottom), right - left, top - bottom, fill=False, color=_EDGE, ls="--", lw=0.8)
        )

    def _legend_entries(self, _previous: int) -> list[Artist]:
        edge = Line2D([], [], color=_EDGE, ls="--", lw=0.8, label="the table's edge")
        return [Patch(facecolor=_PALE, edgecolor="#777", label="some cell fails"), edge]

    def _scope(self) -> str:
        if self.shade == "risk":
            return (
                "the change in risk, where they first differ"
                if self.run.is_comparison
                else "risk at avoidable failures"
            )
        return "time at avoidable failures"


def traffic_heatmap_of(run: Run, axes: Sequence[str], shade: str) -> TrafficHeatmap:
    """`shade` is "traffic" or "risk"."""
    cells, maps = heatmap_of(run, axes), _shaded(run, shade)
    values = (1e6 if shade == "traffic" else 1) * (maps.h_tau if "h" in axes else maps.rates)
    x, y = (traffic_span(run, axis, shade) for axis in cells.axes)
    is_turned = cells.axes[0] in ("h", "v_int")
    return TrafficHeatmap(
        run, cells.axes, cells.counts, (x, y), values.transpose(0, 2, 1) if is_turned else values, shade
    )
