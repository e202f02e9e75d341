"""The heatmaps of a run: two axes of the grid, coloured by the worst verdict over the other two."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, to_rgba
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from auditor import formatting
from auditor.errors import InputError
from auditor.report.pictures import style
from auditor.report.wording.encounter_words import how_to_see_traffic
from auditor.report.wording.model_words import pilot_name
from auditor.runs.results import Run
from auditor.types import Array, Floats, Ints

Span = tuple[float, float]

LABELS = {
    "tau": "tau: time to loss of horizontal separation (s)",
    "h": "h: intruder's altitude above ownship (ft)",
    "v_own": "v_own: ownship's vertical rate (ft/s)",
    "v_int": "v_int: intruder's vertical rate (ft/s)",
}
REPORTED_AXES = {"h-tau": ("tau", "h"), "rates": ("v_int", "v_own")}  # by the start of their files' names
_IGNORED_BY_ZOOM = ("no_score", "still_failing")  # layers that the zoom does not follow
_ZOOM_SHARE = 0.99
_PIXELS_PER_DOT = 2.25  # so that no dot of the raster is lost in drawing
_MOST_RINGED = 12  # so few marks are also ringed


def max_pooled(counts: Ints, edges: Floats, span: Span, dots: int, axis: int) -> Ints:
    """Resample bins to even dots. A dot takes the greatest count among all the bins it touches, however slightly."""
    borders = np.linspace(*span, dots + 1)
    first = np.clip(np.searchsorted(edges, borders[:-1], "right") - 1, 0, len(edges) - 2)
    last = np.clip(np.searchsorted(edges, borders[1:], "left") - 1, first, len(edges) - 2)
    result = counts.take(first, axis)
    for offset in range(1, int((last - first).max()) + 1):
        np.maximum(result, counts.take(np.minimum(first + offset, last), axis), out=result)
    return result


def _central_span(counts: Ints, edges: Floats, share: float) -> Span:
    total = np.cumsum(counts)
    tail = int(total[-1] * (1 - share) / 2)
    return edges[np.searchsorted(total, tail, "right")], edges[np.searchsorted(total, total[-1] - tail, "left") + 1]


def with_room(run: Run, axis: str, span: Span, share: float) -> Span:
    """Widen a span of tau or h by this share on each side, or by enough to see its surroundings, within the grid."""
    (low, high), edges = span, run.edges(axis)
    room = max(share * (high - low), 3 * run.config.puck.half_height if axis == "h" else 3.0)
    return max(low - room, edges[0]), min(high + room, edges[-1])


def zoom(run: Run, axis: str, share: float = _ZOOM_SHARE) -> Span:
    """Where this share of the failures is along tau or h. All previous advisories share it, so they compare."""
    edges = run.bin_edges(axis)
    by_layer = run.overview.h_tau.sum(axis=(0, 3 if axis == "tau" else 2))
    spans = [
        _central_span(counts, edges, 0.95 if name == "unavoidable" else share)
        for name, counts in zip(run.layers, by_layer, strict=True)
        if name not in _IGNORED_BY_ZOOM and counts.any()
    ]
    if not spans:
        return edges[0], edges[-1]
    low, high = with_room(run, axis, (min(low for low, _ in spans), max(high for _, high in spans)), 0.15)
    return (low, high) if high - low < 0.8 * (edges[-1] - edges[0]) else (edges[0], edges[-1])


def needs_traffic(run: Run) -> bool:
    """Whether some heatmap is mostly failing, and there is no traffic to show instead."""
    if run.has_traffic or ("encounters" in run.summary and not run.figures):
        return False
    (left, right), (bottom, top) = zoom(run, "tau"), zoom(run, "h")
    tau, h = run.bin_edges("tau"), run.bin_edges("h")
    in_view = run.overview.h_tau[:, :, (tau[1:] > left) & (tau[:-1] < right)][..., (h[1:] > bottom) & (h[:-1] < top)]
    return bool(in_view.any(axis=1).mean(axis=(1, 2)).max() > 0.5)


def as_bytes(colour: str) -> Array:
    return np.round(np.multiply(to_rgba(colour), 255)).astype(np.uint8)


@dataclass(frozen=True)
class Heatmap:
    """The heatmaps over one pair of axes, drawn to the same scale for each previous advisory."""

    run: Run
    axes: tuple[str, str]
    counts: Ints  # [previous, layer, x, y]
    view: tuple[Span, Span]

    @property
    def edges(self) -> tuple[Floats, Floats]:
        return self.run.bin_edges(self.axes[0]), self.run.bin_edges(self.axes[1])

    @property
    def whole(self) -> tuple[Span, Span]:
        x, y = self.edges
        return (x[0], x[-1]), (y[0], y[-1])

    @property
    def scale(self) -> LogNorm:
        return LogNorm(1, max(10, int(self.counts[:, 0].max())))

    def raster(self, previous: int, view: tuple[Span, Span], dots: tuple[int, int]) -> Array:
        counts = self.counts[previous]
        for axis in range(2):
            counts = max_pooled(counts, self.edges[axis], view[axis], dots[axis], axis + 1)
        image = np.tile(as_bytes(style.CLEAR), (*dots, 1))
        for layer, name in reversed(list(enumerate(self.run.layers))):  # the worst is painted last
            hit = counts[layer] > 0
            if layer:
                image[hit] = as_bytes(style.COLOURS[name])
            else:
                image[hit] = style.HEAT(self.scale(counts[layer][hit]), bytes=True)
        return image.transpose(1, 0, 2)

    def _marks(self, axes: Axes, previous: int) -> Iterator[Artist]:
        yield axes.add_image(_PooledImage(axes, self, previous))
        yield from self._overlay(axes, previous)

    def _overlay(self, axes: Axes, previous: int) -> Iterator[Artist]:
        x, y = ((edges[1:] + edges[:-1]) / 2 for edges in self.edges)
        for name, counts in zip(self.run.layers, self.counts[previous], strict=True):
            columns, rows = counts.nonzero()
            if name not in _IGNORED_BY_ZOOM:
                yield from rings(axes, x[columns], y[rows], style.COLOURS[name])

    def _legend_entries(self, previous: int) -> list[Artist]:
        totals = self.counts[previous].sum(axis=(1, 2))
        entries: list[Artist] = [
            Patch(facecolor=style.COLOURS[name], edgecolor="#777", label=f"{formatting.label(name)} ({total:,})")
            for layer, (name, total) in enumerate(zip(self.run.layers, totals, strict=True))
            if total or not layer
        ]
        entries.append(Patch(facecolor=style.CLEAR, edgecolor="#777", label=self.run.analysis.wording.all_clear))
        return entries

    def _colour_bar(self) -> tuple[ScalarMappable, str]:
        analysis = self.run.analysis
        meaning = f"{analysis.unit} at this point that are {formatting.label(analysis.layers[0])}"
        return ScalarMappable(self.scale, style.HEAT), meaning

    def _scope(self) -> str:
        return f"the worst over all {' and '.join(axis for axis in LABELS if axis not in self.axes)}"

    @property
    def _is_zoomed(self) -> bool:
        return self.view != self.whole

    def _heading(self, previous: int) -> str:
        return f"Previous advisory: {style.shortened(self.run.previous[previous])}"

    def _label_axes(self, axes: Axes, colour_bar_axes: Axes | None = None) -> None:
        axes.set(xlabel=LABELS[self.axes[0]], ylabel=LABELS[self.axes[1]], xlim=self.view[0], ylim=self.view[1])
        colours, meaning = self._colour_bar()
        bar = axes.figure.colorbar(colours, colour_bar_axes, axes, label=meaning)
        bar.ax.yaxis.set(major_formatter=StrMethodFormatter("{x:,.6g}"), minor_formatter=NullFormatter())

    def draw_alone(self, axes: Axes, previous: int) -> None:
        """Draw one previous into a caller's axes, with a title, a legend and a colour bar."""
        self._label_axes(axes)
        list(self._marks(axes, previous))
        style.add_title_and_legend(axes, self._heading(previous), self._legend_entries(previous))

    def _frame(self, fig: Figure) -> list[Axes]:
        """Add what all previous advisories share, and return the panels."""
        is_zoomed = self._is_zoomed
        panels = [fig.add_axes((0.11, 0.225, 0.56 if is_zoomed else 0.735, 0.645))]
        self._label_axes(panels[0], fig.add_axes((0.875, 0.225, 0.02, 0.645)))
        if is_zoomed:  # nothing may hide outside the zoom
            panels.append(aside := fig.add_axes((0.745, 0.225, 0.11, 0.645), xlim=self.whole[0], ylim=self.whole[1]))
            (left, right), (bottom, top) = self.view
            aside.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, linewidth=0.7))
            aside.set_xlabel("whole grid", fontsize=8)
            aside.tick_params(labelsize=7, pad=1)
            aside.xaxis.set_major_locator(MaxNLocator(2))
        tables = " to ".join(style.shortened(table["name"], 28) for table in self.run.tables)
        scope = f"{tables}, for {pilot_name(self.run.limits)}; {self._scope()}"
        fig.text(0.11, 0.895, scope, color="#555")
        if "h" in self.axes and needs_traffic(self.run):
            fig.text(0.5, 0.008, how_to_see_traffic(self.run).partition(". ")[2], color="#555", size=7, ha="center")
        return panels

    def pictures(self) -> Iterator[Array]:
        """Yield the pixels for each previous advisory. Ticks and text are slow, so the frame is drawn once."""
        fig = Figure((6.8, 4.6), dpi=style.PRINTED_DPI)
        panels = self._frame(fig)
        canvas: Any = FigureCanvasAgg(fig)
        canvas.draw()
        frame = canvas.copy_from_bbox(fig.bbox)
        outlines = [line for axes in panels for line in (*axes.patches, *axes.spines.values())]
        for previous in range(len(self.run.previous)):
            canvas.restore_region(frame)
            entries = self._legend_entries(previous)
            marks = [
                *(mark for axes in panels for mark in self._marks(axes, previous)),
                fig.legend(handles=entries, loc="lower center", ncols=3, frameon=False, fontsize=8.5),
                fig.text(0.11, 0.945, self._heading(previous), size=11, weight="bold"),
            ]
            for artist in (*marks, *outlines):
                fig.draw_artist(artist)
            for mark in marks:
                mark.remove()
            yield np.array(canvas.buffer_rgba())


class _PooledImage(AxesImage):
    """A heatmap's raster, made again for the axes' limits and size whenever it is drawn, so that no failure is lost."""

    def __init__(self, axes: Axes, heatmap: Heatmap, previous: int) -> None:
        super().__init__(axes, origin="lower", interpolation="nearest", transform=axes.transData)
        self._heatmap, self._previous, self._made_for = heatmap, previous, ((0.0, 0.0), (0.0, 0.0), (0, 0))
        self.set_clip_path(axes.patch)
        self._fit(axes)

    def _fit(self, axes: Axes) -> None:
        limits = sorted(axes.get_xlim()), sorted(axes.get_ylim())
        x, y = (
            (max(low, first), min(high, last)) if low < last and high > first else (first, last)
            for (low, high), (first, last) in zip(limits, self._heatmap.whole, strict=True)
        )
        pixels = np.ptp(axes.transData.transform(list(zip(x, y, strict=True))), axis=0).clip(0, axes.bbox.size)
        width, height = (max(1, int(length / _PIXELS_PER_DOT)) for length in pixels)
        if (wanted := (x, y, (width, height))) != self._made_for:
            self._made_for = wanted
            self.set_data(self._heatmap.raster(self._previous, (x, y), (width, height)))
            self.set_extent((*x, *y))

    def draw(self, renderer: RendererBase) -> None:
        self._fit(self.axes)
        super().draw(renderer)


def rings(axes: Axes, x: Floats, y: Floats, colour: str) -> Iterator[Artist]:
    """Ring these points, if they are so few that they could be overlooked."""
    if 0 < len(x) <= _MOST_RINGED:
        yield axes.scatter(x, y, 130, facecolors="none", edgecolors=colour, linewidths=1)


def heatmap_of(run: Run, axes: Sequence[str], share: float = _ZOOM_SHARE) -> Heatmap:
    """The heatmap with these as its horizontal and vertical axes. Over tau and h, it is zoomed to `share`."""
    stored = {("tau", "h"): run.overview.h_tau, ("v_own", "v_int"): run.overview.rates}
    either_way = stored | {(y, x): counts.transpose(0, 1, 3, 2) for (x, y), counts in stored.items()}
    if (pair := next((known for known in either_way if known == tuple(axes)), None)) is None:
        raise InputError(f'There is no heatmap over {axes!r}. Give ("tau", "h") or ("v_own", "v_int").')
    x, y = (zoom(run, axis, share) if "h" in pair else (run.edges(axis)[0], run.edges(axis)[-1]) for axis in pair)
    return Heatmap(run, pair, either_way[pair], (x, y))
