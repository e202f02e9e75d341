"""The figures that an encounter set gives. Each is one row of `FIGURES`, which all else reads.

A history's page uses this before NumPy is imported, so nothing slow may be imported here.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from auditor.formatting import share, significant

if TYPE_CHECKING:
    from auditor.simulation.kernels.outcomes import Outcome

_POINTS = " points"
_WELL_APART = 750  # ft


class Estimate(TypedDict):
    """A figure's value, with its 95 % confidence interval."""

    value: float
    low: float
    high: float


Estimates = Mapping[str, Any]  # a part of a summary, which has an `Estimate` or None under each figure's key


class Case(NamedTuple):
    """One of ICAO's three kinds of intruder."""

    name: str
    meaning: str
    greatest_risk_ratio: float  # that ICAO allows, on an encounter model that we do not have


CASES = {
    "unequipped": Case("unequipped", "intruder has no ACAS", 0.18),
    "not_responding": Case("not responding", "intruder ignores its ACAS", 0.32),
    "responding": Case("responding", "intruder follows its ACAS", 0.04),
}


class Figure(NamedTuple):
    """A weighted sum over the encounters, divided by another. Each term is given an array of outcomes."""

    key: str  # in summary.json
    name: str
    meaning: str
    unit: Literal["ratio", "share", "s"]
    numerator: Callable[["Outcome"], Any]
    denominator: Callable[["Outcome"], Any] | None = None  # by default, every encounter
    is_ideal_only: bool = False
    case: str = ""  # one of CASES, or empty for the ideal case

    @property
    def full_key(self) -> str:
        return f"{self.case}.{self.key}" if self.case else self.key

    @property
    def full_name(self) -> str:
        return f"{self.name} ({CASES[self.case].name})" if self.case else self.name

    def of(self, estimates: Estimates) -> Estimate | None:
        """Its estimate. There is none if its denominator is 0, or if an earlier version made the run."""
        found: Estimate | None = (estimates.get("icao", {}).get(self.case, {}) if self.case else estimates).get(
            self.key
        )
        return found

    def amount(self, value: float, *, is_change: bool = False) -> str:
        """Format a value, or a change, with its unit. A share changes by percentage points."""
        sign = "+" if is_change and value > 0 else ""
        if self.unit == "share":
            return sign + significant(100 * value) + _POINTS if is_change else share(value)
        return sign + significant(value) + (" s" if self.unit == "s" else "")

    def interval(self, estimate: Estimate, *, is_change: bool = False) -> str:
        low, high = (self.amount(end, is_change=is_change) for end in (estimate["low"], estimate["high"]))
        return f"{low.removesuffix(_POINTS)} to {high}"

    def texts(self, estimates: Estimates, *, is_change: bool = False) -> tuple[str, str]:
        """Its value and its interval."""
        if not (estimate := self.of(estimates)):
            return "none", ""
        return self.amount(estimate["value"], is_change=is_change), self.interval(estimate, is_change=is_change)

    def with_interval(self, estimate: Estimate | None) -> str:
        return f"{self.amount(estimate['value'])} ({self.interval(estimate)})" if estimate else "none"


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
            "the part of that ratio from encounters that have no NMAC without the table",
            "ratio",
            lambda outcome: outcome.nmac > outcome.nmac_without,
            lambda outcome: outcome.nmac_without,
            is_ideal_only=True,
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
            lambda outcome: outcome.met_avoidable,
            is_ideal_only=True,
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
ICAO_RISK_RATIOS = [RISK_RATIO._replace(case=case) for case in CASES]
PLOTTED = (*ICAO_RISK_RATIOS, RISK_RATIO, FIGURES["alert_rate"])  # over a history or a sweep


def figures_of(case: str) -> list[Figure]:
    """The figures of one of CASES or, given an empty name, of the ideal case."""
    return [figure._replace(case=case) for figure in FIGURES.values() if not (case and figure.is_ideal_only)]


def every_figure(with_icao: bool) -> list[Figure]:
    """Those of the ideal case, and then of any others."""
    return [figure for case in ("", *(CASES if with_icao else ())) for figure in figures_of(case)]


def assumptions(with_icao: bool) -> str:
    if not with_icao:
        return (
            "These figures assume perfect sensors, a pilot who always responds, and an intruder with no collision "
            "avoidance system. The risk ratio ignores altimetry error, so it can rank tables wrongly: add --icao."
        )
    limits = [f"{case.greatest_risk_ratio:g} ({case.name})" for case in CASES.values()]
    return (
        f"For orientation only, ICAO allows risk ratios of {', '.join(limits[:-1])} and {limits[-1]}. Those are for "
        "its own encounter model, with range and bearing errors, so these figures cannot show compliance."
    )
