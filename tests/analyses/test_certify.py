import itertools
import random

import numpy as np
import pytest
from scipy.interpolate import interpn

from auditor.analyses.certify.kernels.margins import has_concave_paths, margins_at_corners
from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN, in_force
from auditor.regions.limits import limits_of
from auditor.regions.manoeuvres import manoeuvres
from auditor.types import CONTINUOUS
from tests import helpers
from tests.helpers import (
    AVOIDABLE,
    NO_SCORE,
    PASS,
    UNAVOIDABLE,
    UNDECIDED,
    labelled,
    plain_audit,
    points_of,
    random_table,
    run,
    save,
)


def dense(knots, rng):
    """Each interval's faces, points a hair inside them, and others in between."""
    fractions = np.array([0, 1e-9, 0.25, *rng.uniform(size=2), 0.5, 1 - 1e-9])
    return np.unique(np.append(knots[:-1, None] + np.diff(knots)[:, None] * fractions, knots[-1]))


def in_each_box(flags, points, knots):
    """Whether any flagged sample lies in each closed box."""
    for axis, (values, ends) in enumerate(zip(points, knots, strict=True), start=1):
        sides = list(itertools.pairwise(ends)) or [(ends[0], ends[0])]
        spans = [slice(np.searchsorted(values, a), np.searchsorted(values, b, "right")) for a, b in sides]
        flags = np.stack([flags[(slice(None),) * axis + (span,)].any(axis) for span in spans], axis)
    return flags


def assert_witnesses_fail(result, table, config):
    status = result.status.values
    np.testing.assert_array_equal(result.witness_box, np.flatnonzero((status == AVOIDABLE) | (status == UNAVOIDABLE)))
    for row in range(result.sizes["witness"]):
        box = np.unravel_index(result.witness_box.values[row], status.shape)
        state = [result[f"witness_{axis}"].values[row : row + 1] for axis in CONTINUOUS]
        for axis, value, index in zip(CONTINUOUS, state, box[1:], strict=True):
            assert result[f"{axis}_lower"].values[index] <= value <= result[f"{axis}_upper"].values[index]
        verdict, choice, margins = (found[box[0], 0, 0, 0, 0] for found in plain_audit(table, state, config))
        recorded = [result[f"witness_{name}"].values[row] for name in ("previous", "verdict", "advisory", "margin")]
        assert recorded == [box[0], verdict, choice, margins[choice]]
        assert verdict == status[box]


def sensible(table, rng):
    """Mostly the advisory with the widest margin, so that boxes are proved by a whisker rather than by miles."""
    margins = np.clip(plain_audit(table, points_of(table))[2], -300, 60)
    return table.copy(data=np.round(margins / 30 + rng.uniform(0.2, 1.5) * table.values))


@pytest.mark.parametrize(("seed", "pilot"), [(seed, "game" if seed < 40 else "standard") for seed in range(64)])
@pytest.mark.slow
def test_dense_sampling_finds_no_failure_in_a_proved_box(seed, pilot):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    shape = (1 if pilot == "game" else 2, *(rng.choice([1, 2, 3, 3]) for _ in range(3)), rng.choice([1, 6, 9, 9]))
    advisories = ["COC", "MCL", "MDES", *rng.sample(list(BUILT_IN)[2:10], 2), "SCL2500"][seed % 3 :]
    table = random_table(seed, shape, advisories, missing=rng.choice([0, 0.03, 0.2]), ties=seed % 2)
    table = sensible(table, numbers) if seed % 4 else table
    config = helpers.random_config(rng, pilot)
    result, knots = run("certify", save("t.h5", table), config), points_of(table)
    points = [dense(axis, numbers) for axis in knots]
    verdict, status = plain_audit(table, points, config)[0], result.status.values

    fails = in_each_box((verdict == AVOIDABLE) | (verdict == UNAVOIDABLE), points, knots)
    holes = in_each_box(verdict == NO_SCORE, points, knots)
    assert not (fails | holes)[status == PASS].any()
    assert (holes & ~fails)[status == NO_SCORE].all()
    assert (status == UNDECIDED).mean() <= 0.03
    assert_witnesses_fail(result, table, config)
    at_knots = plain_audit(table, knots, config)[0]
    corners = in_each_box((at_knots == AVOIDABLE) | (at_knots == UNAVOIDABLE), knots, knots)
    assert result.attrs["failing_at_corner"] == corners.sum()
    assert (status[in_each_box(at_knots == AVOIDABLE, knots, knots)] == AVOIDABLE).all()


KNOTS = [[20, 21], [0, 1], [0, 1], [0, 10]]
INFINITE = {"region": {"kind": "infinite"}}


def sliver(axis, width):
    """Climbing and descending both pass all over this box, and COC fails. COC wins only near one cut across it."""
    scores = np.zeros((1, 2, 2, 2, 2, 3))
    position = np.arange(2.0).reshape([2 if name == axis else 1 for name in CONTINUOUS]) - 0.6180339
    scores[..., 0], scores[..., 1], scores[..., 2] = position, -position, width / 2
    return labelled(scores, KNOTS, ["CL1500", "DES1500", "COC"])


@pytest.mark.parametrize("axis", CONTINUOUS)
@pytest.mark.slow
def test_a_sliver_between_passing_corners_is_found(axis):
    path = save("t.h5", table := sliver(axis, 1e-7))
    assert run("audit", path, INFINITE, refine=30).attrs["counts"]["avoidable"] == 0
    result = run("certify", path, INFINITE)
    assert (result.status.item(), result.attrs["failing_between_corners"]) == (AVOIDABLE, 1)
    assert_witnesses_fail(result, table, INFINITE)


@pytest.mark.parametrize("axis", CONTINUOUS)
@pytest.mark.slow
def test_the_same_box_is_proved_when_the_sliver_is_closed(axis):
    assert run("certify", save("t.h5", sliver(axis, -1e-7)), INFINITE).status.item() == PASS


def test_the_interpolated_margin_is_never_above_the_true_one():
    rng, bounded = random.Random(0), 0
    for _ in range(1500):
        limits = limits_of(load_config(helpers.random_config(rng, rng.choice(["game"] * 4 + ["standard"]))))
        advisory = BUILT_IN[rng.choice(["COC", "COC", "MTLO", "MCL", "DES1500"])]
        manoeuvre = manoeuvres([advisory], limits, in_force("COC", load_config(None)))[0].view(np.recarray)
        if not has_concave_paths(manoeuvre, limits):
            continue
        first = np.array([*helpers.random_column(rng), rng.uniform(-900, 900)])
        last, weights = first + [rng.choice([0.1, 2, 20]) for _ in first], [rng.random() for _ in first]
        *column, h = first + (last - first) * weights
        *spans, heights = zip(first, last, strict=True)
        low, high = helpers.band_of(advisory, column, limits, in_force("COC", load_config(None)))
        for side, margin in (1.0, low - h), (-1.0, h - high):
            margins_at_corners(side, manoeuvre, spans, heights, limits, corners := np.empty(16))
            if corners.min() > -np.inf:
                assert interpn([[0, 1]] * 4, corners.reshape(2, 2, 2, 2), weights) <= margin + 1e-9
                bounded += 1
    assert bounded > 400


def test_silence_is_proved_in_few_parts_where_its_band_has_just_closed():
    """The bands at the box's corners are hundreds of feet apart, and all are empty."""
    scores, (tau, v_own, v_int, h) = np.array([1.0, 0]) * np.ones((1, 2, 2, 2, 2, 1)), np.array(KNOTS)
    tables = (
        labelled(scores, [tau + later, v_own * 10, v_int * 10, h * 100 - 500], ["COC", "CL1500"]) for later in (6, 7)
    )
    statuses = [run("certify", save("t.h5", table), {"certify": {"budget": 50}}).status for table in tables]
    assert [status.item() for status in statuses] == [AVOIDABLE, PASS]


@pytest.mark.parametrize(("clearance", "status"), [(2, PASS), (-0.01, AVOIDABLE)])
def test_a_table_that_alerts_along_the_edge_of_its_band_is_decided_in_few_parts(clearance, status):
    """COC's lead is its own margin at each corner, less a clearance."""
    table = labelled(np.zeros((1, 2, 2, 2, 2, 2)), [[15, 16], [0, 5], [0, 5], [-500, -100]], ["COC", "CL1500"])
    table[..., 0] = plain_audit(table, points_of(table))[2][..., 0] - clearance
    assert run("certify", save("t.h5", table), {"certify": {"budget": 50}}).status.item() == status


def test_an_advisory_scored_only_on_a_face_is_judged_there():
    scores = np.zeros((1, 2, 2, 2, 2, 2))
    scores[..., 1] = np.nan
    scores[:, 1, ..., 1] = 1
    result = run("certify", save("t.h5", labelled(scores, KNOTS, ["CL1500", "COC"])), INFINITE)
    assert (result.status.item(), result.witness_tau.item()) == (AVOIDABLE, 21)


@pytest.mark.parametrize("axis", range(1, 4))
@pytest.mark.slow
def test_a_failure_between_two_faces_with_other_advisories_is_found(axis):
    scores = np.zeros((1, 2, 2, 2, 2, 3))
    scores[..., 0] = np.random.default_rng(0).uniform(-9, -1, scores.shape[:-1])
    np.moveaxis(scores, axis, 0)[0, ..., 1] = np.moveaxis(scores, axis, 0)[1, ..., 2] = np.nan
    table = labelled(scores, KNOTS, ["COC", "CL1500", "SCL2500"])
    result = run("certify", save("t.h5", table), INFINITE)
    assert result.status.item() == UNAVOIDABLE
    assert_witnesses_fail(result, table, INFINITE)


def test_a_tie_goes_to_the_first_in_table_order():
    for names, status in (["CL1500", "COC"], PASS), (["COC", "CL1500"], AVOIDABLE):
        table = labelled(np.ones((1, 2, 2, 2, 2, 2)), KNOTS, names)
        assert run("certify", save("t.h5", table), INFINITE).status.item() == status


def test_a_spent_budget_is_undecided_and_trips_only_the_stricter_gates(cli, tmp_path):
    (tmp_path / "c.toml").write_text('[region]\nkind = "infinite"\n[certify]\nbudget = 2')
    options = ["-c", "c.toml", "--no-report"]
    scores = np.concatenate([sliver("v_own", 1e-7), sliver("v_own", -9)])
    command = ["certify", save("t.h5", labelled(scores, KNOTS, ["CL1500", "DES1500", "COC"])), "-o", "out", *options]
    assert [cli(*command, "--fail-on", gate).status for gate in ("avoidable", "strict", "any")] == [0, 1, 1]
    assert list(helpers.summary_in("out")["counts"].values()) == [1, 0, 0, 0, 1]
    assert cli("certify", save("nothing-decided.h5", sliver("v_own", 1e-7)), *options).status == 1


@pytest.mark.slow
@pytest.mark.parametrize("pilot", ["game", "standard"])
def test_a_real_table_with_many_missing_scores(york, pilot):
    config = {"pilot": {"model": pilot}, "flights": {"cells": 1, "passing": 10}}
    result, cells = run("certify", york, config), run("audit", york, config, refine=4)
    assert result.attrs["counts"]["undecided"] < 0.001 * result.attrs["total"]
    knots, verdict, status = list(result.attrs["table"]["knots"].values()), cells.verdict.values, result.status.values
    assert not in_each_box(verdict != PASS, points_of(cells), knots)[status == PASS].any()
    assert (status[in_each_box(verdict == AVOIDABLE, points_of(cells), knots)] == AVOIDABLE).all()
