"""The verdicts of every cell at one previous and tau, as segments along h."""

from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.choice import Runs, allocate_runs, column_runs
from auditor.engine.kernels.contest import Cubes, Line, allocate_cubes, allocate_line, find_cubes, rank_line
from auditor.engine.kernels.crossings import (
    STRIP_WIDTH,
    Heights,
    Lanes,
    allocate_lanes,
    answer_line,
    fill_lane,
    is_pair,
)
from auditor.engine.kernels.segments import Segments, code_of
from auditor.jit import inlined, kernel, lowest_bit
from auditor.regions.verdicts import AVOIDABLE, NO_SCORE, PASS, UNAVOIDABLE, WITHHELD
from auditor.types import LOWER, UPPER, Array, Floats, Ints

OUT_OF_ROOM = -1


class Strips(NamedTuple):
    """An axis's grid points, in groups that draw on the same one or two knots."""

    start: Ints  # of each strip, and then the end
    lower: Ints
    upper: Ints
    weight: Floats  # of the upper knot, for each point
    widest: int


class Rules(NamedTuple):
    """What holds after one previous advisory."""

    sides: Array  # [advisory, lower or upper]: which of a column's edges bound its band
    allowed: int  # a bit for each advisory that may follow


class Work(NamedTuple):
    lines: tuple[Line, Line]  # the last two v_own knots, by parity
    cubes: Cubes
    cube_starts: Ints  # for each strip of v_int
    lanes: Lanes
    runs: Runs


def allocate_work(advisories: int, v_int_knots: int, v_int_cells: int, h_knots: int, h_cells: int) -> Work:
    strips = most_strips(v_int_knots, v_int_cells)
    return Work(
        (allocate_line(advisories, v_int_knots * h_knots), allocate_line(advisories, v_int_knots * h_knots)),
        allocate_cubes(strips * h_knots),
        np.zeros(strips + 1, np.int64),
        allocate_lanes(strips * h_knots),
        allocate_runs(advisories, h_knots, h_cells),
    )


def most_strips(knots: int, cells: int) -> int:
    return min(cells, 2 * knots + cells // STRIP_WIDTH)


@inlined
def _append(segments: Segments, count: int, start: int, stop: int, advisory: int, verdict: int) -> int:
    segments.stop[count], segments.code[count] = stop, code_of(advisory, verdict)
    return max(0, count + (stop > start))


@inlined
def _where_all_fail(advisories: int, edges: Array, sides: Array, cells: int) -> tuple[int, int]:
    first, stop = 0, cells
    while advisories:
        a, advisories = lowest_bit(advisories), advisories & (advisories - 1)
        first, stop = max(first, edges[sides[a, LOWER]]), min(stop, edges[sides[a, UPPER]])
    return first, stop


@inlined
def _clipped(inner: tuple[int, int], first: int, stop: int) -> tuple[int, int]:
    """The part of a range of cells that is within another. An empty one is put at the other's end."""
    start, end = max(first, inner[0]), min(stop, inner[1])
    return (start, end) if start < end else (stop, stop)


@inlined
def _judge_column(runs: Runs, run_count: int, edges: Array, rules: Rules, segments: Segments, count: int) -> int:
    (sides, allowed), cells = rules, runs.start[run_count]
    known, all_fail = 0, (0, cells)  # where all the alternatives in `known` fail
    for r in range(run_count):
        start, stop, chosen = runs.start[r], runs.start[r + 1], max(0, runs.advisory[r])
        if chosen == len(sides):
            count = _append(segments, count, start, stop, chosen, NO_SCORE)
            continue
        first, last = max(start, edges[sides[chosen, LOWER]]), min(stop, edges[sides[chosen, UPPER]])
        if first >= last:
            count = _append(segments, count, start, stop, chosen, PASS)
            continue
        if known != runs.available[r] & allowed:
            known = runs.available[r] & allowed
            all_fail = _where_all_fail(known, edges, sides, cells)
        hopeless, hopeful = _clipped(all_fail, first, last)
        count = _append(segments, count, start, first, chosen, PASS)
        count = _append(segments, count, first, hopeless, chosen, AVOIDABLE)
        if known == allowed:
            count = _append(segments, count, hopeless, hopeful, chosen, UNAVOIDABLE)
        else:
            doomed, spared = _clipped(_where_all_fail(allowed & ~known, edges, sides, cells), hopeless, hopeful)
            count = _append(segments, count, hopeless, doomed, chosen, WITHHELD)
            count = _append(segments, count, doomed, spared, chosen, UNAVOIDABLE)
            count = _append(segments, count, spared, hopeful, chosen, WITHHELD)
        count = _append(segments, count, hopeful, last, chosen, AVOIDABLE)
        count = _append(segments, count, last, stop, chosen, PASS)
    return count


@kernel
def _prepare_strip(near: Line, far: Line, v_int: Strips, heights: Heights, work: Work) -> int:
    """Find the contested cubes between two v_own knots, and load them into lanes. Returns how many are pairs."""
    h_knots, starts, cubes, strips = len(heights.spacing), work.cube_starts, work.cubes, len(v_int.lower)
    for strip in range(strips):
        left, right = v_int.lower[strip] * h_knots, v_int.upper[strip] * h_knots
        starts[strip + 1] = find_cubes(near, far, left, right, h_knots, cubes, starts[strip])
    pairs, others = 0, starts[strips]
    for n in range(starts[strips]):
        pair = is_pair(cubes.candidates[n])
        cubes.lane[n], pairs, others = pairs if pair else others - 1, pairs + pair, others - (not pair)
    for strip in range(strips):
        weights = v_int.weight[v_int.start[strip] : v_int.start[strip + 1]]
        for n in range(max(0, starts[strip]), starts[strip + 1]):
            fill_lane(near, far, cubes, n, heights, weights, work.lanes)
    return pairs


@kernel
def _judge_line(
    near: Line,
    far: Line,
    weight: float,
    v_int: Strips,
    heights: Heights,
    edges: Array,
    rules: Rules,
    work: Work,
    segments: Segments,
    count: int,
) -> int:
    h_knots, starts = len(heights.spacing), work.cube_starts
    for strip in range(len(v_int.lower)):
        places = max(0, v_int.lower[strip] * h_knots), max(0, v_int.upper[strip] * h_knots)
        first, contested = max(0, v_int.start[strip]), (starts[strip], starts[strip + 1])
        for n in range(v_int.start[strip + 1] - first):
            if count + len(heights.weight) >= len(segments.stop):
                return OUT_OF_ROOM
            weights, answers = (weight, v_int.weight[first + n]), work.lanes.answers[n]
            runs = column_runs(near, far, places, weights, work.cubes, contested, answers, heights, work.runs)
            count = _judge_column(work.runs, runs, edges[first + n], rules, segments, max(0, count))
    return count


@kernel
def judge_plane(
    earlier: Floats,
    later: Floats,
    tau_weight: float,
    has_missing: bool,
    v_own: Strips,
    v_int: Strips,
    heights: Heights,
    edges: Array,
    rules: Rules,
    work: Work,
    segments: Segments,
) -> int:
    """Fill `segments` from the scores [v_own, advisory, v_int·h] at two tau knots, and return how many there are."""
    count, newest = 0, -1
    for strip in range(len(v_own.lower)):
        lower, upper = v_own.lower[strip], v_own.upper[strip]
        for knot in range(max(lower, newest + 1), upper + 1):
            rank_line(earlier[knot], later[knot], tau_weight, has_missing, work.lines[knot % 2])
            newest = knot
        near, far = work.lines[lower % 2], work.lines[upper % 2]
        pairs = _prepare_strip(near, far, v_int, heights, work)
        for o in range(v_own.start[strip], v_own.start[strip + 1]):
            answer_line(work.lanes, pairs, work.cube_starts[len(v_int.lower)], v_own.weight[o], v_int.widest)
            count = _judge_line(near, far, v_own.weight[o], v_int, heights, edges[o], rules, work, segments, count)
            if count == OUT_OF_ROOM:
                return count
    return count
