"""`--max` fails a run whose figure is over a ceiling, with no baseline."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from auditor.runs.ceilings import checked_ceilings, over_ceilings
from auditor.runs.failure_words import failure_sentence
from tests.helpers import gate_line, random_table, run, save, summary_in
from tests.simulation.samples import SMALL_GRID, random_tracks

FIGURES = {"risk_ratio": {"value": 0.1}, "nuisance_rate": None, "icao": {"responding": {"risk_ratio": {"value": 0.02}}}}


@pytest.mark.parametrize(
    ("ceilings", "words"),
    [
        ({"risk_ratio": 0.1, "responding.risk_ratio": 0.02, "forbidden": 7}, []),
        ({"risk_ratio": 0.0999}, ["the risk ratio is 0.1, over its ceiling of 0.0999"]),
        ({"responding.risk_ratio": 0.01}, ["the risk ratio (responding) is 0.02, over its ceiling of 0.01"]),
        ({"forbidden": 6}, ["the count of forbidden cells is 7, over its ceiling of 6"]),
        ({"nuisance_rate": 1}, ["the run has no nuisance rate to hold against its ceiling"]),
    ],
)
def test_a_greater_value_or_none_fails_for_the_audited_or_the_new_table(ceilings, words):
    compared = {"encounters": {"old": {}, "new": FIGURES, "change": {}}, "forbidden_old": 0, "forbidden_new": 7}
    for results in (compared, {"encounters": FIGURES, "forbidden": 7}):
        assert [failure_sentence(one, results, ceilings) for one in over_ceilings(results, ceilings)] == words


def test_a_percentage_of_forbidden_cells_is_of_the_whole_grid():
    job = SimpleNamespace(grid=SimpleNamespace(size=4000))
    assert [checked_ceilings({"forbidden": given}, job) for given in ("2.5%", "7")] == [
        {"forbidden": 100},
        {"forbidden": 7},
    ]


def test_a_set_that_could_not_be_flown_is_under_no_ceiling():
    assert over_ceilings({"encounters": None}, {"risk_ratio": 9}) == [{"kind": "ceiling", "subject": "risk_ratio"}]


def test_a_ceiling_fails_every_gate_but_never_and_repeats_no_work(judged, cli):
    random_tracks(0, 200).to_netcdf("tracks.nc", engine="h5netcdf")
    command = ["audit", save("t.h5", random_table(1, (5, 4, 3, 4, 6))), "--encounters", "tracks.nc"]
    judged(*command)
    cli("accept", "out", "-o", "ok.toml", "--reason", "Reviewed")
    rate, command = summary_in("out")["encounters"]["alert_rate"]["value"], [*command, "--accept", "ok.toml"]
    under = judged(*command, "--max", f"alert_rate={100 * rate + 1e-6}%", "--max", "Forbidden=0")
    over = judged(*command, "--max", f"alert_rate={rate - 1e-6}")
    assert (under.status, over.status, "finished already" in over.err) == (0, 1, True)
    assert ("no figure over its ceiling" in gate_line(under), "the alert rate is" in gate_line(over)) == (True, True)
    assert "cannot be accepted" in cli("accept", "out", "-o", "ok.toml", "--reason", "Reviewed").err
    assert judged(*command, "--max", "alert_rate=0", "--fail-on", "never").status == 0
    compared = run("compare", "t.h5", "t.h5", SMALL_GRID, encounters="tracks.nc", ceilings={"alert_seconds": "0.1 s"})
    assert not compared.attrs["gate"]["passed"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--encounters none --max risk_ratio=0.1", "needs an encounter set"),
        ("--no-icao --max unequipped.risk_ratio=0.1", "Add --icao"),
        ("--icao --max unequipped.avoidable_rate=0.1", "no such figure"),
        ("--icao --max risk=0.1", "risk_ratio"),
        ("--icao --max alert_rate=15", "a percentage such as"),
        ("--icao --max alert_seconds=5%", "not a time"),
        ("--icao --max risk_ratio=nan", "not a number"),
        ("--icao --max risk_ratio=-1", "0 or more"),
        ("--icao --max risk_ratio", "one value"),
        ("--icao --max risk_ratio=1 --max risk_ratio=2", "one value"),
    ],
)
def test_a_ceiling_that_makes_no_sense_is_refused_before_any_work(refused, options, words):
    assert words in refused("audit", save("t.h5", random_table(1)), *options.split(), "-o", "out")
    assert not Path("out").exists()
