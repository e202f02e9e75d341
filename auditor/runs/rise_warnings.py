"""A comparison's warning that too few encounters could hide a rise."""

import math
from collections.abc import Collection
from statistics import NormalDist

from auditor.runs.rises import gated_figures
from auditor.runs.summary import ComparedEncounters
from auditor.simulation.figures import Estimate, Figure

_RISE_TO_RULE_OUT = 0.25  # of the old value
_INSTEAD_OF_ZERO = 0.001  # no number of encounters could rule out a quarter of nothing


def _encounters_needed(count: int, change: Estimate, rise: float, level: float, has_differed: bool) -> int:
    """About how many encounters would either show a rise at the gate's level or rule this one out, to two digits."""
    widening = (1 + NormalDist().inv_cdf(level) / NormalDist().inv_cdf(0.025)) / 2  # of the 95 % interval
    # Where the tables never differed the interval narrows with the count, and otherwise with its square root.
    ratio = (change["high"] - change["low"]) / rise
    needed = max(count, count * (widening * ratio) ** 2 if has_differed else count * ratio)
    step = int(10 ** max(0, math.floor(math.log10(needed)) - 1))
    return (math.floor(needed / step) + 1) * step


def too_few_to_tell(encounters: ComparedEncounters, differing: Collection[Figure]) -> list[str]:
    """A warning, if some figure's change may be chance, and may be a rise of a quarter.

    `differing` has the figures to which some encounter adds more with one table than with the other.
    """
    count = encounters["old"]["count"]
    needed: dict[str, int] = {}
    for figure, level in gated_figures("icao" in encounters["change"]).items():
        if (old := figure.of(encounters["old"])) and (change := figure.of(encounters["change"])):
            rise = _RISE_TO_RULE_OUT * (old["value"] or _INSTEAD_OF_ZERO)
            if encounters["rise_p_values"][figure.full_key] >= level and change["high"] >= rise:
                enough = _encounters_needed(count, change, rise, level, figure in differing)
                needed[figure.name] = max(needed.get(figure.name, 0), enough)
    if not (needed and differing):
        return []
    remedy = "Add tracks to the file." if encounters["source"]["kind"] == "tracks" else "Raise encounters.count."
    return [
        f"There were too few encounters to tell whether the {' or the '.join(needed)} rose: {count:,} cannot tell no "
        f"change from a rise of a quarter. About {max(needed.values()):,} would do. {remedy}"
    ]
