"""Confidence intervals for a ratio of weighted sums, Σ w·a / Σ w·b, that hold with few events and uneven weights.

A ratio R is in the interval unless the terms w·(a - R·b) lean too far to one side of 0 (Fieller's method). The sums of
the positive and of the negative terms are each given a gamma distribution with their mean and variance, as Fay and
Feuer do for weighted rates. Two p-values are averaged: one with an extra, unseen event among the positive terms, and
one with it among the negative terms. This mid-p keeps the interval open for an event that was never seen. With equal
weights, a proportion gets the mid-p Clopper-Pearson interval.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betainc

from auditor.simulation.figures import Estimate
from auditor.types import Array, Floats

_TAIL = 0.025  # on each side of a 95 % interval
_FIRST_STEP, _BISECTIONS = 1e-4, 22  # an end is found to within a millionth of its distance, or 1e-10

Moments = tuple[float, float]  # a mean and a variance

# The ratios a / b that `ChanceRatio` tells apart, in steps of 1 %. Rounding to them moves no interval noticeably.
_RATIO_STEP, _RATIO_STEPS = math.log(1.01), 1200


@dataclass
class WeightedRatio:
    """The sums for one figure: Σ w and Σ w² over the encounters that have each outcome (a, b)."""

    a: Floats
    b: Floats
    sums: Floats  # [Σ w or Σ w², b, a]
    bounds: tuple[float, float]  # of the ratio

    @classmethod
    def over(cls, numerators: range, denominators: Sequence[int], *, is_share: bool = False) -> Self:
        """Start with no encounters, given every value that a and b can have. In a share, a is 0 wherever b is."""
        b, a = np.meshgrid(np.array(denominators, np.float64), np.array(numerators, np.float64), indexing="ij")
        # The ratio is bounded by its outcomes, unless some of them add to the numerator alone.
        bounds = (a.min(), a.max()) if b.all() or is_share else (-np.inf if a.min() < 0 else 0, np.inf)
        return cls(a * b if is_share else a, b, np.zeros((2, *a.shape)), bounds)

    def _tally(self, outcome: Array, weight: Floats) -> None:
        for sums, values in zip(self.sums, (weight, weight * weight), strict=False):
            sums += np.bincount(outcome, values, self.a.size).reshape(self.a.shape)

    def add(self, a: Array, b: Array | int, weight: Floats) -> None:
        row, column = np.asarray(b, np.int64) - int(self.b[0, 0]), a.astype(np.int64) - int(self.a[-1, 0])
        self._tally(row * self.a.shape[1] + column, weight)

    def _totals(self) -> tuple[float, float]:
        return (self.a * self.sums[0]).sum(), (self.b * self.sums[0]).sum()

    @property
    def has_events(self) -> bool:
        """Whether any encounter adds to the numerator."""
        return bool((self.a * self.sums[0]).any())

    def _p_value(self, direction: int) -> Callable[[float], float]:
        """For any ratio, the mid-p chance of these outcomes if the truth were that far up (+1) or down (-1)."""
        a, b, weights, squares = (values.ravel() for values in (direction * self.a, direction * self.b, *self.sums[:2]))
        unseen_weight = float(squares.sum() / weights.sum())  # the weighted mean of the weights

        def moments(terms: Floats) -> tuple[Moments, Moments]:
            """Of the sum of the positive terms: as seen, and with an unseen event that has the largest term."""
            positive = np.maximum(terms, 0)
            mean, variance = float(positive @ weights), float((positive * positive) @ squares)
            unseen = float(positive.max()) * unseen_weight
            return (mean, variance), (mean + unseen, variance + unseen * unseen)

        def p_value(ratio: float) -> float:
            terms = ratio * b - a
            (above, one_more_above), (below, one_more_below) = moments(terms), moments(-terms)
            return (_chance_of_smaller(one_more_above, below) + _chance_of_smaller(above, one_more_below)) / 2

        return p_value

    def _limit(self, value: float, direction: int) -> float:
        p_value = self._p_value(direction)
        return _boundary(lambda ratio: p_value(ratio) < _TAIL, value, direction)

    def rise_p_value(self) -> float:
        """The one-sided p-value of a change, against its being 0 or less."""
        return self._p_value(-1)(0.0)

    def value(self) -> float | None:
        numerator, denominator = self._totals()
        return float(numerator / denominator) if denominator else None

    def estimate(self) -> Estimate | None:
        """The ratio with its 95 % interval, or None if its denominator is 0."""
        if (value := self.value()) is None:
            return None
        low, high = np.clip([self._limit(value, -1), self._limit(value, 1)], *self.bounds).tolist()
        return {"value": value, "low": min(low, value), "high": max(high, value)}


class ChanceRatio(WeightedRatio):
    """The same for a and b that are chances, or differences of chances, and so take any value.

    An encounter counts as one with a and b scaled until the greater is 1, and its weight scaled the other way. That
    leaves its term w·(a - R·b) as it is, and its outcome is then known by a / b alone. A harmless encounter gets little
    weight, so it does not swell that of the unseen event. `sums` has a third array, for Σ w·a and Σ w·b exactly.
    """

    @classmethod
    def empty(cls, *, is_change: bool) -> Self:
        sizes = np.exp(_RATIO_STEP * np.arange(-_RATIO_STEPS, _RATIO_STEPS + 1))
        sizes[0] = 0
        ratios = np.stack([sizes, -sizes] if is_change else [sizes])
        scale = np.maximum(np.abs(ratios), 1)
        return cls(ratios / scale, 1 / scale, np.zeros((3, *ratios.shape)), (-np.inf if is_change else 0, np.inf))

    def add(self, a: Array, b: Array | int, weight: Floats) -> None:
        tiny = np.finfo(float).tiny
        steps = np.clip((np.log(np.abs(a) + tiny) - np.log(b + tiny)) / _RATIO_STEP, -_RATIO_STEPS, _RATIO_STEPS)
        self._tally(
            (a < 0) * self.a.shape[1] + steps.round().astype(np.int64) + _RATIO_STEPS, weight * np.maximum(np.abs(a), b)
        )
        self.sums[2, 0, :2] += (weight * a).sum(), (weight * b).sum()

    def _totals(self) -> tuple[float, float]:
        return self.sums[2, 0, 0], self.sums[2, 0, 1]


def _chance_of_smaller(moments: Moments, other_moments: Moments) -> float:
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
    step = _FIRST_STEP
    while not is_outside(inside + direction * step):
        if step > 1e100:
            return direction * np.inf
        inside, step = inside + direction * step, 4 * step
    outside = inside + direction * step
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        inside, outside = (inside, middle) if is_outside(middle) else (middle, outside)
    return outside
