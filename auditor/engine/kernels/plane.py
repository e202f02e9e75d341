"""The entry to the grid kernels, and their step 5: the verdicts of a plane, as segments along h.

A *plane* is every cell at one previous advisory and one tau. The diagram follows one through the steps, with v_own
left out. A, B and C are advisories.

 1. candidates.py      2. candidates.py      3. crossings.py      4. choice.py    5. plane.py
 Rank each knot        Find contested cubes  Solve each column    Join a column   Cut by the band

 h  B───────B          ┌───────┐                   ┊                  B            B pass
 ▲  │       │          │   B   │                   ┊                  B            B pass
 │  B───────B          ├───────┤             ┌─────┊─┐                B  ┐ B's     B unavoidable
 │  │       │          │ A B C │ ──► a lane: │ B ╲ ┊ │                B  ┘ band    B avoidable
 │  │       │          │       │             │ A  ╲● │ ◄ crossing     A  ┐ A's     A avoidable
 │  A───────A          ├───────┤             └─────┊─┘                A  ┘ band    A avoidable
 │  │       │          │   A   │                   ┊                  A            A pass
 │  A───────A          └───────┘               one column             A            A pass
 └────► v_int          one winner, or a                            stretches      segments
                       few candidates

1. At one tau, the best advisory is found at each knot.
2. A *cube* spans one interval each of v_own, v_int and h. If one advisory wins at all its corners, it wins throughout.
   Any other cube is *contested*, and is narrowed to the advisories that may win in it.
3. Each contested cube with two or three candidates is one SIMD lane, in which the crossing of the scores is solved for.
4. Where rounding could matter, or there are more candidates, each cell is tried instead. So the choices equal plain
   interpolation bit for bit.
5. The stretches of one choice are cut by the bands into segments. Each edge of a band is computed once, however many
   advisories, previous advisories or tables share it (`engine/band_edges.py`).
"""

from typing import NamedTuple

import numpy as np

from auditor.engine.kernels.candidates import (
    Cubes,
    Ranking,
    allocate_cubes,
    allocate_ranking,
    find_contested_cubes,
    rank_advisories,
)
from auditor.engine.kernels.choice import Choices, allocate_choices, choose_in_column
from auditor.engine.kernels.crossings import (
    STRIP_WIDTH,
    HeightAxis,
    Lanes,
    allocate_lanes,
    fill_lane,
    has_at_most_two,
    solve_lanes,
)
from auditor.engine.kernels.segments import Segments, code_of
from auditor.jit import inlined, kernel, subroutine
from auditor.jit.bits import pop_lowest
from auditor.jit.hints import non_negative
from auditor.regions.verdicts import AVOIDABLE, NO_SCORE, PASS, UNAVOIDABLE, WITHHELD
from auditor.types import LOWER, UPPER, Array, Floats, Ints

BUFFER_FULL = -1  # returned in place of a count: call again with larger `Segments`

Cells = tuple[int, int]  # a range along h: its first cell, and the one after its last


class Strips(NamedTuple):
    """The grid points of one axis, in groups that are interpolated from the same one or two knots."""

    start: Ints  # each strip's first point, and then the end
    lower: Ints  # each strip's knots
    upper: Ints
    weight: Floats  # of the upper knot, for each point
    widest: int


class Alternatives(NamedTuple):
    """The advisories after one previous advisory: where their bands are, and which may be issued."""

    edge_index: Array  # [advisory, lower or upper]: which of a column's edges bound its band
    allowed: int  # a bit for each advisory that may follow


class Workspace(NamedTuple):
    """The arrays that the grid kernels work in, since a kernel allocates nothing."""

    rankings: tuple[Ranking, Ranking]  # of the last two v_own knots, by parity
    cubes: Cubes
    cube_starts: Ints  # for each strip of v_int
    lanes: Lanes
    choices: Choices


def allocate_workspace(advisories: int, v_int_knots: int, v_int_cells: int, h_knots: int, h_cells: int) -> Workspace:
    strips, knots = most_strips(v_int_knots, v_int_cells), v_int_knots * h_knots
    return Workspace(
        (allocate_ranking(advisories, knots), allocate_ranking(advisories, knots)),
        allocate_cubes(strips * h_knots),
        np.zeros(strips + 1, np.int64),
        allocate_lanes(strips * h_knots),
        allocate_choices(advisories, h_knots, h_cells),
    )


def most_strips(knots: int, cells: int) -> int:
    return min(cells, 2 * knots + cells // STRIP_WIDTH)


@inlined
def _append(segments: Segments, count: int, start: int, stop: int, advisory: int, verdict: int) -> int:
    """Append a segment unless it is empty, and return the number of segments."""
    segments.stop[count], segments.code[count] = stop, code_of(advisory, verdict)
    return non_negative(count + (stop > start))


@inlined
def _where_all_fail(advisories: int, edges: Array, edge_index: Array, cells: int) -> Cells:
    """The intersection of these advisories' bands."""
    first, stop = 0, cells
    while advisories:
        a, advisories = pop_lowest(advisories)
        first, stop = max(first, edges[edge_index[a, LOWER]]), min(stop, edges[edge_index[a, UPPER]])
    return first, stop


@inlined
def _clipped(inner: Cells, first: int, stop: int) -> Cells:
    """The part of a range of cells that is within another. An empty part is put at the other's end."""
    start, end = max(first, inner[0]), min(stop, inner[1])
    return (start, end) if start < end else (stop, stop)


@inlined
def _append_verdicts(
    choices: Choices, stretches: int, edges: Array, alternatives: Alternatives, segments: Segments, count: int
) -> int:
    """Cut a column's stretches by the bands into segments, and return the number of segments.

    Three ranges nest within a stretch: where the chosen advisory fails (`fail`), where every allowed advisory that has
    a score fails too (`scored_fail`), and where even those that have none do (`all_fail`).
    """
    (edge_index, allowed), cells = alternatives, choices.start[stretches]
    scored, where_scored_fail = 0, (0, cells)  # found again only when the allowed advisories with a score change
    for n in range(stretches):
        start, stop, chosen = choices.start[n], choices.start[n + 1], non_negative(choices.advisory[n])
        if chosen == len(edge_index):
            count = _append(segments, count, start, stop, chosen, NO_SCORE)
            continue
        fail = max(start, edges[edge_index[chosen, LOWER]]), min(stop, edges[edge_index[chosen, UPPER]])
        if fail[0] >= fail[1]:
            count = _append(segments, count, start, stop, chosen, PASS)
            continue
        if scored != choices.available[n] & allowed:
            scored = choices.available[n] & allowed
            where_scored_fail = _where_all_fail(scored, edges, edge_index, cells)
        scored_fail = _clipped(where_scored_fail, fail[0], fail[1])
        count = _append(segments, count, start, fail[0], chosen, PASS)
        count = _append(segments, count, fail[0], scored_fail[0], chosen, AVOIDABLE)
        if scored == allowed:
            count = _append(segments, count, scored_fail[0], scored_fail[1], chosen, UNAVOIDABLE)
        else:
            where_unscored_fail = _where_all_fail(allowed & ~scored, edges, edge_index, cells)
            all_fail = _clipped(where_unscored_fail, scored_fail[0], scored_fail[1])
            count = _append(segments, count, scored_fail[0], all_fail[0], chosen, WITHHELD)
            count = _append(segments, count, all_fail[0], all_fail[1], chosen, UNAVOIDABLE)
            count = _append(segments, count, all_fail[1], scored_fail[1], chosen, WITHHELD)
        count = _append(segments, count, scored_fail[1], fail[1], chosen, AVOIDABLE)
        count = _append(segments, count, fail[1], stop, chosen, PASS)
    return count


@subroutine
def _load_lanes(near: Ranking, far: Ranking, v_int: Strips, heights: HeightAxis, work: Workspace) -> int:
    """Find the contested cubes between two v_own knots, and copy them into lanes. Return how many are pairs."""
    h_knots, starts, cubes, strips = len(heights.spacing), work.cube_starts, work.cubes, len(v_int.lower)
    for strip in range(strips):
        left, right = v_int.lower[strip] * h_knots, v_int.upper[strip] * h_knots
        starts[strip + 1] = find_contested_cubes(near, far, left, right, h_knots, cubes, starts[strip])
    # Cubes with two candidates take the lanes from the first up, and the others from the last down.
    pairs, others = 0, starts[strips]
    for cube in range(starts[strips]):
        is_pair = has_at_most_two(cubes.candidates[cube])
        cubes.lane[cube] = pairs if is_pair else others - 1
        pairs, others = pairs + is_pair, others - (not is_pair)
    for strip in range(strips):
        weights = v_int.weight[v_int.start[strip] : v_int.start[strip + 1]]
        for cube in range(non_negative(starts[strip]), starts[strip + 1]):
            fill_lane(near, far, cubes, cube, heights, weights, work.lanes)
    return pairs


@subroutine
def _evaluate_row(
    near: Ranking,
    far: Ranking,
    v_own_weight: float,
    v_int: Strips,
    heights: HeightAxis,
    edges: Array,
    alternatives: Alternatives,
    work: Workspace,
    segments: Segments,
    count: int,
) -> int:
    """Append the segments of every column at one v_own. Return the number of segments, or BUFFER_FULL."""
    h_knots, starts, choices = len(heights.spacing), work.cube_starts, work.choices
    for strip in range(len(v_int.lower)):
        bottom = non_negative(v_int.lower[strip] * h_knots), non_negative(v_int.upper[strip] * h_knots)
        first, contested = non_negative(v_int.start[strip]), (starts[strip], starts[strip + 1])
        for n in range(v_int.start[strip + 1] - first):
            if count + len(heights.weight) >= len(segments.stop):
                return BUFFER_FULL
            weights, solutions = (v_own_weight, v_int.weight[first + n]), work.lanes.solutions[n]
            stretches = choose_in_column(near, far, bottom, weights, work.cubes, contested, solutions, heights, choices)
            count = _append_verdicts(choices, stretches, edges[first + n], alternatives, segments, non_negative(count))
    return count


@kernel
def evaluate_plane(
    earlier: Floats,
    later: Floats,
    tau_weight: float,
    has_missing: bool,
    v_own: Strips,
    v_int: Strips,
    heights: HeightAxis,
    edges: Array,
    alternatives: Alternatives,
    work: Workspace,
    segments: Segments,
) -> int:
    """Fill `segments` from the scores [v_own, advisory, v_int·h] at two tau knots. Return how many, or BUFFER_FULL."""
    count, last_ranked = 0, -1
    for strip in range(len(v_own.lower)):
        lower, upper = v_own.lower[strip], v_own.upper[strip]
        for knot in range(max(lower, last_ranked + 1), upper + 1):
            rank_advisories(earlier[knot], later[knot], tau_weight, has_missing, work.rankings[knot % 2])
            last_ranked = knot
        near, far = work.rankings[lower % 2], work.rankings[upper % 2]
        pairs = _load_lanes(near, far, v_int, heights, work)
        for o in range(v_own.start[strip], v_own.start[strip + 1]):
            weight = v_own.weight[o]
            solve_lanes(work.lanes, pairs, work.cube_starts[len(v_int.lower)], weight, v_int.widest)
            count = _evaluate_row(near, far, weight, v_int, heights, edges[o], alternatives, work, segments, count)
            if count == BUFFER_FULL:
                return count
    return count
