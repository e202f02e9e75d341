"""All that this version knows of what earlier releases stored, and of how they differed from it."""

import itertools
from collections.abc import Sequence
from typing import cast

from auditor.runs.analysis import Analysis
from auditor.runs.examples import EncounterExample, Examples, no_examples
from auditor.runs.summary import Results, count_of
from auditor.simulation.trajectory import Step, Trajectory
from auditor.types import Json


def not_recorded(analysis: Analysis, results: Results, outcomes: Sequence[str], needs_margins: bool) -> list[str]:
    """Say so, with the remedy, if a run lacks the count of any of these outcomes or the margins that are needed."""
    missing = [f"count of {name} {analysis.unit}" for name in outcomes if count_of(results, name) is None]
    if needs_margins and any(
        key not in finding
        for kind in analysis.finding_kinds
        for finding in results.get(kind.key, [])
        for key in kind.measures
    ):
        missing.append("deepest margins")
    remedy = f"since acas-auditor {results['version']} made it: add --overwrite to run it again"
    return [f"this run has no {' and no '.join(missing)}, {remedy}"] if missing else []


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


def _example(stored: Json) -> EncounterExample:
    flown = [_trajectory(stored, path) if "z_own" in path else path for path in stored["flown"]]
    return EncounterExample(
        number=stored["number"],
        overlap=stored["overlap"],
        without=stored["without"],
        flown=flown,
        traced=stored["traced"] and {"cause": "", "axes": []} | stored["traced"],
    )


def upgraded_examples(stored: Json | None) -> Examples:
    """A run's examples in today's form. Version 0.3.0 kept only an NMAC's altitudes, and those before it nothing."""
    examples: Json = {**no_examples(), **(stored or {})}
    return cast(Examples, examples | {"nmacs": list(map(_example, examples["nmacs"]))})
