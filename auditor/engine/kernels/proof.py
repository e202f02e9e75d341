"""Proving that an advisory is nowhere in a box both chosen and failing. The argument is in docs/certification.md.

Everything here rounds against the proof. The choice of axis to halve, and the probes, bear only on speed.
"""

from math import inf, isnan, nan
from typing import NamedTuple

from auditor.engine.kernels.choice import ABSOLUTE_LEAD, RELATIVE_LEAD
from auditor.engine.kernels.witness import VERDICT, Box, Problem, coordinate, in_column, mix, probe
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN, band, widest_band
from auditor.regions.limits import Limits
from auditor.regions.verdicts import PASS
from auditor.types import Floats, Ints

Span = tuple[float, float]

GAVE_UP = -1
_BAND_SLACK = PASS_MARGIN + 1e-7  # ft
_RELATIVE_SLACK = 1e-13
_FINEST = 2.0**-40  # of a box's side
_SCORE_PULL = 0.02  # how much a side's mere length counts, beside the band's movement, in choosing what to halve


class Search(NamedTuple):
    parts: Floats  # a queue of [part, axis, lower or upper weight]
    leads: Floats  # [rival, corner]
    rivals: Ints
    bands: Floats  # [advisory, low or high], for probes


@inlined
def _outwards(first: float, second: float, slack: float) -> Span:
    low = min(first * (1 - _RELATIVE_SLACK), first * (1 + _RELATIVE_SLACK))
    high = max(second * (1 - _RELATIVE_SLACK), second * (1 + _RELATIVE_SLACK))
    return low - slack, high + slack


@kernel
def may_fail_band(manoeuvre: Floats, tau: Span, v_own: Span, v_int: Span, limits: Limits) -> Span:
    """Outside this band of h the advisory passes at every state in the ranges."""
    low, high = widest_band(manoeuvre, tau, v_own, v_int, limits)
    return _outwards(low, high, _BAND_SLACK)


@inlined
def _lead(theirs: float, ours: float, they_win_ties: bool) -> float:
    """A lower bound on half a rival's lead, with room for the rounding of any interpolation of it.

    NaN where we have no score, and -inf where only the rival has none. Interpolation spreads both just as it
    spreads "no score".
    """
    if isnan(ours):
        return nan
    if isnan(theirs):
        return -inf
    if they_win_ties and theirs == ours:
        return 0.0
    return theirs / 2 - ours / 2 - RELATIVE_LEAD * abs(theirs) - RELATIVE_LEAD * abs(ours) - ABSOLUTE_LEAD


@inlined
def beats_everywhere(corners: Floats, rival: int, advisory: int) -> bool:
    for corner in range(16):  # noqa: SIM110 - numba compiles no generators
        if _lead(corners[rival, corner], corners[advisory, corner], rival < advisory) < 0:
            return False
    return True


@kernel
def _gather_rivals(box: Box, advisory: int, search: Search) -> int:
    """Fill in the leads of the rivals that win at some corner, and return how many there are.

    The advisory's lead over itself comes first: it is negative wherever it has a score, so it rules out just the
    parts where it has none.
    """
    count = 0
    for offset in range(len(box.corners)):
        rival, useful = (advisory + offset) % len(box.corners), offset == 0
        for corner in range(16):
            lead = _lead(box.corners[rival, corner], box.corners[advisory, corner], rival < advisory)
            search.leads[count, corner] = lead
            useful |= lead >= 0
        search.rivals[count] = rival
        count += useful
    return count


@kernel
def _leads_throughout(leads: Floats, part: Floats) -> bool:
    """A multilinear lead is least at one of the part's corners."""
    for column in range(8):
        weights = part[0, column >> 2], part[1, column >> 1 & 1], part[2, column & 1]
        lower, upper = in_column(leads, weights, 0), in_column(leads, weights, 1)
        if mix(lower, upper, part[3, 0]) < 0 or mix(lower, upper, part[3, 1]) < 0:
            return False
    return True


@inlined
def _span(box: Box, part: Floats, axis: int) -> Span:
    """A range that holds the part's side. The box's own faces are exact."""
    lower, upper = box.sides[axis, 0], box.sides[axis, 1]
    slack = _RELATIVE_SLACK * max(abs(lower), abs(upper))
    first, last = coordinate(box, axis, part[axis, 0]), coordinate(box, axis, part[axis, 1])
    return max(lower, first - slack), min(upper, last + slack)


@inlined
def _clip_to_band(box: Box, part: Floats, edges: Span) -> bool:
    """Shrink the part along h to where the advisory may fail, and say if anything is left."""
    bottom, top = box.sides[3, 0], box.sides[3, 1]
    if edges[0] > top or edges[1] < bottom or edges[0] > edges[1]:
        return False
    if top > bottom:
        first, last = _outwards((edges[0] - bottom) / (top - bottom), (edges[1] - bottom) / (top - bottom), 1e-15)
        part[3, 0], part[3, 1] = max(part[3, 0], first), min(part[3, 1], last)
    return bool(part[3, 0] <= part[3, 1])


@inlined
def _movement(wide: Span, narrow: Span, heights: Span) -> float:
    """How much of the heights the band gives up."""
    reach = heights[1] - heights[0]
    floor, ceiling = heights[0] - reach, heights[1] + reach
    low = min(max(narrow[0], floor), ceiling) - min(max(wide[0], floor), ceiling)
    high = min(max(wide[1], floor), ceiling) - min(max(narrow[1], floor), ceiling)
    return (low if narrow[0] > heights[0] else 0.0) + (high if narrow[1] < heights[1] else 0.0)


@kernel
def _axis_to_halve(problem: Problem, box: Box, part: Floats, advisory: int, edges: Span, rivals: int) -> int:
    """The axis that moves the band most. Where several rivals share the work, long sides are halved too."""
    manoeuvre, limits = problem.manoeuvres[advisory], problem.limits
    tau, v_own, v_int, heights = _span(box, part, 0), _span(box, part, 1), _span(box, part, 2), _span(box, part, 3)
    depth = max(box.sides[3, 1] - box.sides[3, 0], 1.0)
    chosen, strongest = GAVE_UP, 0.0
    for axis in range(4):
        length = part[axis, 1] - part[axis, 0]
        if length < _FINEST:
            continue
        pull = length * _SCORE_PULL * (1 if rivals > 2 else 0.01)
        for end in range(2 if axis < 3 else 0):
            narrow = widest_band(
                manoeuvre,
                (tau[end], tau[end]) if axis == 0 else tau,
                (v_own[end], v_own[end]) if axis == 1 else v_own,
                (v_int[end], v_int[end]) if axis == 2 else v_int,
                limits,
            )
            pull += _movement(edges, narrow, heights) / depth
        if pull > strongest:
            chosen, strongest = axis, pull
    return chosen


@kernel
def _probe_corners(problem: Problem, box: Box, part: Floats, advisory: int, cut: int, bands: Floats) -> None:
    """Probe the part's corner columns; if an axis was cut, only the new ones at its lower end."""
    bands[:, 0], bands[:, 1] = -inf, inf
    for column in range(8):
        if (cut >= 0 and column >> (2 - cut) & 1) or box.witness[VERDICT] != PASS:
            continue
        weights = part[0, column >> 2], part[1, column >> 1 & 1], part[2, column & 1]
        state = coordinate(box, 0, weights[0]), coordinate(box, 1, weights[1]), coordinate(box, 2, weights[2])
        low, high = band(problem.manoeuvres[advisory], state[0], state[1], state[2], problem.limits)
        if low - PASS_MARGIN <= box.sides[3, 1] and high + PASS_MARGIN >= box.sides[3, 0]:
            bands[advisory, 0], bands[advisory, 1] = low, high
            probe(problem, box, weights, bands, 1 << advisory)


@kernel
def clear_advisory(problem: Problem, box: Box, advisory: int, budget: int, search: Search) -> int:
    """Halve the box, breadth first, until the advisory is ruled out of every part or a witness turns up.

    Returns what is left of the budget once it is ruled out everywhere, and otherwise GAVE_UP.
    """
    rivals, parts = _gather_rivals(box, advisory, search), search.parts
    for axis in range(4):
        parts[0, axis, 0], parts[0, axis, 1] = 0.0, 1.0 if box.sides[axis, 1] > box.sides[axis, 0] else 0.0
    examined, queued = 0, 1
    while examined < queued:
        if examined == budget:
            return GAVE_UP
        part = parts[examined]
        examined += 1
        edges = may_fail_band(
            problem.manoeuvres[advisory], _span(box, part, 0), _span(box, part, 1), _span(box, part, 2), problem.limits
        )
        ruled_out = not _clip_to_band(box, part, edges)
        for rival in range(rivals):
            ruled_out = ruled_out or _leads_throughout(search.leads[rival], part)
        if ruled_out:
            continue
        cut = _axis_to_halve(problem, box, part, advisory, edges, rivals)
        if examined == 1:
            _probe_corners(problem, box, part, advisory, GAVE_UP, search.bands)
        if cut == GAVE_UP:
            return GAVE_UP
        for half in range(2):
            for axis in range(4):
                parts[queued + half, axis, 0], parts[queued + half, axis, 1] = part[axis, 0], part[axis, 1]
            parts[queued + half, cut, 1 - half] = (part[cut, 0] + part[cut, 1]) / 2
        queued += 2
        if cut < 3:
            _probe_corners(problem, box, parts[queued - 1], advisory, cut, search.bands)
        if box.witness[VERDICT] != PASS:
            return GAVE_UP
    return budget - examined
