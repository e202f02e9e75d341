"""A multilinear lower bound on the margin of COC or MTLO on one side, which can be weighed like a rival's lead.

The edges of COC's band move fast with the rates, and often nearly in step with each other or with the table's choice.
A bound that is the same all over a part would then need very many parts. docs/certification.md has the argument.
"""

from auditor.jit import inlined
from auditor.regions.band import Span, edge
from auditor.regions.game_paths import relative_strength
from auditor.regions.limits import SAFEABLE, Limits
from auditor.regions.manoeuvres import Manoeuvre
from auditor.types import LOWER, TAU, UPPER, V_INT, V_OWN, Floats

Spans = tuple[Span, Span, Span]  # of tau, v_own and v_int


@inlined
def has_concave_paths(manoeuvre: Manoeuvre, limits: Limits) -> bool:
    """Whether its paths' heights are concave in both rates, and are followed all through the conflict window."""
    return bool(manoeuvre.sense == 0 and limits.kind == SAFEABLE and not limits.standard)


@inlined
def _sag(tau: Span, limits: Limits) -> float:
    """How far a path can be below its chord, as tau's range moves a time in the conflict window."""
    seconds = (tau[UPPER] - tau[LOWER]) * limits.r_v / (limits.slow or limits.fast)
    return relative_strength(limits.follow_strength, limits) * seconds**2 / 8


@inlined
def margins_at_corners(
    side: float, manoeuvre: Manoeuvre, spans: Spans, heights: Span, limits: Limits, out: Floats
) -> None:
    """Set `out` to 16 values whose interpolation is nowhere above the margin of the branch on this side."""
    sag = _sag(spans[TAU], limits)
    for column in range(8):
        tau, v_own, v_int = spans[TAU][column >> 2], spans[V_OWN][column >> 1 & 1], spans[V_INT][column & 1]
        at = edge(side, manoeuvre, tau, v_own, v_int, limits)
        for end in range(2):
            out[2 * column + end] = side * (at - heights[end]) - sag
