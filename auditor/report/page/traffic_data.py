"""What the page carries of an encounter set: its heatmaps, and the encounters and states that they open."""

from collections.abc import Sequence

import numpy as np

from auditor import causes
from auditor.report.page.side_views import encounter_view
from auditor.report.page.slice_data import packed
from auditor.report.pictures.traffic_heatmaps import traffic_span
from auditor.report.problems import problem_key
from auditor.report.wording import encounter_words, model_words
from auditor.report.wording.problem_words import DIFFERENCE_WORDS, PROBLEM_WORDS
from auditor.report.wording.risk_words import OUTCOME_WORDS
from auditor.runs.examples import EncounterExample, MetFailure
from auditor.runs.results import Run
from auditor.simulation.diagnosis import axes_exceeded, cause_name
from auditor.types import CONTINUOUS, Json


def cause_words(cause: str, axes: list[str]) -> Json:
    return {"name": causes.shown(cause, axes), "meaning": causes.MEANINGS.get(cause, "")}


def _advisory_names(run: Run) -> list[str]:
    return [advisory.name for advisory in model_words.advisories_of(run)]


def _met(run: Run, example: EncounterExample, failure: MetFailure | None) -> Json | None:
    """The state at which an encounter meets this failure, or its tables part, if the page has its previous advisory."""
    parting, names = example["parting"], _advisory_names(run)
    if not (met := failure or parting) or met["previous"] not in run.previous:
        return None
    issued = [one["steps"][met["second"]]["advisory"] for one in example["flown"]]
    record: Json = {
        "previous": run.previous.index(met["previous"]),
        "choices": [
            {"table": n, "advisory": names.index(name) if name in names else -1} for n, name in enumerate(issued)
        ],
        "state": met["state"],
        "encounter": example["number"],
    }
    if parting:
        name, meaning = DIFFERENCE_WORDS[parting["kind"]]
        scores = [own and [own.get(name) for name in names] for own in parting["scores"]]
        return record | {"cause": {"name": name.lower(), "meaning": meaning}, "scores": scores}
    assert failure
    return record | {"cause": cause_words(failure["cause"], failure["axes"])}


def take_record(run: Run, example: EncounterExample, failure: MetFailure | None) -> Json:
    """An encounter as the page shows it for one of its failures, or for none."""
    return {
        "problem": problem_key(run, failure["previous"], failure["advisory"]) if failure else "",
        "met": _met(run, example, failure),
        "view": encounter_view(example, failure),
        "story": encounter_words.story(example, failure),
    }


def encounter_records(run: Run, examples: Sequence[EncounterExample]) -> list[Json]:
    """Each has the `kinds` and the `result` by which the viewer filters it."""

    def record(example: EncounterExample) -> Json:
        takes = [take_record(run, example, failure) for failure in example["failures"]] or [
            take_record(run, example, None)
        ]
        kinds, result = [take["problem"] or "none" for take in takes], example["outcome"]
        if run.is_comparison:
            kinds = [example["parting"]["kind"]] if example["parting"] else []
            result = "adds" if example["chances"][1] > example["chances"][0] else "removes"
        return {"number": example["number"], "kinds": kinds, "result": result, "takes": takes}

    return list(map(record, examples))


def filter_names(run: Run) -> dict[str, dict[str, str]]:
    """The choices of the viewer's two filters."""
    if run.is_comparison:
        kinds = {key: name for key, (name, _) in DIFFERENCE_WORDS.items()}
        return {"kind": kinds, "result": {"adds": "adds risk", "removes": "removes risk"}}
    kinds = {key: name for key, (name, _) in PROBLEM_WORDS.items()} | {"none": "Meets no failure"}
    return {"kind": kinds, "result": {key: name for key, (name, _) in OUTCOME_WORDS.items()}}


def traffic_data(run: Run) -> tuple[Json | None, dict[str, str]]:
    """The settings of the traffic heatmaps, and a packed row for each bin that has a failure, or risk."""
    if not (maps := run.traffic):
        return None, {}
    table, *_ = where = maps.h_tau.nonzero()
    deepest, names = maps.deepest[where], _advisory_names(run)
    advisory = [
        names.index(run.tables[n]["advisories"][own]) for n, own in zip(table, deepest["advisory"], strict=True)
    ]
    fields = (deepest[name] for name in ("cause", "encounter", "margin", *CONTINUOUS))
    codes = np.unique(deepest["cause"]).tolist()

    def view(shade: str) -> Json:
        return {"x": traffic_span(run, "tau", shade), "y": traffic_span(run, "h", shade)}

    settings: Json = {
        "risk": None,
        "edges": [maps.edges("tau").tolist(), maps.edges("h").tolist()],
        "view": view("traffic"),
        "causes": {code: cause_words(cause_name(code), axes_exceeded(code)) for code in codes},
    }
    blobs = {"traffic": packed(np.column_stack([*where, maps.h_tau[where], advisory, *fields]).astype("<f8"))}
    if maps.risk:
        ratio, risky = run.lead_figures[0]["risk_ratio"]["value"], maps.risk.h_tau.nonzero()
        settings["risk"] = {"view": view("risk"), "ratio": ratio}
        blobs["risk"] = packed(np.column_stack([*risky, maps.risk.h_tau[risky]]).astype("<f4"))
    return settings, blobs
