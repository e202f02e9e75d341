"""Which figures a sweep cannot move. A flat line would read as a limit that adds no risk."""

from collections.abc import Sequence

from auditor.series.points import Point
from auditor.simulation.figures import PLOTTED, RISK_RATIO, Figure

# By how their keys begin, the limits that no encounter set uses for its risk or its alerts.
_UNUSED = {
    ("intruder.max_",): "each intruder flies its own track",
    ("region.", "follow_up.", "ownship.max_acceleration"): "that limit only decides what is proved safe",
}


def _why_unused(key: str) -> str | None:
    return next((reason for beginnings, reason in _UNUSED.items() if key.startswith(beginnings)), None)


def flat_figures(key: str, points: Sequence[Point]) -> list[Figure]:
    """Those that are exactly the same at every value. Some limits are unused only by some sets, pilots or cases."""
    if len(points) < 2 and not _why_unused(key):
        return []
    first = points[0].figures
    flat = [one for one in PLOTTED if one.of(first) and all(one.of(p.figures) == one.of(first) for p in points)]
    # An encounter's first alert comes before any response, so a flat alert rate alone is usual, and true.
    return flat if any(one.key == RISK_RATIO.key for one in flat) else []


def flat_note(key: str, points: Sequence[Point]) -> str:
    if not (flat := flat_figures(key, points)):
        return ""
    if reason := _why_unused(key):
        return f"The encounter set ignores {key}, since {reason}. So its figures cannot show the effect on risk."
    names = ", ".join(figure.full_name for figure in flat)
    return (
        f"Exactly the same at every value: {names}. These encounters may not use {key}, so this does not show that "
        "it has no effect."
    )
