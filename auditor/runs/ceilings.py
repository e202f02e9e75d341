"""`--max`: ceilings on a run's figures, which fail its gate without any baseline."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import cast

from auditor.config.names import name_key
from auditor.errors import InputError, suggestion
from auditor.runs.job import Job
from auditor.runs.summary import ComparisonResults, HardFailure, Results
from auditor.simulation.cases import IDEAL
from auditor.simulation.figures import every_figure

FORBIDDEN = "forbidden"  # the cells whose advisory `[transitions]` does not allow
_FIGURES = {figure.full_key: figure for figure in every_figure(with_icao=True)}


def _key(given: str, job: Job) -> str:
    """The figure's proper key, if the run will have that figure."""
    known = [*_FIGURES, FORBIDDEN]
    if not (key := next((key for key in known if name_key(key) == name_key(given)), None)):
        raise InputError(f"there is no such figure. {suggestion(given, known)}")
    if key != FORBIDDEN and not job.encounters:
        raise InputError('that figure needs an encounter set, but this run\'s is "none".')
    if key != FORBIDDEN and _FIGURES[key].case != IDEAL and not job.config.encounters.icao:
        raise InputError("that figure is of ICAO's cases, which this run does not fly. Add --icao.")
    return key


def _value(key: str, given: object, job: Job) -> float:
    text, unit = str(given).strip(), "" if key == FORBIDDEN else _FIGURES[key].unit
    is_percentage = text.endswith("%") and unit != "s"
    try:
        number = float(text.removesuffix("%" if is_percentage else "s" if unit == "s" else ""))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"'{text}' is not {'a time in s' if unit == 's' else 'a number or a percentage'}, 0 or more.")
    value = float(Decimal(repr(number)) / 100) if is_percentage else number
    if unit == "share" and value > 1:
        raise InputError(f"no share can exceed {text}. Give a share from 0 to 1, or a percentage such as 5%.")
    return value * job.grid.size if is_percentage and key == FORBIDDEN else value


def checked_ceilings(given: Mapping[str, object], job: Job) -> dict[str, float]:
    """Read the ceilings, and refuse any for a figure that this job will not give."""
    ceilings: dict[str, float] = {}
    for name, value in given.items():
        try:
            key = _key(str(name), job)
            ceilings[key] = min(_value(key, value, job), ceilings.get(key, math.inf))
        except InputError as error:
            raise InputError(f"--max {name}: {error}") from error
    return ceilings


def held_against_ceiling(results: Results, key: str) -> float | None:
    """The audited or the new table's value of a figure, if the run has one."""
    if key == FORBIDDEN:
        return results["forbidden"] if "forbidden" in results else cast(ComparisonResults, results)["forbidden_new"]
    encounters = results.get("encounters")
    estimate = encounters and _FIGURES[key].of(encounters["new"] if "change" in encounters else encounters)
    return estimate["value"] if estimate else None


def over_ceilings(results: Results, ceilings: Mapping[str, float]) -> list[HardFailure]:
    """A failure for each figure that is over its ceiling, or that the run lacks."""
    values = {key: held_against_ceiling(results, key) for key in ceilings}
    return [{"kind": "ceiling", "subject": key} for key, one in values.items() if one is None or one > ceilings[key]]
