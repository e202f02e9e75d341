"""The public functions that draw a run into matplotlib's axes: `plot_heatmap` and `plot_slice`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray
from matplotlib.axes import Axes

from auditor.analyses.catalogue import load_run
from auditor.api.array_inputs import Name, Quantity, as_name, with_units
from auditor.config.units import Dimension, quantity
from auditor.errors import InputError
from auditor.report.pictures.heatmaps import heatmap_of
from auditor.report.pictures.slices import draw_slice
from auditor.report.pictures.traffic_heatmaps import traffic_heatmap_of
from auditor.runs.request import PathLike
from auditor.runs.results import Run
from auditor.workflow import find_previous

RunSource = xarray.Dataset | PathLike


def _stored(run: RunSource) -> Run:
    if not isinstance(run, xarray.Dataset):
        return load_run(Path(run))
    if "directory" not in run.attrs:
        raise InputError("This is not a run. Give what audit, certify, compare or open_run returned, or a directory.")
    stored = load_run(Path(run.encoding.get("source", run.attrs["directory"])))
    if stored.summary["timings"] != run.attrs["timings"]:
        raise InputError(f"{stored.path} has been overwritten by another run since this one was opened.")
    return stored


def _given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # importing it chooses a backend, which a caller with its own axes may not want

    return pyplot.subplots(figsize=(7.5, 5), layout="constrained")[1]


def _nearest(run: Run, axis: str, given: Quantity) -> int:
    written = with_units(given)
    try:
        rate = quantity(f"{written} ft/s" if isinstance(written, int | float) else written, Dimension.RATE)
    except InputError as error:
        raise InputError(f"{axis}: {error}") from error
    return int(np.searchsorted(run.edges(axis)[1:-1], rate))


def plot_heatmap(
    run: RunSource, previous: Name, *, axes: Sequence[str] = ("tau", "h"), shade: str = "count", ax: Axes | None = None
) -> Axes:
    """Draw the report's heatmap of where a run's failures are, after one previous advisory.

    By default, each spot shows the worst verdict among all the cells behind it, over the two axes that are not drawn.
    However thin a failure is, it gets a few pixels. The view starts around the failures: change it with ``set_xlim``.

    Parameters
    ----------
    run : xarray.Dataset or path
        What `audit`, `certify`, `compare` or `open_run` returned, or a run's directory. The whole run is drawn, even
        if a part of the Dataset was selected.
    previous : str
        The previous advisory.
    axes : pair of str, default ("tau", "h")
        The horizontal and the vertical axis: tau (s) and h (ft), or v_own and v_int (ft/s), in either order.
    shade : {"count", "risk", "traffic"}, default "count"
        Shade by the number of failing cells, by the risk of the encounters that meet avoidable failures there, or by
        the time that they spend at them. A comparison shows new less old, with the risk where the tables first differ.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn in, whose data coordinates are in those units.

    Raises
    ------
    InputError
        If the run cannot be opened, or lacks that previous advisory or any traffic, or `axes` is another pair.

    Examples
    --------
    >>> run = auditor.audit("v1.h5", refine=1, report=False)
    >>> ax = auditor.plot_heatmap(run, "COC", axes=("v_own", "v_int"))
    >>> ax.get_xlabel()
    "v_own: ownship's vertical rate (ft/s)"
    """
    stored = _stored(run)
    position = find_previous(as_name(previous), stored.previous, stored.config)
    if shade not in ("count", "risk", "traffic"):
        raise InputError(f'shade must be "count", "risk" or "traffic", but is {shade!r}.')
    heatmap = heatmap_of(stored, axes, share=1) if shade == "count" else traffic_heatmap_of(stored, axes, shade)
    heatmap.draw_alone(ax := _given_or_new(ax), position)
    return ax


def plot_slice(run: RunSource, previous: Name, *, v_own: Quantity, v_int: Quantity, ax: Axes | None = None) -> Axes:
    """Draw one slice of a run, with h against tau: the chosen advisories, the failures, and where advisories fail.

    Colour is the chosen advisory, and hatching marks a failure. A pair of lines bounds the range of h in which an
    advisory fails. They are drawn for the advisories that fail in the slice. A comparison shows its new table.

    Parameters
    ----------
    run : xarray.Dataset or path
        What `audit`, `certify`, `compare` or `open_run` returned, or a run's directory. It must have stored its cells.
    previous : str
        The previous advisory.
    v_own, v_int : float, str or xarray.DataArray
        The ownship's and the intruder's vertical rate: a number in ft/s, or a quantity such as "1500 ft/min". The
        slice is at the nearest cell, whose rates the title gives.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn in, with tau (s) and h (ft) as their data coordinates.

    Raises
    ------
    InputError
        If the run cannot be opened, has no cells or lacks that previous advisory, or a rate cannot be read.

    Examples
    --------
    >>> run = auditor.audit("v1.h5", refine=1, report=False)
    >>> ax = auditor.plot_slice(run, "COC", v_own=0, v_int="-1500 ft/min")
    >>> ax.get_title("left")
    'After COC, at v_own = 0 ft/s and v_int = -25 ft/s'
    """
    stored = _stored(run)
    if not stored.store:
        raise InputError(f"The run in {stored.path} has no cells, so it has no slices. Run it again with its cells.")
    position = find_previous(as_name(previous), stored.previous, stored.config)
    rates = _nearest(stored, "v_own", v_own), _nearest(stored, "v_int", v_int)
    draw_slice(ax := _given_or_new(ax), stored, position, rates)
    return ax
