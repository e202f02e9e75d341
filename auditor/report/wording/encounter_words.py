"""Sentences and table rows about a run's encounter set: the risk ratio, the alert rates and where NMACs come from."""

import numpy as np

from auditor.formatting import feet, share, significant, state, whole_percent
from auditor.runs.examples import EncounterExample
from auditor.runs.results import Run
from auditor.runs.summary import SourceRecord
from auditor.runs.traffic_store import shown
from auditor.simulation.cases import CASES, IDEAL
from auditor.simulation.conditions import conditions_of
from auditor.simulation.figure_text import assumptions
from auditor.simulation.figures import FIGURES, ICAO_RISK_RATIOS, Estimate, Figure

_FEWEST_TO_RANK = 30  # NMACs


def _source_name(source: SourceRecord) -> str:
    if source["kind"] == "tracks":
        return f"the tracks in {source['name']}"
    if source["kind"] == "builtin":
        return f"the built-in model (a stand-in for real statistics; seed {source['seed']})"
    return f"the model {source['name']} (seed {source['seed']})"


def set_description(run: Run) -> str:
    """Say how many encounters were flown, and where they came from."""
    encounters, figures = run.summary["encounters"], next(iter(run.figures.values()))
    assert encounters
    dropped = encounters["dropped"]
    others = f" ({dropped:,} others never lose horizontal separation)" if dropped else ""
    return f"{figures['count']:,} encounters from {_source_name(encounters['source'])}{others}"


def heading(run: Run) -> str:
    """Describe the encounter set, and say how many of its encounters ended in an NMAC."""
    counts, encounters = [f"{figures['nmacs']:,}" for figures in run.figures.values()], run.summary["encounters"]
    assert encounters
    case = " in the ideal case (perfect sensors)" if run.has_icao else ""
    nmacs = f"Of {set_description(run)}, {counts[0]} end in an NMAC{case}"
    if "change" in encounters:
        return f"{nmacs} with the old table, and {counts[1]} with the new."
    after_a_failure = f", {whole_percent(1 - encounters['unflagged_share'])} of them after an avoidable failure"
    return f"{nmacs}{after_a_failure if encounters['nmacs'] else ''}."


def headline_figures(run: Run) -> list[Figure]:
    return ICAO_RISK_RATIOS if run.has_icao else [FIGURES[key] for key in ("risk_ratio", "alert_rate", "reversal_rate")]


def change_in_risk(old: float, change: Estimate) -> str:
    if change["low"] <= 0 <= change["high"]:
        return "the two tables' risks of a near mid-air collision (NMAC) cannot be told apart on this set"
    if not old:
        return "only the new table has near mid-air collisions (NMACs)"
    relative = change["value"] / old
    if relative >= 0.5:
        factor = significant(1 + relative, 2)
        return f"the new table has {factor} times the old one's risk of a near mid-air collision (NMAC)"
    how = f"{share(abs(relative), 2)} {'higher' if relative > 0 else 'lower'}"
    return f"the new table's risk of a near mid-air collision (NMAC) is {how}"


def _risen_sentence(run: Run) -> str:
    names = dict.fromkeys(figure.name for figure in run.risen)
    return f" Figures that rose{' in some case' if run.has_icao else ''}: {', '.join(names)}." if names else ""


def plain_answer(run: Run) -> str:
    """Say in plain words what the leading risk ratio, or its change, amounts to, and name any figure that rose."""
    encounters, figure = run.summary["encounters"], headline_figures(run)[0]
    assert encounters
    answer = rises = ""
    if "change" in encounters:
        before, change, rises = (
            figure.of(encounters["old"]),
            figure.of(encounters["change"]),
            _risen_sentence(run),
        )
        answer = change_in_risk(before["value"], change) if before and change else ""
    elif risk := figure.of(encounters):
        answer = "the table does not reduce near mid-air collisions (NMACs)"
        if risk["value"] < 1:
            answer = f"the table cuts near mid-air collisions (NMACs) by {share(1 - risk['value'])}"
    if answer and run.has_icao:
        answer = f"under ICAO's conditions, with an unequipped intruder, {answer}"
    return f"{answer[:1].upper()}{answer[1:]}{'.' if answer else ''}{rises}".strip()


def why_no_figures(run: Run) -> str:
    if "encounters" in run.summary:
        return "The encounter set could not be flown, so there is no risk ratio or alert rate. The warnings say why."
    how = "run again" if run.analysis.flies_encounters else "run `auditor audit`"
    return (
        f"Counts of {run.analysis.unit} do not measure risk. For the risk of a near mid-air collision (NMAC) and the "
        f"alert rate on realistic encounters, {how} with an encounter set."
    )


def new_nmacs_sentence(run: Run) -> str:
    """Say how many encounters end in an NMAC with only the new table, and with only the old."""
    encounters, only_new = run.summary["encounters"], run.examples["candidates"]
    assert encounters and "change" in encounters
    sentence = f"These are {len(run.examples['nmacs'])} of the {only_new:,}."
    if encounters["source"]["kind"] == "tracks":  # `only_new` leaves out tracks of no weight, and the totals do not
        return sentence
    only_old = encounters["old"]["nmacs"] - (encounters["new"]["nmacs"] - only_new)
    return f"{sentence} Another {only_old:,} end in an NMAC only with the old table."


def ranking_notes(run: Run) -> list[str]:
    """What a reader needs to know to weigh the problems' shares of the NMACs."""
    encounters, examples = run.summary.get("encounters"), run.examples
    if not encounters or "change" in encounters or not encounters["nmacs"]:
        return []
    which = " in the ideal case" if run.has_icao else ""
    sentences = [
        f"An NMAC{which} is traced to the last avoidable failure before it, if there is "
        "one. A problem is named after the cause of most of its NMACs."
    ]
    if between := encounters["between_cells_share"]:
        sentences.append(f"{whole_percent(between)} come from failures that lie between the cells.")
    if 0 < examples["effective_candidates"] < _FEWEST_TO_RANK:
        count = examples["candidates"]
        uneven = ", of very uneven weights," if count >= _FEWEST_TO_RANK else ""
        sentences.append(
            f"Too few NMACs ({count:,}){uneven} stand behind this order to rely on it: fly more encounters."
        )
    return sentences


def conditions_sentence(run: Run) -> str:
    """What sets the conditions of the leading figures apart."""
    delay = f"takes {conditions_of(CASES[IDEAL], run.config).pilot.first_delay:g} s to respond"
    if not run.has_icao:
        return f"In the encounters{'' if run.limits.standard else ', unlike in the proofs'}, the pilot {delay}."
    settings = run.config.encounters
    reports = f"{settings.altitude_step:g} ft altitude steps" if settings.altitude_step else "exact altitude reports"
    return f"ICAO's cases: layer {settings.layer} altimetry error, {reports}, and a pilot who {delay}."


def notes(run: Run) -> list[str]:
    """What a reader needs to know to weigh the figures."""
    without = next(iter(run.figures.values()))["nmac_without"]
    sentences = [f"Without a table, {share(without)} of the encounters end in an NMAC."]
    for role, figures in run.figures.items():
        if beyond := figures["beyond_range_share"]:
            whose = "the table's" if role == "table" else f"the {role} table's"
            sentences.append(
                f"{share(beyond)} of first alerts came beyond {whose} range of h, where h is clamped to that range."
            )
    if run.has_icao:
        sentences.insert(
            0,
            "An intruder with ACAS flies the same table and coordinates, whether or not its pilot responds. "
            "The ideal case has perfect sensors and an unequipped intruder. The heatmaps are of that case.",
        )
    if run.has_icao and run.is_comparison:
        sentences.insert(0, "Each figure is old → new. ▲ marks a rise that fails --fail-on strict.")
    return [*sentences, conditions_sentence(run), assumptions(run.has_icao)]


def story(example: EncounterExample) -> str:
    """Say where an encounter meets its avoidable failure, and how close it comes with and without each table."""
    names = ["with the table"] if len(example["flown"]) == 1 else ["with the old table", "with the new"]
    separations = zip(
        [*names, "without a table"],
        [*(one["separation"] for one in example["flown"]), example["without"]["separation"]],
        strict=True,
    )
    sentence = f"The least vertical separation is {', '.join(f'{feet(apart)} {name}' for name, apart in separations)}."
    if not (met := example["traced"]):
        return sentence
    return (
        f"{met['second']} s into encounter {example['number']}, the table chooses {met['advisory']} after "
        f"{met['previous']}, at {state(met['state'], 3)}. {sentence}"
    )


def busiest_spot(run: Run) -> str:
    """Name the heatmaps' darkest bin, or a comparison's greatest rise, and the advisory at its deepest failure."""
    if not run.traffic or (values := shown(run.traffic.h_tau)).max() <= 0:
        return ""
    previous, t, k = np.unravel_index(values.argmax(), values.shape)
    chosen = run.tables[-1]["advisories"][run.traffic.deepest["advisory"][-1, previous, t, k]]
    what = "Failures in traffic rise the most" if run.is_comparison else "Traffic meets the most failures"
    where = f"tau = {run.traffic.centres['tau'][t]:g} s and h = {run.traffic.centres['h'][k]:,g} ft"
    return f"{what} after {run.previous[previous]}, near {where}. There, choosing {chosen} fails by the most."


def how_to_see_traffic(run: Run) -> str:
    how = "run again" if run.analysis.flies_encounters else "run `auditor audit`"
    options = "--overwrite" if run.figures else "an encounter set"
    return f"Aircraft seldom reach most of these states. To see where traffic meets failures, {how} with {options}."
