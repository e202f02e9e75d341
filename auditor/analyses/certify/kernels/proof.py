"""Proving that an advisory is nowhere in a box both chosen and failing. The argument is in docs/certification.md.

Everything here rounds against the proof. The choice of axis to halve, and the probes, bear only on speed.
"""

from math import inf, isnan, nan, sqrt
from typing import NamedTuple

import numpy as np

from auditor.analyses.certify.kernels.margins import Spans, has_concave_paths, margins_at_corners
from auditor.analyses.certify.kernels.probes import VERDICT, BlockInput, Box, coordinate, probe
from auditor.engine.kernels.candidates import ABSOLUTE_LEAD, RELATIVE_LEAD
from auditor.engine.kernels.point import Point, lerp
from auditor.jit import inlined, subroutine
from auditor.regions.band import PASS_MARGIN, Span, band, widest_band, widest_edge
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvre
from auditor.regions.verdicts import PASS
from auditor.types import LOWER, TAU, UPPER, V_INT, V_OWN, Array, Floats, H, Ints

GAVE_UP = -1
_BAND_SLACK = PASS_MARGIN + 1e-7  # ft
_RELATIVE_SLACK = 1e-13
_FINEST = 2.0**-40  # of a box's side
# Long searches mostly end in a proof, so after the first parts only every so many is probed.
_ALWAYS_PROBED, _PROBE_INTERVAL = 64, 14
# How much these count, beside the band's movement, in choosing which side to halve.
_SCORE_WEIGHT, _LENGTH_WEIGHT = 0.01, 1e-7


class Search(NamedTuple):
    """The working space for ruling out one advisory: a queue of the box's parts, and its rivals' leads."""

    parts: Floats  # a queue of [part, axis, lower or upper weight]
    cuts: Ints  # for each part, the axis that was halved to make it
    sliced: Array  # for each part, whether h was ever halved
    to_probe: Array  # for each part, whether its corner columns may hold a witness
    leads: Floats  # [rival, corner]
    local: Floats  # the same, at the corners of the part at hand
    margins: Floats  # [branch, corner], of the part at hand
    wins_ties: Array


@inlined
def _outwards(first: float, second: float, slack: float) -> Span:
    low = min(first * (1 - _RELATIVE_SLACK), first * (1 + _RELATIVE_SLACK))
    high = max(second * (1 - _RELATIVE_SLACK), second * (1 + _RELATIVE_SLACK))
    return low - slack, high + slack


@inlined
def may_fail_band(manoeuvre: Manoeuvre, tau: Span, v_own: Span, v_int: Span, limits: Limits) -> Span:
    """A band of h outside which the advisory passes at every state in these ranges."""
    low, high = widest_band(manoeuvre, tau, v_own, v_int, limits)
    return _outwards(low, high, _BAND_SLACK)


@inlined
def _lead(theirs: float, ours: float) -> float:
    """A lower bound on half a rival's lead, with room for the rounding of any interpolation of it.

    An exact tie is exactly 0. It is NaN where we have no score, and -inf where only the rival has none:
    interpolation spreads both just as it spreads "no score".
    """
    if isnan(ours):
        return nan
    if isnan(theirs):
        return -inf
    if theirs == ours:
        return 0.0
    return theirs / 2 - ours / 2 - RELATIVE_LEAD * abs(theirs) - RELATIVE_LEAD * abs(ours) - ABSOLUTE_LEAD


@inlined
def _falls_short(lead: float, wins_ties: bool) -> bool:
    return (lead < 0) | ((lead == 0) & (not wins_ties))


@inlined
def beats_everywhere(corners: Floats, rival: int, advisory: int) -> bool:
    for corner in range(16):
        if _falls_short(_lead(corners[rival, corner], corners[advisory, corner]), rival < advisory):
            return False
    return True


@subroutine
def _gather_rivals(box: Box, advisory: int, search: Search) -> int:
    """Fill in the leads of the rivals that win at some corner, and return how many there are.

    The advisory itself comes first. It ties with itself and loses that tie, so it rules out just the parts where it
    has no score.
    """
    count = 0
    for offset in range(len(box.corners)):
        rival, useful = (advisory + offset) % len(box.corners), offset == 0
        for corner in range(16):
            lead = _lead(box.corners[rival, corner], box.corners[advisory, corner])
            search.leads[count, corner] = lead
            useful |= (not isnan(lead)) & (not _falls_short(lead, rival < advisory))
        search.wins_ties[count] = rival < advisory
        count += useful
    return count


@inlined
def _lerp_skipping_ends(first: float, second: float, weight: float) -> float:
    """Do as `lerp`, except that an end of zero weight plays no part, even if it is NaN."""
    return first if weight == 0 else second if weight == 1 else lerp(first, second, weight)


@inlined
def _lower_corner(pair: int, axis: int) -> int:
    """The lower corner of one of the eight edges along an axis."""
    return pair + (pair & -(8 >> axis))


@inlined
def _narrow(leads: Floats, axis: int, part: Floats) -> None:
    """Move the corners of `leads` in, along one axis, to the part's."""
    lower, upper, bit = part[axis, LOWER], part[axis, UPPER], 8 >> axis
    if lower > 0 and upper < 1:  # by far the commonest, and free of branches
        for pair in range(8):
            corner = _lower_corner(pair, axis)
            first, second = leads[corner], leads[corner + bit]
            leads[corner], leads[corner + bit] = lerp(first, second, lower), lerp(first, second, upper)
    elif lower > 0 or upper < 1:
        for pair in range(8):
            corner = _lower_corner(pair, axis)
            first, second = leads[corner], leads[corner + bit]
            leads[corner], leads[corner + bit] = (
                _lerp_skipping_ends(first, second, lower),
                _lerp_skipping_ends(first, second, upper),
            )


@inlined
def _beaten_by_one(leads: Floats, wins_ties: bool, part: Floats, local: Floats) -> bool:
    """Whether one rival leads at all of a part's corners, and so all over it. The leads go in `local`."""
    for corner in range(16):
        local[corner] = leads[corner]
    _narrow(local, TAU, part)
    _narrow(local, V_OWN, part)
    _narrow(local, V_INT, part)
    _narrow(local, H, part)
    falls_short = False
    for corner in range(16):
        falls_short |= _falls_short(local[corner], wins_ties)
    return not falls_short


@inlined
def _beaten_by_two(first: Floats, second: Floats, wins_ties: bool) -> bool:
    """Whether a weighted mean of two rivals' leads is enough everywhere, in which case one of them is."""
    both_behind = False
    for corner in range(16):
        both_behind |= (first[corner] < 0) & (second[corner] < 0)
    if both_behind:
        return False
    least, most = 0.0, 1.0  # of the second's weight
    for corner in range(16):
        if first[corner] < 0 <= second[corner]:
            least = max(least, first[corner] / (first[corner] - second[corner]))
        elif second[corner] < 0 <= first[corner]:
            most = min(most, first[corner] / (first[corner] - second[corner]))
    weight = (least + most) / 2
    if not _FINEST < weight < 1 - _FINEST:
        return False
    for corner in range(16):  # noqa: SIM110
        if _falls_short(lerp(first[corner], second[corner], weight), wins_ties):
            return False
    return True


@inlined
def _beaten_in_turn(first: Floats, second: Floats, second_wins_ties: bool) -> bool:
    """Whether the first rival is never behind, and the second wins wherever the first only ties."""
    for corner in range(16):
        if first[corner] < 0 or (first[corner] == 0 and _falls_short(second[corner], second_wins_ties)):
            return False
    return True


@inlined
def _beaten(search: Search, rivals: int, has_missing_scores: bool, part: Floats) -> bool:
    local, wins_ties = search.local, search.wins_ties
    for rival in range(0 if has_missing_scores else 1, rivals):
        if _beaten_by_one(search.leads[rival], wins_ties[rival], part, local[rival]):
            return True
    for first in range(1, rivals):
        for second in range(1, rivals):
            if _beaten_in_turn(local[first], local[second], wins_ties[second]):
                return True
            if second > first and _beaten_by_two(local[first], local[second], wins_ties[first] or wins_ties[second]):
                return True
    return False


@inlined
def _scored_part(box: Box, advisory: int, has_missing_scores: bool, part: Floats) -> None:
    """Set `part` to the whole box, or to the face of it that holds all the advisory's scores."""
    for axis in range(4):
        lower = upper = not has_missing_scores
        for corner in range(16):
            if has_missing_scores and not isnan(box.corners[advisory, corner]):
                lower, upper = lower or not corner >> (3 - axis) & 1, upper or corner >> (3 - axis) & 1 == 1
        has_length = box.sides[axis, UPPER] > box.sides[axis, LOWER]
        part[axis, LOWER] = 1.0 if upper and not lower else 0.0
        part[axis, UPPER] = 1.0 if upper and has_length else part[axis, LOWER]


@inlined
def _span(box: Box, part: Floats, axis: int) -> Span:
    """A range that holds the part's side. The box's own faces are exact."""
    lower, upper = box.sides[axis, LOWER], box.sides[axis, UPPER]
    slack = _RELATIVE_SLACK * max(abs(lower), abs(upper))
    first, last = coordinate(box, axis, part[axis, LOWER]), coordinate(box, axis, part[axis, UPPER])
    return max(lower, first - slack), min(upper, last + slack)


@inlined
def _clip_to_band(box: Box, part: Floats, edges: Span) -> bool:
    """Shrink the part along h to where the advisory may fail, and say if anything is left."""
    bottom, top = box.sides[H, LOWER], box.sides[H, UPPER]
    if edges[LOWER] > top or edges[UPPER] < bottom or edges[LOWER] > edges[UPPER]:
        return False
    if top > bottom:
        first, last = _outwards(
            (edges[LOWER] - bottom) / (top - bottom), (edges[UPPER] - bottom) / (top - bottom), 1e-15
        )
        part[H, LOWER], part[H, UPPER] = max(part[H, LOWER], first), min(part[H, UPPER], last)
    return bool(part[H, LOWER] <= part[H, UPPER])


@subroutine
def _passes_or_is_beaten(
    manoeuvre: Manoeuvre, limits: Limits, spans: Spans, heights: Span, search: Search, rivals: int
) -> bool:
    """Whether a weighted mean of one branch's margin and the other's, or a rival's lead, is positive everywhere."""
    above, below = search.margins[0], search.margins[1]
    margins_at_corners(1.0, manoeuvre, spans, heights, limits, above)
    margins_at_corners(-1.0, manoeuvre, spans, heights, limits, below)
    for corner in range(16):
        above[corner] = _outwards(above[corner], 0.0, _BAND_SLACK)[LOWER]
        below[corner] = _outwards(below[corner], 0.0, _BAND_SLACK)[LOWER]
    if _beaten_by_two(above, below, False):
        return True
    for rival in range(1, rivals):
        if _beaten_by_two(search.local[rival], above, False) or _beaten_by_two(search.local[rival], below, False):
            return True
    return False


@inlined
def _band_shrinkage(wide: Span, narrow: Span, heights: Span) -> float:
    """How much of a range of h lies in the wide band but not in the narrow one."""
    reach = heights[UPPER] - heights[LOWER]
    floor, ceiling = heights[LOWER] - reach, heights[UPPER] + reach
    low = min(max(narrow[LOWER], floor), ceiling) - min(max(wide[LOWER], floor), ceiling)
    high = min(max(wide[UPPER], floor), ceiling) - min(max(narrow[UPPER], floor), ceiling)
    return (low if narrow[LOWER] > heights[LOWER] else 0.0) + (high if narrow[UPPER] < heights[UPPER] else 0.0)


@inlined
def _change(leads: Floats, pair: int, axis: int) -> float:
    """How much a lead changes along one of an axis's eight edges, or 0 if that is not finite."""
    corner = _lower_corner(pair, axis)
    change = abs(leads[corner] - leads[corner + (8 >> axis)])
    return float(change if change < inf else 0.0)


@inlined
def _variation(leads: Floats) -> Point:
    """Each axis's share of the leads' changes along the edges of a part."""
    tau = v_own = v_int = h = 0.0
    for rival in range(len(leads)):
        for pair in range(8):
            tau, v_own = tau + _change(leads[rival], pair, TAU), v_own + _change(leads[rival], pair, V_OWN)
            v_int, h = v_int + _change(leads[rival], pair, V_INT), h + _change(leads[rival], pair, H)
    total = ABSOLUTE_LEAD + tau + v_own + v_int + h
    return tau / total, v_own / total, v_int / total, h / total


@inlined
def _band_on_face(manoeuvre: Manoeuvre, spans: Spans, axis: int, end: int, wide: Span, limits: Limits) -> Span:
    """The band over one face of a part. It reuses the part's own edge if the face has that edge's corner."""
    (tau, v_own, v_int), (low, high) = spans, wide
    tau = (tau[end], tau[end]) if axis == TAU else tau
    v_own = (v_own[end], v_own[end]) if axis == V_OWN else v_own
    v_int = (v_int[end], v_int[end]) if axis == V_INT else v_int
    has_lows_corner = (axis == V_OWN) == (end == LOWER)
    if axis == TAU or not has_lows_corner or low == -inf:
        low = widest_edge(1.0, manoeuvre, tau, v_own, v_int, limits)
    if axis == TAU or has_lows_corner or high == inf:
        high = widest_edge(-1.0, manoeuvre, tau, v_own, v_int, limits)
    return low, high


@inlined
def _axis_to_halve(
    manoeuvre: Manoeuvre, limits: Limits, box: Box, part: Floats, spans: Spans, wide: Span, leads: Floats
) -> int:
    """The axis that moves the band most or, where several rivals share the work, their leads."""
    edges, heights = _outwards(wide[LOWER], wide[UPPER], _BAND_SLACK), _span(box, part, H)
    depth = max(box.sides[H, UPPER] - box.sides[H, LOWER], 1.0)
    chosen, greatest = GAVE_UP, 0.0
    variation = _variation(leads) if len(leads) > 1 else (0.0, 0.0, 0.0, 0.0)
    for axis in range(4):
        length = part[axis, UPPER] - part[axis, LOWER]
        if length < _FINEST:
            continue
        benefit = length * _LENGTH_WEIGHT + _SCORE_WEIGHT * sqrt(length) * variation[axis]
        if axis != H:
            for end in range(2):
                benefit += (
                    _band_shrinkage(edges, _band_on_face(manoeuvre, spans, axis, end, wide, limits), heights) / depth
                )
        if benefit > greatest:
            chosen, greatest = axis, benefit
    return chosen


@inlined
def _probe_column(block: BlockInput, box: Box, weights: tuple[float, float, float], advisory: int) -> None:
    tau, v_own = coordinate(box, TAU, weights[TAU]), coordinate(box, V_OWN, weights[V_OWN])
    low, high = band(block.manoeuvres[advisory], tau, v_own, coordinate(box, V_INT, weights[V_INT]), block.limits)
    if low - PASS_MARGIN <= box.sides[H, UPPER] and high + PASS_MARGIN >= box.sides[H, LOWER]:
        box.bands[:, LOWER], box.bands[:, UPPER] = -inf, inf
        box.bands[advisory, LOWER], box.bands[advisory, UPPER] = low, high
        probe(block, box, weights, box.bands, 1 << advisory)


@subroutine
def _probe_corners(block: BlockInput, box: Box, advisory: int, search: Search, n: int) -> None:
    """Probe the corner columns of the first part, or those that an upper half shares with its lower."""
    part, far_side = search.parts[n], 4 >> search.cuts[n] if n else 0
    if n > 0 and not far_side:
        return
    for column in range(8):
        if box.witness[VERDICT] == PASS and not column & far_side:
            weights = part[TAU, column >> 2], part[V_OWN, column >> 1 & 1], part[V_INT, column & 1]
            _probe_column(block, box, weights, advisory)


@subroutine
def probe_middles(block: BlockInput, box: Box, advisory: int) -> None:
    """Probe the middles of the box and its faces, where rivals that are scored only on faces are absent."""
    for t, o, i in np.ndindex(3, 3, 3):
        if box.witness[VERDICT] == PASS:
            _probe_column(block, box, (t / 2, o / 2, i / 2), advisory)


@subroutine
def _probe_the_rest(block: BlockInput, box: Box, advisory: int, search: Search, examined: int, queued: int) -> None:
    """Probe the skipped parts and then the unexamined, so that the witness is the first in the queue."""
    if not examined:
        return
    if examined > _ALWAYS_PROBED:
        box.witness[VERDICT] = PASS
    for n in range(min(_ALWAYS_PROBED, examined + examined % 2), queued, 2):
        if box.witness[VERDICT] == PASS and (n >= examined or search.to_probe[n]):
            _probe_corners(block, box, advisory, search, n)


@inlined
def _halve(search: Search, n: int, cut: int, queued: int) -> None:
    parts = search.parts
    for half in range(queued, queued + 2):
        for axis in range(4):
            parts[half, axis, LOWER], parts[half, axis, UPPER] = parts[n, axis, LOWER], parts[n, axis, UPPER]
        search.cuts[half], search.sliced[half] = cut, search.sliced[n] or cut == H
    parts[queued, cut, UPPER] = parts[queued + 1, cut, LOWER] = (parts[n, cut, LOWER] + parts[n, cut, UPPER]) / 2


@subroutine
def rule_out_advisory(block: BlockInput, box: Box, advisory: int, budget: int, search: Search) -> int:
    """Halve the box, breadth first, until the advisory is ruled out of every part or a witness turns up.

    Returns what is left of the budget once it is ruled out everywhere, and otherwise GAVE_UP.
    """
    rivals, parts, manoeuvre = _gather_rivals(box, advisory, search), search.parts, block.manoeuvres[advisory]
    has_missing_scores = isnan(search.leads[0].sum())
    _scored_part(box, advisory, has_missing_scores, parts[0])
    search.sliced[0] = False
    examined, queued, last_was_open = 0, 1, True
    while examined < min(queued, budget):
        n, examined, part = examined, examined + 1, parts[examined]
        spans = _span(box, part, TAU), _span(box, part, V_OWN), _span(box, part, V_INT)
        wide = widest_band(manoeuvre, spans[TAU], spans[V_OWN], spans[V_INT], block.limits)
        edges = _outwards(wide[LOWER], wide[UPPER], _BAND_SLACK)
        is_open = _clip_to_band(box, part, edges) and not _beaten(search, rivals, has_missing_scores, part)
        if is_open and has_concave_paths(manoeuvre, block.limits):
            is_open = not _passes_or_is_beaten(manoeuvre, block.limits, spans, _span(box, part, H), search, rivals)
        # A face is clear if either of its halves is, but a probe looks along all of the box's h.
        search.to_probe[n] = n % 2 == 0 and ((is_open and last_was_open) or search.sliced[n])
        if search.to_probe[n] and (n < _ALWAYS_PROBED or n % _PROBE_INTERVAL == 0):
            _probe_corners(block, box, advisory, search, n)
        if box.witness[VERDICT] != PASS:
            break
        last_was_open = is_open
        if is_open:
            cut = _axis_to_halve(manoeuvre, block.limits, box, part, spans, wide, search.local[1:rivals])
            if cut == GAVE_UP:
                break
            _halve(search, n, cut, queued)
            queued += 2
    if examined == queued and not last_was_open and box.witness[VERDICT] == PASS:
        return budget - examined
    _probe_the_rest(block, box, advisory, search, examined, queued)
    return GAVE_UP
