"""Sentences about the risk: how great it is, which of two tables has less, and where it comes from."""

from typing import NamedTuple

import numpy as np

from auditor.formatting import share, significant, whole_percent
from auditor.report.wording.problem_words import is_measurable, relative
from auditor.runs.results import Run
from auditor.simulation.cases import CASES
from auditor.simulation.figure_text import value_and_interval
from auditor.simulation.figures import FIGURES, ICAO_RISK_RATIOS, RISK_RATIO, Estimates, Figure, of_case
from auditor.simulation.problems import ALL
from auditor.simulation.risk import EARLY_END, LATE_ALERT, SEPARATION_BINS, SEPARATION_STEP
from auditor.types import Floats

# Each has its name, and then what it means.
OUTCOME_WORDS = {
    "no_alert": ("no alert", "The table never alerts."),
    "reversed": ("reversed", "An advisory is followed by one of the opposite sense."),
    "late_alert": ("late alert", f"The first alert comes at a tau under {LATE_ALERT} s."),
    "ended_early": ("ended early", f"The last alert ends at a tau over {EARLY_END} s."),
    "held": ("held", "The alert comes in time, and is held to the end."),
}
_NEAR_BINS = 2  # of separation. Beyond them, only altimetry error makes a pass dangerous.
_MOST = 0.8  # of the risk along each axis, so that over half is within both spans


class Part(NamedTuple):
    """One part of a breakdown of the risk."""

    name: str
    meaning: str
    share: float


def headline_figures(run: Run) -> list[Figure]:
    ratios = ICAO_RISK_RATIOS if run.has_icao else [RISK_RATIO]
    return [*ratios, FIGURES["alert_rate"]._replace(case=ratios[0].case)]


def _leading(run: Run, figures: Estimates) -> Estimates:
    """The figures of the case that the headline is about."""
    return of_case(figures, headline_figures(run)[0].case)


def risk_sentence(run: Run) -> str:
    """Say in plain words what an audit's leading risk ratio amounts to."""
    if not (risk := _leading(run, run.figures["table"])["risk_ratio"]):
        return "No encounter ends in a near mid-air collision (NMAC) without a table, so there is no risk ratio."
    does = f"cuts near mid-air collisions (NMACs) by {share(1 - risk['value'], 2)}"
    does = does if risk["value"] < 1 else "does not reduce near mid-air collisions (NMACs)"
    return f"{'Against an unequipped intruder' if run.has_icao else 'With perfect sensors'}, the table {does}."


def figures_in_brief(run: Run) -> str:
    """The headline figures in one line, without their intervals."""

    def values(figure: Figure) -> str:
        return " → ".join(value_and_interval(figure, one)[0] for one in run.figures.values())

    *ratios, alerts = headline_figures(run)
    risks = ", ".join(f"{values(one)} ({CASES[one.case].name})" for one in ratios)
    return f"Risk ratio: {risks}. Alert rate: {values(alerts)}."


def _more_or_less(change: float, before: float, noun: str, less: str) -> str:
    if not before:
        return f"{noun} where the old one has none"
    if change >= before:
        return f"{significant(1 + change / before, 2)} times the {noun}"
    return f"{relative(change, before)} {'more' if change > 0 else less} {noun}"


def better_to_fly(run: Run) -> str:
    """Say which table is better to fly, or what the trade is. A rise in any gated figure counts against the new one."""
    encounters, gains, losses = run.summary["encounters"], list[str](), list[str]()
    assert encounters and "change" in encounters
    old, change, same = _leading(run, encounters["old"]), _leading(run, encounters["change"]), []
    for key, noun, less in ("risk_ratio", "risk", "less"), ("alert_rate", "alerts", "fewer"):
        if is_measurable(change[key]):
            words = _more_or_less(change[key]["value"], old[key]["value"], noun, less)
            (losses if change[key]["value"] > 0 else gains).append(words)
        else:
            same.append(noun)
    if not losses and run.risen:
        names = dict.fromkeys(one.full_name if one.key == RISK_RATIO.key else one.name for one in run.risen)
        losses.append(f"a higher {' and '.join(names)}")
    unchanged = f", with no measurable change in {' or '.join(same)}" if same else ""
    if gains and losses:
        return f"It is a trade: the new table has {' and '.join(gains)}, but {' and '.join(losses)}{unchanged}."
    if gains:
        return f"The new table is better to fly: it has {' and '.join(gains)}{unchanged}."
    if losses:
        return f"The old table is better to fly: the new one has {' and '.join(losses)}{unchanged}."
    return "Neither table is measurably better to fly, in risk or in alerts."


def other_case_sentence(run: Run) -> str:
    """Name another of ICAO's cases if its risk rose at least twice as much as the headline's."""
    encounters, rises = run.summary["encounters"], {}
    assert encounters and "change" in encounters
    for figure in ICAO_RISK_RATIOS:
        old, change = figure.of(encounters["old"]), figure.of(encounters["change"])
        if figure in run.risen and old and change and old["value"]:
            rises[figure.case] = change["value"] / old["value"]
    case = max(rises, key=rises.__getitem__, default=run.lead_case)
    if case == run.lead_case or rises[case] < 2 * rises.get(run.lead_case, 0):
        return ""
    return f"If the {CASES[case].meaning}, the new table has {_more_or_less(rises[case], 1, 'risk', 'less')}."


def why_no_figures(run: Run) -> str:
    if "encounters" in run.summary:
        return "The encounter set could not be flown, so there is no risk ratio or alert rate. The warnings say why."
    how = "run again without --encounters none" if run.analysis.flies_encounters else "run `auditor audit`"
    return f"It was not measured, and counts of {run.analysis.unit} do not show it. To measure it, {how}."


def breakdowns(run: Run) -> dict[str, list[Part]]:
    """An audit's risk by outcome and by separation, if it has any."""
    figures = run.lead_figures[0] if "table" in run.figures else {}
    if not (whole := sum(figures.get("risk_by_separation") or ())):
        return {}
    starts = [SEPARATION_STEP * n for n in range(SEPARATION_BINS)]
    spans = [*(f"{start}–{start + SEPARATION_STEP} ft" for start in starts[:-1]), f"over {starts[-1]} ft"]
    return {
        "By outcome": [Part(*OUTCOME_WORDS[key], risk / whole) for key, risk in figures["risk_by_outcome"].items()],
        "By separation": [
            Part(span, f"The aircraft pass {span} apart, by their altimeters.", risk / whole)
            for span, risk in zip(spans, figures["risk_by_separation"], strict=True)
        ],
    }


def rest_sentence(run: Run) -> str:
    """Say how much of the risk no mending removes, and point to separation if that is where most of it is."""
    encounters, sentences = run.summary["encounters"], []
    assert encounters and "mending" in encounters
    if (mended := encounters["mending"][ALL]) and is_measurable(change := mended["risk_ratio"]) and change["value"] < 0:
        left = 1 + change["value"] / run.lead_figures[0]["risk_ratio"]["value"]
        sentences.append(f"Mending every problem would leave {whole_percent(left)} of the risk.")
    elif mended and mended["encounter_share"]:
        sentences.append("Mending every problem at once would not measurably cut the risk.")
    if far := sum(part.share for part in breakdowns(run)["By separation"][_NEAR_BINS:]):
        advice = ", so aim for more separation" if far > 0.5 else ""
        sentences.append(
            f"Aircraft that pass over {_NEAR_BINS * SEPARATION_STEP} ft apart carry {whole_percent(far)} of today's "
            f"risk: only altimetry error endangers them{advice}."
        )
    return " ".join(sentences)


def _central_span(values: Floats, centres: Floats) -> str:
    first, last = centres[np.searchsorted(values.cumsum() / values.sum(), [(1 - _MOST) / 2, (1 + _MOST) / 2])]
    return f"{first:,g}" if first == last else f"{first:,g} to {last:,g}"


def where_sentence(run: Run) -> str:
    """Say where the heatmaps have most of the risk or, in a comparison, of what the new table adds or else removes."""
    if not (run.traffic and run.traffic.risk and (risk := run.traffic.risk.h_tau).any()):
        return ""
    sign = 1 if risk.sum() >= 0 else -1
    values = np.maximum(sign * risk[previous := int((sign * risk).sum(axis=(1, 2)).argmax())], 0)
    tau, h = (_central_span(values.sum(axis=1 - n), run.traffic.centres[axis]) for n, axis in enumerate(("tau", "h")))
    what = (
        f"The new table {'adds' if sign > 0 else 'removes'} the most risk"
        if run.is_comparison
        else "The riskiest failures are"
    )
    return f"{what} after {run.previous[previous]}, mostly at tau = {tau} s and h = {h} ft."
