"""The data that index.html carries for its script. `script/model.d.ts` describes its form."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from auditor import causes, formatting
from auditor.regions.advisories import Advisory, PreviousAdvisory, in_force
from auditor.regions.envelopes import delay, follow_up_flown_by, phases
from auditor.regions.limits import KINDS, Limits, follow_up_time
from auditor.regions.manoeuvres import SIDES, manoeuvres
from auditor.report.page.side_views import flight_view
from auditor.report.page.slice_data import Slices, packed, slices_within
from auditor.report.page.traffic_data import cause_words, encounter_records, take_record, traffic_data
from auditor.report.pictures import style
from auditor.report.pictures.heatmaps import zoom
from auditor.report.problems import FindingGroup, ReportedFinding
from auditor.report.wording import flight_words, gate_words, model_words, result_words
from auditor.report.wording.problem_words import PROBLEM_WORDS
from auditor.runs.alternatives import load_alternatives
from auditor.runs.results import Run
from auditor.strict_json import as_stored
from auditor.table.metadata.layouts import own_description
from auditor.types import CONTINUOUS, Array, Ints, Json

DATA_BYTES = 20_000_000
_SCORED_BYTES = 4_000_000
_LAYER_MEANINGS = {
    "unavoidable": "no advisory is proved safe",
    "undecided": "neither proved nor refuted",
    "worsened": "fails in both, more deeply in the new",
    "fixed": "fails only in the old",
}

# From a finding and one of its states, the indices of that cell, or of the box whose witness it is.
PlaceFinder = Callable[[ReportedFinding, dict[str, float]], list[int]]


def limits_record(limits: Limits) -> Json:
    return limits._asdict() | {"kind": KINDS[limits.kind]}


def manoeuvre_record(advisory: Advisory, limits: Limits, before: PreviousAdvisory | None) -> Json:
    fields: Any = manoeuvres([advisory], limits, before)[0]
    record: Json = {name: float(fields[name]) for name in ("sense", "target", "strength")}
    record["epsilon"] = follow_up_time(advisory, limits)
    if limits.standard and before:
        record["phases"] = [[phase._asdict() for phase in phases(side, before, advisory, limits)] for side in SIDES]
        record |= {"delay": delay(before, advisory, limits), "flownBy": follow_up_flown_by(before, advisory, limits)}
    return record


def _model(run: Run) -> Json:
    advisories, limits = model_words.advisories_of(run), run.limits
    before, colours = [in_force(label, run.config) for label in run.previous], style.advisory_colours(advisories)
    return {
        "limits": limits_record(limits),
        "advisories": [{"name": one.name, "isCoc": one.is_coc, "colour": colours[one.name]} for one in advisories],
        "manoeuvres": [
            [manoeuvre_record(advisory, limits, flown) for advisory in advisories]
            for flown in (before if limits.standard else [None])
        ],
        "previous": [
            {
                "label": label,
                "alerted": bool(flown and not flown.advisory.is_coc),
                "relaxes": [bool(flown and flown.advisory.is_stronger_than(one)) for one in advisories],
            }
            for label, flown in zip(run.previous, before, strict=True)
        ],
        "causes": {name: cause_words(cause, []) for name, cause in causes.BY_KEY.items()},
    }


def _tables(run: Run) -> list[Json]:
    names = [advisory.name for advisory in model_words.advisories_of(run)]
    return [
        {
            "isClearBeyondH": own_description(run.config, role).beyond_h == "COC",
            "role": role if run.is_comparison else "",
            "advisories": [names.index(name) for name in table["advisories"]],
            "knots": table["knots"],
            "path": table["absolute_path"],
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
    """For each bin, how many cells are in its worst layer, and which layer that is."""
    layer = (counts > 0).argmax(axis=1)
    worst = np.take_along_axis(counts, layer[:, np.newaxis], 1)[:, 0]
    return worst.astype("<f4"), np.where(worst > 0, layer, 255).astype(np.uint8)


def _place_finder(run: Run) -> PlaceFinder:
    kind = run.analysis.cell_kind
    witnesses_after = cache(partial(kind.witnesses, run.path, run.summary))

    def place_of(finding: ReportedFinding, state: dict[str, float]) -> list[int]:
        boxes, states = witnesses_after(run.previous.index(finding["previous"]))
        if len(own := boxes[np.equal(states.T, [state[axis] for axis in CONTINUOUS]).all(axis=1)]):
            return [int(index) for index in np.unravel_index(own[0], run.summary["grid"]["shape"])]
        at_state = finding.copy()
        at_state["worst"] = state
        return kind.of_finding(run.summary, at_state)

    return place_of


def _examples(run: Run, finding: ReportedFinding, place_of: PlaceFinder) -> Iterator[Json]:
    """An example of each cause of a finding, the commonest first: an encounter that met it, or else a cell's flight."""
    problem, previous, traffic = FindingGroup([finding]), finding["previous"], finding["traffic"]

    def named(cause: str, is_one_of_several: bool) -> Json:
        words, part = cause_words(cause, problem.axes), problem.cause_shares.get(cause, 0)
        return words | {"stored": cause, "share": formatting.whole_percent(part) if is_one_of_several else ""}

    if traffic and traffic["encounters"]:
        for cause in dict.fromkeys([*problem.cause_shares, *traffic["seconds"]]):
            met = traffic["encounters"][cause]
            record = take_record(run, met, met["failures"][0])
            yield named(cause, len(traffic["encounters"]) > 1) | record | {"place": None}
        return
    examples = {cause: one for cause in problem.cause_shares if (one := result_words.example_of(run, finding, cause))}
    if not examples:  # flights were off, or an earlier version made the run
        flight = finding["encounter"] if finding["collided"] else None
        examples = {problem.cause: {"state": flight["state"] if flight else finding["worst"], "flight": flight}}
    for cause, example in examples.items():
        flight = example["flight"]
        yield named(cause, len(examples) > 1) | {
            "met": None,
            "place": place_of(finding, example["state"]),
            "view": flight and flight_view(run, flight, previous),
            "story": f"For example, {flight_words.encounter_sentence(flight, previous)}" if flight else "",
        }


def _finding(run: Run, finding: ReportedFinding, place_of: PlaceFinder) -> Json:
    alone, size = FindingGroup([finding]), result_words.counted(run, finding["count"], finding["outcome"])
    choice = result_words.choice(run, finding) + (" (old → new)" if run.is_comparison else "")
    flights = flight_words.worst_case_sentence(alone), flight_words.steady_sentence(alone)
    return {
        "previous": run.previous.index(finding["previous"]),
        "choices": [finding[key] for key in run.analysis.wording.choices.values()],
        "outcome": finding["outcome"],
        "problem": PROBLEM_WORDS[finding["problem"]][0],
        "title": f"{result_words.tags(run, finding)}{choice} after {finding['previous']}",
        "size": " ".join(filter(None, [result_words.finding_risk(finding), f"The finding has {size}.", *flights])),
        "causesPhrase": result_words.causes_phrase(alone),
        "basis": run.analysis.unit if alone.basis == "cells" else alone.basis,
        "examples": list(_examples(run, finding, place_of)),
        "worst": f"The deepest failure: {result_words.finding_sentence(finding)}",
        "worstPlace": run.analysis.cell_kind.of_finding(run.summary, finding),
        "status": gate_words.status_sentence(run, finding),
    }


def _explorer(run: Run, slices: Slices) -> Json:
    others = {"v_own": 0, "v_int": 1}
    used = {axis: [pair[n] for rates in slices.rates for pair in rates] for axis, n in others.items()}
    return {
        "axes": {axis: _axis(run, axis, slices.shown[axis], used.get(axis, [])) for axis in CONTINUOUS},
        "rates": slices.rates,
    }


def page_data(run: Run, findings: Sequence[ReportedFinding]) -> tuple[Json, dict[str, str]]:
    """Return the script's settings, and its packed arrays by name."""
    overview, place_of = run.overview, _place_finder(run)
    records = [_finding(run, finding, place_of) for finding in findings]
    (spot_counts, spot_layers), (rate_counts, rate_layers) = map(_worst_layers, (overview.h_tau, overview.rates))
    blobs = {"overview": packed(spot_counts, overview.depths.astype("<f4"), rate_counts, spot_layers, rate_layers)}
    allowed, scored, ties = load_alternatives(run.path) or (None, None, None)
    scored_blobs = (
        {} if scored is None else {f"scored-{previous}": packed(bits) for previous, bits in enumerate(scored)}
    )
    if sum(map(len, scored_blobs.values())) > _SCORED_BYTES:
        allowed, scored_blobs = None, {}
    traffic, traffic_blobs = traffic_data(run)
    blobs |= scored_blobs | traffic_blobs
    explorer = None
    if run.store:
        places = [one["worstPlace"] for one in records] + [
            each["place"] for one in records for each in one["examples"] if each["place"]
        ]
        slices = slices_within(run, places, DATA_BYTES - min(sum(map(len, blobs.values())), DATA_BYTES // 2), ties)
        blobs |= {f"slices-{previous}": text for previous, text in enumerate(slices.packed)}
        explorer = _explorer(run, slices)
    settings = _model(run) | {
        "unit": run.analysis.unit,
        "singular": run.analysis.cell_kind.singular,
        "directory": str(run.path.resolve()),
        "directoryUrl": run.path.resolve().as_uri(),
        "tables": _tables(run),
        "verdicts": [formatting.label(name) for name in run.analysis.wording.verdicts],
        "layers": [
            {
                "label": formatting.label(name),
                "colour": style.COLOURS[name],
                "outcome": name.partition("_")[0],
                "meaning": _LAYER_MEANINGS.get(name, ""),
            }
            for name in run.layers
        ],
        "allClear": run.analysis.wording.all_clear,
        "bins": {axis: run.bin_edges(axis).tolist() for axis in CONTINUOUS},
        "zoom": {axis: zoom(run, axis) for axis in ("tau", "h")},
        "findings": records,
        "encounters": encounter_records(run, run.examples["encounters"]),
        "bySpot": encounter_records(run, run.examples["by_spot"]),
        "traffic": traffic,
        "allowed": None if allowed is None else allowed.tolist(),
        "hasMissingScores": bool(scored_blobs),
        "knowsTies": ties is not None,
        "explorer": explorer,
    }
    return as_stored(settings), blobs
