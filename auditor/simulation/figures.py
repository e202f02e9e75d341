"""The figures that an encounter set gives. Each is one row of `FIGURES`, which all else reads.

A history's page uses this before NumPy is imported, so nothing slow may be imported here.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from auditor.simulation.cases import CASES, ICAO_CASES, IDEAL

if TYPE_CHECKING:
    from auditor.simulation.kernels.outcomes import Outcome

_WELL_APART = 750  # ft


class Estimate(TypedDict):
    """A figure's value, with its 95 % confidence interval."""

    value: float
    low: float
    high: float


Estimates = Mapping[str, Any]  # a part of a summary, which has an `Estimate` or None under each figure's key


def of_case(estimates: Estimates, case: str) -> Estimates:
    """One case's part of a table's figures. That of the ideal case is at the top."""
    found: Estimates = estimates if case == IDEAL else estimates.get("icao", {}).get(case, {})
    return found


class Figure(NamedTuple):
    """A weighted sum over the encounters, divided by another. Each term is given an array of outcomes."""

    key: str  # in summary.json
    name: str
    meaning: str
    unit: Literal["ratio", "share", "s"]
    numerator: Callable[["Outcome"], Any]
    denominator: Callable[["Outcome"], Any] | None = None  # by default, every encounter
    is_gated: bool = True  # its rise can fail a comparison
    is_traced: bool = False  # it is of the lead case alone, and is stored among the ideal case's
    case: str = IDEAL  # a key of CASES

    @property
    def full_key(self) -> str:
        return self.key if self.case == IDEAL else f"{self.case}.{self.key}"

    @property
    def full_name(self) -> str:
        return self.name if self.case == IDEAL else f"{self.name} ({CASES[self.case].name})"

    def of(self, estimates: Estimates) -> Estimate | None:
        """Its estimate. There is none if its denominator is 0, or its case was not flown."""
        found: Estimate | None = of_case(estimates, self.case).get(self.key)
        return found


FIGURES = {
    figure.key: figure
    for figure in (
        Figure(
            "risk_ratio",
            "risk ratio",
            "NMACs with the table ÷ NMACs without it",
            "ratio",
            lambda outcome: outcome.nmac,
            lambda outcome: outcome.nmac_without,
        ),
        Figure(
            "induced",
            "induced risk",
            "the part of that ratio that the table itself adds to encounters",
            "ratio",
            lambda outcome: (outcome.nmac - outcome.nmac_without) * (outcome.nmac > outcome.nmac_without),
            lambda outcome: outcome.nmac_without,
            is_gated=False,
        ),
        Figure(
            "alert_rate", "alert rate", "encounters with an alert", "share", lambda outcome: outcome.alert_seconds > 0
        ),
        Figure(
            "alert_seconds",
            "alert time",
            "time under an alert, averaged over all encounters",
            "s",
            lambda outcome: outcome.alert_seconds,
        ),
        Figure(
            "reversal_rate",
            "reversal rate",
            "encounters with a reversal of sense",
            "share",
            lambda outcome: outcome.reversed,
        ),
        Figure(
            "avoidable_rate",
            "avoidable rate",
            "encounters that meet an avoidable failure",
            "share",
            lambda outcome: outcome.problems_met > 0,
            is_gated=False,
            is_traced=True,
        ),
        Figure(
            "split_rate",
            "split rate",
            "encounters in which an alert ends and another begins",
            "share",
            lambda outcome: outcome.split,
        ),
        Figure(
            "strong_rate",
            "strong rate",
            "encounters with an advisory of over 1,500 ft/min",
            "share",
            lambda outcome: outcome.strong,
        ),
        Figure(
            "nuisance_rate",
            "nuisance rate",
            f"encounters with an alert, among those that pass over {_WELL_APART} ft apart without the table",
            "share",
            lambda outcome: (outcome.alert_seconds > 0) & (outcome.separation_without > _WELL_APART),
            lambda outcome: outcome.separation_without > _WELL_APART,
        ),
    )
}
RISK_RATIO = FIGURES["risk_ratio"]
ICAO_RISK_RATIOS = [RISK_RATIO._replace(case=case) for case in ICAO_CASES]
# Those whose change is measured for mending a problem, and for each kind of first difference.
ATTRIBUTED = ("risk_ratio", "alert_rate", "alert_seconds", "reversal_rate", "split_rate", "strong_rate")
PLOTTED = (*ICAO_RISK_RATIOS, RISK_RATIO, FIGURES["alert_rate"])  # over a history or a sweep


def figures_of(case: str) -> list[Figure]:
    return [figure._replace(case=case) for figure in FIGURES.values() if case == IDEAL or not figure.is_traced]


def every_figure(with_icao: bool) -> list[Figure]:
    """Those of the ideal case, and then of any others."""
    return [figure for case in (CASES if with_icao else [IDEAL]) for figure in figures_of(case)]


def figure_by_key(full_key: str) -> Figure:
    case, _, key = full_key.rpartition(".")
    return FIGURES[key]._replace(case=case or IDEAL)
