"""The grid's kernels against the plain definition, cell by cell."""

import random

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import auditor
from auditor.engine.band_edges import DistinctEdges
from auditor.regions.advisories import BUILT_IN
from auditor.regions.limits import limits_of
from auditor.table.opening import read_table
from auditor.types import CONTINUOUS, UNITS
from tests import helpers
from tests.helpers import plain_audit, points_of, random_table, run, save

VERDICTS = ["pass", "avoidable", "unavoidable", "no_score"]


def assert_matches_plain_audit(result, table, config=None, allowed=True):
    verdict, choice, _ = plain_audit(table, points_of(result), config, allowed)
    np.testing.assert_array_equal(result.advisory, choice)
    np.testing.assert_array_equal(result.verdict, verdict)
    assert result.attrs["counts"] == {name: (verdict == code).sum() for code, name in enumerate(VERDICTS, 1)}


@pytest.mark.parametrize(("seed", "pilot"), [(seed, "game" if seed < 24 else "standard") for seed in range(36)])
@pytest.mark.slow
def test_every_cell_equals_the_plain_definition(seed, pilot):
    rng = random.Random(seed)
    shape = (2, *(rng.choice([1, 2, 3, 4]) for _ in range(3)), rng.choice([1, 2, 7]))
    advisories = rng.sample(list(BUILT_IN), rng.choice([2, 5, 18]))
    table = random_table(seed, shape, advisories, missing=rng.choice([0, 0, 0.1, 0.7]), ties=seed % 2)
    config = helpers.random_config(rng, pilot) | {"table": {"no_score": []}}
    assert_matches_plain_audit(run("audit", save("t.h5", table), config, refine=rng.choice([1, 3, 5])), table, config)


@pytest.mark.parametrize("scale", [1.0, 1e-310, 1e300])
@pytest.mark.slow
def test_scores_that_differ_only_in_their_last_bits(scale):
    table, rng = random_table(1), np.random.default_rng(1)
    base = table.values[..., :1] * scale
    table.values = base + rng.integers(-2, 3, table.shape) * np.spacing(base)
    assert_matches_plain_audit(run("audit", save("t.h5", table), refine=7), table)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_grid_of_its_own_reaches_beyond_the_table(missing):
    table, rng = random_table(2, missing=missing), np.random.default_rng(2)
    ranges = {"tau": (0, 16), "v_own": (-70, 70), "v_int": (-70, 70), "h": (-800, 800)}
    grid = {
        axis: [f"{x} {UNITS[axis]}" for x in [*rng.uniform(*ends, 40 if axis == "h" else 9), *table[axis].values[::2]]]
        for axis, ends in ranges.items()
    }
    result = run("audit", save("t.h5", table), {"grid": grid})
    assert_matches_plain_audit(result, table)
    assert any("goes beyond" in warning for warning in result.attrs["warnings"])


@pytest.mark.parametrize("knots", [64, 65, 66, 130])
def test_more_h_knots_than_a_word_has_bits(knots):
    scores = np.random.default_rng(knots).normal(size=(1, 2, 2, 2, knots, 5)).cumsum(axis=4)
    table = helpers.labelled(scores, [[3, 9], [-20, 20], [-10, 30], np.linspace(-600, 600, knots)])
    assert_matches_plain_audit(run("audit", save("t.h5", table), {"flights": {"cells": 0}}, refine=3), table)


@pytest.mark.slow
def test_more_heights_than_sixteen_bits_count():
    table = random_table(4, (1, 2, 2, 2, 6))
    heights = {"start": "-1000 ft", "stop": "100 ft", "step": "0.015625 ft"}
    result = run("audit", save("t.h5", table), {"grid": {"h": heights}}, refine=1)
    assert (result.verdict.values[..., 2**16 :] > 1).any()
    assert_matches_plain_audit(result, table)


@pytest.mark.parametrize("rivals", [1, 2, 3])
@pytest.mark.parametrize("offset", [0.0, 1e6])
def test_scores_that_cross_exactly_at_a_cell_or_a_hair_beside_it(rivals, offset):
    rng, shape = np.random.default_rng(rivals), (1, 2, 3, 3, 9, 1 + rivals)
    scores = offset + rng.integers(-2, 3, shape) + rng.choice([0, 0, 1e-15, 1e-12, -1e-9], shape)
    knots = [[3, 9], [-20, 0, 20], [-10, 0, 30], np.linspace(-400, 400, 9)]
    table = helpers.labelled(scores, knots, helpers.NAMES[: 1 + rivals])
    assert_matches_plain_audit(run("audit", save("t.h5", table), {"flights": {"cells": 0}}, refine=6), table)


def test_interpolation_agrees_with_scipy():
    table = random_table(3, (1, 4, 4, 4, 7))
    result = run("audit", save("t.h5", table), refine=3)
    scipy = RegularGridInterpolator(points_of(table), table.values[0])
    scores = scipy(np.stack(np.meshgrid(*points_of(result), indexing="ij"), axis=-1))
    np.testing.assert_array_equal(result.advisory[0], scores.argmax(axis=-1))
    state = dict(zip(CONTINUOUS, (axis[0] + 0.37 * (axis[-1] - axis[0]) for axis in points_of(table)), strict=True))
    explained = helpers.quietly(
        auditor.explain, "t.h5", previous="COC", **{a: f"{x} {UNITS[a]}" for a, x in state.items()}
    )
    np.testing.assert_allclose(explained.score, scipy(list(state.values()))[0], rtol=1e-12)


def test_transitions_narrow_the_alternatives_but_not_the_choice():
    table, allowed = random_table(5), np.ones((2, 1, 1, 1, 1, 5), bool)
    allowed[0, ..., 2:] = False
    narrowed = run("audit", save("t.h5", table), {"transitions": {"coc": ["COC", "dnc", "MTLO"]}})
    assert_matches_plain_audit(narrowed, table, allowed=allowed)
    assert narrowed.attrs["counts"]["avoidable"] < run("audit", "t.h5").attrs["counts"]["avoidable"]


def test_sixty_four_advisories():
    names = [f"A{n}" for n in range(63)] + ["CL1500"]
    config = {"advisories": {name: {"sense": "none"} for name in names[:-1]}, "region": {"kind": "infinite"}}
    table = random_table(6, (1, 3, 3, 3, 5), names, missing=0.01)
    result = run("audit", save("t.h5", table), config)
    assert_matches_plain_audit(result, table.assign_coords(advisory=["COC"] * 63 + ["CL1500"]), config)
    assert result.attrs["counts"]["avoidable"] > 0


def test_each_previous_label_has_its_own_bands_under_the_standard_pilot():
    config = {"pilot": {"model": "standard"}}
    labels = ["COC", "CL1500 (responding=no)", "CL1500 (responding=yes)", "DNC"]
    table = random_table(10, (4, 4, 3, 4, 9)).assign_coords(previous=labels)
    table.values[1:] = table.values[0]
    result = run("audit", save("t.h5", table), config)
    assert_matches_plain_audit(result, table, config)
    assert len({verdicts.tobytes() for verdicts in result.verdict.values}) == 4


def test_equal_sides_are_found_once(examples):
    config = auditor.load_config({"pilot": {"model": "standard"}})
    table = read_table(examples[0], config)
    assert len(DistinctEdges([table, table], table.previous, limits_of(config))) == 28  # of 2 × 7 × 7
