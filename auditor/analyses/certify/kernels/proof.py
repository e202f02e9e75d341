"""Proving that an advisory is nowhere in a box both chosen and failing. The argument is in docs/certification.md.

Everything here rounds against the proof. The choice of axis to halve, and the probes, bear only on speed.
"""

from math import inf, isnan, nan
from typing import NamedTuple

import numpy as np

from auditor.analyses.certify.kernels.probes import VERDICT, Box, Problem, coordinate, in_column, mix, probe
from auditor.engine.kernels.contest import ABSOLUTE_LEAD, RELATIVE_LEAD, blend
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN, Span, band, widest_band
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvre
from auditor.regions.verdicts import PASS
from auditor.types import LOWER, TAU, UPPER, V_INT, V_OWN, Array, Floats, H

GAVE_UP = -1
_BAND_SLACK = PASS_MARGIN + 1e-7  # ft
_RELATIVE_SLACK = 1e-13
_FINEST = 2.0**-40  # of a box's side
_STUBBORN = 512  # parts
# How much these count, beside the band's movement, in choosing which side to halve.
_SCORE_PULL, _LENGTH_PULL = 0.01, 1e-7


class Search(NamedTuple):
    parts: Floats  # a queue of [part, axis, lower or upper weight]
    leads: Floats  # [rival, corner]
    local: Floats  # the same, at the corners of the part at hand
    wins_ties: Array


@inlined
def _outwards(first: float, second: float, slack: float) -> Span:
    low = min(first * (1 - _RELATIVE_SLACK), first * (1 + _RELATIVE_SLACK))
    high = max(second * (1 - _RELATIVE_SLACK), second * (1 + _RELATIVE_SLACK))
    return low - slack, high + slack


@kernel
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
    return lead < 0 or (lead == 0 and not wins_ties)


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
            useful |= not isnan(lead) and not _falls_short(lead, rival < advisory)
        search.wins_ties[count] = rival < advisory
        count += useful
    return count


@kernel
def _beaten_by_one(leads: Floats, wins_ties: bool, part: Floats, local: Floats) -> bool:
    """A multilinear lead is least at one of the part's corners. Those leads are left in `local`."""
    beaten = True
    for column in range(8):
        weights = part[TAU, column >> 2], part[V_OWN, column >> 1 & 1], part[V_INT, column & 1]
        lower, upper = in_column(leads, weights, LOWER), in_column(leads, weights, UPPER)
        for end in range(2):
            local[2 * column + end] = mix(lower, upper, part[H, end])
            beaten &= not _falls_short(local[2 * column + end], wins_ties)
    return beaten


@kernel
def _beaten_by_two(first: Floats, second: Floats, wins_ties: bool) -> bool:
    """Where a weighted mean of two rivals' leads is enough, one of the two leads is."""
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
def _beaten(search: Search, rivals: int, part: Floats) -> bool:
    local, wins_ties = search.local, search.wins_ties
    for rival in range(rivals):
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
def _scored_part(box: Box, advisory: int, part: Floats) -> None:
    """The whole box, or the face of it that holds all the advisory's scores."""
    for axis in range(4):
        lower = upper = False
        for corner in range(16):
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
def _variation(leads: Floats, axis: int) -> float:
    """The share of the leads' finite changes, along the edges of a part, that is along this axis."""
    along, total = 0.0, ABSOLUTE_LEAD
    for rival in range(len(leads)):
        for corner in range(16):
            for other in range(4):
                change = abs(leads[rival, corner] - leads[rival, corner | 8 >> other])
                if change < inf:
                    along, total = along + change * (other == axis), total + change
    return along / total


@kernel
def _axis_to_halve(problem: Problem, box: Box, part: Floats, advisory: int, edges: Span, leads: Floats) -> int:
    """The axis that moves the band most or, where several rivals share the work, their leads."""
    manoeuvre, limits = problem.manoeuvres[advisory], problem.limits
    tau, v_own, v_int, heights = (
        _span(box, part, TAU),
        _span(box, part, V_OWN),
        _span(box, part, V_INT),
        _span(box, part, H),
    )
    depth = max(box.sides[H, UPPER] - box.sides[H, LOWER], 1.0)
    chosen, strongest = GAVE_UP, 0.0
    for axis in range(4):
        length = part[axis, UPPER] - part[axis, LOWER]
        if length < _FINEST:
            continue
        pull = length * _LENGTH_PULL
        if len(leads) > 1:
            pull += _SCORE_PULL * length**0.5 * _variation(leads, axis)
        for end in range(2 if axis < H else 0):
            narrow = widest_band(
                manoeuvre,
                (tau[end], tau[end]) if axis == TAU else tau,
                (v_own[end], v_own[end]) if axis == V_OWN else v_own,
                (v_int[end], v_int[end]) if axis == V_INT else v_int,
                limits,
            )
            pull += _movement(edges, narrow, heights) / depth
        if pull > strongest:
            chosen, strongest = axis, pull
    return chosen


@kernel
def _probe_column(problem: Problem, box: Box, weights: tuple[float, float, float], advisory: int) -> None:
    tau, v_own = coordinate(box, TAU, weights[TAU]), coordinate(box, V_OWN, weights[V_OWN])
    low, high = band(problem.manoeuvres[advisory], tau, v_own, coordinate(box, V_INT, weights[V_INT]), problem.limits)
    if low - PASS_MARGIN <= box.sides[H, UPPER] and high + PASS_MARGIN >= box.sides[H, LOWER]:
        box.bands[:, LOWER], box.bands[:, UPPER] = -inf, inf
        box.bands[advisory, LOWER], box.bands[advisory, UPPER] = low, high
        probe(problem, box, weights, box.bands, 1 << advisory)


@inlined
def _probe_corners(problem: Problem, box: Box, part: Floats, advisory: int, cut: int) -> None:
    """Probe the part's corner columns; if an axis was cut, only the new ones at its lower end."""
    for column in range(8):
        if box.witness[VERDICT] == PASS and not (cut >= 0 and column >> (2 - cut) & 1):
            weights = part[TAU, column >> 2], part[V_OWN, column >> 1 & 1], part[V_INT, column & 1]
            _probe_column(problem, box, weights, advisory)


@inlined
def _probe_middles(problem: Problem, box: Box, advisory: int, leads: Floats) -> None:
    """Rivals that are scored only on faces are absent between them, where no cut need ever expose a column."""
    has_holes = False
    for lead in leads.flat:
        has_holes |= lead == -inf
    for t, o, i in np.ndindex(3, 3, 3):
        if has_holes and box.witness[VERDICT] == PASS:
            _probe_column(problem, box, (t / 2, o / 2, i / 2), advisory)


@kernel
def clear_advisory(problem: Problem, box: Box, advisory: int, budget: int, search: Search) -> int:
    """Halve the box, breadth first, until the advisory is ruled out of every part or a witness turns up.

    Returns what is left of the budget once it is ruled out everywhere, and otherwise GAVE_UP.
    """
    rivals, parts = _gather_rivals(box, advisory, search), search.parts
    _scored_part(box, advisory, parts[0])
    examined, queued = 0, 1
    while examined < queued:
        if examined == budget:
            return GAVE_UP
        part = parts[examined]
        examined += 1
        edges = may_fail_band(
            problem.manoeuvres[advisory],
            _span(box, part, TAU),
            _span(box, part, V_OWN),
            _span(box, part, V_INT),
            problem.limits,
        )
        if not _clip_to_band(box, part, edges) or _beaten(search, rivals, part):
            continue
        cut = _axis_to_halve(problem, box, part, advisory, edges, search.local[1:rivals])
        if examined == 1:
            _probe_corners(problem, box, part, advisory, GAVE_UP)
        if examined == _STUBBORN:
            _probe_middles(problem, box, advisory, search.leads[:rivals])
        if cut == GAVE_UP:
            return GAVE_UP
        for half in range(2):
            for axis in range(4):
                parts[queued + half, axis, LOWER], parts[queued + half, axis, UPPER] = (
                    part[axis, LOWER],
                    part[axis, UPPER],
                )
            parts[queued + half, cut, 1 - half] = (part[cut, LOWER] + part[cut, UPPER]) / 2
        queued += 2
        if cut < H:
            _probe_corners(problem, box, parts[queued - 1], advisory, cut)
        if box.witness[VERDICT] != PASS:
            return GAVE_UP
    return budget - examined
