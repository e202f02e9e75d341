"""The gate's rule for when a figure *rose* from the old table to the new, and for when there is too little to tell."""

import math
from collections.abc import Collection, Iterator

from auditor.runs.summary import ComparedEncounters, Results
from auditor.simulation.cases import IDEAL
from auditor.simulation.figure_text import value_and_interval
from auditor.simulation.figures import FIGURES, ICAO_RISK_RATIOS, Estimate, Figure, every_figure

_GATED_WITHOUT_ICAO = ("risk_ratio", "alert_rate", "alert_seconds", "reversal_rate")
_TOLERATED_RISE = 0.05  # of the old value
_RISE_TO_RULE_OUT = 0.25  # of the old value
_INSTEAD_OF_ZERO = 0.001  # no number of encounters could rule out a quarter of nothing


def has_risen(old: Estimate, change: Estimate) -> bool:
    """Whether a change is both large enough to matter and too large to be chance."""
    return change["value"] > _TOLERATED_RISE * old["value"] and change["low"] > 0


def _gated(encounters: ComparedEncounters) -> list[Figure]:
    """The figures whose rise fails `--fail-on strict`, with ICAO's first."""
    if "icao" in encounters["change"]:
        return sorted(
            every_figure(with_icao=True), key=lambda figure: (figure not in ICAO_RISK_RATIOS, figure.case == IDEAL)
        )
    return [FIGURES[key] for key in _GATED_WITHOUT_ICAO]


def risen(encounters: ComparedEncounters) -> list[Figure]:
    """Every figure that rose, whether or not that fails the gate."""
    pairs = ((one, one.of(encounters["old"]), one.of(encounters["change"])) for one in every_figure(with_icao=True))
    return [figure for figure, old, change in pairs if old and change and has_risen(old, change)]


def _rise(figure: Figure, encounters: ComparedEncounters) -> str:
    (old, _), (new, _) = value_and_interval(figure, encounters["old"]), value_and_interval(figure, encounters["new"])
    ends = value_and_interval(figure, encounters["change"], is_change=True)[1]
    return f"the {figure.full_name} rose from {old} to {new} (95% interval of the change: {ends})"


def is_a_rise(failure: str) -> bool:
    """Whether one of the gate's failures, which are stored in words, is a figure's rise."""
    return failure.startswith(tuple(f"the {figure.full_name} rose from " for figure in every_figure(with_icao=True)))


def _failures(encounters: ComparedEncounters) -> Iterator[str]:
    rose = risen(encounters)
    for figure in _gated(encounters):
        if figure in rose:
            yield _rise(figure, encounters)
        elif not figure.of(encounters["change"]) and figure.key != "nuisance_rate":  # a set need have no distant pass
            yield f"the encounter set gives no {figure.full_name}"


def rises_that_pass(encounters: ComparedEncounters) -> list[str]:
    """A warning, if figures rose that no gate looks at."""
    rises = [_rise(figure, encounters) for figure in risen(encounters) if figure not in _gated(encounters)]
    return [
        f"With the new table, {'; '.join(rises)}. That fails the gate only with --icao and --fail-on strict."
    ] * bool(rises)


def worse_to_fly(results: Results) -> list[str]:
    """Describe each figure that rose or could not be made. A run with no encounter set has none."""
    if "encounters" not in results:
        return []
    if (encounters := results["encounters"]) is None:
        return ["the encounter set could not be flown, so there are no figures to compare"]
    assert "change" in encounters
    return list(_failures(encounters))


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
    for figure in _gated(encounters):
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
