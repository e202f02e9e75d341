"""The picture of one slice of a run: every tau and h at one previous advisory, v_own and v_int."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import zarr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from auditor import formatting
from auditor.regions.advisories import Advisory, in_force, look_up
from auditor.regions.band import band_at
from auditor.regions.manoeuvres import manoeuvres
from auditor.regions.verdicts import AVOIDABLE, NO_SCORE, STATUS_NAMES, UNAVOIDABLE, UNDECIDED
from auditor.report.pictures import style
from auditor.report.pictures.heatmaps import LABELS, Span, rings, with_room
from auditor.report.wording.model_words import advisories_of
from auditor.runs.results import Run
from auditor.runs.zarr_store import read_slices
from auditor.types import Array, Floats

# As on the page: hatched, so that the advisory shows through. The worst is drawn last.
_HATCHES = {
    NO_SCORE: ("---", "#999999"),
    UNAVOIDABLE: ("\\" * 4, "#4a5866"),
    UNDECIDED: ("xxxx", style.COLOURS["undecided"]),
    AVOIDABLE: ("//////", style.VERMILION),
}
_INKS = {-1: "#5f5200", 0: "#000000", 1: "#00457a"}  # by the advisory's sense
_DASHES = ("solid", "dashed", "dotted", "dashdot")


def _rectangles(is_inside: Array, tau: Floats, h: Floats) -> Floats:
    """The corners of each stretch along h of the cells is_inside[tau, h], given the borders between cells."""
    steps = np.diff(is_inside.astype(np.int8), prepend=0, append=0)
    (columns, starts), (_, stops) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    left, right, bottom, top = tau[columns], tau[columns + 1], h[starts], h[stops]
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)]).transpose(2, 0, 1)


def _draw_cells(
    axes: Axes, run: Run, verdicts: Array, chosen: Array, advisories: Sequence[Advisory]
) -> Iterator[Patch]:
    """Draw the choices and the failures, and yield an entry for the legend for each kind that occurs."""
    edges, colours = (run.edges("tau"), run.edges("h")), style.advisory_colours(advisories_of(run))
    for position, advisory in enumerate(advisories):
        if (is_chosen := chosen == position).any():
            fill: dict[str, Any] = {"facecolor": colours[advisory.name], "antialiased": False, "linewidth": 0}
            axes.add_collection(PolyCollection(list(_rectangles(is_chosen, *edges)), **fill))
            yield Patch(facecolor=colours[advisory.name], edgecolor="#777", label=style.shortened(advisory.name, 20))
    for verdict, (hatch, colour) in _HATCHES.items():
        if (is_failing := verdicts == verdict).any():
            is_fault = verdict in (AVOIDABLE, UNDECIDED)  # those are outlined, so that none is too thin to see
            look: dict[str, Any] = {"facecolor": "none", "edgecolor": colour, "hatch": hatch, "linewidth": is_fault}
            axes.add_collection(PolyCollection(list(_rectangles(is_failing, *edges)), **look))
            if is_fault:
                t, k = is_failing.nonzero()
                list(rings(axes, run.points("tau")[t], run.points("h")[k], colour))
            yield Patch(label=formatting.label(STATUS_NAMES[verdict]), **look)


def _draw_bands(axes: Axes, run: Run, previous: int, rates: Floats, advisories: Sequence[Advisory]) -> Iterator[Artist]:
    edges = run.edges("tau")
    taus = np.linspace(max(0, edges[0]), edges[-1], 400)
    flown = manoeuvres(advisories, run.limits, in_force(run.previous[previous], run.config))
    for rank, advisory in enumerate(advisories):
        bands = np.array([band_at(flown[rank], tau, rates[0], rates[1], run.limits) for tau in taus])
        bands[bands[:, 0] > bands[:, 1]] = np.nan  # it fails nowhere; an infinite edge is not drawn either
        label = f"{style.shortened(advisory.name, 20)} fails between"
        look: dict[str, Any] = {"color": _INKS[advisory.sense], "linestyle": _DASHES[rank % 4], "linewidth": 1.2}
        yield axes.plot(taus, bands, label=label, **look)[0]


def _around(run: Run, axis: str, failing: Array) -> Span:
    """A view of the cells at these indices, with half as much again on each side. With none, the whole axis."""
    edges = run.edges(axis)
    if not len(failing):
        return edges[0], edges[-1]
    return with_room(run, axis, (edges[failing.min()], edges[failing.max() + 1]), 0.5)


def draw_slice(axes: Axes, run: Run, previous: int, rates: tuple[int, int]) -> None:
    """Draw the slice at these indices along v_own and v_int. Of a comparison's two tables, the new one is drawn."""
    assert run.store
    group: Any = zarr.open_group(run.store, mode="r")
    everything = {axis: np.arange(len(run.points(axis))) for axis in ("tau", "h")}
    names = run.analysis.variables[2 * len(run.tables) - 2 : 2 * len(run.tables)]
    verdicts, chosen = (
        read_slices(run.store, group[name], previous, everything, np.array([rates]))[0] for name in names
    )
    advisories = look_up(run.tables[-1]["advisories"], run.config)
    v_own, v_int = values = np.array([run.points("v_own")[rates[0]], run.points("v_int")[rates[1]]])
    at_fault = np.unique(chosen[verdicts == AVOIDABLE])
    banded = at_fault if len(at_fault) else np.unique(chosen[verdicts == UNAVOIDABLE])
    entries = [
        *_draw_cells(axes, run, verdicts, chosen, advisories),
        *_draw_bands(axes, run, previous, values, [advisories[position] for position in banded]),
    ]
    t, k = np.isin(verdicts, (AVOIDABLE, UNAVOIDABLE, UNDECIDED)).nonzero()
    view = _around(run, "tau", t), _around(run, "h", k)
    axes.set(xlabel=LABELS["tau"], ylabel=LABELS["h"], xlim=view[0], ylim=view[1])
    title = f"After {style.shortened(run.previous[previous])}, at v_own = {v_own:g} ft/s and v_int = {v_int:g} ft/s"
    style.add_title_and_legend(axes, title, entries, columns=4)
