"""Finding the avoidable failures that a tie decides. The page has no scores, so a run must list those for it."""

from math import isnan
from typing import NamedTuple

from auditor.engine.kernels.point import Knots, Point, choose, is_tied, margin_at
from auditor.engine.kernels.segments import Segments
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvres
from auditor.types import TAU, V_INT, V_OWN, Array, Floats, H, Ints


class TieSearch(NamedTuple):
    """A block's scores after one previous advisory, with all that decides which advisories pass."""

    scores: Array  # [tau, v_own, v_int, h, advisory]
    knots: Knots
    manoeuvres: Manoeuvres
    allowed: int
    limits: Limits
    width: float  # as `is_tied` takes it
    interpolated: Floats  # working space


@inlined
def _has_tied_remedy(search: TieSearch, state: Point) -> bool:
    scores = search.interpolated
    chosen = choose(search.scores, search.knots, state, scores)
    for a in range(len(scores)):
        is_rival = a != chosen and not isnan(scores[a]) and is_tied(scores[chosen], scores[a], search.width)
        if is_rival and search.allowed >> a & 1 and margin_at(search.manoeuvres[a], state, search.limits) > PASS_MARGIN:
            return True
    return False


@kernel
def tied_cells(
    search: TieSearch, segments: Segments, is_avoidable: Array, t: int, points: Knots, out: Ints, count: int
) -> int:
    """Append the flat indices, within the block, of one plane's tied cells. Return the count, until `out` is full."""
    tau, v_own, v_int, h = points
    column = start = 0
    for s in range(len(segments.stop)):
        stop = int(segments.stop[s])
        if is_avoidable[segments.code[s]]:
            o, i = divmod(column, len(v_int))
            for k in range(start, stop):
                if count < len(out) and _has_tied_remedy(search, (tau[t], v_own[o], v_int[i], h[k])):
                    out[count] = (t * len(v_own) * len(v_int) + column) * len(h) + k
                    count += 1
        column, start = (column + 1, 0) if stop == len(h) else (column, stop)
    return count


@kernel
def tied_states(search: TieSearch, states: Floats, out: Array) -> None:
    for n in range(len(out)):
        out[n] = _has_tied_remedy(search, (states[n, TAU], states[n, V_OWN], states[n, V_INT], states[n, H]))
