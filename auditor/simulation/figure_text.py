"""Writing an encounter set's figures for people, with their units, intervals and assumptions."""

from auditor.formatting import share, significant
from auditor.simulation.cases import ICAO_CASES
from auditor.simulation.figures import Estimate, Estimates, Figure

_POINTS = " points"


def amount(figure: Figure, value: float, *, is_change: bool = False) -> str:
    """Format a value, or a change, with its unit. A share changes by percentage points."""
    sign = "+" if is_change and value > 0 else ""
    if figure.unit == "share":
        return sign + significant(100 * value) + _POINTS if is_change else share(value)
    return sign + significant(value) + (" s" if figure.unit == "s" else "")


def interval(figure: Figure, estimate: Estimate, *, is_change: bool = False) -> str:
    low, high = (amount(figure, end, is_change=is_change) for end in (estimate["low"], estimate["high"]))
    return f"{low.removesuffix(_POINTS)} to {high}"


def value_and_interval(figure: Figure, estimates: Estimates, *, is_change: bool = False) -> tuple[str, str]:
    if not (estimate := figure.of(estimates)):
        return "none", ""
    return amount(figure, estimate["value"], is_change=is_change), interval(figure, estimate, is_change=is_change)


def with_interval(figure: Figure, estimate: Estimate | None) -> str:
    return f"{amount(figure, estimate['value'])} ({interval(figure, estimate)})" if estimate else "none"


def assumptions(with_icao: bool) -> str:
    if not with_icao:
        return (
            "These figures assume perfect sensors, a pilot who always responds, and an intruder with no collision "
            "avoidance system. The risk ratio ignores altimetry error, so it can rank tables wrongly."
        )
    limits = [f"{case.greatest_risk_ratio:g} ({case.name})" for case in ICAO_CASES.values()]
    return (
        f"For orientation only, ICAO allows risk ratios of {', '.join(limits[:-1])} and {limits[-1]}. Those are for "
        "its own encounter model, with range and bearing errors, so these figures cannot show compliance."
    )
