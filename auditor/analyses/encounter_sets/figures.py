"""Adding up the outcomes of encounters into the figures of summary.json: for one table, or a change between two."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from auditor.runs.summary import FIGURE_KEYS, FigureKey, Figures, TableFigures
from auditor.simulation.intervals import WeightedRatio
from auditor.types import Array, Floats


class Outcomes(NamedTuple):
    """What happened in some encounters with one table."""

    nmac_without: Array
    nmac: Array
    alert_seconds: Array
    reversed: Array
    alerted_beyond_range: Array

    def numerators(self) -> dict[FigureKey, Array]:
        """What each encounter adds to each figure's numerator, before it is weighted."""
        values: dict[FigureKey, Array] = {
            "risk_ratio": self.nmac,
            "induced": self.nmac & ~self.nmac_without,
            "alert_rate": self.alert_seconds > 0,
            "alert_seconds": self.alert_seconds,
            "reversal_rate": self.reversed,
        }
        return {key: values[key].astype(np.int64) for key in FIGURE_KEYS}


_OVER_NMACS = ("risk_ratio", "induced")  # the others are over all encounters


class FigureSums:
    """The running sums for the five figures that have intervals, or for their changes between two tables."""

    def __init__(self, seconds: int, *, of_changes: bool = False) -> None:
        self._ratios = {}
        for key in FIGURE_KEYS:
            most = seconds if key == "alert_seconds" else 1
            numerators = range(-most if of_changes else 0, most + 1)
            self._ratios[key] = WeightedRatio.over(numerators, (0, 1) if key in _OVER_NMACS else (1,))

    def add(self, numerators: Mapping[FigureKey, Array], nmac_without: Array, weight: Floats) -> None:
        for key, ratio in self._ratios.items():
            ratio.add(numerators[key], nmac_without.astype(np.int64) if key in _OVER_NMACS else 1, weight)

    def figures(self) -> Figures:
        risk_ratio, induced, alert_rate, alert_seconds, reversal_rate = (r.estimate() for r in self._ratios.values())
        assert alert_rate and alert_seconds and reversal_rate  # some encounter has a weight
        return {
            "risk_ratio": risk_ratio,
            "induced": induced,
            "alert_rate": alert_rate,
            "alert_seconds": alert_seconds,
            "reversal_rate": reversal_rate,
        }


class TableSums:
    """The running sums for every figure of one table."""

    def __init__(self, seconds: int) -> None:
        self._figures = FigureSums(seconds)
        self._count = self._nmacs = 0
        self._weight = self._nmac_without = self._alerted = self._beyond_range = 0.0

    def add(self, outcomes: Outcomes, weight: Floats) -> None:
        self._figures.add(outcomes.numerators(), outcomes.nmac_without, weight)
        self._count += len(weight)
        self._nmacs += int(np.count_nonzero(outcomes.nmac))
        self._weight += float(weight.sum())
        self._nmac_without += float(weight[outcomes.nmac_without].sum())
        self._alerted += float(weight[outcomes.alert_seconds > 0].sum())
        self._beyond_range += float(weight[outcomes.alerted_beyond_range].sum())

    def figures(self) -> TableFigures:
        return {
            "count": self._count,
            "nmacs": self._nmacs,
            "nmac_without": self._nmac_without / self._weight,
            **self._figures.figures(),
            "beyond_range_share": self._beyond_range / self._alerted if self._alerted else 0.0,
        }
