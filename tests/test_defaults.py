"""With no options, a command gives the result that we would stand behind. Each table is made from the example."""

from dataclasses import replace

import pytest
import xarray as xr

import auditor
import auditor.workflow
from tests.helpers import gate_line, run, save, summary_in

pytestmark = [pytest.mark.slow, pytest.mark.default_encounters]


@pytest.fixture(autouse=True)
def _fewer_encounters(monkeypatch):
    """The default set's first 10,000."""
    opening = auditor.workflow.open_encounters
    monkeypatch.setattr(
        auditor.workflow,
        "open_encounters",
        lambda config: (source := opening(config)) and replace(source, count=10_000),
    )


@pytest.fixture
def example(examples):
    return auditor.open_table(examples[0]).load()


def test_a_plain_audit_flies_icaos_cases_and_is_strict(examples, judged):
    assert judged("audit", examples[0]).status == 1
    summary = summary_in("out")
    assert (summary["gate"]["fail_on"], summary["config"]["region"]["coc_delay"]) == ("strict", "5 s")
    assert summary["encounters"]["source"]["kind"] == "builtin"
    assert 0.15 < summary["encounters"]["icao"]["unequipped"]["risk_ratio"]["value"] < 0.25
    in_python = run("audit", examples[0], refine=1, out="python").attrs
    assert (in_python["encounters"], in_python["gate"]["fail_on"]) == (summary["encounters"], "strict")


def test_the_ways_back(examples, judged, refused):
    judged("audit", examples[0], "--no-icao")
    assert "icao" not in summary_in("out")["encounters"]
    judged("audit", examples[0], "--encounters", "none")
    assert "encounters" not in summary_in("out")
    assert "cannot be flown" in refused("audit", examples[0], "--encounters", "none", "--icao")
    assert "needs a ceiling" in refused("audit", examples[0], "--fail-on", "risk")
    assert "needs an encounter set" in refused("compare", *examples, "--fail-on", "risk", "--encounters", "none")


def test_the_risk_gate_of_an_audit_looks_only_at_its_ceilings(examples, judged):
    command = ["audit", examples[0], "--fail-on", "risk", "--max"]
    assert [judged(*command, f"unequipped.risk_ratio={most}").status for most in (0.3, 0.1)] == [0, 1]


def test_a_table_that_never_alerts_fails(example, judged):
    is_scored = (example.advisory == "COC") | ((example.h == example.h[0]) & (example.tau == 0))
    assert "withheld cells" in gate_line(judged("audit", save("t.h5", example.where(is_scored))))
    assert summary_in("out")["gate"]["tripped_by"].keys() == {"withheld"}


@pytest.mark.parametrize("command", ["audit", "certify"])
def test_a_table_with_almost_no_score_fails_until_that_total_is_accepted(example, judged, cli, command):
    far = example.isel(tau=[24, 25], v_own=[4, 5, 6], v_int=[4, 5, 6], h=slice(None, None, 2))
    path = save("t.h5", far.where(abs(far.h) >= 800))
    assert (judged(command, path).status, summary_in("out")["gate"]["tripped_by"].keys()) == (1, {"no_score"})
    cli("accept", "out", "-o", "ok.toml", "--reason", "Meant")
    assert judged(command, path, "--accept", "ok.toml").status == 0


def test_a_table_that_lost_every_tau_above_five_seconds_fails(examples, example, judged):
    outcome = judged("compare", examples[0], save("t.h5", example.sel(tau=slice(5))))
    assert (outcome.status, "lost coverage" in gate_line(outcome)) == (1, True)


def test_a_table_against_itself_passes_in_silence(examples, cli):
    outcome = cli("compare", examples[0], examples[0], "--refine", 1, "--no-report", "--quiet")
    assert (outcome.status, outcome.out + outcome.err) == (0, "")


def test_a_table_that_is_widened_with_silence_fails(examples, example, judged):
    silent = example.isel(v_int=[0, -1]).assign_coords(v_int=("v_int", [-100.0, 100.0], example.v_int.attrs))
    silent.loc[{"advisory": "COC"}] = 0.001
    wider = xr.concat([example, silent], "v_int").sortby("v_int")
    assert judged("compare", examples[0], save("t.h5", wider)).status == 1
    assert summary_in("out")["counts"]["regressed"] > 0
    assert {abs(finding["worst"]["v_int"]) for finding in summary_in("out")["findings"]} == {100}


def test_above_its_greatest_tau_the_old_table_is_compared_as_coc(example):
    result = run("compare", example.sel(tau=slice(20)), example, refine=1, encounters="none")
    assert (result.advisory_old.sel(tau=slice(21, None)) == 0).all()
    xr.testing.assert_equal(*(result[f"advisory_{role}"].sel(tau=slice(20)) for role in ("old", "new")))
    assert result.attrs["gate"]["hard_failures"] == []


@pytest.mark.parametrize("step", [1, -1])
def test_a_responding_axis_on_one_side_alone_loses_no_coverage(examples, example, judged, step):
    with_axis = save("t.h5", example.expand_dims(responding=["no", "yes"]))
    assert judged("compare", *[examples[0], with_axis][::step]).status == 0
    assert summary_in("out")["grid"]["previous"][:2] == ["COC (responding=no)", "COC (responding=yes)"]
    assert len(summary_in("out")["grid"]["previous"]) == 14


def test_a_table_that_cannot_be_flown_is_warned_of_and_fails_a_comparison(example, judged):
    path = save("t.h5", example.sel(previous=["COC"]))
    audited, compared = judged("audit", path), judged("compare", path, path)
    assert "--encounters none" in " ".join(audited.err.split())
    assert (compared.status, "--encounters none" in gate_line(compared)) == (1, True)
    assert judged("compare", path, path, "--encounters", "none").status == 0


def test_the_delay_widens_cocs_band_as_a_longer_epsilon_would_and_no_other(examples):
    def margins(**region):
        return auditor.evaluate(examples[0], {"region": region, "grid": {"previous": ["COC"]}}, refine=1).margin.load()

    today, undelayed, longer = margins(), margins(coc_delay=0), margins(coc_delay=0, epsilon=6)
    xr.testing.assert_equal(today, xr.where(today.advisory == "COC", longer, undelayed).transpose(*today.dims))
    assert not today.equals(undelayed)
    for kind in ("bounded", "infinite"):
        xr.testing.assert_equal(margins(kind=kind), margins(kind=kind, coc_delay=0))
    with pytest.raises(auditor.InputError, match="coc_delay would have no effect"):
        auditor.load_config({"pilot": {"model": "standard"}, "region": {"coc_delay": 5}})
