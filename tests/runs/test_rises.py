"""With no options, `compare` fails a table that is worse to fly, even if none of its cells is worse."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor.regions.advisories import BUILT_IN
from auditor.simulation.figure_text import amount, interval
from auditor.simulation.figures import FIGURES
from auditor.table.writing.example import VARIANTS, solve
from tests.helpers import PASS, at_knots, gate_line, random_table, run, save, summary_in
from tests.simulation.samples import SMALL_GRID, random_tracks
from tests.simulation.test_worst_case import smooth_table

pytestmark = pytest.mark.slow

SMALL_SET = ["-c", "set.toml"]


def use_built_in_set(count, more=""):
    Path("set.toml").write_text(f"[flights]\ncells = 0\npassing = 0\n[encounters]\ncount = {count}\n{more}")


def preferring(table, verdict, margins, is_wanted):
    """The table, with a wanted advisory made the best at each passing grid point where that passes too."""
    candidates = is_wanted & (margins > 1e-6) & (verdict == PASS)[..., None] & table.notnull().values
    scores = np.where(candidates, table.values, -np.inf)
    is_best_candidate = candidates & (np.arange(table.sizes["advisory"]) == scores.argmax(-1)[..., None])
    return table.where(~is_best_candidate, 2 * table.max("advisory") - table.min("advisory") + 1e-3)


@pytest.fixture(params=["example", "york"])
def old(request):
    return request.getfixturevalue("examples")[0] if request.param == "example" else request.getfixturevalue("york")


def test_three_worse_tables_whose_cells_pass_as_before(old, judged):
    use_built_in_set(20_000)
    table = auditor.open_table(old).load()
    verdict, _, _, margins = at_knots(table)
    before, sense = (
        np.array([BUILT_IN[str(name)].sense for name in table[dim].values]) for dim in ("previous", "advisory")
    )
    wanted = {
        "risk ratio": table.advisory.values == "COC",
        "alert time": table.advisory.values != "COC",
        "reversal rate": (before[:, None] * sense < 0)[:, None, None, None, None],
    }
    for figure, is_wanted in wanted.items():
        new = save("new.h5", preferring(table, verdict, margins, is_wanted))
        assert (judged("compare", old, new, *SMALL_SET).status, summary_in("out")["gate"]["tripped_by"]) == (1, {})
        assert f"the {figure} (unequipped) rose from" in Path("out/junit.xml").read_text()
    weak = judged("compare", old, new, *SMALL_SET, "--fail-on", "regression")
    assert (weak.status, " rose " in gate_line(weak).partition("strict would fail")[2]) == (0, True)


def test_tables_that_are_worse_only_under_altimetry_error_or_in_their_alerts(examples, judged):
    use_built_in_set(20_000, "[region]\ncoc_delay = 0")
    table = auditor.open_table(examples[0]).load()
    verdict, _, _, margins = at_knots(table, {"region": {"coc_delay": 0}})
    is_coc, is_level = table.advisory == "COC", (abs(table.v_own) <= 10) & (abs(table.v_int) <= 10)
    miss, is_still = abs(table.h + (table.v_int - table.v_own) * table.tau), (table.v_own == 0) & (table.v_int == 0)
    wanted = {
        "risk_ratio": is_coc & is_level & (miss >= 200 + 6 * table.tau),
        "split_rate": is_coc & is_still & (table.previous != "COC") & (table.tau == 12) & (table.h >= 180),
        "nuisance_rate": ~is_coc & is_still & (table.h >= 1000) & (table.tau == 20),
    }
    for figure, is_wanted in wanted.items():
        is_wanted = is_wanted.broadcast_like(table).transpose(*table.dims).values
        command = ["compare", examples[0], save("new.h5", preferring(table, verdict, margins, is_wanted)), *SMALL_SET]
        assert judged(*command, "--no-cells").status == 1
        assert {"kind": "rise", "subject": f"unequipped.{figure}"} in summary_in("out")["gate"]["hard_failures"]


def test_a_table_passes_against_itself_and_against_rounding_noise(old):
    table = auditor.open_table(old).load()
    # Rounding keeps equal scores equal. Noise that broke york's many exact ties would make it another logic.
    distinct, which = np.unique(table.values, return_inverse=True)
    noise = np.random.default_rng(0).uniform(-1, 1, len(distinct))[which] * np.finfo("f4").eps
    noisy = save("noisy.h5", table.copy(data=(table.values * (1 + noise)).astype("f4")))
    for new in (old, noisy):
        config = SMALL_GRID | {"encounters": {"source": "builtin", "count": 10_000}}
        gate = run("compare", old, new, config, fail_on="strict", icao=new is old, cells=False).attrs["gate"]
        assert gate["passed"], (gate["flaws"], gate["tripped_by"])


def test_too_few_encounters_get_a_warning_unless_the_tables_fly_alike(judged):
    def compared(new, count):
        random_tracks(0, count).to_netcdf("tracks.nc", engine="h5netcdf")
        return judged("compare", "old.h5", new, "--encounters", "tracks.nc", "--fail-on", "risk")

    old = smooth_table(1, ["COC", "CL1500", "DES1500"])
    save("old.h5", old)
    retuned = save("retuned.h5", old.copy(data=old.values + np.array([1e-2, 0, 0])))
    assert "too few" not in compared("old.h5", 300).err
    outcome = compared(retuned, 300)
    advised = re.search(r"too few encounters to tell .* About ([\d,]+) would do", " ".join(outcome.err.split()))
    assert (outcome.status, "too few encounters" in Path("out/summary.md").read_text()) == (0, True)
    assert "too few" not in compared(retuned, 2 * int(advised[1].replace(",", ""))).err


def test_a_solver_retuned_by_one_per_cent_fails_on_cells_but_not_on_risk(examples, judged):
    use_built_in_set(20_000)
    table = auditor.open_table(examples[0]).load()
    retuned = table.copy(data=solve(replace(VARIANTS["v1"], alert=1.01 * VARIANTS["v1"].alert)).astype("f4"))
    command = ["compare", examples[0], save("retuned.h5", retuned), *SMALL_SET]
    assert (judged(*command).status, summary_in("out")["gate"]["hard_failures"]) == (1, [])
    assert judged(*command, "--fail-on", "risk").status == 0


@pytest.mark.parametrize(
    ("labels", "apart", "words"),
    [(["COC"], 0, "could not be flown"), (slice(None), 5000, "gives no risk ratio")],
)
def test_a_figure_that_could_not_be_made_fails(labels, apart, words):
    table, tracks = random_table(1, (5, 4, 3, 4, 9)).sel(previous=labels), random_tracks(0, 50)
    tracks["z_int"] += apart
    gates = [
        run("compare", table, table, SMALL_GRID, encounters=tracks, icao=bool(not apart), fail_on=g).attrs["gate"]
        for g in ("regression", "strict")
    ]
    assert [gate["passed"] for gate in gates] == [True, False]
    assert words in gates[1]["flaws"][0]


def test_a_rate_changes_by_percentage_points():
    change = {"value": -0.03, "low": -0.0625, "high": 0.0025}
    assert amount(FIGURES["alert_rate"], change["value"], is_change=True) == "-3 points"
    assert interval(FIGURES["reversal_rate"], change, is_change=True) == "-6.25 to +0.25 points"
    assert interval(FIGURES["alert_rate"], {"value": 0.2, "low": 0.125, "high": 0.25}) == "12.5% to 25%"


def test_a_rise_passes_only_by_max_rise_which_repeats_no_work(examples, judged, cli):
    use_built_in_set(20_000)
    judged("compare", *examples, *SMALL_SET)
    cli("accept", "out", "-o", "ok.toml", "--reason", "Fewer alerts are worth it")
    command = ["compare", *examples, *SMALL_SET, "--accept", "ok.toml", "--tolerance", "1e6 ft"]
    assert (judged(*command).status, summary_in("out")["gate"]["tripped_by"]) == (1, {})
    risen = {failure["subject"].partition(".")[2] for failure in summary_in("out")["gate"]["hard_failures"]}
    assert ("risk_ratio" in risen, "alert_rate" in risen) == (True, False)
    allowed = judged(*command, *(f"--max-rise={key}=900%" for key in risen))
    assert (allowed.status, "finished already" in allowed.err) == (0, True)
