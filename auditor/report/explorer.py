"""The slice explorer's data.

A slice is every tau and h at one previous, v_own and v_int, compressed by itself so that the page unpacks only what
it shows. A grid too large for the page is thinned, never averaged: each cell shown is a true cell, and the findings'
slices are always there.
"""

import base64
import math
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import zarr

from auditor import phrases
from auditor.regions.verdicts import AVOIDABLE, UNAVOIDABLE
from auditor.report import model_words, style
from auditor.report.heatmaps import zoom
from auditor.runs.results import Run
from auditor.types import CONTINUOUS, Array, Ints, Json

DATA_BYTES = 20_000_000
_MOST_CELLS = 160_000_000  # bounds the time to build the page
_MOST_SLICES = 40_000
_MOST_POINTS = 2_000  # on one axis: more than a screen shows
_FEWEST_RATES = 7
_OVERLAYS = {"unavoidable": "#3f4d5a", "no_score": "#b5b5b5"}  # darker than in the heatmaps, to stand on colour

Cell = list[int]  # indices along previous, tau, v_own, v_int and h


def _thinned(points: Array, stride: int) -> Ints:
    """Every stride-th point, counting from the one nearest zero, and both ends."""
    return np.union1d(np.arange(np.abs(points).argmin() % stride, len(points), stride), [0, len(points) - 1])


def _shown(run: Run, cells: Sequence[Cell], most_cells: float) -> dict[str, Ints]:
    lengths = {axis: len(run.points(axis)) for axis in CONTINUOUS}
    strides = {axis: -(-length // _MOST_POINTS) for axis, length in lengths.items()}

    def count(axis: str) -> int:
        return -(-lengths[axis] // strides[axis])

    while True:
        slices = len(run.previous) * count("v_own") * count("v_int")
        if slices <= _MOST_SLICES and slices * count("tau") * count("h") <= most_cells:
            break
        rate = max("v_own", "v_int", key=count)
        longest = rate if count(rate) > _FEWEST_RATES else max(CONTINUOUS, key=count)
        if count(longest) == 1:
            break
        strides[longest] += 1
    shown = {axis: _thinned(run.points(axis), stride) for axis, stride in strides.items()}
    for axis, position in (("tau", 1), ("h", 4)):
        shown[axis] = np.union1d(shown[axis], np.array([cell[position] for cell in cells], int))
    return shown


def _slices(run: Run, shown: dict[str, Ints], cells: Sequence[Cell]) -> Iterator[str]:
    group: Any = zarr.open_group(run.path / run.analysis.store, mode="r")
    stored, shape = [group[name] for name in run.analysis.variables], run.summary["grid"]["shape"]
    for previous in range(len(run.previous)):
        wanted = {(int(o), int(i)) for o in shown["v_own"] for i in shown["v_int"]}
        wanted |= {(cell[2], cell[3]) for cell in cells if cell[0] == previous}
        own, intruder = (np.unique(indices) for indices in zip(*wanted, strict=True))
        selection = (previous, shown["tau"], own, intruder, shown["h"])
        arrays = np.stack([array.oindex[selection] for array in stored])
        boxes, states = run.analysis.places.witnesses(run.path, run.summary, previous)
        for o, i in sorted(wanted):
            planes = arrays[:, :, own.searchsorted(o), intruder.searchsorted(i)]
            payload = planes.tobytes()
            if len(boxes):
                t, k = np.nonzero((planes[0] == AVOIDABLE) | (planes[0] == UNAVOIDABLE))
                flat = np.ravel_multi_index((previous, shown["tau"][t], o, i, shown["h"][k]), shape)
                payload += states[:, boxes.searchsorted(flat)].tobytes()
            yield f"{previous},{o},{i}:{base64.b64encode(zlib.compress(payload)).decode()}"


def _axis(run: Run, axis: str, shown: Ints, extra: Sequence[int]) -> Json:
    points, edges, (lower, upper) = run.points(axis), run.edges(axis), run.ends(axis)

    def describe(index: int) -> list[float]:
        """Its value, and for a box its ends too."""
        ends = [float(lower[index]), float(upper[index])] if lower[index] < upper[index] else []
        return [float(points[index]), *ends]

    between = (edges[shown[:-1] + 1] + edges[shown[1:]]) / 2
    return {
        "shown": shown.tolist(),
        "length": len(points),
        "at": {int(index): describe(index) for index in (*shown, *extra)},
        "edges": [edges[0], *between.tolist(), edges[-1]],
    }


def _command(run: Run, role: str) -> list[str]:
    """How `auditor explain` starts for this table."""
    path = run.summary[role]["path"]
    command = ["auditor", "explain", f"./{path}" if path.startswith("-") else path]
    if run.summary["config_path"]:
        command += ["-c", run.summary["config_path"]]
    described = any(run.summary["config"]["table"].get(role, {}).values())
    return [*command, "--as", role] if described else command


def explorer_data(run: Run, findings: Sequence[Json]) -> tuple[Json, str]:
    """The explorer's settings, and its slices as lines of text."""
    cells = [run.analysis.places.of_finding(run.summary, finding) for finding in findings]
    most_cells: float = _MOST_CELLS * 2 / len(run.analysis.variables)
    while True:
        shown = _shown(run, cells, most_cells)
        slices = "\n".join(_slices(run, shown, cells))
        if len(slices) <= DATA_BYTES or most_cells < 1:
            break
        most_cells = min(most_cells, len(run.previous) * math.prod(map(len, shown.values())))
        most_cells *= 0.8 * DATA_BYTES / len(slices)
    colours = style.advisory_colours(model_words.advisories_of(run))
    settings = {
        "previous": run.previous,
        "axes": {axis: _axis(run, axis, shown[axis], [c[n] for c in cells]) for n, axis in enumerate(CONTINUOUS, 1)},
        "zoom": {axis: list(zoom(run, axis)) for axis in ("tau", "h")},
        "tables": [
            {
                "advisories": table["advisories"],
                "colours": [colours[name] for name in table["advisories"]],
                "command": _command(run, role),
            }
            for role, table in zip(run.analysis.roles, run.tables, strict=True)
        ],
        "verdicts": run.analysis.wording.verdicts,
        "colours": style.COLOURS | _OVERLAYS,
        "labels": {name: phrases.label(name) for name in (*style.COLOURS, "still_passing")},
        "findings": cells,
    }
    return settings, slices
