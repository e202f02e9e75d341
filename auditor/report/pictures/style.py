"""Colours and settings that the pictures and the page share."""

import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure
from PIL import Image

from auditor import files
from auditor.regions.advisories import Advisory
from auditor.types import Array

# Orange against blue and grey, with no red against green, for colour-blind readers.
VERMILION, BLUE, PURPLE, INK = "#d55e00", "#0072b2", "#7b3294", "#222222"
CLEAR, PUCK, DELAY = "#ffffff", "#c9c9c9", "#fdf3d7"
FROM_A_DOT: dict[str, Any] = {"marker": "o", "markevery": [0], "markersize": 4}
PRINTED_DPI = 180
MOST_TICKS = 6  # on an axis of a side view
COLOURS = {
    "avoidable": VERMILION,
    "unavoidable": "#a9b8c6",
    "undecided": "#b04ae0",
    "no_score": "#e4e4e4",
    "regressed_avoidable": VERMILION,
    "regressed_otherwise": PURPLE,
    "worsened": "#f0c419",
    "fixed": "#56b4e9",
    "still_failing": "#dcdcdc",
}
OUTCOME_COLOURS = ("#4a5866", PURPLE, VERMILION, "#f0c419", "#56b4e9")
SEPARATION_COLOURS = ("#8a3c00", "#e9995a", "#002850", BLUE, "#56b4e9", "#b9dcf2")  # near passes, and then far ones
HEAT = LinearSegmentedColormap.from_list("heat", ["#fdb863", VERMILION, "#5c1a00"])
_SENSES = {1: ("#dff0fb", "#6db3e2"), -1: ("#faf5cf", "#cdbd4a"), 0: (CLEAR, "#efe9f3")}


def advisory_colours(advisories: Sequence[Advisory]) -> dict[str, str]:
    """A colour for each advisory: blue for up and yellow for down, and darker for stronger."""
    colours = {}
    for sense, ends in _SENSES.items():
        alike = [advisory for advisory in advisories if advisory.sense == sense]
        ramp = LinearSegmentedColormap.from_list("", ends)
        for rank, advisory in enumerate(sorted(alike, key=lambda a: (sense * (a.target or 0), a.strength))):
            colours[advisory.name] = to_hex(ramp(rank / max(1, len(alike) - 1)))
    return colours


# matplotlib's settings are global, and two threads that overlapped would each restore the other's.
_drawing = threading.RLock()


@contextmanager
def drawing() -> Iterator[None]:
    """Draw with our own matplotlib settings, whatever the user's. Names are never read as mathematics."""
    settings = {
        "text.parse_math": False,
        "font.size": 9,
        "text.hinting": "none",
        "figure.dpi": 120,
        "axes.titlesize": 10,
        "axes.titley": 1.0,  # spares a search for what is in its way
    }
    with _drawing, matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def add_title_and_legend(axes: Axes, title: str, entries: Sequence[Artist], columns: int = 3) -> None:
    """Put a legend above the axes, where it hides nothing, and a title above that. Names stay plain text."""
    placement: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0, "frameon": False}
    legend = axes.legend(handles=entries, ncols=columns, fontsize=8, columnspacing=1, **placement)
    for text in legend.get_texts():
        text.set_parse_math(False)
    axes.set_title(title, loc="left", pad=10 + 12 * -(-len(entries) // columns), parse_math=False)


def save(fig: Figure, path: Path) -> None:
    with files.atomic_replacement(path) as temporary:
        fig.savefig(temporary, format=path.suffix[1:].lower())


def save_pixels(pixels: Array, path: Path) -> None:
    """Save opaque pixels as a PNG file. Another thread may do this, since it needs none of matplotlib's settings."""
    with files.atomic_replacement(path) as temporary:
        Image.fromarray(pixels).convert("RGB").save(temporary, "png", dpi=(PRINTED_DPI, PRINTED_DPI), compress_level=3)


def picture_name(kind: str, number: int, label: str) -> str:
    return f"{kind}-{number:03}-{re.sub(r'[^A-Za-z0-9]+', '_', label).strip('_')[:40]}.png"


def shortened(text: str, length: int = 48) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
