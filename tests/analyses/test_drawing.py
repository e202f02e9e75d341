"""Drawing the encounters to watch."""

import numpy as np
from scipy import stats

from auditor.analyses.encounter_sets.drawing import Sample, best_rows, drawn, keys_of


def test_an_encounter_is_drawn_first_in_proportion_to_its_risk():
    weight, chance = np.array([1, 4, 2, 1, 0, 9.0]), np.array([0.5, 0.25, 1, 1e-9, 1, 0])
    keys = keys_of(np.arange(60_000), np.tile(weight, 10_000), np.tile(chance, 10_000)).reshape(-1, 6)
    counts = np.bincount(keys.argmin(axis=1), minlength=6)
    assert counts[3:].sum() == 0
    assert stats.chisquare(counts[:3], 10_000 * np.array([0.5, 1, 2]) / 3.5).pvalue > 0.01


def test_the_draw_does_not_depend_on_the_batches():
    rng, numbers = np.random.default_rng(0), np.arange(5000)
    keys, groups = keys_of(numbers, rng.lognormal(0, 1, 5000), rng.random(5000)), rng.integers(0, 400, 5000)
    for sample in Sample:
        parts = [drawn(sample, numbers[part], keys[part], groups[part]) for part in np.split(numbers, [7, 900, 4000])]
        kept = parts[0]
        for part in parts[1:]:
            kept = best_rows(np.concatenate([kept, part]))
        np.testing.assert_array_equal(kept, drawn(sample, numbers, keys, groups))
