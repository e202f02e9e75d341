"""Adding up the outcomes of encounters into figures: for one table, or for the change from one table to another.

Each batch of encounters gives its own sums, as named arrays, and those of a whole set are their totals.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from auditor.simulation.figures import FIGURES, Figure
from auditor.simulation.intervals import WeightedRatio
from auditor.types import Array, Floats, Json

Sums = Mapping[str, Array]


def _empty_ratio(figure: Figure, seconds: int, is_change: bool) -> WeightedRatio:
    most = seconds if figure.unit == "s" else 1
    return WeightedRatio.over(range(-most if is_change else 0, most + 1), (0, 1) if figure.denominator else (1,))


def figure_sums(outcomes: Array, weight: Floats, seconds: int, old: Array | None = None) -> dict[str, Array]:
    """The sums for each figure or, given the outcomes with an `old` table too, for its change."""

    def terms(of: Any, records: Array) -> Array:
        return np.asarray(of(records.view(np.recarray)), np.int64)

    sums = {}
    for key, figure in FIGURES.items():
        ratio = _empty_ratio(figure, seconds, old is not None)
        numerator = terms(figure.numerator, outcomes) - (0 if old is None else terms(figure.numerator, old))
        ratio.add(numerator, terms(figure.denominator, outcomes) if figure.denominator else 1, weight)
        sums[key] = ratio.sums
    return sums


def estimates(sums: Sums, seconds: int, *, is_change: bool = False) -> Json:
    """Each figure's estimate, or None if its denominator is 0. No encounter lasts longer than `seconds`."""
    ratios = {key: _empty_ratio(figure, seconds, is_change) for key, figure in FIGURES.items()}
    return {key: WeightedRatio(ratio.a, ratio.b, sums[key]).estimate() for key, ratio in ratios.items()}


def table_sums(outcomes: Array, weight: Floats, seconds: int) -> dict[str, Array]:
    """The sums for `table_figures`."""
    subsets = {name: outcomes[name] for name in ("nmac", "nmac_without", "alerted_beyond_range")}
    subsets |= {"alerted": outcomes["alert_seconds"] > 0, "unflagged": outcomes["nmac"] & ~outcomes["met_avoidable"]}
    sums = {name: weight[subset].sum() for name, subset in subsets.items()}
    sums |= {"weight": weight.sum(), "count": len(weight), "nmacs": np.count_nonzero(outcomes["nmac"])}
    return figure_sums(outcomes, weight, seconds) | {name: np.array(value) for name, value in sums.items()}


def table_figures(sums: Sums, seconds: int) -> Json:
    """Everything that an encounter set measures of one table."""
    return {
        "count": int(sums["count"]),
        "nmacs": int(sums["nmacs"]),
        "nmac_without": float(sums["nmac_without"] / sums["weight"]),
        **estimates(sums, seconds),
        "beyond_range_share": float(sums["alerted_beyond_range"] / (sums["alerted"] or 1)),
    }
