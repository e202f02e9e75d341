"""Confidence intervals for a ratio of weighted sums, Σ w·a / Σ w·b, that hold with few events and uneven weights.

A ratio R is in the interval unless the terms w·(a - R·b) lean too far to one side of 0 (Fieller's method). The sums of
the positive and of the negative terms are each given a gamma distribution with their mean and variance, as Fay and
Feuer do for weighted rates. Two p-values are averaged: one with an extra, unseen event among the positive terms, and
one with it among the negative terms. This mid-p keeps the interval open for an event that was never seen. With equal
weights, a proportion gets the mid-p Clopper-Pearson interval.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from auditor.simulation.figures import Estimate
from auditor.types import Array, Floats

_TAIL = 0.025  # on each side of a 95 % interval
_BISECTIONS = 30


@dataclass
class WeightedRatio:
    """The sums for one figure: Σ w and Σ w² over the encounters that have each outcome (a, b)."""

    a: Floats
    b: Floats
    sums: Floats  # [Σ w or Σ w², b, a]

    @classmethod
    def over(cls, numerators: range, denominators: Sequence[int]) -> "WeightedRatio":
        """Start with no encounters, given every value that a and b can have."""
        b, a = np.meshgrid(np.array(denominators, np.float64), np.array(numerators, np.float64), indexing="ij")
        return cls(a, b, np.zeros((2, *a.shape)))

    def add(self, a: Array, b: Array | int, weight: Floats) -> None:
        outcome = (b - int(self.b[0, 0])) * self.a.shape[1] + (a.astype(np.int64) - int(self.a[0, 0]))
        for sums, values in zip(self.sums, (weight, weight * weight), strict=True):
            sums += np.bincount(outcome, values, self.a.size).reshape(self.a.shape)

    def _chance_of_less(self, terms: Floats) -> float:
        """The mid-p chance that the true sum of these terms is no more than 0."""
        sides, (weights, squares) = (np.maximum(terms, 0), np.maximum(-terms, 0)), self.sums
        above, below = (np.array([(side * weights).sum(), (side**2 * squares).sum()]) for side in sides)
        # The unseen event has the largest possible term. Its weight is Σ w² / Σ w, the weighted mean of the weights.
        unseen_weight = squares.sum() / weights.sum()
        one_above, one_below = ((side.max() * unseen_weight) ** np.array([1, 2]) for side in sides)
        return (_chance_of_smaller(above + one_above, below) + _chance_of_smaller(above, below + one_below)) / 2

    def _limit(self, value: float, direction: int) -> float:
        def is_outside(ratio: float) -> bool:
            return self._chance_of_less(direction * (ratio * self.b - self.a)) < _TAIL

        return _boundary(is_outside, value, direction)

    def estimate(self) -> Estimate | None:
        """The ratio with its 95 % interval, or None if its denominator is 0."""
        if not (denominator := (self.b * self.sums[0]).sum()):
            return None
        value = float((self.a * self.sums[0]).sum() / denominator)
        # The ratio is bounded by its outcomes, unless some of them add to the numerator alone.
        least, most = (self.a.min(), self.a.max()) if self.b.all() else (-np.inf if self.a.min() < 0 else 0, np.inf)
        low, high = np.clip([self._limit(value, -1), self._limit(value, 1)], least, most).tolist()
        return {"value": value, "low": min(low, value), "high": max(high, value)}


def _chance_of_smaller(moments: Floats, other_moments: Floats) -> float:
    """The chance that one gamma variable is no greater than another, given the mean and variance of each."""
    (mean, variance), (other_mean, other_variance) = moments, other_moments
    if not mean or not variance:
        return 1.0
    if not other_mean or not other_variance:
        return 0.0
    scale, other_scale = variance / mean, other_variance / other_mean
    return float(betainc(mean / scale, other_mean / other_scale, other_scale / (scale + other_scale)))


def _boundary(is_outside: Callable[[float], bool], inside: float, direction: int) -> float:
    """Step away from a point inside an interval in growing steps, and then bisect to find its end."""
    step = 1e-9
    while not is_outside(inside + direction * step):
        if step > 1e100:
            return direction * np.inf
        inside, step = inside + direction * step, 4 * step
    outside = inside + direction * step
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        inside, outside = (inside, middle) if is_outside(middle) else (middle, outside)
    return outside
