"""The sentence for each of the gate's hard failures."""

import math
from collections.abc import Mapping

from auditor.runs.ceilings import FORBIDDEN, held_against_ceiling
from auditor.runs.summary import ComparedEncounters, HardFailure, Results
from auditor.simulation.figure_text import amount, value_and_interval
from auditor.simulation.figures import Figure, figure_by_key


def _rise_sentence(figure: Figure, encounters: ComparedEncounters) -> str:
    (old, _), (new, _) = value_and_interval(figure, encounters["old"]), value_and_interval(figure, encounters["new"])
    ends = value_and_interval(figure, encounters["change"], is_change=True)[1]
    return f"the {figure.full_name} rose from {old} to {new} (95% interval of the change: {ends})"


def _ceiling_sentence(key: str, value: float | None, ceiling: float) -> str:
    if key == FORBIDDEN:
        return f"the count of forbidden cells is {value:,}, over its ceiling of {math.floor(ceiling):,}"
    figure = figure_by_key(key)
    if value is None:
        return f"the run has no {figure.full_name} to hold against its ceiling"
    return f"the {figure.full_name} is {amount(figure, value)}, over its ceiling of {amount(figure, ceiling)}"


def ceiling_words(key: str, ceiling: float) -> str:
    if key == FORBIDDEN:
        return f"forbidden cells ≤ {math.floor(ceiling):,}"
    return f"{figure_by_key(key).full_name} ≤ {amount(figure_by_key(key), ceiling)}"


def failure_sentence(failure: HardFailure, results: Results, ceilings: Mapping[str, float]) -> str:
    subject, encounters = failure["subject"], results.get("encounters")
    match failure["kind"]:
        case "rise":
            assert encounters and "change" in encounters
            return _rise_sentence(figure_by_key(subject), encounters)
        case "no_figure":
            return f"the encounter set gives no {figure_by_key(subject).full_name}"
        case "not_flown":
            return "the encounter set could not be flown, so there are no figures to compare (see --encounters none)"
        case "ceiling":
            return _ceiling_sentence(subject, held_against_ceiling(results, subject), ceilings[subject])
        case "lost_coverage":
            return f"lost coverage: only the old table has {subject}"
        case "no_alert":
            return "the table gives no alert a score anywhere"
    return subject
