"""Proving that an advisory is nowhere in a box both chosen and failing. The argument is in docs/certification.md.

Everything here rounds against the proof. The choice of axis to halve, and the probes, bear only on speed.
"""

from math import inf, isnan, nan, sqrt
from typing import NamedTuple

import numpy as np

from auditor.analyses.certify.kernels.probes import VERDICT, Box, Problem, coordinate, probe
from auditor.engine.kernels.contest import ABSOLUTE_LEAD, RELATIVE_LEAD, blend
from auditor.engine.kernels.point import Point
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN, Span, band, widest_band, widest_edge
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvre
from auditor.regions.verdicts import PASS
from auditor.types import LOWER, TAU, UPPER, V_INT, V_OWN, Array, Floats, H, Ints

GAVE_UP = -1
_BAND_SLACK = PASS_MARGIN + 1e-7  # ft
_RELATIVE_SLACK = 1e-13
_FINEST = 2.0**-40  # of a box's side
_EAGER, _SPARSE = 64, 14  # long searches mostly end in a proof, so after the first parts only every so many is probed
# How much these count, beside the band's movement, in choosing which side to halve.
_SCORE_PULL, _LENGTH_PULL = 0.01, 1e-7

Spans = tuple[Span, Span, Span]  # of tau, v_own and v_int


class Search(NamedTuple):
    parts: Floats  # a queue of [part, axis, lower or upper weight]
    cuts: Ints  # for each part, the axis that was halved to make it
    sliced: Array  # for each part, whether h was ever halved
    to_probe: Array  # for each part, whether its corner columns may hold a witness
    leads: Floats  # [rival, corner]
    local: Floats  # the same, at the corners of the part at hand
    wins_ties: Array


@inlined
def _outwards(first: float, second: float, slack: float) -> Span:
    low = min(first * (1 - _RELATIVE_SLACK), first * (1 + _RELATIVE_SLACK))
    high = max(second * (1 - _RELATIVE_SLACK), second * (1 + _RELATIVE_SLACK))
    return low - slack, high + slack


@inlined
def may_fail_band(manoeuvre: Manoeuvre, tau: Span, v_own: Span, v_int: Span, limits: Limits) -> Span:
    """Outside this band of h the advisory passes at every state in the ranges."""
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


@kernel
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
def mix(first: float, second: float, weight: float) -> float:
    """As `blend`, but an end of zero weight plays no part, even if it is NaN."""
    return first if weight == 0 else second if weight == 1 else blend(first, second, weight)


@inlined
def _lower_corner(pair: int, axis: int) -> int:
    """Of one of the eight edges along an axis."""
    return pair + (pair & -(8 >> axis))


@inlined
def _narrow(leads: Floats, axis: int, part: Floats) -> None:
    """Move the corners of `leads` in, along one axis, to the part's."""
    lower, upper, bit = part[axis, LOWER], part[axis, UPPER], 8 >> axis
    if lower > 0 and upper < 1:  # by far the commonest, and free of branches
        for pair in range(8):
            corner = _lower_corner(pair, axis)
            first, second = leads[corner], leads[corner + bit]
            leads[corner], leads[corner + bit] = blend(first, second, lower), blend(first, second, upper)
    elif lower > 0 or upper < 1:
        for pair in range(8):
            corner = _lower_corner(pair, axis)
            first, second = leads[corner], leads[corner + bit]
            leads[corner], leads[corner + bit] = mix(first, second, lower), mix(first, second, upper)


@inlined
def _beaten_by_one(leads: Floats, wins_ties: bool, part: Floats, local: Floats) -> bool:
    """A multilinear lead is least at one of the part's corners. Those leads are left in `local`."""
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
    """Where a weighted mean of two rivals' leads is enough, one of the two leads is."""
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
        if _falls_short(blend(first[corner], second[corner], weight), wins_ties):
            return False
    return True


@inlined
def _beaten_in_turn(first: Floats, second: Floats, second_wins_ties: bool) -> bool:
    """The first rival is never behind, and the second wins on the faces where the first only ties."""
    for corner in range(16):
        if first[corner] < 0 or (first[corner] == 0 and _falls_short(second[corner], second_wins_ties)):
            return False
    return True


@inlined
def _beaten(search: Search, rivals: int, has_holes: bool, part: Floats) -> bool:
    local, wins_ties = search.local, search.wins_ties
    for rival in range(0 if has_holes else 1, rivals):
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
def _scored_part(box: Box, advisory: int, has_holes: bool, part: Floats) -> None:
    """The whole box, or the face of it that holds all the advisory's scores."""
    for axis in range(4):
        lower = upper = not has_holes
        for corner in range(16 if has_holes else 0):
            if not isnan(box.corners[advisory, corner]):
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


@inlined
def _movement(wide: Span, narrow: Span, heights: Span) -> float:
    """How much of the heights the band gives up."""
    reach = heights[UPPER] - heights[LOWER]
    floor, ceiling = heights[LOWER] - reach, heights[UPPER] + reach
    low = min(max(narrow[LOWER], floor), ceiling) - min(max(wide[LOWER], floor), ceiling)
    high = min(max(wide[UPPER], floor), ceiling) - min(max(narrow[UPPER], floor), ceiling)
    return (low if narrow[LOWER] > heights[LOWER] else 0.0) + (high if narrow[UPPER] < heights[UPPER] else 0.0)


@inlined
def _change(leads: Floats, pair: int, axis: int) -> float:
    """Along one of an axis's eight edges, if it is finite."""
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
    """Each of the part's own edges is that of one corner of the rates, so a face with that corner shares it."""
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
    chosen, strongest = GAVE_UP, 0.0
    variation = _variation(leads) if len(leads) > 1 else (0.0, 0.0, 0.0, 0.0)
    for axis in range(4):
        length = part[axis, UPPER] - part[axis, LOWER]
        if length < _FINEST:
            continue
        pull = length * _LENGTH_PULL + _SCORE_PULL * sqrt(length) * variation[axis]
        for end in range(2 if axis < H else 0):
            pull += _movement(edges, _band_on_face(manoeuvre, spans, axis, end, wide, limits), heights) / depth
        if pull > strongest:
            chosen, strongest = axis, pull
    return chosen


@inlined
def _probe_column(problem: Problem, box: Box, weights: tuple[float, float, float], advisory: int) -> None:
    tau, v_own = coordinate(box, TAU, weights[TAU]), coordinate(box, V_OWN, weights[V_OWN])
    low, high = band(problem.manoeuvres[advisory], tau, v_own, coordinate(box, V_INT, weights[V_INT]), problem.limits)
    if low - PASS_MARGIN <= box.sides[H, UPPER] and high + PASS_MARGIN >= box.sides[H, LOWER]:
        box.bands[:, LOWER], box.bands[:, UPPER] = -inf, inf
        box.bands[advisory, LOWER], box.bands[advisory, UPPER] = low, high
        probe(problem, box, weights, box.bands, 1 << advisory)


@kernel
def _probe_corners(problem: Problem, box: Box, advisory: int, search: Search, n: int) -> None:
    """Probe the corner columns of the first part, or those that an upper half shares with its lower."""
    part, far_side = search.parts[n], 4 >> search.cuts[n] if n else 0
    for column in range(8 if far_side or n == 0 else 0):
        if box.witness[VERDICT] == PASS and not column & far_side:
            weights = part[TAU, column >> 2], part[V_OWN, column >> 1 & 1], part[V_INT, column & 1]
            _probe_column(problem, box, weights, advisory)


@kernel
def probe_middles(problem: Problem, box: Box, advisory: int) -> None:
    """Rivals that are scored only on faces are absent between them, where no cut need ever expose a column."""
    for t, o, i in np.ndindex(3, 3, 3):
        if box.witness[VERDICT] == PASS:
            _probe_column(problem, box, (t / 2, o / 2, i / 2), advisory)


@kernel
def _probe_the_rest(problem: Problem, box: Box, advisory: int, search: Search, examined: int, queued: int) -> None:
    """The skipped parts, and then the unexamined. Going back makes the witness the first in the queue's order."""
    if examined > _EAGER:
        box.witness[VERDICT] = PASS
    for n in range(min(_EAGER, examined + examined % 2), queued if examined else 0, 2):
        if box.witness[VERDICT] == PASS and (n >= examined or search.to_probe[n]):
            _probe_corners(problem, box, advisory, search, n)


@inlined
def _halve(search: Search, n: int, cut: int, queued: int) -> None:
    parts = search.parts
    for half in range(queued, queued + 2):
        for axis in range(4):
            parts[half, axis, LOWER], parts[half, axis, UPPER] = parts[n, axis, LOWER], parts[n, axis, UPPER]
        search.cuts[half], search.sliced[half] = cut, search.sliced[n] or cut == H
    parts[queued, cut, UPPER] = parts[queued + 1, cut, LOWER] = (parts[n, cut, LOWER] + parts[n, cut, UPPER]) / 2


@kernel
def clear_advisory(problem: Problem, box: Box, advisory: int, budget: int, search: Search) -> int:
    """Halve the box, breadth first, until the advisory is ruled out of every part or a witness turns up.

    Returns what is left of the budget once it is ruled out everywhere, and otherwise GAVE_UP.
    """
    rivals, parts, manoeuvre = _gather_rivals(box, advisory, search), search.parts, problem.manoeuvres[advisory]
    has_holes = isnan(search.leads[0].sum())
    _scored_part(box, advisory, has_holes, parts[0])
    search.sliced[0] = False
    examined, queued, last_was_open = 0, 1, True
    while examined < min(queued, budget):
        n, examined, part = examined, examined + 1, parts[examined]
        spans = _span(box, part, TAU), _span(box, part, V_OWN), _span(box, part, V_INT)
        wide = widest_band(manoeuvre, spans[TAU], spans[V_OWN], spans[V_INT], problem.limits)
        edges = _outwards(wide[LOWER], wide[UPPER], _BAND_SLACK)
        is_open = _clip_to_band(box, part, edges) and not _beaten(search, rivals, has_holes, part)
        # A face is clear if either of its halves is, but a probe looks along all of the box's h.
        search.to_probe[n] = n % 2 == 0 and ((is_open and last_was_open) or search.sliced[n])
        if search.to_probe[n] and (n < _EAGER or n % _SPARSE == 0):
            _probe_corners(problem, box, advisory, search, n)
        if box.witness[VERDICT] != PASS:
            break
        last_was_open = is_open
        if is_open:
            cut = _axis_to_halve(manoeuvre, problem.limits, box, part, spans, wide, search.local[1:rivals])
            if cut == GAVE_UP:
                break
            _halve(search, n, cut, queued)
            queued += 2
    if examined == queued and not last_was_open and box.witness[VERDICT] == PASS:
        return budget - examined
    _probe_the_rest(problem, box, advisory, search, examined, queued)
    return GAVE_UP
