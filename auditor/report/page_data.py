"""What the page's script is told. `script/model.d.ts` describes it."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from auditor import causes, phrases
from auditor.regions.advisories import Advisory, InForce, in_force
from auditor.regions.envelopes import delay, follow_up_flown_by, phases
from auditor.regions.limits import KINDS, Limits
from auditor.regions.manoeuvres import SIDES, manoeuvres
from auditor.report import flight_words, gate_words, model_words, result_words, style
from auditor.report.heatmaps import zoom
from auditor.report.problems import Problem
from auditor.report.slice_data import Slices, packed, slices_within
from auditor.runs.alternatives import load_alternatives
from auditor.runs.results import Run
from auditor.strict_json import to_json
from auditor.types import CONTINUOUS, Array, Ints, Json

DATA_BYTES = 20_000_000
_SCORED_BYTES = 4_000_000


def limits_record(limits: Limits) -> Json:
    return limits._asdict() | {"kind": KINDS[limits.kind]}


def manoeuvre_record(advisory: Advisory, limits: Limits, before: InForce | None) -> Json:
    fields: Any = manoeuvres([advisory], limits, before)[0]
    record: Json = {name: float(fields[name]) for name in ("sense", "target", "strength")}
    if limits.standard and before:
        record["phases"] = [[phase._asdict() for phase in phases(side, before, advisory, limits)] for side in SIDES]
        record |= {"delay": delay(before, advisory, limits), "flownBy": follow_up_flown_by(before, advisory, limits)}
    return record


def _model(run: Run) -> Json:
    advisories, limits = model_words.advisories_of(run), run.limits
    before, colours = [in_force(label, run.config) for label in run.previous], style.advisory_colours(advisories)
    return {
        "limits": limits_record(limits),
        "advisories": [{"name": one.name, "quiet": one.is_quiet, "colour": colours[one.name]} for one in advisories],
        "manoeuvres": [
            [manoeuvre_record(advisory, limits, flown) for advisory in advisories]
            for flown in (before if limits.standard else [None])
        ],
        "previous": [
            {
                "label": label,
                "alerted": bool(flown and not flown.advisory.is_quiet),
                "relaxes": [bool(flown and flown.advisory.is_stronger_than(one)) for one in advisories],
            }
            for label, flown in zip(run.previous, before, strict=True)
        ],
        "causes": {name: {"name": cause, "meaning": causes.MEANINGS[cause]} for name, cause in causes.BY_KEY.items()},
    }


def _command(run: Run, role: str) -> list[str]:
    """How `auditor explain` starts for this table."""
    path = run.summary[role]["path"]
    command = ["auditor", "explain", f"./{path}" if path.startswith("-") else path]
    if run.summary["config_path"]:
        command += ["-c", run.summary["config_path"]]
    described = any(run.summary["config"]["table"].get(role, {}).values())
    return [*command, "--as", role] if described else command


def _tables(run: Run) -> list[Json]:
    names = [advisory.name for advisory in model_words.advisories_of(run)]
    return [
        {
            "role": role if len(run.tables) > 1 else "",
            "advisories": [names.index(name) for name in table["advisories"]],
            "knots": table["knots"],
            "command": _command(run, role),
        }
        for role, table in zip(run.analysis.roles, run.tables, strict=True)
    ]


def _axis(run: Run, axis: str, shown: Ints, others: Sequence[int]) -> Json:
    points, edges, (lower, upper) = run.points(axis), run.edges(axis), run.ends(axis)
    between = (edges[shown[:-1] + 1] + edges[shown[1:]]) / 2
    return {
        "shown": shown.tolist(),
        "length": len(points),
        "thinned": len(shown) < len(points),
        "at": {int(n): {"value": points[n], "lower": lower[n], "upper": upper[n]} for n in sorted({*shown, *others})},
        "edges": [edges[0], *between.tolist(), edges[-1]],
    }


def _worst_layers(counts: Ints) -> tuple[Array, Array]:
    """For each bin, how many are in its worst layer, and which that is."""
    layer = (counts > 0).argmax(axis=1)
    worst = np.take_along_axis(counts, layer[:, np.newaxis], 1)[:, 0]
    return worst.astype("<f4"), np.where(worst > 0, layer, 255).astype(np.uint8)


def _places(run: Run, finding: Json) -> list[list[int]]:
    """Where to look: at the start of its collision if it has one, and at its worst margin."""
    start = [finding | {"worst": finding["encounter"]["state"]}] if finding.get("collided") else []
    found = [run.analysis.places.of_finding(run.summary, one) for one in (*start, finding)]
    return found[: len({tuple(place) for place in found})]


def _finding(run: Run, finding: Json) -> Json:
    encounter = finding.get("encounter")
    return {
        "previous": run.previous.index(finding["previous"]),
        "choices": [finding[key] for key in run.analysis.wording.choices.values()],
        "outcome": finding["outcome"],
        "title": f"{result_words.tags(run, finding)}{result_words.choice(run, finding)}, when previous is "
        f"{finding['previous']}",
        "size": result_words.counted(run, finding["count"], finding["outcome"]) + " after this previous advisory",
        "cause": finding.get("cause") or "",
        "meaning": f"{causes.MEANINGS.get(finding.get('cause') or '', '')} {flight_words.other_causes(finding)}",
        "evidence": flight_words.evidence(Problem([finding])),
        "worst": f"Worst margin: {result_words.finding_sentence(finding)}",
        "standing": gate_words.standing_sentence(run, finding),
        "encounter": encounter,
        "story": f"Closest flight: {flight_words.encounter_sentence(finding)}" if encounter else "",
        "places": _places(run, finding),
    }


def _explorer(run: Run, slices: Slices, allowed: Array | None, has_holes: bool) -> Json:
    others = {"v_own": 0, "v_int": 1}
    used = {axis: [pair[n] for rates in slices.rates for pair in rates] for axis, n in others.items()}
    return {
        "axes": {axis: _axis(run, axis, slices.shown[axis], used.get(axis, [])) for axis in CONTINUOUS},
        "rates": slices.rates,
        "allowed": None if allowed is None else allowed.tolist(),
        "hasHoles": has_holes,
    }


def page_data(run: Run, findings: Sequence[Json]) -> tuple[Json, dict[str, str]]:
    """The settings, and the packed arrays by name."""
    overview, records = run.overview, [_finding(run, finding) for finding in findings]
    (spot_counts, spot_layers), (rate_counts, rate_layers) = map(_worst_layers, (overview.h_tau, overview.rates))
    blobs = {"overview": packed(spot_counts, overview.depths.astype("<f4"), rate_counts, spot_layers, rate_layers)}
    explorer = None
    if run.store:
        allowed, scored = load_alternatives(run.path) or (None, None)
        holes = {} if scored is None else {f"scored-{previous}": packed(bits) for previous, bits in enumerate(scored)}
        if sum(map(len, holes.values())) > _SCORED_BYTES:
            allowed, holes = None, {}
        blobs |= holes
        places = [place for record in records for place in record["places"]]
        slices = slices_within(run, places, DATA_BYTES - min(sum(map(len, blobs.values())), DATA_BYTES // 2))
        blobs |= {f"slices-{previous}": text for previous, text in enumerate(slices.packed)}
        explorer = _explorer(run, slices, allowed, bool(holes))
    settings = _model(run) | {
        "unit": run.analysis.unit,
        "tables": _tables(run),
        "verdicts": [phrases.label(name) for name in run.analysis.wording.verdicts],
        "layers": [
            {"label": phrases.label(name), "colour": style.COLOURS[name], "outcome": name.partition("_")[0]}
            for name in run.layers
        ],
        "allClear": run.analysis.wording.all_clear,
        "bins": {axis: run.bin_edges(axis).tolist() for axis in CONTINUOUS},
        "zoom": {axis: zoom(run, axis) for axis in ("tau", "h")},
        "findings": records,
        "explorer": explorer,
    }
    return json.loads(to_json(settings, None)), blobs
