"""The paper's quantified definitions, typed in as they are printed and decided by Z3 in exact arithmetic."""

import math
import random
from fractions import Fraction

import pytest
import z3

from auditor.regions.advisories import BUILT_IN
from tests.helpers import band_of, limits_from_symbols, passes, random_column, random_symbols

t, r_n, v_ex_lo = z3.Reals("t r_n v_ex_lo")


def exact(number):
    return z3.RealVal(Fraction(number))


def maximum(a, b):
    return z3.If(a > b, a, b)


def a_lo_path(v, w, v_lo, a_lo, time):
    """h_n and the rate of A_lo."""
    gap = maximum(0, w * (v_lo - v))
    ramping = time * a_lo < gap
    h_n = z3.If(ramping, w * a_lo / 2 * time * time + v * time, v_lo * time - w * gap * gap / (2 * a_lo))
    return h_n, z3.If(ramping, w * a_lo * time + v, v_lo)


def a_up_path(v, w, v_up, a_up, time):
    """h_n and the rate of A_up; with no v_up, it accelerates throughout."""
    ramp = w * a_up / 2 * time * time + v * time, w * a_up * time + v
    if v_up is None:
        return ramp
    gap, cruise = maximum(0, w * (v_up - v)), w * maximum(w * v_up, w * v)
    ramping = time * a_up < gap
    return z3.If(ramping, ramp[0], cruise * time - w * gap * gap / (2 * a_up)), z3.If(ramping, ramp[1], cruise)


def is_true(formula):
    solver = z3.Then("simplify", "blast-term-ite", "nlqsat").solver()
    solver.add(formula)
    answer = solver.check()
    assert answer != z3.unknown, solver.reason_unknown()
    return answer == z3.sat


def in_region(advisory, state, symbols):
    tau, v_own, v_int, h = map(exact, state)
    c, r_p, h_p, r_v = (exact(symbols[key]) for key in ("c", "rp", "hp", "closure"))
    slow, fast = map(exact, symbols["closure_range"] or [symbols["closure"]] * 2)
    epsilon = None if symbols["kind"] == "infinite" or symbols["epsilon"] is None else exact(symbols["epsilon"])
    if advisory.name == "COC" and symbols["kind"] == "safeable":
        epsilon += exact(symbols["coc_delay"])
    r, v = r_p + tau * r_v, v_own - v_int

    def a_lo(strength):
        return exact(strength) if symbols["compensates"] else exact(strength) - c

    def always_clear(side, h_n, since=0, until=None):
        flying = [t >= 0, slow * (since + t) <= r_n, r_n <= fast * (since + t)] + (
            [] if until is None else [t <= until]
        )
        return z3.ForAll([t, r_n], z3.Implies(z3.And(flying), z3.Or(z3.Abs(r - r_n) > r_p, side * (h_n - h) > h_p)))

    def branch(side, path):
        if not is_true(always_clear(side, path(t)[0], until=epsilon)):
            return False
        if symbols["kind"] != "safeable":
            return True
        h_ex, v_ex = map(z3.simplify, path(epsilon))
        target = (
            v_ex_lo if symbols["follow_rate"] is None else side * (exact(symbols["follow_rate"]) - c * epsilon) - v_int
        )
        follow_up = a_lo_path(v_ex, side, target, a_lo(symbols["follow_strength"]), t)[0]
        return is_true(z3.Exists([v_ex_lo], always_clear(side, h_ex + follow_up, since=epsilon)))

    w = advisory.sense
    if w == 0:
        a_up = exact(symbols["a_max"] if advisory.name == "MTLO" else symbols["a_free"]) + c
        return any(branch(-w, lambda time, w=w: a_up_path(v, w, None, a_up, time)) for w in (1, -1))
    target = v_own if advisory.target is None else exact(advisory.target)
    if symbols["keeps_rate"]:
        target = w * maximum(w * target, w * v_own)
    v_lo, v_up = target - v_int, w * exact(symbols["max_rate"]) - v_int
    lower = branch(w, lambda time: a_lo_path(v, w, v_lo, a_lo(advisory.strength), time))
    if symbols["kind"] == "infinite":
        return lower
    return is_true(w * v_lo <= w * v_up) and (
        lower or branch(-w, lambda time: a_up_path(v, w, v_up, exact(symbols["a_max"]) + c, time))
    )


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.slow
def test_states_on_both_sides_of_each_edge(name):
    rng, outcomes = random.Random(name), set()
    for kind in ["infinite", "bounded", "safeable", "safeable"] * 3:
        symbols = random_symbols(rng, kind=kind)
        limits, column = limits_from_symbols(**symbols), [round(x * 4) / 4 for x in random_column(rng)]
        edges = [edge for edge in band_of(BUILT_IN[name], column, limits) if math.isfinite(edge)]
        for h in [round(edge + step, 4) for edge in edges for step in (-0.01, 0.01)] or [-5000.0, 0.0, 5000.0]:
            ours = passes(BUILT_IN[name], (*column, h), limits)
            assert ours == in_region(BUILT_IN[name], (*column, h), symbols), (symbols, column, h)
            outcomes.add(ours)
    assert outcomes == {True, False}
