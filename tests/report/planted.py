"""A table with one failing cell, which lies off every axis of symmetry, and ways to find it in a picture."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from tests.helpers import labelled

KNOTS = {
    "tau": np.arange(10, 19.0),
    "v_own": np.arange(-4, 5.0),
    "v_int": np.arange(-4, 5.0),
    "h": np.arange(-40, 41.0, 10),
}
CELL = {"tau": 11.0, "v_own": 2.0, "v_int": -1.0, "h": 20.0}
CONFIG = {"grid": {"refine": 1}, "region": {"kind": "infinite"}}


def planted_table(failing=True):
    """A strong descent passes everywhere, and is chosen everywhere but in one cell after COC."""
    scores = np.zeros((2, 9, 9, 9, 9, 2))
    scores[(1, *(list(KNOTS[axis]).index(value) for axis, value in CELL.items()), 1)] = failing
    return labelled(scores, list(KNOTS.values()), ["SDES2500", "COC"])


def shares(axes):
    """How far across and how far up the whole grid the cell is."""
    return [(CELL[axis] - KNOTS[axis][0]) / np.ptp(KNOTS[axis]) for axis in axes]


def is_orange(pixels):
    red, green, blue = np.moveaxis(np.asarray(pixels, float)[..., :3], -1, 0)
    return (red > 200) & (red - blue > 100) & (red - green > 40)


def middle_of_orange(pixels):
    """How far across and how far up these pixels the orange ones are. They must be in one small spot."""
    rows, columns = is_orange(pixels).nonzero()
    height, width = np.shape(pixels)[:2]
    assert len(rows) > 3
    assert np.ptp(rows) * np.ptp(columns) < 0.06 * height * width
    return [(columns.min() + columns.max() + 1) / 2 / width, 1 - (rows.min() + rows.max() + 1) / 2 / height]


def pixels_in(ax):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    (left, bottom), (right, top) = ax.bbox.get_points().round().astype(int)
    return np.asarray(canvas.buffer_rgba())[::-1][bottom:top, left:right][::-1]


def orange_in(ax):
    """The data coordinates of the orange spot that is really drawn in these axes."""
    across, up = middle_of_orange(pixels_in(ax))
    return [low + share * (high - low) for share, (low, high) in ((across, ax.get_xlim()), (up, ax.get_ylim()))]


def spot_on_the_map(page, previous, tau, h):
    """The pixel of one of the page's heatmaps at which it draws this tau and h."""
    script = """async ([previous, tau, h]) => {
        const plot = (await import('page/overview.js')).plots[previous];
        return [plot.x(tau), plot.y(h)];
    }"""
    return page.evaluate(script, [previous, tau, h])
