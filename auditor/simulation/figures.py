"""The figures that an encounter set gives. Each is one row of `FIGURES`, which all else reads.

A history's page uses this before NumPy is imported, so nothing slow may be imported here.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from auditor.formatting import share, significant

if TYPE_CHECKING:
    from auditor.simulation.outcomes import Outcome

_POINTS = " points"


class Estimate(TypedDict):
    """A figure's value, with its 95 % confidence interval."""

    value: float
    low: float
    high: float


Estimates = Mapping[str, Any]  # a part of a summary, which has an `Estimate` or None under each figure's key


class Figure(NamedTuple):
    """A weighted sum over the encounters, divided by another. Each term is given an array of outcomes."""

    key: str  # in summary.json
    name: str
    meaning: str
    unit: Literal["ratio", "share", "s"]
    numerator: Callable[["Outcome"], Any]
    denominator: Callable[["Outcome"], Any] | None = None  # by default, every encounter

    def of(self, estimates: Estimates) -> Estimate | None:
        """Its estimate. There is none if its denominator is 0, or if an earlier version made the run."""
        return estimates.get(self.key)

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
            "of which induced",
            "the part from encounters that have no NMAC without the table",
            "ratio",
            lambda outcome: outcome.nmac > outcome.nmac_without,
            lambda outcome: outcome.nmac_without,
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
        ),
    )
}
RISK_RATIO = FIGURES["risk_ratio"]
PLOTTED = (RISK_RATIO, FIGURES["alert_rate"])  # over a history or a sweep
ASSUMPTIONS = (
    "These figures assume perfect sensors, a pilot who always responds, and an intruder with no collision avoidance "
    "system. They rank versions of a table, and are not comparable with the published figures of TCAS or ACAS X."
)
