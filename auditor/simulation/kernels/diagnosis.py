"""The verdict on a table's choice at one state, and the cause if it fails. docs/flights.md defines the causes."""

from math import isnan

from auditor.engine.kernels.point import Point, is_overruled, is_tied, margin_at
from auditor.jit import inlined, kernel, subroutine
from auditor.regions.band import PASS_MARGIN, edge
from auditor.regions.limits import Limits
from auditor.regions.manoeuvres import Manoeuvre
from auditor.simulation.kernels.lookup import TableLogic
from auditor.types import TAU, V_INT, V_OWN, Array, Floats, H

# A cause's code. Those from 1 to 15 mean "outside the table's range", with a bit for each axis on which the state is.
NO_CAUSE = 0
NO_SCORE, INSTANT_DROP, TIE, WITHHELD, NONE_PASSES, SILENT, CLEARED, LEVELS_OFF, WEAKENED, WEAK = range(16, 26)
WRONG_SENSE, CAUSE_CODES = 26, 27
NO_ALTERNATIVE = -1


@inlined
def passes(manoeuvre: Manoeuvre, state: Point, limits: Limits) -> bool:
    """Whether an advisory passes. Most do so on the side on which the ownship is heading, so that is tried first."""
    tau, v_own, v_int, h = state
    side = -1.0 if h + (v_int - v_own) * tau > 0 else 1.0
    for _ in range(2):
        if side * (edge(side, manoeuvre, tau, v_own, v_int, limits) - h) > PASS_MARGIN:
            return True
        side = -side
    return False


@inlined
def _within(knots: Floats, value: float) -> float:
    return float(min(max(value, knots[0]), knots[-1]))


@inlined
def _axes_exceeded(state: Point, manoeuvre: Manoeuvre, logic: TableLogic) -> int:
    """A bit for each axis on which the state is beyond the table, if that is to blame for the failure."""
    tau, v_own, v_int, h = logic.knots
    nearest = _within(tau, state[TAU]), _within(v_own, state[V_OWN]), _within(v_int, state[V_INT]), _within(h, state[H])
    axes = 0
    for axis in range(len(state)):
        axes |= int(nearest[axis] != state[axis]) << axis
    if is_overruled(logic.beyond_h, h, state[H]):
        return axes
    return axes if axes and margin_at(manoeuvre, nearest, logic.limits) > PASS_MARGIN else 0


@subroutine
def diagnose(state: Point, label: int, chosen: int, scores: Floats, logic: TableLogic) -> tuple[int, int]:
    """For a choice that fails, the best-scored alternative or NO_ALTERNATIVE, and the code of the cause."""
    manoeuvres, commands = logic.manoeuvres[label], logic.commands
    sense, best, stronger_passes, is_withheld = commands[chosen].sense, NO_ALTERNATIVE, False, False
    for a in range(len(scores)):
        is_better = best == NO_ALTERNATIVE or scores[a] > scores[best]
        is_of_its_sense = sense != 0 and commands[a].sense == sense
        if (
            a != chosen
            and logic.allowed[label] >> a & 1
            and (is_better or is_of_its_sense)
            and margin_at(manoeuvres[a], state, logic.limits) > PASS_MARGIN
        ):
            if isnan(scores[a]):
                is_withheld = True
            else:
                best = a if is_better else best
                stronger_passes |= is_of_its_sense
    axes = _axes_exceeded(state, manoeuvres[chosen], logic)
    if axes:
        return best, axes
    may_drop = sense != 0 and not logic.limits.standard
    if may_drop and margin_at(manoeuvres[chosen], state, logic.limits_keeping_rate) > PASS_MARGIN:
        return best, INSTANT_DROP
    if best == NO_ALTERNATIVE:
        return best, WITHHELD if is_withheld else NONE_PASSES
    if is_tied(scores[chosen], scores[best], logic.tie_width):
        return best, TIE
    if commands[chosen].strength == 0:
        return best, SILENT if commands[logic.in_force[label]].strength == 0 else CLEARED
    if sense == 0:
        return best, LEVELS_OFF
    if stronger_passes:
        return best, WEAKENED if logic.weakens[label, chosen] else WEAK
    # On its own side an alert does as well as COC, so whatever else passes does so on the other side.
    return best, WRONG_SENSE


@kernel
def diagnose_each(states: Floats, label: int, chosen: Array, scores: Floats, logic: TableLogic, codes: Array) -> None:
    """Set `codes` to the cause at each failing state. `chosen` is -1 where no advisory has a score."""
    for n in range(len(states)):
        state = states[n, TAU], states[n, V_OWN], states[n, V_INT], states[n, H]
        codes[n] = diagnose(state, label, chosen[n], scores[n], logic)[1] if chosen[n] >= 0 else NO_SCORE
