"""Kernels that compute where along h advisories fail, and their margins, for many states at once."""

import numpy as np

from auditor.engine.kernels.point import margin_at
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN, edges_along
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvres
from auditor.types import TAU, V_INT, V_OWN, Array, Floats, H


@inlined
def _is_below(side: float, at: float, h: float) -> bool:
    """Whether a cell lies below an edge. One that is no more than PASS_MARGIN outside the band is in it."""
    return at - h > PASS_MARGIN if side > 0 else not h - at > PASS_MARGIN


@kernel
def edge_cells(
    sides: Floats,
    manoeuvres: Manoeuvres,
    points: tuple[Floats, Floats, Floats, Floats],
    limits: Limits,
    row: Floats,
    out: Array,
) -> None:
    """Set out[tau, v_own, v_int, n] to how many cells along h lie below the nth edge."""
    tau, v_own, v_int, h = points
    for t in range(len(tau)):
        for o in range(len(v_own)):
            for n in range(len(sides)):
                side, below = sides[n], 0  # edges move little from one v_int to the next, so walk on from the last
                edges_along(side, manoeuvres[n], tau[t], v_own[o], v_int, limits, row)
                for i in range(len(v_int)):
                    at = row[i]
                    while below > 0 and not _is_below(side, at, h[below - 1]):
                        below -= 1
                    while below < len(h) and _is_below(side, at, h[below]):
                        below += 1
                    out[t, o, i, n] = below


@kernel
def edges_at(
    sides: Floats,
    manoeuvres: Manoeuvres,
    points: tuple[Floats, Floats, Floats],
    limits: Limits,
    row: Floats,
    out: Floats,
) -> None:
    """Set out[tau, v_own, v_int, n] to the h of the nth edge."""
    tau, v_own, v_int = points
    for t in range(len(tau)):
        for o in range(len(v_own)):
            for n in range(len(sides)):
                edges_along(sides[n], manoeuvres[n], tau[t], v_own[o], v_int, limits, row)
                for i in range(len(v_int)):
                    out[t, o, i, n] = row[i]


@kernel
def margins_at(manoeuvres: Manoeuvres, states: Floats, limits: Limits, out: Floats) -> None:
    """Set out[state, advisory] to the margin, given a row of tau, v_own, v_int and h for each state."""
    for n, a in np.ndindex(out.shape):
        out[n, a] = margin_at(manoeuvres[a], (states[n, TAU], states[n, V_OWN], states[n, V_INT], states[n, H]), limits)
