"""The figures that an encounter set gives."""

from typing import TypedDict


class Estimate(TypedDict):
    """A figure from an encounter set, with its 95 % confidence interval."""

    value: float
    low: float
    high: float
