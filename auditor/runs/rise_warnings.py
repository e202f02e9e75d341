"""A comparison's warnings about rises: those that no gate looks at, and those that too few encounters could hide."""

import math
from collections.abc import Collection

from auditor.runs.failure_words import rise_sentence
from auditor.runs.rises import gated_figures, risen
from auditor.runs.summary import ComparedEncounters
from auditor.simulation.figures import Estimate, Figure

_RISE_TO_RULE_OUT = 0.25  # of the old value
_INSTEAD_OF_ZERO = 0.001  # no number of encounters could rule out a quarter of nothing


def rises_that_pass(encounters: ComparedEncounters) -> list[str]:
    """A warning, if figures rose that no gate looks at."""
    rises = [rise_sentence(one, encounters) for one in risen(encounters) if one not in gated_figures(encounters)]
    warning = f"With the new table, {'; '.join(rises)}. That fails the gate only with --icao and --fail-on strict."
    return [warning] if rises else []


def _encounters_needed(count: int, change: Estimate, rise: float, has_differed: bool) -> int:
    """About how many encounters would make the interval narrower than `rise`, rounded up to two digits."""
    # Where the tables never differed the interval narrows with the count, and otherwise with its square root.
    needed = count * ((change["high"] - change["low"]) / rise) ** (2 if has_differed else 1)
    step = int(10 ** max(0, math.floor(math.log10(needed)) - 1))
    return (math.floor(needed / step) + 1) * step


def too_few_to_tell(encounters: ComparedEncounters, differing: Collection[Figure]) -> list[str]:
    """A warning, if the interval of some figure's change holds both no change and a rise of a quarter.

    `differing` has the figures to which some encounter adds more with one table than with the other.
    """
    count = encounters["old"]["count"]
    needed: dict[str, int] = {}
    for figure in gated_figures(encounters):
        if (old := figure.of(encounters["old"])) and (change := figure.of(encounters["change"])):
            rise = _RISE_TO_RULE_OUT * (old["value"] or _INSTEAD_OF_ZERO)
            if change["low"] <= 0 and change["high"] >= rise:
                needed[figure.name] = max(
                    needed.get(figure.name, 0), _encounters_needed(count, change, rise, figure in differing)
                )
    if not needed:
        return []
    remedy = "Add tracks to the file." if encounters["source"]["kind"] == "tracks" else "Raise encounters.count."
    return [
        f"There were too few encounters to tell whether the {' or the '.join(needed)} rose: {count:,} cannot tell no "
        f"change from a rise of a quarter. About {max(needed.values()):,} would do. {remedy}"
    ]
