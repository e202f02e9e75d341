"""`beyond_h = "COC"`: every command chooses COC wherever h is outside the table's range."""

import numpy as np
import pytest
import xarray as xr

import auditor
from auditor.causes import OUTSIDE
from auditor.types import CONTINUOUS
from tests.helpers import quietly, random_table, run, save, summary_in
from tests.simulation.samples import SMALL_GRID, random_tracks
from tests.simulation.test_encounters import TABLE

RULE = {"table": {"beyond_h": "coc"}}


def narrowed(table):
    return table.assign_coords(h=("h", np.linspace(-150, 150, table.h.size), table.h.attrs))


@pytest.mark.parametrize("missing", [0.0, 0.3])
def test_audit_evaluate_and_explain_agree(missing):
    table = narrowed(random_table(3, missing=missing))
    low, high = table.h.values[[0, -1]]
    heights = [low - 900, low - 1e-6, low, (low + high) / 2, high, high + 1e-6, high + 40]
    grid = {"grid": {"refine": 1, "h": [f"{float(h)!r} ft" for h in heights]}}
    plain, ruled = (run("audit", save("t.h5", table), grid | rule) for rule in ({}, RULE))
    xr.testing.assert_equal(ruled.verdict.isel(h=slice(2, 5)), plain.verdict.isel(h=slice(2, 5)))
    lazy, coc = quietly(auditor.evaluate, table, grid | RULE).compute(), table.advisory.values.tolist().index("COC")
    np.testing.assert_array_equal(lazy.verdict, ruled.verdict)
    outside = lazy.isel(h=[0, 1, 5, 6])
    assert (outside.chosen == coc).all()
    passes = outside.margin > 1e-6
    has_remedy = (passes & outside.score.notnull()).any("advisory")
    names = np.array(lazy.verdict.attrs["flag_meanings"].split())[outside.verdict.values]
    np.testing.assert_array_equal(
        names, np.where(passes[..., coc], "pass", np.where(has_remedy, "avoidable", "unavoidable"))
    )
    for verdict in "pass", "avoidable":
        cell = outside.isel(dict(zip(outside.verdict.dims, np.argwhere(names == verdict)[0], strict=True)))
        state = {axis: cell[axis] for axis in ("previous", *CONTINUOUS)}
        found = quietly(auditor.explain, "t.h5", config=RULE, **state).attrs
        assert (found["chosen"], found["verdict"], found["cause"]) == ("COC", verdict, OUTSIDE * (verdict != "pass"))


def test_encounters_and_flights_are_those_of_a_table_with_coc_just_outside():
    narrow = narrowed(TABLE)
    wider = narrow.isel(h=[0, *range(TABLE.h.size), -1]).copy()
    wider = wider.assign_coords(h=("h", [-150 - 1e-9, *narrow.h.values, 150 + 1e-9], TABLE.h.attrs))
    wider.loc[{"h": wider.h[[0, -1]], "advisory": "COC"}] = 1e6
    save("narrow.h5", narrow), save("wider.h5", wider)
    tracks, config = random_tracks(2, 300), {"grid": {"refine": 1, "h": ["-100 ft", "0 ft", "140 ft"]}}
    for out, table, rule in (
        ("ruled", "narrow.h5", RULE),
        ("wider", "wider.h5", {"table": {"no_score": []}}),
        ("edge", "narrow.h5", {}),
    ):
        run("audit", table, config | rule, encounters=tracks, icao=True, out=out)
    ruled, by_scores, edge = (xr.open_zarr(f"{out}/encounters.zarr") for out in ("ruled", "wider", "edge"))
    xr.testing.assert_equal(ruled, by_scores)
    assert not ruled.alert_seconds.equals(edge.alert_seconds)
    ruled, by_scores = ([one["collided"] for one in summary_in(out)["findings"]] for out in ("ruled", "wider"))
    assert ruled == by_scores
    assert summary_in("ruled")["encounters"]["beyond_range_share"] == 0


def test_the_rule_can_differ_in_a_comparison():
    config = SMALL_GRID | {"table": {"beyond_h": "COC", "old": {"beyond_h": "edge"}}}
    narrow = save("t.h5", narrowed(TABLE))
    run("compare", narrow, narrow, config, encounters=random_tracks(2, 300), out="out")
    encounters = summary_in("out")["encounters"]
    assert encounters["old"]["beyond_range_share"] > 0 == encounters["new"]["beyond_range_share"]


def test_a_table_without_coc_is_refused():
    with pytest.raises(auditor.InputError, match=r"beyond_h.*no such advisory"):
        auditor.evaluate(random_table(0, advisories=["CL1500", "DES1500"]), RULE)


def test_york_under_its_authors_own_rule(york, shared):
    run("audit", york, SMALL_GRID | RULE, encounters=shared / "encounters" / "sample.nc", out="out")
    keys = "risk_ratio alert_rate alert_seconds reversal_rate split_rate strong_rate nuisance_rate"
    found = [summary_in("out")["encounters"][key]["value"] for key in keys.split()]
    assert found == pytest.approx([0.021178, 0.611596, 6.185705, 0.004454, 0.000746, 0.604089, 0.107595], abs=1e-6)
