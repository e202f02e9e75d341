"""Searching a box for a *witness*: a state whose chosen advisory fails. `evaluate_point` confirms each one.

A box's 16 corners are numbered by the bits (tau, v_own, v_int, h), h lowest. Positions in it are weights from 0 to 1.
"""

from math import inf, isnan
from typing import NamedTuple

from auditor.engine.kernels.point import Bracket, Knots, Point, evaluate_point, lerp
from auditor.jit import inlined, subroutine
from auditor.jit.bits import pop_lowest
from auditor.regions.band import PASS_MARGIN
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvres
from auditor.regions.verdicts import AVOIDABLE, PASS, UNAVOIDABLE
from auditor.types import LOWER, TAU, UPPER, V_INT, V_OWN, Array, Floats, H

# The fields of a witness, after the four of its state.
MARGIN, ADVISORY, VERDICT, AT_CORNER, WITNESS_FIELDS = range(4, 9)


class BlockInput(NamedTuple):
    """What certifying one block at one previous advisory needs: the scores, and what decides each band."""

    scores: Array  # [tau, v_own, v_int, h, advisory]
    knots: Knots
    manoeuvres: Manoeuvres
    edge_index: Array  # [advisory, lower or upper]: where the lattice holds that edge of the advisory's band
    allowed: int  # a bit for each advisory that may follow the previous one
    limits: Limits


class Box(NamedTuple):
    """The box that is being certified: its sides, corner scores and witness so far, and working space."""

    sides: Floats  # [axis, lower or upper]
    corners: Floats  # [advisory, corner]
    witness: Floats  # the best so far; its verdict is PASS until there is one
    ends: Floats  # [lower or upper h, advisory] in one column
    at_point: Floats  # [advisory]
    bands: Floats  # [advisory, lower or upper] in one column


@inlined
def _between(weight: float, bit: int) -> Bracket:
    """The two corners to interpolate between along the axis with this bit. At an end both are one, to avoid a NaN."""
    return Bracket(bit if weight == 1 else 0, 0 if weight == 0 else bit, 0.0 if weight == 1 else weight)


@inlined
def _on_edge(corners: Floats, t: Bracket, o: Bracket, corner: int) -> float:
    near = lerp(corners[corner | o.lower | t.lower], corners[corner | o.lower | t.upper], t.weight)
    far = lerp(corners[corner | o.upper | t.lower], corners[corner | o.upper | t.upper], t.weight)
    return lerp(near, far, o.weight)


@inlined
def coordinate(box: Box, axis: int, weight: float) -> float:
    lower, upper = box.sides[axis, LOWER], box.sides[axis, UPPER]
    return float(upper if weight == 1 else min(lower + weight * (upper - lower), upper))


@subroutine
def confirm(block: BlockInput, box: Box, state: Point) -> None:
    """Make a state the box's witness if it really fails, with a worse verdict than the witness so far."""
    chosen, verdict, margin = evaluate_point(
        block.scores, block.knots, state, block.manoeuvres, block.allowed, block.limits, box.at_point
    )
    witness = box.witness
    if verdict == AVOIDABLE or (verdict == UNAVOIDABLE and witness[VERDICT] == PASS):
        witness[TAU], witness[V_OWN], witness[V_INT], witness[H] = state
        witness[MARGIN], witness[ADVISORY], witness[VERDICT] = margin, chosen, verdict


@inlined
def _where_chosen(advisory: int, lower: Floats, upper: Floats, bottom: float, top: float) -> tuple[float, float]:
    """The stretch of h, between two heights with these scores, where the advisory is best."""
    first, last = bottom, top
    if isnan(lower[advisory] + upper[advisory]):
        return inf, -inf
    for rival in range(len(lower)):
        below, above = lower[advisory] - lower[rival], upper[advisory] - upper[rival]
        if (below < 0 and above < 0) or (rival < advisory and below <= 0 and above <= 0):
            return inf, -inf
        if below < 0 <= above:
            first = max(first, min(bottom + (top - bottom) * (below / (below - above)), top))
        elif above < 0 <= below:
            last = min(last, bottom + (top - bottom) * (below / (below - above)))
    return first, last


@inlined
def _probe_stretch(
    block: BlockInput,
    box: Box,
    column: tuple[float, float, float],
    bands: Floats,
    candidates: int,
    ends: tuple[int, int],
) -> None:
    lower, upper = box.ends[ends[LOWER]], box.ends[ends[UPPER]]
    while candidates:
        a, candidates = pop_lowest(candidates)
        first, last = _where_chosen(a, lower, upper, box.sides[H, ends[LOWER]], box.sides[H, ends[UPPER]])
        first, last = max(first, bands[a, LOWER] - PASS_MARGIN / 2), min(last, bands[a, UPPER] + PASS_MARGIN / 2)
        if not first <= last:
            continue
        all_low, all_high = -inf, inf  # where every alternative fails
        for other in range(len(bands)):
            if block.allowed >> other & 1 and not isnan(lower[other] + upper[other]):
                all_low = max(all_low, bands[other, LOWER] - PASS_MARGIN)
                all_high = min(all_high, bands[other, UPPER] + PASS_MARGIN)
        if first < all_low and box.witness[VERDICT] != AVOIDABLE:
            confirm(block, box, (column[TAU], column[V_OWN], column[V_INT], (first + min(last, all_low)) / 2))
        if last > all_high and box.witness[VERDICT] != AVOIDABLE:
            confirm(block, box, (column[TAU], column[V_OWN], column[V_INT], (max(first, all_high) + last) / 2))
        if box.witness[VERDICT] == PASS:
            confirm(block, box, (column[TAU], column[V_OWN], column[V_INT], (first + last) / 2))


@inlined
def probe(block: BlockInput, box: Box, weights: tuple[float, float, float], bands: Floats, candidates: int) -> None:
    """Solve one column of the box for any h, however thin its stretch, where a candidate is chosen and fails."""
    t, o, i = _between(weights[TAU], 8), _between(weights[V_OWN], 4), _between(weights[V_INT], 2)
    has_missing = False
    for a in range(len(bands)):
        for end in range(2):
            left, right = _on_edge(box.corners[a], t, o, end | i.lower), _on_edge(box.corners[a], t, o, end | i.upper)
            box.ends[end, a] = lerp(left, right, i.weight)
        has_missing |= isnan(box.ends[LOWER, a]) != isnan(box.ends[UPPER, a])
    column = (
        coordinate(box, TAU, weights[TAU]),
        coordinate(box, V_OWN, weights[V_OWN]),
        coordinate(box, V_INT, weights[V_INT]),
    )
    # An advisory with a score at only one h knot can be chosen only on that face, so each face is then probed too.
    for stretch in range(3 if has_missing else 1):
        _probe_stretch(block, box, column, bands, candidates, (int(stretch == 2), int(stretch != 1)))


@inlined
def _may_be_avoidable(
    edges: Floats, edge_index: Array, candidates: int, alternatives: int, bottom: float, top: float
) -> bool:
    """Whether, in the column that has these edges, a candidate may fail where an alternative passes."""
    all_low, all_high, first, last = -inf, inf, inf, -inf
    while alternatives:
        a, alternatives = pop_lowest(alternatives)
        all_low, all_high = max(all_low, edges[edge_index[a, LOWER]]), min(all_high, edges[edge_index[a, UPPER]])
    while candidates:
        a, candidates = pop_lowest(candidates)
        first, last = min(first, edges[edge_index[a, LOWER]]), max(last, edges[edge_index[a, UPPER]])
    first, last = max(first, bottom), min(last, top)
    return first <= last + PASS_MARGIN and (first < all_low or last > all_high)


@inlined
def _passing_alternatives(block: BlockInput, box: Box, extremes: Floats) -> int:
    """The alternatives that have a score in the box, and whose band leaves some of it out."""
    alternatives = 0
    for a in range(len(box.corners)):
        low, high = extremes[block.edge_index[a, LOWER], UPPER], extremes[block.edge_index[a, UPPER], LOWER]
        if low <= box.sides[H, LOWER] and box.sides[H, UPPER] <= high:
            continue
        for corner in range(16):
            alternatives |= 0 if isnan(box.corners[a, corner]) else block.allowed & 1 << a
    return alternatives


@subroutine
def search_for_avoidable(block: BlockInput, box: Box, lattice: Floats, extremes: Floats, candidates: int) -> None:
    """Probe a lattice of columns, whose edges are given, until a witness is avoidable.

    `extremes` has the least and the greatest value of each edge over those columns.
    """
    alternatives, bottom, top = _passing_alternatives(block, box, extremes), box.sides[H, LOWER], box.sides[H, UPPER]
    if not alternatives:
        return
    steps = max(1, lattice.shape[0] - 1), max(1, lattice.shape[1] - 1), max(1, lattice.shape[2] - 1)
    for t in range(lattice.shape[0]):
        for o in range(lattice.shape[1]):
            for i in range(lattice.shape[2]):
                edges = lattice[t, o, i]
                if _may_be_avoidable(edges, block.edge_index, candidates, alternatives, bottom, top):
                    for a in range(len(box.bands)):
                        for end in range(2):
                            box.bands[a, end] = edges[block.edge_index[a, end]]
                    probe(block, box, (t / steps[TAU], o / steps[V_OWN], i / steps[V_INT]), box.bands, candidates)
                    if box.witness[VERDICT] == AVOIDABLE:
                        return
