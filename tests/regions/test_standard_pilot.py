"""The standard pilot's closed form against time stepping, random flights and its laws."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from auditor.config.loading import load_config
from auditor.jit import kernel
from auditor.regions import standard_paths
from auditor.regions.advisories import BUILT_IN, PreviousAdvisory, in_force
from auditor.regions.band import edges_along, widest_band
from auditor.regions.limits import limits_of
from auditor.regions.manoeuvres import manoeuvres
from auditor.regions.standard_simulation import play_random
from auditor.types import State
from tests.helpers import band_of, limits_from_symbols, random_column, standard_symbols

COC = BUILT_IN["COC"]
STEP = 1 / 64  # every delay and epsilon that is drawn is a whole number of these


def cases(seed, count, **fixed):
    rng = random.Random(seed)
    for _ in range(count):
        before, advisory = (BUILT_IN[rng.choice([*BUILT_IN, *["COC"] * 5])] for _ in range(2))
        advisory = before if rng.random() < 0.2 else advisory
        yield PreviousAdvisory(before, rng.random() < 0.8), advisory, random_column(rng), standard_symbols(rng, **fixed)


def stepped_reach(s, before, advisory, column, symbols):
    """The model as docs/pilots.md words it, a small step at a time."""
    (tau, v_own, v_int), kind, top, drift = column, symbols["kind"], symbols["max_rate"], symbols["a_free"]
    if kind == "infinite" and advisory.sense == -s:
        return -math.inf

    def envelope(flown):
        if flown.sense != s:
            return -top, 0, drift if flown == COC else symbols["a_max"]
        target = s * v_own if flown.target is None else s * flown.target
        return min(top, max(target, s * v_own) if symbols["keeps_rate"] else target), flown.strength, drift

    first, later = symbols["first_delay"], symbols["later_delay"]
    if before.taken_up:
        d = 0 if advisory == before.advisory else first if before.advisory == COC else later
    else:
        d = 0 if advisory == before.advisory == COC else first
    epsilon = math.inf if kind == "infinite" or symbols["epsilon"] is None else symbols["epsilon"]
    issued = epsilon if kind == "safeable" else math.inf
    flown_by = max(d, issued + (first if advisory == COC else later))
    follow_up = min(top, symbols["follow_rate"] or top), symbols["follow_strength"], drift
    slow, fast = symbols["closure_range"] or [symbols["closure"]] * 2
    t_in, t_out = tau * symbols["closure"] / fast, (tau * symbols["closure"] + 2 * symbols["rp"]) / slow
    t_out = min(t_out, epsilon) if kind == "bounded" else t_out
    if t_in > t_out + 1e-9:
        return math.inf
    limit = math.inf if symbols["intruder_rate"] is None else symbols["intruder_rate"]
    earlier, advised = [envelope(before.advisory), *[envelope(COC)] * (not before.taken_up)], envelope(advisory)
    u, u_int, gaps = s * v_own, s * v_int, [0.0]
    for t in np.arange(0, t_out + STEP, STEP).tolist():
        targets, rises, falls = zip(
            *earlier * (t < d), *[advised] * (t < flown_by), *[follow_up] * (t >= issued), strict=True
        )
        target = min(targets)
        own = min(target, u + min(rises) * STEP) if u < target else max(target, u - max(falls) * STEP)
        intruder = max(u_int, min(limit, u_int + symbols["c"] * STEP))
        gaps.append(gaps[-1] + (u + own - u_int - intruder) / 2 * STEP)
        u, u_int = own, intruder
    return np.interp(np.linspace(t_in, t_out, 4001), STEP * np.arange(len(gaps)), gaps).min() - symbols["hp"]


@pytest.mark.parametrize(("seed", "spread"), [(1, None), (2, [350.0, 900.0])])
@pytest.mark.slow
def test_the_closed_form_agrees_with_time_stepping(seed, spread):
    for before, advisory, column, symbols in cases(seed, 250, closure=500.0, closure_range=spread):
        stepped = [s * stepped_reach(s, before, advisory, column, symbols) for s in (1, -1)]
        found = band_of(advisory, column, limits_from_symbols(**symbols), before)
        assert found == pytest.approx(stepped, abs=0.01), (before, advisory, column, symbols)


def test_a_band_worked_by_hand():
    # Level, after COC: sink at 4 ft/s² for 5 s (-50 ft, -20 ft/s), then pull at 8 ft/s² for 5 s (0 ft, +20 ft/s).
    config = {
        "pilot": {"model": "standard"},
        "region": {"kind": "infinite"},
        "ownship": {"drift": "4 ft/s^2"},
        "intruder": {"max_acceleration": "2 ft/s^2", "max_rate": "10 ft/s"},  # 25 ft in 5 s, then 50 ft more
    }
    climb = replace(BUILT_IN["CL1500"], strength=8.0)
    assert band_of(climb, (10, 0, 0), limits_of(load_config(config)), PreviousAdvisory(COC)) == (
        -50 - 75 - 100,
        math.inf,
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["safeable", "bounded", "infinite"])
def test_no_admissible_flight_collides_from_just_outside_a_band(kind):
    flights = close = 0
    for seed, (before, advisory, column, symbols) in enumerate(cases(kind, 900, kind=kind)):
        limits = limits_from_symbols(**symbols)
        low, high = band_of(advisory, column, limits, before)
        for edge, side in ((low, 1), (high, -1)):
            for trial in range(3 if math.isfinite(edge) else 0):
                play = play_random(before, advisory, State(*column, edge - side * 0.01), limits, side, 3 * seed + trial)
                assert play.separation(side)[0] > limits.h_p, (before, advisory, column, symbols, side)
                assert all(abs(leg.own.acceleration) <= limits.a_max + 1e-9 for leg in play.legs)
                flights += 1
                close += play.separation(side)[0] < limits.h_p + 0.02
    assert flights > 1500
    assert close > flights / 8  # the region is tight, and these flights do test its edge


def holds(outer, inner):
    return outer[0] <= inner[0] + 1e-7 and inner[1] <= outer[1] + 1e-7


def mirrored(advisory):
    return replace(advisory, sense=-advisory.sense, target=advisory.target and -advisory.target)


def test_mirror_symmetry():
    for before, advisory, (tau, v_own, v_int), symbols in cases(3, 400):
        limits, turned = limits_from_symbols(**symbols), replace(before, advisory=mirrored(before.advisory))
        low, high = band_of(advisory, (tau, v_own, v_int), limits, before)
        assert band_of(mirrored(advisory), (tau, -v_own, -v_int), limits, turned) == (-high, -low)


def test_the_edges_rise_with_v_own_and_fall_with_v_int():
    rng = random.Random(4)
    for before, advisory, (tau, v_own, v_int), symbols in cases(4, 600):
        limits, more = limits_from_symbols(**symbols), rng.choice([0.01, 3, 40, 150])
        here = np.array(band_of(advisory, (tau, v_own, v_int), limits, before))
        assert (np.array(band_of(advisory, (tau, v_own + more, v_int), limits, before)) >= here - 1e-7).all()
        assert (np.array(band_of(advisory, (tau, v_own, v_int + more), limits, before)) <= here + 1e-7).all()
        ranges = (tau / 2, tau + 1), (v_own - more, v_own + more), (v_int - 1.0, v_int + more)
        assert holds(widest_band(manoeuvres([advisory], limits, before)[0], *ranges, limits), here)


@pytest.mark.parametrize("keys", [["c"], ["first_delay"], ["first_delay", "later_delay"]])
@pytest.mark.slow
def test_a_longer_delay_or_a_greater_c_never_shrinks_a_band(keys):
    grew = 0
    for before, advisory, column, symbols in cases(5, 300):
        harsher = symbols | {key: symbols[key] + 1.3 for key in keys}
        inner, outer = (band_of(advisory, column, limits_from_symbols(**s), before) for s in (symbols, harsher))
        assert holds(outer, inner)
        grew += outer != inner
    assert grew > 30


def test_on_its_own_side_an_alert_is_never_worse_than_coc():
    """Given an aircraft that can fly DND2000's rate: COC stops at max_rate, but a target is only capped from above."""
    for before, advisory, column, symbols in cases(6, 600, max_rate=70.0):
        limits, end = limits_from_symbols(**symbols), int(advisory.sense < 0)
        alert, silence = (band_of(issued, column, limits, before)[end] for issued in (advisory, COC))
        assert not advisory.sense or advisory.sense * alert >= advisory.sense * silence - 1e-7


def test_after_coc_only_a_first_alerts_sense_matters():
    limits, column = limits_of(load_config({"pilot": {"model": "standard"}})), (14, 12, -7)
    bands = {
        band_of(BUILT_IN[name], column, limits, PreviousAdvisory(COC)) for name in ("DND", "CL1500", "SCL2500", "MCL")
    }
    assert len(bands) == 1


@pytest.mark.parametrize(
    ("label", "taken_up"),
    [
        ("dnc", True),
        ("DNC (responding=yes)", True),
        ("DNC (a=b, c, responding=no)", False),
        ("DNC (responding=0)", False),
    ],
)
def test_a_label_says_whether_the_pilot_responds(label, taken_up):
    assert in_force(label, load_config()) == PreviousAdvisory(BUILT_IN["DNC"], taken_up)


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
def test_rounding_is_far_inside_the_allowance_of_certify():
    compiled, worst, found = kernel(standard_paths.reach), 0.0, []
    for before, advisory, (tau, v_own, v_int), symbols in cases(7, 600):
        limits = limits_from_symbols(**symbols)
        given = manoeuvres([advisory], limits, before)[0], 6 * tau, 8 * tau + 2, 2 * v_own, 2 * v_int
        found.append((given, limits, compiled(1.0, *given, limits)))
    wide = np.dtype([("phases", [(name, np.longdouble) for name in given[0]["phases"].dtype.names], (2, 4))])
    for (manoeuvre, *numbers), limits, rounded in found:
        record = np.rec.array(np.array([(manoeuvre["phases"],)], wide))[0]
        record = type("Wide", (), {"phases": record["phases"].view(np.recarray)})
        with np.errstate(invalid="ignore"):
            exact = standard_paths.reach(1.0, record, *map(np.longdouble, numbers), limits)
        worst = max(worst, 0 if exact == rounded else abs(exact - rounded))
    assert 0 < worst < 1e-9


def test_a_row_of_edges_is_the_band_of_each_column():
    rates, compiled = np.linspace(-90, 90, 7), kernel(edges_along)
    for before, advisory, (tau, v_own, _), symbols in cases(11, 400):
        limits, rows = limits_from_symbols(**symbols), np.empty((2, len(rates)))
        for side, row in zip((1.0, -1.0), rows, strict=True):
            compiled(side, manoeuvres([advisory], limits, before)[0], tau, v_own, rates, limits, row)
        np.testing.assert_array_equal(rows.T, [band_of(advisory, (tau, v_own, v), limits, before) for v in rates])
