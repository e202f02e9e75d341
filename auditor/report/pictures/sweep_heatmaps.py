"""A sweep's heatmaps, which colour each bin by the first of the swept values at which it fails."""

import base64
import io
import math
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from auditor.report.pictures import style
from auditor.report.pictures.heatmaps import LABELS, REPORTED_AXES, Heatmap, heatmap_of, max_pooled
from auditor.runs.results import Run

_DOTS = 150, 110
_LEGEND_ROW, _MOST_LEGEND_COLUMNS = 0.2, 2  # the first is in inches


def _picture(maps: Sequence[Heatmap], layers: slice, key: str, labels: Sequence[str]) -> str:
    """Draw one heatmap for each previous advisory, and return it as a data URL. Dark is early."""
    first, previous = maps[0], maps[0].run.previous
    x, y = ((min(one.view[axis][0] for one in maps), max(one.view[axis][1] for one in maps)) for axis in range(2))
    colours = [*matplotlib.colormaps["viridis"](np.linspace(0, 0.95, len(maps))), (1, 1, 1, 1)]
    ranks = np.full(first.counts[:, 0].shape, 0)
    for rank, heatmap in enumerate(reversed(maps), start=1):  # the earliest ranks highest, and survives pooling
        ranks[heatmap.counts[:, layers].any(axis=1)] = rank
    for axis, span in enumerate((x, y)):
        ranks = max_pooled(ranks, first.edges[axis], span, _DOTS[axis], axis + 1)
    columns = min(4, len(previous))
    rows = math.ceil(len(previous) / columns)
    height = max(0.9 + 2.2 * rows, 1 + _LEGEND_ROW * math.ceil((len(maps) + 1) / _MOST_LEGEND_COLUMNS))
    fig = Figure((11, height), layout="constrained")
    panels = fig.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, name, rank_map in zip(panels, previous, ranks, strict=False):
        image = np.array(colours)[len(maps) - rank_map.T]
        axes.imshow(image, extent=(*x, *y), origin="lower", aspect="auto", interpolation="nearest")
        axes.set_title(f"after {style.shortened(name, 28)}", loc="left")
        axes.tick_params(labelbottom=True)
    for axes in panels[len(previous) :]:
        axes.set_axis_off()
    fig.supxlabel(LABELS[first.axes[0]], size=9)
    fig.supylabel(LABELS[first.axes[1]], size=9)
    handles = [
        Patch(facecolor=c, edgecolor="#777", label=text) for c, text in zip(colours, [*labels, "none"], strict=True)
    ]
    legend_columns = math.ceil(len(handles) / int((height - 0.8) / _LEGEND_ROW))
    fig.legend(
        handles=handles, loc="outside right upper", ncols=legend_columns, frameon=False, title=key.replace(".", ".\n")
    )
    buffer = io.BytesIO()
    fig.savefig(buffer, format="png", dpi=130)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def first_failure_maps(runs: Sequence[Run], key: str, labels: Sequence[str]) -> dict[str, list[str]]:
    kinds = [[heatmap_of(run, axes) for run in runs] for axes in REPORTED_AXES.values()]
    with style.drawing():
        return {
            what: [_picture(maps, layers, key, labels) for maps in kinds]
            for what, layers in (("an avoidable failure", slice(1)), ("any failure", slice(None)))
        }
