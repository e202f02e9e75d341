"""Drawing encounters in proportion to their risk, in a way that depends on neither batches nor workers.

Each encounter has an exponential variate that is made from its number alone. Its *key* is that over its risk, and those
with the least keys are a weighted sample without replacement (Efraimidis and Spirakis). Each batch keeps its own best,
so the best of all are among them.
"""

from enum import IntEnum, auto

import numpy as np

from auditor.types import Array, Floats, Ints

_LEAST_CHANCE = 1e-300  # so that encounters with no risk at all still have an order


class Sample(IntEnum):
    """What encounters are drawn for. Each has groups, such as the problems."""

    TYPICAL = auto()
    BY_PROBLEM = auto()
    BY_OUTCOME = auto()
    BY_DIFFERENCE = auto()
    BY_SPOT = auto()
    BY_CAUSE = auto()


# How many to keep of each group, and in all.
_SIZES = {
    Sample.TYPICAL: (80, 120),
    Sample.BY_PROBLEM: (8, 40),
    Sample.BY_OUTCOME: (8, 40),
    Sample.BY_DIFFERENCE: (5, 60),
    Sample.BY_SPOT: (1, 200),
    Sample.BY_CAUSE: (1, 2000),
}
CANDIDATE = np.dtype([("encounter", "i8"), ("key", "f8"), ("sample", "u1"), ("group", "i8"), ("second", "i8")])


def keys_of(numbers: Ints, weight: Floats, chance: Floats) -> Floats:
    """The logarithm of each encounter's key. The variate comes from SplitMix64's mixing of its number."""
    mixed = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    uniform = (((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52
    with np.errstate(divide="ignore"):
        keys: Floats = np.log(-np.log(uniform)) - np.log(weight) - np.log(np.maximum(chance, _LEAST_CHANCE))
    return keys


def _kept(sample: Sample, keys: Floats, groups: Array) -> Ints:
    """The positions of the candidates that one sample keeps, the least key first. Of equal keys, the first."""
    of_each, in_all = _SIZES[sample]
    order = np.argsort(keys, kind="stable")
    by_group = np.argsort(groups[order], kind="stable")
    sorted_groups = groups[order][by_group]
    rank = np.arange(len(order)) - np.searchsorted(sorted_groups, sorted_groups)
    return order[np.sort(by_group[rank < of_each])[:in_all]]


def drawn(sample: Sample, encounters: Ints, keys: Floats, groups: Array, seconds: Ints | None = None) -> Array:
    """The CANDIDATE records that a sample keeps of these."""
    kept = _kept(sample, keys, groups)
    records = np.zeros(len(kept), CANDIDATE)
    records["sample"], records["second"] = sample, 0 if seconds is None else seconds[kept]
    records["encounter"], records["key"], records["group"] = encounters[kept], keys[kept], groups[kept]
    return records


def best_rows(rows: Array) -> Array:
    """Of several batches' records, which have the fields of CANDIDATE, those to go on keeping."""
    by_sample = {sample: rows[rows["sample"] == sample] for sample in Sample}
    return np.concatenate([own[_kept(sample, own["key"], own["group"])] for sample, own in by_sample.items()])
