"""The kernel that merges the old and the new table's segments, and finds where a failure got deeper."""

from math import inf
from typing import NamedTuple

from auditor.engine.kernels.plane import BUFFER_FULL
from auditor.engine.kernels.segments import VERDICT_SLOTS, Segments
from auditor.jit import inlined, kernel
from auditor.jit.hints import non_negative
from auditor.regions.band import PASS_MARGIN, Span, band, margin
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvres
from auditor.types import Array, Floats

NO_WORSE, LOST_ITS_SCORE, MAY_BE_DEEPER = range(3)


class Pairing(NamedTuple):
    """Both tables' advisories and limits at one previous advisory, and the greatest worsening found so far.

    A table's code for a cell packs its chosen advisory and its verdict. A pair's code is
    old code · `new_codes` + new code, plus len(`worsening_kinds`) if it is worsened.
    """

    new_codes: int
    worsening_kinds: Array  # for each pair's code
    old: Manoeuvres
    new: Manoeuvres
    limits: Limits
    worsened_by: Floats  # the most so far, for each pair's code


@inlined
def _split(
    bands: tuple[Span, Span], h: Floats, cells: tuple[int, int], code: int, pairing: Pairing, out: Segments, count: int
) -> int:
    """Cut a segment that fails in both tables by whether each cell got deeper. Return the number of segments."""
    (old_low, old_high), (new_low, new_high) = bands
    start, most = cells[0], pairing.worsened_by[code]
    for cell in range(start, cells[1]):
        deeper = margin(old_low, old_high, h[cell]) - margin(new_low, new_high, h[cell])  # NaN if both are unbounded
        is_worse = deeper > PASS_MARGIN
        here, most = code + is_worse * len(pairing.worsening_kinds), max(most, deeper) if is_worse else most
        count -= cell > start and out.code[count - 1] == here
        out.stop[count], out.code[count] = cell + 1, here
        count += 1
    pairing.worsened_by[code] = most
    return count


@kernel
def pair_up(
    old: Segments, new: Segments, tau: float, points: tuple[Floats, Floats, Floats], pairing: Pairing, out: Segments
) -> int:
    """Overlay two planes, and return how many segments that makes."""
    v_own, v_int, h = points
    i = j = count = column = start = 0
    while i < len(old.stop):
        if count + len(h) > len(out.stop):
            return BUFFER_FULL
        first, second = old.stop[i], new.stop[j]
        stop, code = min(first, second), non_negative(old.code[i] * pairing.new_codes + new.code[j])
        if pairing.worsening_kinds[code] == MAY_BE_DEEPER:
            own, intruder = v_own[column // len(v_int)], v_int[column % len(v_int)]
            before = band(pairing.old[old.code[i] // VERDICT_SLOTS], tau, own, intruder, pairing.limits)
            after = band(pairing.new[new.code[j] // VERDICT_SLOTS], tau, own, intruder, pairing.limits)
            count = _split((before, after), h, (start, stop), code, pairing, out, count)
        else:
            if pairing.worsening_kinds[code] == LOST_ITS_SCORE:
                pairing.worsened_by[code] = inf
                code += len(pairing.worsening_kinds)
            out.stop[count], out.code[count] = stop, code
            count += 1
        column, start = column + (stop == len(h)), stop * (stop != len(h))
        i, j = non_negative(i + (first <= second)), non_negative(j + (second <= first))
    return count
