"""The risk ratio and an encounter set's other statistics in text: their names, values and assumptions."""

from auditor.formatting import significant
from auditor.runs.summary import FigureKey
from auditor.simulation.figures import Estimate

FIGURE_NAMES: dict[FigureKey, str] = {
    "risk_ratio": "risk ratio",
    "induced": "of which induced",
    "alert_rate": "alert rate",
    "alert_seconds": "alert time",
    "reversal_rate": "reversal rate",
}
PLOTTED: tuple[FigureKey, ...] = ("risk_ratio", "alert_rate")  # over a history or a sweep
ASSUMPTIONS = (
    "These figures assume perfect sensors, a pilot who always responds, and an intruder with no collision avoidance "
    "system. They rank versions of a table, and are not comparable with the published figures of TCAS or ACAS X."
)
_POINTS = " points"


def share(value: float) -> str:
    """Format a share as a percentage, which is never rounded to 0 or 100 unless it is."""
    return ">99.9%" if 0.999 < value < 1 else f"{significant(100 * value)}%"


def amount(key: FigureKey, value: float, *, is_change: bool = False) -> str:
    """Format one figure's value, or its change, with its unit. A rate changes by percentage points."""
    sign = "+" if is_change and value > 0 else ""
    if key in ("alert_rate", "reversal_rate"):
        return sign + significant(100 * value) + _POINTS if is_change else share(value)
    return sign + significant(value) + (" s" if key == "alert_seconds" else "")


def interval(key: FigureKey, estimate: Estimate, *, is_change: bool = False) -> str:
    low, high = (amount(key, end, is_change=is_change) for end in (estimate["low"], estimate["high"]))
    return f"{low.removesuffix(_POINTS)} to {high}"


def with_interval(key: FigureKey, estimate: Estimate | None) -> str:
    return f"{amount(key, estimate['value'])} ({interval(key, estimate)})" if estimate else "none"
