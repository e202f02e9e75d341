"""Where two tables first differ: planted differences, and random tables against flights by small steps."""

from collections import Counter, defaultdict

import pytest
import xarray as xr

from auditor.regions.advisories import BUILT_IN
from tests.helpers import run
from tests.simulation.icao_by_steps import plain_case
from tests.simulation.samples import SMALL_GRID, random_tracks
from tests.simulation.test_icao import rates_of
from tests.simulation.test_mending import USUAL, level_tracks, scripted
from tests.simulation.test_worst_case import smooth_table

OLD = {20: "CL1500", 10: "COC"}
WITH_RESPONDING = [f"{name} (responding={word})" for name in USUAL for word in ("no", "yes")]


def compared(old, new, tracks):
    """The differences that occur, and the map of the change in risk. Both must add up to the lead case's change."""
    found = run("compare", old, new, SMALL_GRID, encounters=tracks, cells=False, out="out").attrs["encounters"]
    change, risk = found["change"]["icao"]["unequipped"], xr.open_zarr("out/traffic.zarr").risk_change.to_series()
    for key in ("risk_ratio", "alert_rate", "alert_seconds", "reversal_rate", "split_rate", "strong_rate"):
        parts = [part[key]["value"] for part in found["differences"].values()]
        assert sum(parts) == pytest.approx(change[key]["value"], abs=1e-12)
    assert risk.sum() == pytest.approx(change["risk_ratio"]["value"], abs=1e-12)
    return {key: part for key, part in found["differences"].items() if part["encounter_share"]}, risk[risk != 0]


@pytest.mark.parametrize(
    ("new", "kind", "previous", "tau"),
    [
        (scripted({17: "CL1500", 10: "COC"}), "alerts_later", "COC", 20),
        (scripted({22: "CL1500", 10: "COC"}), "alerts_earlier", "COC", 22),
        (scripted({20: "CL1500", 13: "COC"}), "ends_earlier", "CL1500", 13),
        (scripted({20: "CL1500"}), "ends_later", "CL1500", 10),
        (scripted({20: "DES1500", 10: "COC"}), "other_sense", "COC", 20),
        (scripted({20: "CL1500", 16: "SCL2500", 10: "COC"}), "other_strength", "CL1500", 16),
        (scripted(OLD, greatest_tau=18), "alerts_later", "COC", 20),
        (scripted({22: "CL1500", 10: "COC"}, USUAL[::-1], 40), "alerts_earlier", "COC", 22),
        (scripted({20: "CL1500"}, labels=WITH_RESPONDING), "ends_later", "CL1500 (responding=yes)", 10),
    ],
)
def test_a_planted_difference_has_its_kind_and_its_place(new, kind, previous, tau):
    kinds, risk = compared(scripted(OLD), new, level_tracks([30]))
    assert {key: part["encounter_share"] for key, part in kinds.items()} == {kind: 1}
    assert [spot[:2] for spot in risk.index] == [(previous, tau)]


def test_tables_that_differ_only_in_their_labels_and_range_never_part():
    kinds, risk = compared(scripted(OLD), scripted(OLD, USUAL[::-1], 22), level_tracks([0, 150]))
    assert (kinds, len(risk)) == ({}, 0)


def plain_kind(old, new):
    """Given the advisories of two flights, at each second."""
    for second, (one, other) in enumerate(zip(old, new, strict=True)):
        if one != other:
            verb = "ends" if second and old[second - 1] != "COC" else "alerts"
            if "COC" in (one, other):
                return f"{verb}_{'later' if (other == 'COC') == (verb == 'alerts') else 'earlier'}"
            return "other_sense" if BUILT_IN[one].sense * BUILT_IN[other].sense < 0 else "other_strength"
    return None


@pytest.mark.slow
def test_random_tables_part_where_flights_by_small_steps_do():
    old, tracks = smooth_table(2, USUAL), random_tracks(2, 80)
    old[..., 0] += 0.3
    new = (
        (old + 0.5 * smooth_table(3, USUAL).values)
        .assign_attrs(old.attrs)
        .isel(tau=slice(-1), advisory=[4, 0, 2, 1, 3])
    )
    kinds, _ = compared(old, new, tracks)
    expected, weights = defaultdict(Counter), tracks.weight.values / tracks.weight.values.sum()
    for n, weight in enumerate(weights):
        issued = [plain_case(one, tracks.isel(encounter=n), n, "unequipped", 100, (5, 2.5))[0] for one in (old, new)]
        issued = [["COC"] * (max(map(len, issued)) - len(own)) + own for own in issued]
        if kind := plain_kind(*issued):
            before, after = map(rates_of, issued)
            expected[kind].update(
                {key: weight * (float(after[key]) - before[key]) for key in after}, encounter_share=weight
            )
    assert len(expected) == 6
    for kind, figures in expected.items():
        found = {key: kinds[kind][key]["value"] if key != "encounter_share" else kinds[kind][key] for key in figures}
        assert found == pytest.approx(dict(figures))
