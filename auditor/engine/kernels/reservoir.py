"""Reservoir sampling of cells from segments, without visiting each cell.

Every cell has a priority between 0 and 1 that depends only on the grid's verdicts, and a group's sample is its cells
of least priority. So samples can be drawn block by block and merged. In a stretch of n cells along h the priorities are
(u + j) / n, with u and the order of the cells taken from a hash of where the stretch starts. For a finding the stretch
is a run of its cells, and for the passing cells it is the whole column.
"""

from math import gcd
from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.segments import PlaneIndex, Segments
from auditor.jit import inlined, kernel, subroutine
from auditor.types import Floats, Ints

UNSAMPLED_GROUP, PASSING_GROUP, FINDING_GROUPS = range(3)  # the last is the first of many
_GOLDEN = 0.6180339887498949  # steps of this share of a run spread evenly over it


class Reservoir(NamedTuple):
    """The cells sampled so far: a heap for each group, with its greatest priority on top."""

    first: Ints  # where each group's heap starts, and then the end
    filled: Ints
    threshold: Floats  # the priority that a cell must beat to get in
    priority: Floats
    cell: Ints  # its position in the flattened grid


@inlined
def _hashed(number: int) -> float:
    """Hash a number to a float from 0 to 1, by the mixing function of SplitMix64."""
    bits = (np.uint64(np.int64(number)) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def _push(priorities: Floats, cells: Ints, size: int, priority: float, cell: int) -> None:
    at = size
    while at > 0:
        parent = (at - 1) // 2
        if priorities[parent] >= priority:
            break
        priorities[at], cells[at] = priorities[parent], cells[parent]
        at = parent
    priorities[at], cells[at] = priority, cell


@inlined
def _replace_top(priorities: Floats, cells: Ints, priority: float, cell: int) -> None:
    at = 0
    while 2 * at + 1 < len(priorities):
        left, right = 2 * at + 1, min(2 * at + 2, len(priorities) - 1)
        child = right if priorities[right] > priorities[left] else left
        if priorities[child] <= priority:
            break
        priorities[at], cells[at] = priorities[child], cells[child]
        at = child
    priorities[at], cells[at] = priority, cell


@inlined
def _admit(reservoir: Reservoir, group: int, priority: float, cell: int) -> None:
    begin, end = reservoir.first[group], reservoir.first[group + 1]
    priorities, cells = reservoir.priority[begin:end], reservoir.cell[begin:end]
    if reservoir.filled[group] < len(cells):
        _push(priorities, cells, reservoir.filled[group], priority, cell)
        reservoir.filled[group] += 1
    else:
        _replace_top(priorities, cells, priority, cell)
    if reservoir.filled[group] == len(cells):
        reservoir.threshold[group] = priorities[0]


@subroutine
def _offer(reservoir: Reservoir, group: int, start: int, length: int, within: Segments, groups: Ints) -> None:
    """Offer those cells of a stretch that are of the group. `within` are a column's segments, or none if all are."""
    u, offset, stride = _hashed(start), int(_hashed(~start) * length), int(length * _GOLDEN) + 1
    while gcd(stride, length) > 1:
        stride += 1
    for j in range(length):
        priority, place, s = (u + j) / length, (offset + j * stride) % length, 0
        if priority >= reservoir.threshold[group]:
            return
        while s < len(within.stop) and within.stop[s] <= place:
            s += 1
        if s == len(within.stop) or groups[within.code[s]] == group:
            _admit(reservoir, group, priority, start + place)


@kernel
def sample_plane(
    segments: Segments, index: PlaneIndex, groups: Ints, cells: Ints, heights: int, reservoir: Reservoir
) -> None:
    """Offer a plane's cells to the reservoir.

    `groups[code]` is the code's group, and `cells` has where each column starts in the flattened grid.
    """
    stop, code = segments
    for column in range(len(cells)):
        if _hashed(cells[column]) < reservoir.threshold[PASSING_GROUP] * heights:
            first = index.columns[column]
            _offer(reservoir, PASSING_GROUP, cells[column], heights, Segments(stop[first:], code[first:]), groups)
    start = 0
    for n in range(len(index.tracked)):
        s, column = index.tracked[n, 0], index.tracked[n, 1]
        # Where the segments of one finding are cut can depend on the block, so only their whole run counts.
        group, is_first = groups[code[s]], s == index.columns[column]
        if is_first or groups[code[s - 1]] != group:
            start = 0 if is_first else stop[s - 1]
        run_ends = stop[s] == heights or groups[code[s + 1]] != group
        if run_ends and _hashed(cells[column] + start) < reservoir.threshold[group] * (stop[s] - start):
            _offer(reservoir, group, cells[column] + start, stop[s] - start, Segments(stop[:0], code[:0]), groups)
