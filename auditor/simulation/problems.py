"""The *problems*: five kinds of decision, by which failures are grouped and mended."""

from auditor.regions.advisories import Advisory, PreviousAdvisory

PROBLEMS = ("stays_silent", "ends_alert", "first_alert", "reverses", "continues")
NO_ADVISORY = "no_advisory"  # the problem of the cells that have no score. It is not mended.
ALL = "all"  # mending every problem at once


def problem_of(before: PreviousAdvisory | None, chosen: Advisory | None) -> str:
    """A previous label that names no advisory counts as COC."""
    if chosen is None:
        return NO_ADVISORY
    if before is None or before.advisory.is_coc:
        return "stays_silent" if chosen.is_coc else "first_alert"
    if chosen.is_coc:
        return "ends_alert"
    return "reverses" if before.advisory.sense * chosen.sense < 0 else "continues"
