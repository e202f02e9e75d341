"""The gate's rule for when a figure *rose* from the old table to the new."""

from auditor.runs.summary import ComparedEncounters, HardFailure, Results
from auditor.simulation.cases import IDEAL
from auditor.simulation.figures import FIGURES, ICAO_RISK_RATIOS, Estimate, Figure, every_figure

_GATED_WITHOUT_ICAO = ("risk_ratio", "alert_rate", "alert_seconds", "reversal_rate")
_TOLERATED_RISE = 0.05  # of the old value


def has_risen(old: Estimate, change: Estimate) -> bool:
    """Whether a change is both large enough to matter and too large to be chance."""
    return change["value"] > _TOLERATED_RISE * old["value"] and change["low"] > 0


def gated_figures(encounters: ComparedEncounters) -> list[Figure]:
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


def rise_failures(results: Results) -> list[HardFailure]:
    """A failure for each gated figure that rose or could not be made. A run with no encounter set has none."""
    if "encounters" not in results:
        return []
    if (encounters := results["encounters"]) is None:
        return [{"kind": "not_flown", "subject": ""}]
    assert "change" in encounters
    failures: list[HardFailure] = []
    for figure in gated_figures(encounters):
        if figure in risen(encounters):
            failures.append({"kind": "rise", "subject": figure.full_key})
        elif not figure.of(encounters["change"]) and figure.key != "nuisance_rate":  # a set need have no distant pass
            failures.append({"kind": "no_figure", "subject": figure.full_key})
    return failures
