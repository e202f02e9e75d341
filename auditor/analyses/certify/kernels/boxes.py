"""The kernels that prove or refute every box of a block, and count the results."""

from math import inf, isnan

import numpy as np

from auditor.analyses.certify.kernels.probes import (
    ADVISORY,
    AT_CORNER,
    VERDICT,
    WITNESS_FIELDS,
    BlockInput,
    Box,
    confirm,
    search_for_avoidable,
)
from auditor.analyses.certify.kernels.proof import (
    GAVE_UP,
    Search,
    beats_everywhere,
    may_fail_band,
    probe_middles,
    rule_out_advisory,
)
from auditor.engine.kernels.segments import Totals, code_of
from auditor.jit import inlined, kernel
from auditor.regions.band import band, margin
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvres
from auditor.regions.verdicts import AVOIDABLE, NO_ADVISORY, NO_SCORE, PASS, PROVED, UNAVOIDABLE, UNDECIDED
from auditor.types import LOWER, TAU, UPPER, V_INT, V_OWN, Array, Floats, H, Ints

LATTICE = 4  # the search for an avoidable witness cuts tau, v_own and v_int into this many

Index = tuple[int, int, int, int]


def allocate(advisories: int, budget: int) -> tuple[Box, Search]:
    return (
        Box(
            np.empty((4, 2)),
            np.empty((advisories, 16)),
            np.empty(WITNESS_FIELDS),
            np.empty((2, advisories)),
            np.empty(advisories),
            np.empty((advisories, 2)),
        ),
        Search(
            np.empty((2 * budget + 3, 4, 2)),
            np.empty(2 * budget + 3, np.int64),
            np.empty(2 * budget + 3, np.bool_),
            np.empty(2 * budget + 3, np.bool_),
            np.empty((advisories, 16)),
            np.empty((advisories, 16)),
            np.empty((2, 16)),
            np.empty(advisories, np.bool_),
        ),
    )


@inlined
def _side(knots: Floats, index: int) -> tuple[float, float]:
    """The two ends of a box along one axis. An axis with one knot has one box, of no length."""
    return knots[index], knots[min(index + 1, len(knots) - 1)]


@kernel
def box_bands(manoeuvres: Manoeuvres, tau: Floats, v_own: Floats, v_int: Floats, limits: Limits, out: Floats) -> None:
    """Set out[tau, v_own, v_int, advisory] to a band of h outside which it passes all over those intervals."""
    for t, o, i, a in np.ndindex(out.shape[:4]):
        out[t, o, i, a, LOWER], out[t, o, i, a, UPPER] = may_fail_band(
            manoeuvres[a], _side(tau, t), _side(v_own, o), _side(v_int, i), limits
        )


@inlined
def _in_box(index: int) -> slice:
    """The lattice's columns that lie in one box, along one axis."""
    return slice(index * LATTICE, (index + 1) * LATTICE + 1)


@kernel
def lattice_extremes(lattice: Floats, out: Floats) -> None:
    """Set out[tau, v_own, v_int, edge] to that edge's least and greatest value in those intervals."""
    for t, o, i in np.ndindex(out.shape[:3]):
        columns, extremes = lattice[_in_box(t), _in_box(o), _in_box(i)], out[t, o, i]
        extremes[:, LOWER], extremes[:, UPPER] = inf, -inf
        for x, y, z in np.ndindex(columns.shape[:3]):
            for side in range(len(extremes)):
                extremes[side, LOWER] = min(extremes[side, LOWER], columns[x, y, z, side])
                extremes[side, UPPER] = max(extremes[side, UPPER], columns[x, y, z, side])


@inlined
def _corner(block: BlockInput, index: Index, corner: int) -> Index:
    knots = block.knots
    return (
        min(index[TAU] + (corner >> 3), len(knots[TAU]) - 1),
        min(index[V_OWN] + (corner >> 2 & 1), len(knots[V_OWN]) - 1),
        min(index[V_INT] + (corner >> 1 & 1), len(knots[V_INT]) - 1),
        min(index[H] + (corner & 1), len(knots[H]) - 1),
    )


@inlined
def _load_box(block: BlockInput, index: Index, box: Box) -> None:
    """Copy one box's sides and corner scores into `box`."""
    for axis in range(4):
        box.sides[axis, LOWER], box.sides[axis, UPPER] = _side(block.knots[axis], index[axis])
    for corner in range(16):
        scores = block.scores[_corner(block, index, corner)]
        for a in range(len(box.corners)):
            box.corners[a, corner] = scores[a]


@inlined
def _try_corners(block: BlockInput, index: Index, verdicts: Array, choices: Array, box: Box) -> None:
    """Make the worst failing corner the witness, if there is one: avoidable first, and then by margin."""
    knots, kind, least, worst = block.knots, UNAVOIDABLE, inf, (0.0, 0.0, 0.0, 0.0)
    banded, low, high = -1, 0.0, 0.0  # a column's two corners often share their band
    for corner in range(16):
        t, o, i, k = _corner(block, index, corner)
        if AVOIDABLE <= verdicts[t, o, i, k] <= kind:
            state, chosen = (knots[TAU][t], knots[V_OWN][o], knots[V_INT][i], knots[H][k]), int(choices[t, o, i, k])
            if banded != 8 * chosen + corner // 2:
                banded = 8 * chosen + corner // 2
                low, high = band(block.manoeuvres[chosen], state[TAU], state[V_OWN], state[V_INT], block.limits)
            found = margin(low, high, state[H])
            if verdicts[t, o, i, k] < kind or found < least:
                kind, least, worst = verdicts[t, o, i, k], found, state
    box.witness[VERDICT], box.witness[AT_CORNER] = PASS, least < inf
    if least < inf:
        confirm(block, box, worst)


@inlined
def _candidates(box: Box, may_fail: int, centre_choice: int) -> int:
    """Those of the advisories that may fail which the centre's choice does not beat all over the box."""
    for a in range(len(box.corners)):
        if may_fail >> a & 1 and centre_choice != NO_ADVISORY and beats_everywhere(box.corners, centre_choice, a):
            may_fail &= ~(1 << a)
    return may_fail


@inlined
def _decide(
    block: BlockInput, box: Box, candidates: int, lattice: tuple[Floats, Floats], budget: int, search: Search
) -> int:
    """Rule out every candidate or find a witness, and return the box's status."""
    cleared = True
    for a in range(len(box.corners)):
        if candidates >> a & 1 and box.witness[VERDICT] == PASS:
            left = rule_out_advisory(block, box, a, budget, search)
            # An advisory that used up the budget leaves a little for finding a witness among the others.
            cleared, budget = (False, budget // 8) if left == GAVE_UP else (cleared, left)
    if not cleared and isnan(box.corners.sum()):
        for a in range(len(box.corners)):
            if candidates >> a & 1:
                probe_middles(block, box, a)
    if box.witness[VERDICT] == UNAVOIDABLE:
        search_for_avoidable(block, box, lattice[0], lattice[1], candidates)
    if box.witness[VERDICT] != PASS:
        return int(box.witness[VERDICT])
    return PROVED if cleared and not box.witness[AT_CORNER] else UNDECIDED


@kernel
def certify_boxes(
    block: BlockInput,
    widest: Floats,
    lattice: Floats,
    extremes: Floats,
    at_knots: tuple[Array, Array],
    budget: int,
    work: tuple[Box, Search],
    status: Array,
    advisory: Array,
    witnesses: Floats,
) -> int:
    """Fill `status`, and a row of `witnesses` for each failing box in C order. Return how many those are.

    `at_knots` has the audit's verdicts and choices. `advisory` comes with the choice at each box's centre, which is
    none just when some state in the box has no score. A failing box gets its witness's instead.
    """
    box, search = work
    failing = 0
    for t, o, i in np.ndindex(status.shape[:3]):
        bands, columns = widest[t, o, i], (lattice[_in_box(t), _in_box(o), _in_box(i)], extremes[t, o, i])
        lowest, highest = inf, -inf
        for a in range(len(bands)):
            lowest, highest = min(lowest, bands[a, LOWER]), max(highest, bands[a, UPPER])
        for k in range(status.shape[3]):
            (bottom, top), may_fail, result = _side(block.knots[H], k), 0, PROVED
            if not (lowest > top or highest < bottom):
                for a in range(len(bands)):
                    may_fail |= 0 if (bands[a, LOWER] > top) | (bands[a, UPPER] < bottom) else 1 << a
            if may_fail:
                _try_corners(block, (t, o, i, k), at_knots[0], at_knots[1], box)
                result = int(box.witness[VERDICT])
                if result != AVOIDABLE:
                    _load_box(block, (t, o, i, k), box)
                    candidates = _candidates(box, may_fail, advisory[t, o, i, k])
                    result = _decide(block, box, candidates, columns, budget, search)
            if result in (AVOIDABLE, UNAVOIDABLE):
                for field in range(WITNESS_FIELDS):
                    witnesses[failing, field] = box.witness[field]
                advisory[t, o, i, k] = box.witness[ADVISORY]
                failing += 1
            status[t, o, i, k] = NO_SCORE if result == PROVED and advisory[t, o, i, k] == NO_ADVISORY else result
    return failing


@kernel
def count_boxes(status: Array, advisory: Array, advisories: int, layers: Ints, totals: Totals) -> None:
    for t, o, i in np.ndindex(status.shape[:3]):
        for k in range(status.shape[3]):
            code = code_of(min(int(advisory[t, o, i, k]), advisories), int(status[t, o, i, k]))
            totals.counts[code] += 1
            layer = layers[code]
            if layer >= 0:
                totals.h_tau[layer, t, k] += 1
                totals.h_tau[layer, t, k + 1] -= 1
                totals.rates[layer, o, i] += 1
