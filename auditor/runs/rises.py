"""The gate's rule for when a figure *rose* from the old table to the new."""

import math
from collections.abc import Mapping

from auditor.config.names import name_key
from auditor.errors import InputError, suggestion
from auditor.runs.summary import HardFailure, Results
from auditor.simulation.cases import ICAO_CASES, IDEAL
from auditor.simulation.figures import RISK_RATIO, Figure, figures_of

USUAL_MAX_RISE = 0.05  # of the old value
_FALSE_ALARMS = 0.015  # the chance of one among the risk ratios, and again among the other figures


def gated_figures(with_icao: bool) -> dict[Figure, float]:
    """The figures whose rise fails the gate, each with its one-sided level. The risk ratios come first."""
    figures = [one for case in (ICAO_CASES if with_icao else [IDEAL]) for one in figures_of(case) if one.is_gated]
    risks = [one for one in figures if one.key == RISK_RATIO.key]
    others = [one for one in figures if one not in risks]
    return {figure: _FALSE_ALARMS / len(group) for group in (risks, others) for figure in group}


def _share(given: object) -> float:
    """Text must be a percentage, since a bare 0.5 could mean either of two things."""
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf or (number and isinstance(given, str) and not text.endswith("%")):
        raise InputError(f"'{text}' is not a percentage, 0 or more. Write it with its sign, as in 10%.")
    return number / 100 if text.endswith("%") else number


def checked_max_rises(given: Mapping[str, object], with_icao: bool) -> dict[str, float]:
    """Read `--max-rise`, as a share of the old value for each full key. One case's wins over every case's."""
    figures, found = gated_figures(with_icao), dict[str, float]()
    for name, value in sorted(given.items(), key=lambda item: "." in item[0]):
        try:
            meant = [one.full_key for one in figures if name_key(name) in map(name_key, (one.key, one.full_key))]
            if not meant:
                known = dict.fromkeys(key for one in figures for key in (one.key, one.full_key))
                raise InputError(f"no such figure is gated in this run. {suggestion(name, known)}")
            found |= dict.fromkeys(meant, _share(value))
        except InputError as error:
            raise InputError(f"--max-rise {name}: {error}") from error
    return found


def rise_failures(results: Results, max_rises: Mapping[str, float]) -> list[HardFailure]:
    """A failure for each gated figure that could not be made, or rose both by too much and by more than chance."""
    if "encounters" not in results:
        return []
    if (encounters := results["encounters"]) is None:
        return [{"kind": "not_flown", "subject": ""}]
    assert "change" in encounters
    failures: list[HardFailure] = []
    for figure, level in gated_figures("icao" in encounters["change"]).items():
        key, old, change = figure.full_key, figure.of(encounters["old"]), figure.of(encounters["change"])
        if old and change:
            is_large = change["value"] > max_rises.get(key, USUAL_MAX_RISE) * old["value"]
            if is_large and encounters["rise_p_values"][key] < level:
                failures.append({"kind": "rise", "subject": key})
        elif figure.key != "nuisance_rate":  # a set need have no distant pass
            failures.append({"kind": "no_figure", "subject": key})
    return failures
