"""No worse table passes `strict`."""

import csv
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor.analyses.catalogue import load_run
from auditor.report.result import Result
from auditor.types import CONTINUOUS
from tests.helpers import (
    AVOIDABLE,
    NO_SCORE,
    PASS,
    UNAVOIDABLE,
    at_knots,
    gate_line,
    plain_audit,
    points_of,
    random_table,
    run,
    save,
    summary_in,
    with_the_deepest_chosen,
)

QUICK = {"flights": {"cells": 0}}
TABLE = random_table(1, (5, 4, 3, 4, 9))


def with_scores_lost(table):
    return table.where(at_knots(table)[0][..., None] == PASS)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (with_scores_lost, "worsened cells"),
        (with_the_deepest_chosen, "worsened cells"),
        (lambda table: table.drop_sel(previous="COC"), "only the old table has previous = COC"),
        (lambda table: table.isel(tau=[0, 1]), "only the old table has tau from"),
    ],
)
@pytest.mark.slow
def test_a_worse_table_with_no_regressed_cell_fails_the_default_gate(judged, change, cause):
    tables = save("old.h5", TABLE), save("new.h5", change(TABLE))
    weak, strict = judged("compare", *tables, "--fail-on", "regression"), judged("compare", *tables)
    assert (weak.status, strict.status) == (0, 1)
    assert cause in gate_line(strict)
    assert cause in gate_line(weak).partition("strict would fail")[2]


@pytest.mark.parametrize(
    ("grid", "status"),
    [('previous = ["DNC"]\ntau = [{low}]', 0), ("tau = [{low}]", 1), ('previous = ["DNC"]\ntau = [{low}, 99]', 1)],
)
def test_coverage_that_the_grid_leaves_out_is_not_lost(judged, grid, status):
    Path("c.toml").write_text("[grid]\n" + grid.format(low=TABLE.tau.values[0]))
    tables = save("old.h5", TABLE), save("new.h5", TABLE.isel(previous=[1, 2], tau=[0, 1]))
    outcome = judged("compare", *tables, "-c", "c.toml", "--fail-on", "strict")
    assert (outcome.status, "lost coverage" in gate_line(outcome)) == (status, bool(status))


@pytest.mark.parametrize("command", ["audit", "certify"])
@pytest.mark.parametrize("table", [TABLE.where(TABLE.advisory == "COC"), TABLE.sel(advisory=["COC"])])
@pytest.mark.slow
def test_a_table_that_never_alerts_fails_every_gate_but_never(judged, command, table):
    outcomes = [judged(command, save("t.h5", table), "--fail-on", gate) for gate in ("avoidable", "strict", "never")]
    assert [outcome.status for outcome in outcomes] == [1, 1, 0]
    assert all("gives no alert a score" in gate_line(outcome) for outcome in outcomes)


def test_blanking_the_better_advisories_does_not_pass_strict(judged):
    verdict, choice, _, _ = at_knots(TABLE)
    path = save("t.h5", TABLE.where((verdict[..., None] != AVOIDABLE) | (np.arange(5) == choice[..., None])))
    weak, strict = judged("audit", path, "--fail-on", "avoidable"), judged("audit", path)
    assert (weak.status, strict.status) == (0, 1)
    assert f"{(verdict == AVOIDABLE).sum():,} withheld cells" in gate_line(strict)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_withheld_equals_a_count_cell_by_cell(seed):
    table, allowed = random_table(seed, (2, 3, 3, 3, 8), missing=0.25), np.ones((2, 1, 1, 1, 1, 5), bool)
    allowed[0, ..., 3] = False
    config = QUICK | {
        "transitions": {"COC": ["COC", "DNC", "DND", "CL1500"]},
        "pilot": {"model": ["game", "standard"][seed % 2]},
    }
    result = run("audit", save("t.h5", table), config, refine=3)
    verdict, _, margins = plain_audit(table, points_of(result), config, allowed)
    assert result.attrs["withheld"] == ((verdict == UNAVOIDABLE) & ((margins > 1e-6) & allowed).any(-1)).sum() > 0


def randomly_changed(table, rng):
    """Mostly at failing knots, where a change is seldom a regression."""
    new, verdict = table.copy(), at_knots(table)[0]
    places = np.argwhere(verdict != PASS if rng.random() < 0.8 else verdict == PASS)
    for place in map(tuple, rng.permutation(places)[: rng.choice([1, 1, 2, 20])]):
        scores = new.values[place]
        kind = rng.choice(["shuffle", "shuffle", "nudge", "blank one", "blank all"])
        if kind == "shuffle":
            rng.shuffle(scores)
        else:
            scores[rng.integers(5) if kind != "blank all" else ...] += 0.01 if kind == "nudge" else np.nan
    return new.isel(advisory=rng.permutation(5))


@pytest.mark.slow
def test_strict_passes_exactly_when_no_cell_is_worse():
    outcomes = []
    for seed in range(60):
        rng, old = np.random.default_rng(seed), random_table(seed, (2, 3, 2, 3, 7), missing=0.1 * (seed % 3))
        new, config = randomly_changed(old, rng), QUICK | {"pilot": {"model": ["game", "standard"][seed % 4 // 3]}}
        result = run("compare", save("old.h5", old), save("new.h5", new), config, refine=1 + seed % 2, fail_on="strict")
        (was, _, before), (now, _, after) = (
            (verdict, choice, np.take_along_axis(margins, choice[..., None] % 255, -1)[..., 0])
            for verdict, choice, margins in (plain_audit(table, points_of(result), config) for table in (old, new))
        )
        both_fail = (was != PASS) & (was != NO_SCORE) & (now != PASS)
        worsened, regressed = both_fail & ((now == NO_SCORE) | (before - after > 1e-6)), (was == PASS) & (now != PASS)
        np.testing.assert_array_equal(result.worsened, worsened)
        assert result.attrs["worsened"] == worsened.sum() == sum(f["count"] for f in result.attrs["worsened_findings"])
        assert result.attrs["gate"]["passed"] == (not (worsened | regressed).any())
        by = [f["worsened_by"] for f in result.attrs["worsened_findings"] if f["advisory"]]
        assert max(by, default=0) == (before - after)[worsened & (now != NO_SCORE)].max(initial=0)
        deepest = [f["deepest"] for f in result.attrs["findings"] if f["advisory"]]
        assert min(deepest, default=1) == after[regressed & (now != NO_SCORE)].min(initial=1)
        outcomes.append((worsened.any(), regressed.any()))
    assert min(outcomes.count((False, False)), outcomes.count((True, False))) >= 8


def test_a_tolerance_is_held_against_the_deepest_margin_or_the_worsening(judged):
    verdict, _, margin, margins = at_knots(TABLE)
    old, new = save("old.h5", TABLE), save("new.h5", with_the_deepest_chosen(TABLE))
    depths = {
        ("audit", old): -margin[verdict == AVOIDABLE].min(),
        ("compare", old, new): (margin - margins.min(-1))[verdict != PASS].max(),
    }
    for command, depth in depths.items():
        statuses = [
            judged(*command, "--fail-on", "strict", "--tolerance", f"{depth + more} ft").status
            for more in (-0.01, 0.01)
        ]
        assert statuses == [1, 0]
        assert "[tolerated" in Path("out/junit.xml").read_text().replace("worsened, ", "")


@pytest.mark.parametrize("lose", [with_scores_lost, lambda table: table.where(table.h < table.h[-1])])
def test_a_lost_score_is_beyond_any_tolerance(judged, lose):
    tables = save("old.h5", TABLE), save("new.h5", lose(TABLE))
    assert judged("compare", *tables, "--fail-on", "strict", "--tolerance", "1e8 ft").status == 1


def test_worsened_cells_have_findings_flights_and_a_layer(judged):
    judged("compare", save("old.h5", TABLE), save("new.h5", with_the_deepest_chosen(TABLE)))
    summary = summary_in("out")
    assert (summary["findings"], summary["counts"]["regressed"]) == ([], 0)
    assert all(finding["flown"] and finding["encounter"] for finding in summary["worsened_findings"])
    with Path("out/worsened.csv").open() as file, np.load("out/overview.npz") as overview:
        assert (
            sum(int(row["count"]) for row in csv.DictReader(file))
            == overview["rates"][:, 2].sum()
            == summary["worsened"]
            > 0
        )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["audit", "t.h5", "--tolerance", "5"], "no unit"),
        (["audit", "t.h5", "--tolerance", "-5 ft"], "negative"),
        (["certify", "t.h5", "--tolerance", "5 ft"], "No such option"),
    ],
)
def test_bad_tolerances(refused, arguments, words):
    save("t.h5", TABLE)
    assert words in refused(*arguments)


def with_one_alerts_score(table):
    is_kept = np.broadcast_to(table.advisory.values == "COC", table.shape).copy()
    is_kept[tuple(np.argwhere(table.notnull().values & ~is_kept)[0])] = True
    return table.where(is_kept)


@pytest.mark.parametrize("source", ["random", "york"])
@pytest.mark.slow
def test_a_table_with_every_alert_removed_but_one_fails_strict_certification(judged, request, source):
    table = TABLE if source == "random" else auditor.open_table(request.getfixturevalue("york")).load()
    path = save("t.h5", with_one_alerts_score(table.sel(previous=["COC"])))
    strict = judged("certify", path, "--fail-on", "strict")
    assert (strict.status, "withheld boxes" in gate_line(strict)) == (1, True)
    assert 0 < summary_in("out")["withheld"] <= summary_in("out")["counts"]["unavoidable"]


@pytest.mark.parametrize("pilot", ["game", "standard"])
@pytest.mark.slow
def test_a_box_is_withheld_when_an_audit_would_call_its_witness_so(pilot):
    table, allowed = random_table(2, (2, 3, 3, 3, 8), missing=0.25), np.array([[1, 1, 1, 0, 1], [1] * 5], bool)
    config = QUICK | {"transitions": {"COC": ["COC", "DNC", "DND", "CL1500"]}, "pilot": {"model": pilot}}
    result = run("certify", save("t.h5", table), config)
    expected = []
    for number in range(result.sizes["witness"]):
        witness = result.isel(witness=number)
        previous, point = (
            int(witness.witness_previous),
            [witness[f"witness_{axis}"].values[None] for axis in CONTINUOUS],
        )
        verdict, _, margins = plain_audit(table, point, config, allowed[:, None, None, None, None])
        expected.append(
            verdict[previous].item() == UNAVOIDABLE and ((margins[previous] > 1e-6) & allowed[previous]).any()
        )
    np.testing.assert_array_equal(result.witness_withheld, expected)
    assert result.attrs["withheld"] == sum(expected) > 0


def test_forbidden_advisories_are_counted_and_trip_no_gate(judged):
    Path("c.toml").write_text('[transitions]\nCOC = ["COC", "DNC", "DND", "DES1500"]')
    old = TABLE.where((TABLE.previous != "COC") | (TABLE.advisory != "CL1500"))
    verdict, choice, _, _ = at_knots(TABLE)
    is_issued = (verdict[0] == PASS) & (choice[0] == 4)
    new = old.copy()
    new.values[0, ..., 4][is_issued] = 99
    tables, count = (save("old.h5", old), save("new.h5", new)), is_issued.sum()
    judged("audit", "old.h5", "-c", "c.toml")
    assert "forbids" not in " ".join(Result(load_run(Path("out"))).remarks)
    judged("audit", "new.h5", "-c", "c.toml")
    assert f"[transitions] forbids: {count}." in " ".join(Result(load_run(Path("out"))).remarks)
    assert summary_in("out")["forbidden"] == count > 0
    grown = judged("compare", *tables, "-c", "c.toml", "--fail-on", "strict")
    assert (grown.status, summary_in("out")["forbidden_old"], summary_in("out")["forbidden_new"]) == (0, 0, count)
    assert f"forbids in {count} cells, up from 0" in " ".join(grown.err.split())
    assert "up from" not in judged("compare", *tables[::-1], "-c", "c.toml").err
