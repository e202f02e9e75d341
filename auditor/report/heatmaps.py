"""Overview heatmaps: two axes of the grid, with the worst verdict over the other two."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from auditor import phrases
from auditor.report import style
from auditor.report.model_words import pilot_name
from auditor.runs.results import Run
from auditor.types import Array, Floats, Ints

Span = tuple[float, float]

LABELS = {
    "tau": "tau: time to loss of horizontal separation (s)",
    "h": "h: intruder's altitude above ownship (ft)",
    "v_own": "v_own: ownship's vertical rate (ft/s)",
    "v_int": "v_int: intruder's vertical rate (ft/s)",
}
_BACKDROP = ("no_score", "still_failing")  # layers that the zoom does not follow
_DOTS_PER_INCH = 80  # of the raster; each is two or more pixels, so that none is lost in drawing
_FEW = 12  # so few marks are also ringed


def pooled(counts: Ints, edges: Floats, span: Span, dots: int, axis: int) -> Ints:
    """Resample bins to even dots. A dot takes the greatest count among all the bins it touches, however slightly."""
    borders = np.linspace(*span, dots + 1)
    first = np.clip(np.searchsorted(edges, borders[:-1], "right") - 1, 0, len(edges) - 2)
    last = np.clip(np.searchsorted(edges, borders[1:], "left") - 1, first, len(edges) - 2)
    result = counts.take(first, axis)
    for offset in range(1, int((last - first).max()) + 1):
        np.maximum(result, counts.take(np.minimum(first + offset, last), axis), out=result)
    return result


def _bulk(counts: Ints, edges: Floats, share: float) -> Span:
    total = np.cumsum(counts)
    tail = int(total[-1] * (1 - share) / 2)
    return edges[np.searchsorted(total, tail, "right")], edges[np.searchsorted(total, total[-1] - tail, "left") + 1]


def zoom(run: Run, axis: str) -> Span:
    """Where nearly all the failures are along tau or h. It is the same for every previous, so that they compare."""
    edges = run.bin_edges(axis)
    by_layer = run.overview.h_tau.sum(axis=(0, 3 if axis == "tau" else 2))
    spans = [
        _bulk(counts, edges, 0.95 if name == "unavoidable" else 0.99)
        for name, counts in zip(run.layers, by_layer, strict=True)
        if name not in _BACKDROP and counts.any()
    ]
    if not spans:
        return edges[0], edges[-1]
    low, high = min(low for low, _ in spans), max(high for _, high in spans)
    room = max(0.15 * (high - low), 3 * run.config.puck.half_height if axis == "h" else 3.0)
    low, high = max(low - room, edges[0]), min(high + room, edges[-1])
    return (low, high) if high - low < 0.8 * (edges[-1] - edges[0]) else (edges[0], edges[-1])


def _as_bytes(colour: str) -> Array:
    return np.round(np.multiply(to_rgba(colour), 255)).astype(np.uint8)


@dataclass(frozen=True)
class Heatmap:
    """One kind of picture, drawn alike for each previous."""

    run: Run
    name: str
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
            counts = pooled(counts, self.edges[axis], view[axis], dots[axis], axis + 1)
        image = np.tile(_as_bytes(style.CLEAR), (*dots, 1))
        for layer, name in reversed(list(enumerate(self.run.layers))):  # the worst is painted last
            hit = counts[layer] > 0
            if layer:
                image[hit] = _as_bytes(style.COLOURS[name])
            else:
                image[hit] = style.HEAT(self.scale(counts[layer][hit]), bytes=True)
        return image.transpose(1, 0, 2)

    def _marks(self, axes: Axes, previous: int, view: tuple[Span, Span]) -> Iterator[Artist]:
        width, height = (size / axes.figure.dpi * _DOTS_PER_INCH for size in axes.bbox.size)
        image = self.raster(previous, view, (int(width), int(height)))
        yield axes.imshow(image, extent=(*view[0], *view[1]), origin="lower", aspect="auto", interpolation="nearest")
        x, y = ((edges[1:] + edges[:-1]) / 2 for edges in self.edges)
        for name, counts in zip(self.run.layers, self.counts[previous], strict=True):
            columns, rows = counts.nonzero()
            if 0 < len(rows) <= _FEW and name not in _BACKDROP:
                ring = style.COLOURS[name]
                yield axes.scatter(x[columns], y[rows], 130, facecolors="none", edgecolors=ring, linewidths=1)

    def _labels(self, figure: Figure, previous: int) -> Iterator[Artist]:
        totals = self.counts[previous].sum(axis=(1, 2))
        handles = [
            Patch(facecolor=style.COLOURS[name], edgecolor="#777", label=f"{phrases.label(name)} ({total:,})")
            for layer, (name, total) in enumerate(zip(self.run.layers, totals, strict=True))
            if total or not layer
        ]
        handles.append(Patch(facecolor=style.CLEAR, edgecolor="#777", label=self.run.analysis.wording.all_clear))
        yield figure.legend(handles=handles, loc="lower center", ncols=3, frameon=False, fontsize=8.5)
        heading = f"Previous advisory: {style.shortened(self.run.previous[previous])}"
        yield figure.text(0.11, 0.945, heading, size=11, weight="bold")

    def _frame(self, figure: Figure) -> dict[Axes, tuple[Span, Span]]:
        """Add what every previous shares. Returns the panels, each with its view."""
        analysis, zoomed = self.run.analysis, self.view != self.whole
        main = figure.add_axes((0.11, 0.225, 0.56 if zoomed else 0.735, 0.645))
        main.set(xlabel=LABELS[self.axes[0]], ylabel=LABELS[self.axes[1]])
        panels = {main: self.view}
        if zoomed:  # nothing may hide outside the zoom
            panels[aside := figure.add_axes((0.745, 0.225, 0.11, 0.645))] = self.whole
            (left, right), (bottom, top) = self.view
            aside.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, linewidth=0.7))
            aside.set_xlabel("whole grid", fontsize=8)
            aside.tick_params(labelsize=7, pad=1)
            aside.xaxis.set_major_locator(MaxNLocator(2))
        for axes, view in panels.items():
            axes.set(xlim=view[0], ylim=view[1])
        others = " and ".join(axis for axis in LABELS if axis not in self.axes)
        tables = " to ".join(style.shortened(table["name"], 28) for table in self.run.tables)
        scope = f"{tables}, for {pilot_name(self.run.limits)}; the worst over all {others}"
        figure.text(0.11, 0.895, scope, color="#555")
        bar = figure.colorbar(ScalarMappable(self.scale, style.HEAT), figure.add_axes((0.875, 0.225, 0.02, 0.645)))
        bar.set_label(f"{analysis.unit} at this spot that are {phrases.label(analysis.layers[0])}")
        bar.ax.yaxis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_formatter=NullFormatter())
        return panels

    def pictures(self) -> Iterator[Array]:
        """The pixels for each previous. Ticks and text are slow to draw, so the frame is drawn only once."""
        figure = Figure((6.8, 4.6), dpi=style.PRINTED_DPI)
        panels = self._frame(figure)
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
        frame = canvas.copy_from_bbox(figure.bbox)
        outlines = [line for axes in panels for line in (*axes.patches, *axes.spines.values())]
        for previous in range(len(self.run.previous)):
            canvas.restore_region(frame)
            marks = [mark for axes, view in panels.items() for mark in self._marks(axes, previous, view)]
            marks += self._labels(figure, previous)
            for artist in (*marks, *outlines):
                figure.draw_artist(artist)
            for mark in marks:
                mark.remove()
            yield np.array(canvas.buffer_rgba())


def heatmaps_of(run: Run) -> tuple[Heatmap, Heatmap]:
    v_int, v_own = run.bin_edges("v_int"), run.bin_edges("v_own")
    rates_view = (v_int[0], v_int[-1]), (v_own[0], v_own[-1])
    return (
        Heatmap(run, "h-tau", ("tau", "h"), run.overview.h_tau, (zoom(run, "tau"), zoom(run, "h"))),
        Heatmap(run, "rates", ("v_int", "v_own"), run.overview.rates.transpose(0, 1, 3, 2), rates_view),
    )


def draw_heatmaps(run: Run) -> Iterator[tuple[str, Array]]:
    """Each file's name and pixels. Call it within `style.drawing`."""
    for heatmap in heatmaps_of(run):
        for previous, pixels in enumerate(heatmap.pictures()):
            yield style.picture_name(heatmap.name, previous, run.previous[previous]), pixels
