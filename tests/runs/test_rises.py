"""`compare --fail-on strict` fails a table that is worse to fly, though none of its cells is worse."""

import re
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor.regions.advisories import BUILT_IN
from auditor.simulation.figure_text import amount, interval
from auditor.simulation.figures import FIGURES
from tests.helpers import PASS, at_knots, gate_line, random_table, run, save, summary_in
from tests.simulation.samples import SMALL_GRID, random_tracks

pytestmark = pytest.mark.slow

STRICT = ["-c", "set.toml", "--fail-on", "strict"]


def use_built_in_set(count):
    Path("set.toml").write_text(f'[flights]\ncells = 0\npassing = 0\n[encounters]\nsource = "builtin"\ncount = {count}')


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
        strict = judged("compare", old, new, *STRICT)
        assert (strict.status, summary_in("out")["gate"]["tripped_by"]) == (1, {})
        assert f"the {figure} rose from" in gate_line(strict)
        assert f"the {figure} rose from" in Path("out/junit.xml").read_text()
    weak = judged("compare", old, new, *STRICT[:2])
    assert (weak.status, "reversal rate rose" in gate_line(weak).partition("strict would fail")[2]) == (0, True)


def test_three_worse_tables_that_only_the_gate_with_icao_stops(examples, judged):
    use_built_in_set(20_000)
    table = auditor.open_table(examples[0]).load()
    verdict, _, _, margins = at_knots(table)
    is_coc, is_level = table.advisory == "COC", (abs(table.v_own) <= 10) & (abs(table.v_int) <= 10)
    miss, is_still = abs(table.h + (table.v_int - table.v_own) * table.tau), (table.v_own == 0) & (table.v_int == 0)
    wanted = {
        "risk ratio (unequipped)": is_coc & is_level & (miss >= 200 + 6 * table.tau),
        "split rate": is_coc & is_still & (table.previous != "COC") & (table.tau == 12) & (table.h >= 180),
        "nuisance rate": ~is_coc & is_still & (table.h >= 1000) & (table.tau == 20),
    }
    for figure, is_wanted in wanted.items():
        is_wanted = is_wanted.broadcast_like(table).transpose(*table.dims).values
        command = ["compare", examples[0], save("new.h5", preferring(table, verdict, margins, is_wanted)), *STRICT]
        without = judged(*command, "--no-cells")
        assert without.status == 0
        if "(" not in figure:
            assert f"the {figure} rose from" in without.err
            assert re.search(f"Figures that rose: .*{figure}", without.out)
        assert judged(*command, "--no-cells", "--icao").status == 1
        failures = summary_in("out")["gate"]["flaws"]
        assert any(failure.startswith(f"the {figure} rose") for failure in failures)
        assert {failure["kind"] for failure in summary_in("out")["gate"]["hard_failures"]} == {"rise"}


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


def test_too_few_encounters_to_tell_pass_with_a_warning_and_the_advised_number_does(examples, judged):
    use_built_in_set(1000)
    outcome = judged("compare", examples[0], examples[0], *STRICT)
    advised = re.search(r"too few encounters to tell .* About ([\d,]+) would do", " ".join(outcome.err.split()))
    assert (outcome.status, "too few encounters" in Path("out/summary.md").read_text()) == (0, True)
    use_built_in_set(2 * int(advised[1].replace(",", "")))
    assert "too few" not in judged("compare", examples[0], examples[0], *STRICT).err


@pytest.mark.parametrize(
    ("labels", "apart", "words"),
    [(["COC"], 0, "could not be flown"), (slice(None), 5000, "gives no risk ratio")],
)
def test_a_figure_that_could_not_be_made_fails(labels, apart, words):
    table, tracks = random_table(1, (5, 4, 3, 4, 9)).sel(previous=labels), random_tracks(0, 50)
    tracks["z_int"] += apart
    gates = [
        run("compare", table, table, SMALL_GRID, encounters=tracks, fail_on=g).attrs["gate"] for g in (None, "strict")
    ]
    assert [gate["passed"] for gate in gates] == [True, False]
    assert words in gates[1]["flaws"][0]


def test_a_rate_changes_by_percentage_points():
    change = {"value": -0.03, "low": -0.0625, "high": 0.0025}
    assert amount(FIGURES["alert_rate"], change["value"], is_change=True) == "-3 points"
    assert interval(FIGURES["reversal_rate"], change, is_change=True) == "-6.25 to +0.25 points"
    assert interval(FIGURES["alert_rate"], {"value": 0.2, "low": 0.125, "high": 0.25}) == "12.5% to 25%"


def test_a_rise_cannot_be_accepted_or_tolerated(examples, judged, cli):
    use_built_in_set(100_000)
    judged("compare", *examples, *STRICT)
    cli("accept", "out", "-o", "ok.toml", "--reason", "Fewer alerts are worth it")
    outcome = judged("compare", *examples, *STRICT, "--accept", "ok.toml", "--tolerance", "1e6 ft")
    assert (outcome.status, summary_in("out")["gate"]["tripped_by"]) == (1, {})
    assert ("risk ratio rose" in gate_line(outcome), "alert rate rose" in gate_line(outcome)) == (True, False)
