"""The example table: a small vertical encounter, solved as a Markov decision process by backward induction.

Once a second the logic picks an advisory. The pilot usually flies it and sometimes lets it wait, the intruder
accelerates at random, and being within 100 ft or so at tau = 0 costs 1. Alerts cost a little.
"""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from auditor.regions.advisories import BUILT_IN, NO_SENSE, Advisory
from auditor.table.writing.labelled_file import prepare_table_output, write_table
from auditor.types import Floats

ADVISORIES = [BUILT_IN[name] for name in ("COC", "DNC", "DND", "DES1500", "CL1500", "SDES2500", "SCL2500")]
TAU = np.arange(26.0)
RATES = np.array([-45.0, -35, -25, -15, -7, 0, 7, 15, 25, 35, 45])
_ABOVE = np.array([*range(30, 301, 30), 350, 400, 500, 600, 800, 1000, 1400], dtype=float)
H = np.concatenate([-_ABOVE[::-1], [0], _ABOVE])

_RESPONDS = 0.75  # the chance that the pilot flies the advisory in any one second
_NOISE = ((-3.0, 0.25), (0.0, 0.5), (3.0, 0.25))  # ft/s² and its chance, for an aircraft left to itself


@dataclass(frozen=True)
class Costs:
    """The costs of alerting in the example's decision process, where an NMAC costs 1."""

    alert: float  # leaving COC
    preventive: float  # each second of DNC or DND
    corrective: float  # each second of a climb or descent, in proportion to its rate over 1500 ft/min
    reversal: float


VARIANTS = {
    "v1": Costs(alert=0.004, preventive=0.0004, corrective=0.001, reversal=0.01),
    "v2": Costs(alert=0.03, preventive=0.002, corrective=0.005, reversal=0.01),  # retuned to stay silent for longer
}


def _cost(previous: Advisory, advisory: Advisory, costs: Costs) -> float:
    """The cost of issuing an advisory, or NaN if it may not be: the strong ones only follow a climb or a descent."""
    if advisory.sense == NO_SENSE:
        return 0.0
    rate = abs(advisory.target or 0.0) / 25
    if rate > 1 and not previous.target:
        return np.nan
    change = costs.alert if previous.sense == NO_SENSE else costs.reversal if previous.sense != advisory.sense else 0
    return change + (costs.corrective * rate if rate else costs.preventive)


def _spread(*coordinates: Floats) -> sparse.csr_array:
    """The matrix that shares each (v_own, v_int, h) among its neighbouring knots, by multilinear weights."""
    axes, sides = (RATES, RATES, H), []
    for knots, values in zip(axes, coordinates, strict=True):
        position = np.interp(values, knots, np.arange(len(knots)))
        below = np.minimum(position.astype(int), len(knots) - 2)
        sides.append([(below, 1 - (position - below)), (below + 1, position - below)])
    states = np.arange(len(coordinates[0]))
    matrix = sparse.csr_array((len(states), len(states)))
    for corner in itertools.product(*sides):
        indices, weights = zip(*corner, strict=True)
        columns = np.ravel_multi_index(indices, [len(knots) for knots in axes])
        matrix += sparse.csr_array((np.prod(weights, axis=0), (states, columns)), shape=matrix.shape)
    return matrix


def _transitions(advisory: Advisory) -> sparse.csr_array:
    v_own, v_int, h = (axis.ravel() for axis in np.meshgrid(RATES, RATES, H, indexing="ij"))
    pilot = [(np.full_like(v_own, noise), chance) for noise, chance in _NOISE]
    if advisory.target is not None:
        needed = advisory.sense * np.clip(advisory.sense * (advisory.target - v_own), 0, advisory.strength)
        pilot = [(needed, _RESPONDS), *((noise, chance * (1 - _RESPONDS)) for noise, chance in pilot)]
    return sum(
        own_chance * chance * _spread(v_own + a_own, v_int + a_int, h + (v_int + a_int / 2) - (v_own + a_own / 2))
        for (a_own, own_chance), (a_int, chance) in itertools.product(pilot, _NOISE)
    )


def solve(costs: Costs, penalty: Floats | None = None) -> Floats:
    """Solve for the expected rewards, as [previous, tau, v_own, v_int, h, advisory]. Any `penalty` has that shape."""
    transitions = [_transitions(advisory) for advisory in ADVISORIES]
    price = np.array([[_cost(previous, advisory, costs) for advisory in ADVISORIES] for previous in ADVISORIES])
    collision = np.tile(np.interp(np.abs(H), [100, 200], [1, 0]), len(RATES) ** 2)
    scores = np.empty((len(ADVISORIES), len(TAU), len(collision), len(ADVISORIES)))
    value = np.tile(-collision, (len(ADVISORIES), 1))  # the pucks still overlap a second after tau = 0
    for tau in range(len(TAU)):
        expected = np.column_stack([step @ after for step, after in zip(transitions, value, strict=True)])
        if tau == 0:
            expected = (expected - collision[:, np.newaxis]) / 2
        scores[:, tau] = expected - price[:, np.newaxis, :]
        if penalty is not None:
            scores[:, tau] -= penalty[:, tau].reshape(scores[:, tau].shape)
        value = np.nanmax(scores[:, tau], axis=-1)
    return scores.reshape(len(ADVISORIES), len(TAU), len(RATES), len(RATES), len(H), len(ADVISORIES))


def write_example(path: Path, variant: str, overwrite: bool = False) -> None:
    written_by = "auditor example"
    prepare_table_output(path, [], written_by, overwrite)
    names = [advisory.name for advisory in ADVISORIES]
    pieces = [([range(len(names))], solve(VARIANTS[variant]))]
    origin = f"The example of acas-auditor, variant {variant}. Not for flight."
    write_table(
        path, names, (TAU, RATES, RATES, H), names, pieces, dtype="f4", best="max", written_by=written_by, origin=origin
    )
