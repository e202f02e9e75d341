"""Sentences about the model behind the verdicts: the limits, the advisories and the assumptions."""

import math
from dataclasses import replace

from auditor.config.keys import Config
from auditor.formatting import feet
from auditor.regions.advisories import NO_SENSE, Advisory, look_up
from auditor.regions.band import PASS_MARGIN
from auditor.regions.branches import Branch
from auditor.regions.envelopes import delay, follow_up_flown_by
from auditor.regions.limits import Limits, limits_of
from auditor.regions.manoeuvres import SIDES
from auditor.regions.simulation import Simulation
from auditor.report.wording.flight_words import NOT_PROVED
from auditor.runs.results import Run
from auditor.table.metadata.layouts import own_description


def pilot_assumed(limits: Limits) -> str:
    """Describe the pilot model by what sets it apart."""
    if limits.standard:
        how = f", who takes {limits.first_delay:g} s to respond. That model is not machine-checked"
    else:
        silence = f", but silence must leave {limits.coc_delay:g} s to respond" if limits.coc_delay else ""
        how = f": an advisory is flown at once{silence}"
    return f"“Proved safe” assumes {pilot_name(limits)}{how}."


def pilot_name(limits: Limits) -> str:
    return "the standard pilot" if limits.standard else "the paper's pilot model"


def game_outcome(simulation: Simulation) -> str:
    separation, time = max(simulation.separation(1), simulation.separation(-1))
    if math.isinf(separation):
        return "the conflict comes after the time that the region covers"
    if separation < 0:
        return "NMAC, as the aircraft cross in altitude"
    if simulation.aim and simulation.separation(simulation.aim)[0] < 0 and not simulation.nmac:
        return f"ends {feet(separation)} {'above' if simulation.aim < 0 else 'below'} the intruder, on the wrong side"
    return f"{'NMAC' if simulation.nmac else 'no NMAC'}, {feet(separation)} apart at {time:.1f} s"


def dropped_rate(advisory: Advisory, v_own: float, limits: Limits) -> str:
    """Say so if the game assumes an instant drop in rate here, which explains many of the worst margins."""
    if (
        limits.standard
        or limits.keeps_rate
        or advisory.target is None
        or advisory.sense * (v_own - advisory.target) <= 0
    ):
        return ""
    return (
        f"The ownship is already beyond the target of {advisory.target + 0.0:.4g} ft/s, and is assumed to drop to it "
        "at once (keeps_rate = false)."
    )


def response(branch: Branch) -> str:
    """Say which advisory the standard pilot flies when."""
    assert branch.before
    before, name, limits = branch.before, branch.advisory.name, branch.limits
    wait = delay(before, branch.advisory, limits)
    meanwhile = before.advisory.name + ("" if before.taken_up or before.advisory.is_coc else " or COC")
    first = f"may fly {meanwhile} for {wait:g} s more before taking up {name}" if wait else f"flies {name} from now"
    flown_by = follow_up_flown_by(before, branch.advisory, limits)
    then = f" A follow-up advisory is assumed at {limits.epsilon:g} s, and is taken up by {flown_by:g} s."
    return f"The pilot {first}.{then if flown_by < math.inf else ''}"


def clearance(branch: Branch) -> str:
    if math.isinf(branch.margin):
        return "clear, as the conflict is beyond the region's horizon" if branch.margin > 0 else "never clear"
    return f"{feet(abs(branch.margin))} {'clear' if branch.margin > PASS_MARGIN else 'short'}"


def branch_notes(branch: Branch) -> list[str]:
    """What a reader needs to know of the model to follow this verdict."""
    if branch.advisory.is_coc and branch.limits.coc_delay:
        return [
            f"The ownship may drift for {branch.epsilon:g} s: {branch.limits.epsilon:g} s until the next advisory, and "
            f"{branch.limits.coc_delay:g} s for the pilot to respond (region.coc_delay)."
        ]
    if not branch.limits.standard:
        return list(filter(None, [dropped_rate(branch.advisory, branch.state.v_own, branch.limits)]))
    above, below = (clearance(replace(branch, side=side)) for side in SIDES)
    return [
        response(branch),
        f"With {branch.advisory.name}, at worst, going above is {above}, and going below is {below}. This model is "
        "not machine-checked.",
    ]


def _model(config: Config) -> str:
    manoeuvres, spread = config.intruder.max_acceleration > 0, config.intruder.closure_range
    if not spread:
        return f"the paper's Model {({'infinite': 1, 'bounded': 4, 'safeable': 6}[config.region.kind]) + manoeuvres}"
    is_model_3 = config.region.kind == "infinite" and spread[0] == 0 and not manoeuvres
    return "the paper's Model 3" if is_model_3 else "beyond the paper"


def _pilot(config: Config) -> str:
    pilot = config.pilot
    if pilot.model == "standard":
        return (
            f"standard (not machine-checked). Responds within {pilot.first_delay:g} s to a first advisory and "
            f"{pilot.later_delay:g} s to a later one, and holds the advised rate."
        )
    more = " plus the intruder's greatest" if config.ownship.compensates else ""
    return f"the paper's model (Cleaveland et al., 2022). Responds at once, with the advised acceleration{more}."


def _beyond_the_table(config: Config) -> dict[str, str]:
    roles = [role for role in ("old", "new") if own_description(config, role).beyond_h == "COC"]
    which = f", for the {roles[0]} table only" if len(roles) == 1 else ""
    return {"Beyond the table": f"COC wherever h is outside its range{which}."} if roles else {}


def limits_in_words(config: Config) -> dict[str, str]:
    region, intruder, own, follow_up = config.region, config.intruder, config.ownship, config.follow_up
    horizon = "for ever" if region.kind == "infinite" or region.epsilon == math.inf else f"for {region.epsilon:g} s"
    cap = "with no limit on its rate" if follow_up.rate == math.inf else f"to {follow_up.rate * 60:,.0f} ft/min"
    then = (
        f", then a follow-up at {follow_up.strength:.4g} ft/s² {cap} still avoids one"
        if region.kind == "safeable"
        else ""
    )
    later = " A conflict that begins later passes." if region.kind == "bounded" and region.epsilon < math.inf else ""
    if delay_of_coc := limits_of(config).coc_delay:
        later = f" COC must do so for {delay_of_coc:g} s more, while the pilot responds."
    closure = " to ".join(f"{rate:g}" for rate in intruder.closure_range or [intruder.closure])
    nominal = f" (tau is reckoned at {intruder.closure:g} ft/s)" if intruder.closure_range else ""
    vertical = f"up to {intruder.max_acceleration:.4g} ft/s²" if intruder.max_acceleration else "no acceleration"
    if intruder.max_acceleration and intruder.max_rate < math.inf:
        vertical += f", to at most {intruder.max_rate * 60:,.0f} ft/min"
    theorem = f" ({_model(config)})" if config.pilot.model == "game" else ""
    return {
        "Pilot": _pilot(config) + (" Keeps a rate beyond the target." if own.keeps_rate else ""),
        "Proved safe": f"in the {region.kind} region{theorem}: the advisory avoids an NMAC {horizon}{then}.{later}",
        "No NMAC": f"more than {config.puck.half_height:g} ft vertically or {config.puck.radius:g} ft horizontally.",
        "Intruder": f"{vertical} vertically, closing at {closure} ft/s{nominal}.",
        "Ownship": f"up to {own.max_acceleration:.4g} ft/s² and {own.max_rate * 60:,.0f} ft/min, and drifts at "
        f"{own.drift:.4g} ft/s² under COC.",
    } | _beyond_the_table(config)


def advisory_in_words(advisory: Advisory) -> str:
    if advisory.sense == NO_SENSE:
        return "no sense; may level off at full acceleration" if advisory.levels_off else "no sense; may drift"
    target = "the current rate" if advisory.target is None else f"{advisory.target * 60 + 0.0:,.0f} ft/min"
    sense, beyond = ("up", "above") if advisory.sense > 0 else ("down", "below")
    return f"{sense}: {target} or {beyond}, at {advisory.strength:.4g} ft/s²"


def advisories_of(run: Run) -> tuple[Advisory, ...]:
    return look_up(dict.fromkeys(name for table in run.tables for name in table["advisories"]), run.config)


def _standard_assumptions(config: Config) -> list[str]:
    pilot = config.pilot
    return [
        f"The pilot has taken up the previous advisory, and responds to a new one at any time within "
        f"{pilot.first_delay:g} s after COC or {pilot.later_delay:g} s otherwise. If the table's state says that "
        "the pilot is not yet responding (responding=no), the previous advisory may not have been taken up.",
        "The pilot accelerates at the advised strength or more, and then holds the advised rate whatever the intruder "
        "does. Rates never jump.",
        "A rate beyond the target is kept."
        if config.ownship.keeps_rate
        else f"A rate beyond the target may drift back to it at {config.ownship.drift:.4g} ft/s².",
        "Towards an advisory's own sense, the pilot may use the aircraft's full acceleration and rate.",
        "Nothing in this model is machine-checked. It rests on a comparison of rates with two extreme paths.",
    ]


def _game_assumptions(run: Run) -> list[str]:
    config, advisories = run.config, advisories_of(run)
    own_follow_up = config.follow_up.rate < math.inf or any(
        advisory.sense != NO_SENSE and advisory.strength != config.follow_up.strength for advisory in advisories
    )
    in_use = {
        "COC": any(advisory.is_coc for advisory in advisories),
        "MTLO": any(advisory.levels_off for advisory in advisories),
        "most ranges of the closure rate": _model(config) == "beyond the paper",
        "a follow-up with its own strength or rate": config.region.kind == "safeable" and own_follow_up,
    }
    extensions = "; ".join(name for name, used in in_use.items() if used)
    return [
        f"The pilot flies an advisory at once. COC passes only if it leaves {run.limits.coc_delay:g} s to respond."
        if run.limits.coc_delay
        else "The pilot responds at once.",
        "If the intruder manoeuvres, the theorems assume that the ownship keeps its rate relative to the intruder. "
        "That can take more than the advised rate.",
        "An ownship that is already faster than advised keeps its rate (ownship.keeps_rate is on)."
        if config.ownship.keeps_rate
        else "An ownship that is already faster than advised drops to the advised rate at once. To let it keep its "
        "rate, set ownship.keeps_rate.",
        f"This run extends the machine-checked theorems to cases that they do not cover: {extensions}."
        if extensions
        else "This run uses none of the extensions to the machine-checked theorems.",
    ]


def assumptions(run: Run) -> list[str]:
    return [
        NOT_PROVED,
        *(_standard_assumptions(run.config) if run.limits.standard else _game_assumptions(run)),
        "ACAS X's online heuristics are not modelled: only the table's own choice is checked.",
        run.analysis.wording.scope,
    ]
