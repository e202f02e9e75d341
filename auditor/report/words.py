"""A run in plain words, shared by the page, the terminal, summary.md and junit.xml."""

import math

from auditor.config import Config
from auditor.engine.kinds import CERTIFY, COMPARE
from auditor.engine.run import Run
from auditor.files import from_json_number
from auditor.regions.advisories import NO_SENSE, Advisory, look_up
from auditor.regions.game import Play
from auditor.regions.limits import Limits
from auditor.types import CONTINUOUS, UNITS, Json

MEANINGS = {
    "pass": "the chosen advisory is in the region",
    "proved": "at every state in the box, the chosen advisory is in the region",
    "avoidable": "the chosen advisory is outside the region and another is inside: the table's fault",
    "unavoidable": "no available advisory is in the region",
    "no_score": "no advisory has a score",
    "undecided": "the search gave up; not proved",
    "regressed": "passes in the old table, not in the new",
    "fixed": "passes in the new table, not in the old",
    "still_failing": "passes in neither",
    "still_passing": "passes in both",
}
BOX_MEANINGS = {
    "avoidable": "holds a failing state where another advisory passes: the table's fault",
    "unavoidable": "holds a failing state where none passes; may still hide an avoidable one",
    "no_score": "holds a state with no score; its other states pass",
}


def label(name: str) -> str:
    special = {"regressed_avoidable": "regressed, avoidable", "regressed_otherwise": "regressed, not avoidable"}
    return special.get(name, name.replace("_", " "))


def percent(part: float, whole: float) -> str:
    """Never 0 or 100 unless it is."""
    if part in (0, whole):
        return "100%" if part else "0%"
    share = 100 * part / whole
    return "<0.01%" if share < 0.01 else ">99.99%" if share > 99.99 else f"{share:.2f}%"


def feet(value: float | None) -> str:
    number = from_json_number(value)
    if math.isnan(number):
        return "none"
    return f"{number:,.1f} ft" if math.isfinite(number) else f"{number:+} ft".replace("inf", "∞")


def state(values: Json) -> str:
    return ", ".join(f"{name} = {values[name]:.6g} {UNITS[name]}" for name in CONTINUOUS)


def title(run: Run) -> str:
    names = [table["name"] for table in run.tables]
    if run.kind is COMPARE:
        return f"Comparison of {names[0]} (old) with {names[1]} (new)"
    return f"{'Certification' if run.kind is CERTIFY else 'Audit'} of {names[0]}"


def counted(count: int, adjective: str, unit: str) -> str:
    noun = unit if count != 1 else {"cells": "cell", "boxes": "box"}[unit]
    return f"{count:,} {noun} with no score" if adjective == "no_score" else f"{count:,} {label(adjective)} {noun}"


def gate_reason(run: Run) -> str:
    gate, counts, unit = run.summary["gate"], run.summary["counts"], run.kind.unit
    if not run.summary["judged"]:
        return f"none of the {unit} could be judged"
    if gate["tripped_by"]:
        return ", ".join(counted(count, outcome, unit) for outcome, count in gate["tripped_by"].items())
    watched = run.kind.gates[gate["fail_on"]]
    ignored = [name for name in ("regressed", "avoidable", "unavoidable", "undecided", "no_score") if counts.get(name)]
    reason = f"no {'failing' if len(watched) > 1 else label(watched[0])} {unit}" if watched else "the gate is off"
    return reason + (f"; it ignores {', '.join(counted(counts[n], n, unit) for n in ignored)}" if ignored else "")


def gate_line(run: Run) -> str:
    gate = run.summary["gate"]
    return f"Gate {'passed' if gate['passed'] else 'FAILED'} (--fail-on {gate['fail_on']}): {gate_reason(run)}."


def count_rows(run: Run) -> list[tuple[str, int, str, str]]:
    """Each outcome with its count, share and meaning."""
    meanings = MEANINGS | (BOX_MEANINGS if run.kind is CERTIFY else {})
    total = run.summary["total"]
    return [(name, count, percent(count, total), meanings[name]) for name, count in run.summary["counts"].items()]


def remarks(run: Run) -> list[str]:
    """What the counts alone do not say."""
    summary = run.summary
    if run.kind is CERTIFY:
        return [
            f"{summary['failing_between_corners']:,} failing boxes have only passing corners, so no audit at the "
            f"knots can find them; {summary['failing_at_corner']:,} fail at a corner."
        ]
    if run.kind is COMPARE and summary["counts"]["regressed"]:
        return [f"The regressed cells are now: {by_verdict(summary['regressed_by_verdict'])}."]
    return []


def by_verdict(counts: Json) -> str:
    return ", ".join(f"{count:,} {label(verdict)}" for verdict, count in counts.items() if count)


def choice(finding: Json) -> str:
    new = finding["advisory"] or "no score"
    return f"{finding['advisory_old']} → {new}" if "advisory_old" in finding else str(new)


def finding_sentence(finding: Json) -> str:
    where = f"after {finding['previous']}, at {state(finding['worst'])}"
    was = f" (the old table's {finding['advisory_old']} passed)" if "advisory_old" in finding else ""
    if finding["advisory"] is None:
        return f"{where}, no advisory has a score{was}."
    remedy = f"{', '.join(finding['passing'])} would pass" if finding["passing"] else "no available advisory passes"
    return f"{where}, {finding['advisory']} fails with margin {feet(finding['margin'])}{was}; {remedy}."


def game_outcome(play: Play) -> str:
    separation, time = max(play.separation(1), play.separation(-1))
    if math.isinf(separation):
        return "the pucks do not meet within the region's horizon"
    if separation < 0:
        return "NMAC, as the aircraft cross in altitude"
    if play.aim and play.separation(play.aim)[0] < 0 and not play.nmac:
        return f"ends {feet(separation)} {'above' if play.aim < 0 else 'below'} the intruder, on the wrong side"
    return f"{'NMAC' if play.nmac else 'no NMAC'}, {feet(separation)} apart at {time:.1f} s"


def dropped_rate(advisory: Advisory, v_own: float, limits: Limits) -> str:
    """The assumption behind many of the worst margins, where it applies."""
    if limits.keeps_rate or advisory.target is None or advisory.sense * (v_own - advisory.target) <= 0:
        return ""
    return (
        f"The ownship is already beyond the target of {advisory.target + 0.0:.4g} ft/s, and is assumed to drop to it "
        "at once (keeps_rate = false)."
    )


def grid_sentence(run: Run) -> str:
    shape = " × ".join(f"{length:,}" for length in run.summary["grid"]["shape"])
    ends = {name: run.tables[0]["knots"][name] if run.kind is CERTIFY else run.points(name) for name in CONTINUOUS}
    ranges = ", ".join(f"{name} {values[0]:g} to {values[-1]:g} {UNITS[name]}" for name, values in ends.items())
    return f"{run.summary['total']:,} {run.kind.unit} ({shape}): previous, {ranges}."


def _model(config: Config) -> str:
    manoeuvres, spread = config.intruder.max_acceleration > 0, config.intruder.closure_range
    if not spread:
        return f"Model {({'infinite': 1, 'bounded': 4, 'safeable': 6}[config.region.kind]) + manoeuvres}"
    return "Model 3" if config.region.kind == "infinite" and spread[0] == 0 and not manoeuvres else "beyond the paper"


def limits_in_words(config: Config) -> dict[str, str]:
    region, intruder, own, follow_up = config.region, config.intruder, config.ownship, config.follow_up
    horizon = "for ever" if region.kind == "infinite" or region.epsilon == math.inf else f"for {region.epsilon:g} s"
    cap = "with no limit on its rate" if follow_up.rate == math.inf else f"to {follow_up.rate * 60:,.0f} ft/min"
    then = (
        f", then a follow-up at {follow_up.strength:.4g} ft/s² {cap} still clears" if region.kind == "safeable" else ""
    )
    later = " A conflict that begins later passes." if region.kind == "bounded" and region.epsilon < math.inf else ""
    closure = " to ".join(f"{rate:g}" for rate in intruder.closure_range or [intruder.closure])
    nominal = f" (tau is reckoned at {intruder.closure:g} ft/s)" if intruder.closure_range else ""
    vertical = f"up to {intruder.max_acceleration:g} ft/s²" if intruder.max_acceleration else "no acceleration"
    pilot = "adds the intruder's limit to each advisory's strength" if own.compensates else "flies the advised strength"
    return {
        "Region": f"{region.kind} ({_model(config)}): the advisory keeps clear {horizon}{then}.{later}",
        "Clear": f"more than {config.puck.half_height:g} ft vertically or {config.puck.radius:g} ft horizontally.",
        "Intruder": f"{vertical} vertically, closing at {closure} ft/s{nominal}.",
        "Ownship": f"up to {own.max_acceleration:.4g} ft/s² and {own.max_rate * 60:,.0f} ft/min, and drifts at "
        f"{own.drift:.4g} ft/s² under COC. The pilot {pilot}"
        + (" and keeps a rate beyond the target." if own.keeps_rate else "."),
    }


def advisory_in_words(advisory: Advisory) -> str:
    if advisory.sense == NO_SENSE:
        return "no sense; may level off at full acceleration" if advisory.levels_off else "no sense; may drift"
    target = "the current rate" if advisory.target is None else f"{advisory.target * 60 + 0.0:,.0f} ft/min"
    sense, beyond = ("up", "above") if advisory.sense > 0 else ("down", "below")
    return f"{sense}: {target} or {beyond}, at {advisory.strength:.4g} ft/s²"


def advisories_of(run: Run) -> tuple[Advisory, ...]:
    return look_up(dict.fromkeys(name for table in run.tables for name in table["advisories"]), run.config)


def assumptions(run: Run) -> list[str]:
    config, advisories = run.config, advisories_of(run)
    own_follow_up = config.follow_up.rate < math.inf or any(
        advisory.sense != NO_SENSE and advisory.strength != config.follow_up.strength for advisory in advisories
    )
    in_use = {
        "COC": any(advisory.sense == NO_SENSE and not advisory.levels_off for advisory in advisories),
        "MTLO": any(advisory.levels_off for advisory in advisories),
        "a closure range outside Model 3": _model(config) == "beyond the paper",
        "a follow-up with its own strength or rate": config.region.kind == "safeable" and own_follow_up,
    }
    scope = (
        "A box marked unavoidable may still hide an avoidable state, and an undecided box is not proved."
        if run.kind is CERTIFY
        else "A grid only samples: states between its cells are not judged. auditor certify judges them."
    )
    return [
        "A failure means “not proved safe”, not “collides”.",
        "The pilot responds at once.",
        "The theorems have the ownship hold a rate relative to the intruder, which can mean exceeding the advised one.",
        "Without keeps_rate, a rate beyond the target is assumed to drop to it at once. "
        f"It is {'on' if config.ownship.keeps_rate else 'off'} here.",
        "ACAS X's online heuristics are not modelled: only the table's own choice is judged.",
        f"These extend the machine-checked theorems rather than instantiate them: {'; '.join(in_use)}. "
        f"This run relies on: {'; '.join(name for name, used in in_use.items() if used) or 'none of them'}.",
        scope,
    ]
