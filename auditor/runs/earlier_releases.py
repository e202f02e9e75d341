"""Bringing what an earlier release stored to today's form, as it is read. No other code knows an older form."""

import itertools
from typing import cast

from auditor.config.keys import NO_SOURCE
from auditor.regions.band import PASS_MARGIN
from auditor.runs.analysis import Analysis
from auditor.runs.examples import EncounterExample, Examples, no_examples
from auditor.runs.summary import EntryRecord, GateOutcome, GateStatus, HardFailure, Summary
from auditor.simulation.cases import IDEAL
from auditor.simulation.figures import every_figure
from auditor.simulation.trajectory import Step, Trajectory
from auditor.types import Json


def _filled(stored: Json, defaults: Json) -> Json:
    """What was stored, in its own order, and then the defaults for any keys that it lacks."""
    return stored | defaults | stored


def _hard_failure(sentence: str) -> HardFailure:
    """Up to 0.4.0 they were stored only in words."""
    rose = (one for one in every_figure(with_icao=True) if sentence.startswith(f"the {one.full_name} rose from "))
    figure = next(rose, None)
    return {"kind": "rise", "subject": figure.full_key} if figure else {"kind": "other", "subject": sentence}


def _gate_outcome(stored: Json) -> Json:
    flaws = stored.get("flaws", [])
    return _filled(stored, {"hard_failures": list(map(_hard_failure, flaws)), "flaws": flaws})


def _gate(summary: Json, analysis: Analysis) -> Json:
    gate = _gate_outcome(summary["gate"])

    def unreviewed(outcome: str) -> GateStatus:
        return {"status": "new", "tolerated": False, "trips": outcome in gate["tripped_by"], "entry": None}

    standings: Json = gate.get("standings") or {
        **{kind.key: [unreviewed(kind.outcome) for _ in summary[kind.key]] for kind in analysis.finding_kinds},
        "totals": {outcome: unreviewed(outcome) for outcome in analysis.totals if summary["counts"].get(outcome)},
    }
    standings = _filled(standings, {kind.key: [] for kind in analysis.finding_kinds})
    for status in itertools.chain(
        standings["totals"].values(), *(standings[one.key] for one in analysis.finding_kinds)
    ):
        status["entry"] = status["entry"] and _filled(status["entry"], dict.fromkeys(EntryRecord.__annotations__))
    strict = _gate_outcome(gate.get("strict") or {key: gate[key] for key in GateOutcome.__annotations__})
    unset: Json = {"tolerance": None, "ceilings": {}, "accept": None, "accept_sha256": None, "gone": []}
    unset |= {"max_rises": {}, "accept_predates": []}
    return _filled(gate, unset) | {"standings": standings, "strict": strict}


def _config(stored: Json) -> Json:
    """Spell out what releases before 0.5.0 took for granted, and today's defaults would change."""
    if "order_is_checked" in stored["table"]:
        return stored
    is_standard = stored.get("pilot", {}).get("model") == "standard"
    return stored | {
        "region": stored["region"] if is_standard else {"coc_delay": "0 s"} | stored["region"],
        "encounters": {"source": NO_SOURCE, "icao": False} | stored.get("encounters", {}),
        "table": {"no_score": [], "order_is_checked": True} | stored["table"],
    }


def _fill_encounters(encounters: Json) -> None:
    """Releases before 0.5.0 traced the ideal case, and neither broke the risk down nor attributed its changes."""
    is_comparison = "change" in encounters
    own: Json = {"rise_p_values": {}, "differences": {}} if is_comparison else {"nmac_causes": {}, "mending": {}}
    encounters.update(_filled(encounters, own | {"dropped": 0, "smoothed": [], "lead_case": IDEAL}))
    for figures in (encounters["old"], encounters["new"]) if is_comparison else (encounters,):
        figures.update(_filled(figures, dict.fromkeys(("risk_by_separation", "risk_by_outcome"))))


def upgraded_summary(stored: Json, analysis: Analysis) -> Summary:
    """A summary in today's form. What its release did not record is None, or else empty."""
    unrecorded: Json = {**dict.fromkeys(analysis.subcounts), **{kind.key: [] for kind in analysis.finding_kinds}}
    summary = _filled(stored, unrecorded)
    for role in analysis.roles:  # where it was is not known
        summary[role].setdefault("absolute_path", summary[role]["path"])
    unflown: Json = {"flown": 0, "collided": 0, "collided_steady": 0, "cause": None, "causes": {}, "encounter": None}
    if encounters := summary.get("encounters"):
        _fill_encounters(encounters)
        unflown |= {} if "change" in encounters else {"encounter_share": None, "nmac_causes": {}}
    for kind in analysis.finding_kinds:
        summary[kind.key] = [_filled(finding, unflown) for finding in summary[kind.key]]
    return cast(Summary, summary | {"config": _config(summary["config"]), "gate": _gate(summary, analysis)})


def _trajectory(example: Json, path: Json) -> Trajectory:
    own, intruder = path["z_own"], example["z_int"]
    issued, advisory = {change["issued"]: change["advisory"] for change in path["changes"]}, "COC"
    steps: list[Step] = []
    for second, ((z_own, z_int), (next_own, next_int)) in enumerate(
        itertools.pairwise(zip(own, intruder, strict=True))
    ):
        advisory = issued.get(second, advisory)
        steps.append(Step(v_own=next_own - z_own, v_int=next_int - z_int, h=z_int - z_own, advisory=advisory, a_int=0))
    first, last = steps[0], steps[-1]
    return {
        "state": {"tau": example["tau"], "v_own": first["v_own"], "v_int": first["v_int"], "h": first["h"]},
        "separation": path["separation"],
        "steps": steps,
        "end": {"v_own": last["v_own"], "v_int": last["v_int"], "h": intruder[-1] - own[-1]},
        "collides": path is example["flown"][-1],
        "changes": path["changes"],
    }


def _example(stored: Json, nmac_height: float) -> EncounterExample:
    """Releases before 0.5.0 kept encounters of the ideal case, each with at most one failure."""
    flown = [_trajectory(stored, path) if "z_own" in path else path for path in stored["flown"]]
    unrecorded: Json = {"cause": "", "axes": [], "mended": None, "mended_chance": None}
    return EncounterExample(
        number=stored["number"],
        overlap=stored["overlap"],
        without=stored["without"] | {"chance": float(stored["without"]["separation"] <= nmac_height + PASS_MARGIN)},
        flown=flown,
        chances=[float(one["collides"]) for one in flown],
        outcome="",
        failures=[unrecorded | stored["traced"]] if stored["traced"] else [],
        parting=None,
    )


def upgraded_examples(stored: Json | None, nmac_height: float) -> Examples:
    """A run's examples in today's form. Version 0.3.0 kept only an NMAC's altitudes, and those before it nothing."""
    examples: Json = {**no_examples(), **(stored or {})}
    if "nmacs" in examples:
        examples["encounters"] = [_example(one, nmac_height) for one in examples["nmacs"]]
        for traffic in examples["traffic"].values():
            traffic["encounters"] = {cause: _example(one, nmac_height) for cause, one in traffic["encounters"].items()}
    return cast(Examples, examples)
