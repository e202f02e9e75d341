"""Sentences and table rows about a run's encounter set: the risk ratio, the alert rates and where NMACs come from."""

from auditor.formatting import feet, share, state, whole_percent
from auditor.runs.examples import EncounterExample, MetFailure
from auditor.runs.results import Run
from auditor.runs.summary import SourceRecord
from auditor.simulation.cases import CASES, IDEAL
from auditor.simulation.conditions import conditions_of
from auditor.simulation.figure_text import assumptions
from auditor.simulation.figures import FIGURES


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
    others = f" ({dropped:,} others are no conflict)" if dropped else ""
    return f"{figures['count']:,} encounters from {_source_name(encounters['source'])}{others}"


def set_in_brief(run: Run) -> str:
    encounters, count = run.summary["encounters"], next(iter(run.figures.values()))["count"]
    assert encounters
    source = encounters["source"]
    return (
        f"{count:,} built-in encounters" if source["kind"] == "builtin" else f"{count:,} encounters of {source['name']}"
    )


def smoothing_sentence(run: Run) -> str:
    encounters = run.summary.get("encounters")
    return (
        f"The recorded altitudes in {' and '.join(encounters['smoothed'])} were smoothed."
        if encounters and encounters["smoothed"]
        else ""
    )


def heading(run: Run) -> str:
    """Describe the encounter set, and say how many of its encounters ended in an NMAC."""
    counts = [f"{figures['nmacs']:,}" for figures in run.figures.values()]
    case = " in the ideal case (perfect sensors)" if run.has_icao else ""
    nmacs = f"Of {set_description(run)}, {counts[0]} end in an NMAC{case}"
    return f"{nmacs} with the old table, and {counts[1]} with the new." if run.is_comparison else f"{nmacs}."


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
            "It also has the better altimeter, so one that does not respond can carry less risk than one with no ACAS. "
            "The ideal case has perfect sensors and an unequipped intruder. "
            f"The heatmaps, the findings' shares and the encounters to watch are of the {run.lead_case} case.",
        )
    if (encounters := run.summary["encounters"]) and "mending" in encounters and encounters["unflagged_share"]:
        sentences.append(f"{whole_percent(encounters['unflagged_share'])} of the risk meets no avoidable failure.")
    if run.has_icao and run.is_comparison:
        sentences.insert(0, "Each figure is old → new. ▲ marks a rise that fails --fail-on strict.")
    return [*sentences, conditions_sentence(run), assumptions(run.has_icao)]


def between_cells_sentence(run: Run) -> str:
    """Say so if an audit has no finding, although its encounters meet avoidable failures."""
    rate = FIGURES["avoidable_rate"].of(run.figures.get("table", {}))
    if run.summary["findings"] or not rate or not rate["value"]:
        return ""
    return f"But {share(rate['value'], 2)} of the encounters meet avoidable failures between the cells, or beyond them."


def _passing(name: str, separation: float, chance: float) -> str:
    if chance in (0, 1):
        return f"{feet(separation)} {name}{' (an NMAC)' if chance else ''}"
    return f"{feet(separation)} {name} ({'under 0.01%' if chance < 1e-4 else share(chance, 2)})"


def story(example: EncounterExample, failure: MetFailure | None) -> str:
    """Say where an encounter meets this failure or its tables part, and how close it comes in each flight."""
    names = ["with the table"] if len(example["flown"]) == 1 else ["with the old table", "with the new"]
    flights = [
        (name, one["separation"], chance)
        for name, one, chance in zip(names, example["flown"], example["chances"], strict=True)
    ]
    if failure and failure["mended"] and failure["mended_chance"] is not None:
        flights.append(("as mended", failure["mended"]["separation"], failure["mended_chance"]))
    flights.append(("without a table", example["without"]["separation"], example["without"]["chance"]))
    chances = (
        "" if all(chance in (0, 1) for *_, chance in flights) else " (and chance of an NMAC, with altimetry error)"
    )
    ending = f"Vertical separation as they pass{chances}: {', '.join(_passing(*flight) for flight in flights)}."
    if failure:
        what = f"the table chooses {failure['advisory']} after {failure['previous']}, which fails"
    elif parting := example["parting"]:
        old, new = (one["steps"][parting["second"]]["advisory"] for one in example["flown"])
        what = f"the old table chooses {old} after {parting['previous']}, and the new one {new}"
    else:
        return f"Encounter {example['number']}{' meets no avoidable failure' if len(names) == 1 else ''}. {ending}"
    met = failure or example["parting"]
    assert met
    return f"{met['second']} s into encounter {example['number']}, {what}. It sees {state(met['state'], 3)}. {ending}"


def how_to_see_traffic(run: Run) -> str:
    how = "run again" if run.analysis.flies_encounters else "run `auditor audit`"
    options = "--overwrite" if run.figures else "an encounter set"
    return f"Aircraft seldom reach most of these states. To see where traffic meets failures, {how} with {options}."
