"""What the page carries of an encounter set: its heatmaps, and the encounters and states that they open."""

import numpy as np

from auditor import causes
from auditor.report.page.side_views import encounter_view
from auditor.report.page.slice_data import packed
from auditor.report.pictures.traffic_heatmaps import traffic_span
from auditor.report.wording import encounter_words, model_words
from auditor.runs.examples import EncounterExample, MetFailure
from auditor.runs.results import Run
from auditor.simulation.diagnosis import axes_exceeded, cause_name
from auditor.types import CONTINUOUS, Json


def cause_words(cause: str, axes: list[str]) -> Json:
    return {"name": causes.shown(cause, axes), "meaning": causes.MEANINGS.get(cause, "")}


def _advisory_names(run: Run) -> list[str]:
    return [advisory.name for advisory in model_words.advisories_of(run)]


def _met(run: Run, failure: MetFailure, number: int) -> Json:
    return {
        "table": 0,
        "previous": run.previous.index(failure["previous"]),
        "advisory": _advisory_names(run).index(failure["advisory"]),
        "state": failure["state"],
        "cause": cause_words(failure["cause"], failure["axes"]),
        "encounter": number,
    }


def encounter_record(run: Run, example: EncounterExample) -> Json:
    met = example["traced"] and _met(run, example["traced"], example["number"])
    return {
        "number": example["number"],
        "met": met,
        "view": encounter_view(example),
        "story": encounter_words.story(example),
    }


def nmac_records(run: Run) -> list[Json]:
    """The run's examples of NMACs, but for those traced to a previous advisory that has no heatmap."""
    examples = run.examples["nmacs"]
    return [
        encounter_record(run, one) for one in examples if not one["traced"] or one["traced"]["previous"] in run.previous
    ]


def traffic_data(run: Run) -> tuple[Json | None, dict[str, str]]:
    """The settings of the traffic heatmaps, and a packed row for each bin in which a table meets a failure."""
    if not (maps := run.traffic):
        return None, {}
    table, *_ = where = maps.h_tau.nonzero()
    deepest, names = maps.deepest[where], _advisory_names(run)
    advisory = [
        names.index(run.tables[n]["advisories"][own]) for n, own in zip(table, deepest["advisory"], strict=True)
    ]
    fields = (deepest[name] for name in ("cause", "encounter", "margin", *CONTINUOUS))
    codes = np.unique(deepest["cause"]).tolist()
    settings = {
        "edges": [maps.edges("tau").tolist(), maps.edges("h").tolist()],
        "view": {"x": traffic_span(run, "tau"), "y": traffic_span(run, "h")},
        "causes": {code: cause_words(cause_name(code), axes_exceeded(code)) for code in codes},
    }
    return settings, {"traffic": packed(np.column_stack([*where, maps.h_tau[where], advisory, *fields]).astype("<f8"))}
