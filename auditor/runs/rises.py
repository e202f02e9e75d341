"""The gate's rule for when a figure *rose* from the old table to the new, and for when there is too little to tell."""

import math
from collections.abc import Iterator

from auditor.runs.summary import ComparedEncounters, Results
from auditor.simulation.figures import FIGURES, Estimate

_GATED = [FIGURES[key] for key in ("risk_ratio", "alert_rate", "alert_seconds", "reversal_rate")]
_TOLERATED_RISE = 0.05  # of the old value
_RISE_TO_RULE_OUT = 0.25  # of the old value
_INSTEAD_OF_ZERO = 0.001  # no number of encounters could rule out a quarter of nothing


def has_risen(old: Estimate, change: Estimate) -> bool:
    """Whether a change is both large enough to matter and too large to be chance."""
    return change["value"] > _TOLERATED_RISE * old["value"] and change["low"] > 0


def _failures(encounters: ComparedEncounters) -> Iterator[str]:
    for figure in _GATED:
        old, new, change = map(figure.of, (encounters["old"], encounters["new"], encounters["change"]))
        if not (old and new and change):
            yield f"the encounter set gives no {figure.name}"
        elif has_risen(old, change):
            yield (
                f"the {figure.name} rose from {figure.amount(old['value'])} to {figure.amount(new['value'])} "
                f"(95% interval of the change: {figure.interval(change, is_change=True)})"
            )


def worse_to_fly(results: Results) -> list[str]:
    """Describe each figure that rose or could not be made. A run with no encounter set has none."""
    if "encounters" not in results:
        return []
    if (encounters := results["encounters"]) is None:
        return ["the encounter set could not be flown, so there are no figures to compare"]
    assert "change" in encounters
    return list(_failures(encounters))


def _encounters_needed(count: int, change: Estimate, rise: float) -> int:
    """About how many encounters would make the interval narrower than `rise`, rounded up to two digits."""
    # Where the tables never differed the interval narrows with the count, and otherwise with its square root.
    needed = count * ((change["high"] - change["low"]) / rise) ** (1 if change["value"] == 0 else 2)
    step = int(10 ** max(0, math.floor(math.log10(needed)) - 1))
    return (math.floor(needed / step) + 1) * step


def too_few_to_tell(encounters: ComparedEncounters) -> list[str]:
    """A warning, if the interval of some figure's change holds both no change and a rise of a quarter."""
    count, needed = encounters["old"]["count"], {}
    for figure in _GATED:
        if (old := figure.of(encounters["old"])) and (change := figure.of(encounters["change"])):
            rise = _RISE_TO_RULE_OUT * (old["value"] or _INSTEAD_OF_ZERO)
            if change["low"] <= 0 and change["high"] >= rise:
                needed[figure.name] = _encounters_needed(count, change, rise)
    if not needed:
        return []
    remedy = "Add tracks to the file." if encounters["source"]["kind"] == "tracks" else "Raise encounters.count."
    return [
        f"There were too few encounters to tell whether the {' or the '.join(needed)} rose: {count:,} cannot tell no "
        f"change from a rise of a quarter. About {max(needed.values()):,} would do. {remedy}"
    ]
