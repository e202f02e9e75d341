"""The limits, the advisories and the assumptions, in plain words."""

import math

from auditor.config.keys import Config
from auditor.phrases import feet
from auditor.regions.advisories import NO_SENSE, Advisory, look_up
from auditor.regions.game import Play
from auditor.regions.limits import Limits
from auditor.runs.results import Run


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
    return [
        "A failure means “not proved safe”, not “collides”.",
        "The pilot responds at once.",
        "The theorems have the ownship hold a rate relative to the intruder, which can mean exceeding the advised one.",
        "Without keeps_rate, a rate beyond the target is assumed to drop to it at once. "
        f"It is {'on' if config.ownship.keeps_rate else 'off'} here.",
        "ACAS X's online heuristics are not modelled: only the table's own choice is judged.",
        f"These extend the machine-checked theorems rather than instantiate them: {'; '.join(in_use)}. "
        f"This run relies on: {'; '.join(name for name, used in in_use.items() if used) or 'none of them'}.",
        run.analysis.wording.scope,
    ]
