"""Sentences that depend on a few keys of the summary, tested without a run."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from auditor.analyses.catalogue import ANALYSES
from auditor.report.wording import encounter_words, flight_words, gate_words, result_words
from auditor.runs.results import Run
from auditor.simulation.figures import every_figure


@pytest.mark.parametrize(
    ("pilot", "unflagged", "is_banner"), [("standard", 19, False), ("standard", 20, True), ("game", 1, True)]
)
def test_unflagged_nmacs_raise_a_banner_only_if_there_is_something_to_do(pilot, unflagged, is_banner):
    flights = {"flown": 2000, "collided": 45, "unflagged": unflagged}
    run = Run(ANALYSES["audit"], Path(), {"config": {"pilot": {"model": pilot}}, "passing_flights": flights})
    assert bool(flight_words.limits_check(run)) == is_banner
    assert (f"flags no state in {unflagged} of them" in flight_words.passing_sentence(run)) != is_banner


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["a/t.h5", "b/u.h5"], ["t.h5", "u.h5"]),
        (["/data/may/out/t.h5", "/data/june/out/t.h5"], ["may/out/t.h5", "june/out/t.h5"]),
        (["t.h5", "new/t.h5"], ["t.h5", "new/t.h5"]),
        (["t.h5", "t.h5"], ["t.h5 [00000000]", "t.h5 [11111111]"]),
    ],
)
def test_a_comparisons_title_tells_its_tables_apart(paths, names):
    old, new = ({"name": Path(path).name, "path": path, "sha256": str(n) * 64} for n, path in enumerate(paths))
    title = result_words.title(Run(ANALYSES["compare"], Path(), {"old": old, "new": new}))
    assert title == "Comparison of {} (old) with {} (new)".format(*names)


def test_many_rises_hide_no_other_failure_of_the_gate():
    rises = [f"the {figure.full_name} rose from 1 to 2" for figure in every_figure(with_icao=True)][:12]
    others = ["the alert rate is over its ceiling", "the new table lacks DNC"]
    gate = {"passed": False, "tripped_by": {}, "flaws": [others[0], *rises, others[1]]}
    gate["hard_failures"] = [{"kind": kind} for kind in ["ceiling", *["rise"] * 12, "lost_coverage"]]
    reason = gate_words.gate_reason(Run(ANALYSES["compare"], Path(), {"gate": gate, "judged": 1}))
    assert reason.split("; ") == [*others, rises[0], "and 11 more figures rose"]


def test_the_busiest_spot_is_the_darkest_bin_and_names_the_new_tables_choice():
    seconds, deepest = np.zeros((2, 1, 9, 3)), np.zeros((2, 1, 9, 3), [("advisory", int)])
    seconds[1, 0, 5:], seconds[1, 0, 1, 2], deepest[1, 0, 1, 2] = 2, 3, (1,)
    maps = SimpleNamespace(h_tau=seconds, deepest=deepest, centres={"tau": range(9), "h": [-50, 0, 50]})
    tables = [{"advisories": ["COC", "DND"]}, {"advisories": ["COC", "DNC"]}]
    run = SimpleNamespace(traffic=maps, tables=tables, previous=["COC"], is_comparison=True)
    assert encounter_words.busiest_spot(run).endswith("1 s and h = 50 ft. There, choosing DNC fails by the most.")
