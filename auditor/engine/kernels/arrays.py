"""Kernels that give every advisory's score or margin at every cell of a block, which an audit never needs to hold."""

from auditor.engine.kernels.point import Knots, choose
from auditor.jit import kernel
from auditor.regions.band import band, margin
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvres
from auditor.types import Array, Floats


@kernel
def fill_scores(scores: Array, knots: Knots, points: Knots, out: Floats) -> None:
    """Interpolate scores[tau, v_own, v_int, h, advisory] from the knots to the points, into `out`."""
    tau, v_own, v_int, h = points
    for t in range(len(tau)):
        for o in range(len(v_own)):
            for i in range(len(v_int)):
                for k in range(len(h)):
                    choose(scores, knots, (tau[t], v_own[o], v_int[i], h[k]), out[t, o, i, k])


@kernel
def fill_margins(manoeuvres: Manoeuvres, limits: Limits, points: Knots, out: Floats) -> None:
    """Set out[tau, v_own, v_int, h, advisory] to that advisory's margin at that point, in ft."""
    tau, v_own, v_int, h = points
    for t in range(len(tau)):
        for o in range(len(v_own)):
            for i in range(len(v_int)):
                for a in range(len(manoeuvres)):
                    low, high = band(manoeuvres[a], tau[t], v_own[o], v_int[i], limits)
                    for k in range(len(h)):
                        out[t, o, i, k, a] = margin(low, high, h[k])
