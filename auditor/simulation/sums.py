"""Adding up the outcomes of encounters into figures: for one table, or for the change from one table to another.

Each batch of encounters gives its own sums, as named arrays, and those of a whole set are their totals.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from auditor.simulation.cases import CASES, IDEAL
from auditor.simulation.figures import Figure, every_figure
from auditor.simulation.intervals import ChanceRatio, WeightedRatio
from auditor.types import Array, Floats, Json

Sums = Mapping[str, Array]


def _empty_ratio(figure: Figure, seconds: int, is_change: bool) -> WeightedRatio:
    if CASES[figure.case].altimetry != "exact" and figure.unit == "ratio":  # with altimetry error, an NMAC is a chance
        return ChanceRatio.empty(is_change=is_change)
    most, denominators = seconds if figure.unit == "s" else 1, (0, 1) if figure.denominator else (1,)
    return WeightedRatio.over(range(-most if is_change else 0, most + 1), denominators, is_share=figure.unit == "share")


def figure_sums(
    figures: Iterable[Figure],
    outcomes: Array,
    weight: Floats,
    seconds: int,
    old: Array | None = None,
    among: Array | bool = True,
) -> dict[str, Array]:
    """The sums for these figures or, given `old` outcomes too, for the change in the encounters `among` them."""

    def terms(of: Any, records: Array) -> Floats:
        return np.asarray(of(records.view(np.recarray)), np.float64)

    sums = {}
    for figure in figures:
        ratio, numerator = _empty_ratio(figure, seconds, old is not None), terms(figure.numerator, outcomes)
        if old is not None:
            numerator = among * (numerator - terms(figure.numerator, old))
        ratio.add(numerator, terms(figure.denominator, outcomes) if figure.denominator else 1, weight)
        sums[figure.full_key] = ratio.sums
    return sums


def ratios_of(sums: Sums, seconds: int, *, is_change: bool = False) -> dict[Figure, WeightedRatio]:
    """The ratio of each figure that these sums have. No encounter lasts longer than `seconds`."""
    figures = (figure for figure in every_figure(with_icao=True) if figure.full_key in sums)
    return {figure: replace(_empty_ratio(figure, seconds, is_change), sums=sums[figure.full_key]) for figure in figures}


def estimates(sums: Sums, seconds: int, *, is_change: bool = False) -> Json:
    """Each figure's estimate as the summary has it, or None if its denominator is 0."""
    found: Json = {}
    for figure, ratio in ratios_of(sums, seconds, is_change=is_change).items():
        own = found if figure.case == IDEAL else found.setdefault("icao", {}).setdefault(figure.case, {})
        own[figure.key] = ratio.estimate()
    return found


def table_sums(outcomes: Array, weight: Floats) -> dict[str, Array]:
    """The ideal case's sums for `table_figures`, beside its `figure_sums`."""
    subsets = {name: outcomes[name] > 0 for name in ("nmac_without", "alerted_beyond_range")}
    subsets |= {"alerted": outcomes["alert_seconds"] > 0}
    sums = {name: weight[subset].sum() for name, subset in subsets.items()}
    sums |= {"weight": weight.sum(), "count": len(weight), "nmacs": np.count_nonzero(outcomes["nmac"])}
    return {name: np.array(value) for name, value in sums.items()}


def table_figures(sums: Sums, seconds: int) -> Json:
    """Everything that an encounter set measures of one table."""
    return {
        "count": int(sums["count"]),
        "nmacs": int(sums["nmacs"]),
        "nmac_without": float(sums["nmac_without"] / sums["weight"]),
        **estimates(sums, seconds),
        "beyond_range_share": float(sums["alerted_beyond_range"] / (sums["alerted"] or 1)),
    }
