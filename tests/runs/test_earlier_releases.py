"""What earlier releases stored still opens. Their archives are never regenerated."""

import json
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import auditor
from auditor.runs.summary import FindingRecord, GateRecord
from auditor.series.history import latest_run
from auditor.types import UNITS
from tests.helpers import gate_line, random_table, run, save, stored_files, summary_in, without_coc_delay


def is_within(stored, opened):
    """Whether everything that was stored is there, as it was."""
    if isinstance(stored, dict):
        return all(key in opened and is_within(value, opened[key]) for key, value in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(opened) and all(map(is_within, stored, opened))
    return stored == opened


def unpack(fixture):
    with zipfile.ZipFile(Path(__file__).parents[1] / "fixtures" / fixture) as archive:
        archive.extractall()


@pytest.mark.parametrize("command", ["audit", "certify", "compare"])
@pytest.mark.slow
def test_runs_stored_in_format_1_still_open(cli, command):
    unpack("format-1.zip")
    stored = auditor.open_run(command).load()
    today = run(command, *["old.h5", "new.h5"][: 1 + (command == "compare")], without_coc_delay(Path("limits.toml")))
    assert stored.attrs["counts"] == today.attrs["counts"] == summary_in(command)["counts"]
    exact = ["status"] if command == "certify" else list(stored)
    xr.testing.assert_equal(stored[exact], today[exact])
    assert cli("report", command).status == 0
    assert "Slice explorer" in Path(command, "index.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(("version", "kind"), [("0.3.0", "flown"), ("0.4.0", "icao")])
@pytest.mark.whole_runs
def test_stored_encounter_sets_still_open(cli, version, kind):
    unpack(f"version-{version}.zip")
    for command, *tables in ("audit", "old.h5"), ("compare", "old.h5", "new.h5"):
        folder, flags = f"{command}-{kind}", ["--icao"] * (kind == "icao")
        stored, today = auditor.open_run(folder).load(), run(command, *tables, "flown.toml", icao=bool(flags))
        assert stored.sizes["encounter"] == 1000
        # A model's altitudes have had an offset since, which changes what the tracker is told.
        alike = [name for name in stored if not re.search("unequipped|responding", name)]
        xr.testing.assert_allclose(stored[alike], today[alike])
        assert len(stored) - len(alike) == 6 * len(tables) * bool(flags)
        assert cli("report", folder).status == 0
        assert "Risk and alerts" in Path(folder, "index.html").read_text()
    assert cli("audit", "new.h5", "-c", "limits.toml", "--no-report", "--history", "history-flown").status == 1
    assert "1,000 encounters from the built-in model" in Path("history-flown/index.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("version", ["0.2.0", "0.3.0", "0.4.0", "0.5.0"])
def test_what_a_release_stored_still_opens(cli, version):
    unpack(f"version-{version}.zip")
    for command in ("audit", "certify", "compare"):
        tables = ["old.h5", "new.h5"][: 1 + (command == "compare")]
        stored, today = auditor.open_run(command).load(), run(command, *tables, "limits.toml")
        exact = ["status"] if command == "certify" else list(stored)
        xr.testing.assert_equal(stored[exact], today[exact])
        assert stored.attrs["counts"] == today.attrs["counts"]
        assert any(finding["encounter"] for finding in stored.attrs["findings"])
        options = ["-c", "limits.toml", "--no-report", "--fail-on", "strict", "--accept", f"{command}.toml"]
        assert cli(command, *tables, *options, "--history", f"{command}-nights").status == 0
    assert cli("audit", "new.h5", "-c", "limits.toml", "--no-report", "--history", "history").status == 1
    assert "missing.h5" in Path("history/index.html").read_text()
    before = pd.read_csv("sweep/sweep.csv").drop(columns="run")  # a run's folder is named after its version too
    sweep = ["sweep", "old.h5", "pilot.first_delay", "3", "5", "-c", "limits.toml", "--no-report", "-o", "sweep"]
    assert cli(*sweep).status == 0
    pd.testing.assert_frame_equal(pd.read_csv("sweep/sweep.csv").drop(columns="run"), before)


@pytest.mark.parametrize("archive", ["format-1", "version-0.2.0", "version-0.3.0", "version-0.4.0"])
@pytest.mark.parametrize("command", ["audit", "certify", "compare"])
def test_an_earlier_releases_run_is_not_taken_as_done(refused, archive, command):
    unpack(f"{archive}.zip")
    before = stored_files(command), summary_in(command)
    message = refused(command, *["old.h5", "new.h5"][: 1 + (command == "compare")], "-c", "limits.toml", "-o", command)
    assert "by another version" in message
    assert "Add --overwrite" in message
    assert (stored_files(command), summary_in(command)) == before


@pytest.mark.parametrize(("command", "count"), [("audit", "withheld"), ("compare", "worsened")])
def test_a_run_cannot_be_accepted_for_a_count_that_it_lacks(refused, command, count):
    unpack("format-1.zip")
    assert f"no count of {count} cells" in refused("accept", command, "-o", "a.toml", "--reason", "seen")


@pytest.mark.slow
def test_a_total_that_an_accepted_file_of_0_2_lacks_is_new(judged, cli):
    command = ["certify", save("t.h5", random_table(3, (2, 3, 3, 3, 8), missing=0.25))]
    judged(*command)
    cli("accept", "out", "-o", "ok.toml", "--reason", "Reviewed")
    as_0_2_wrote_it, deleted = re.subn(r'\[\[total\]\]\noutcome = "withheld"\n[^[]*', "", Path("ok.toml").read_text())
    as_0_2_wrote_it = re.sub(r"(?m)^(format|coc_delay) = .*\n", "", as_0_2_wrote_it)
    Path("ok.toml").write_text(as_0_2_wrote_it)
    outcome = judged(*command, "--accept", "ok.toml")
    assert (deleted, "format" in as_0_2_wrote_it, outcome.status) == (1, False, 1)
    assert "withheld boxes (new)" in gate_line(outcome)


@pytest.mark.parametrize("archive", ["format-1", "version-0.2.0", "version-0.3.0", "version-0.4.0", "version-0.5.0"])
@pytest.mark.slow
def test_every_stored_run_opens_whole_in_todays_form_and_draws_its_page(cli, page, archive):
    unpack(f"{archive}.zip")
    for folder in (path.parent for path in sorted(Path().rglob("summary.json"))):
        stored, opened = summary_in(folder), auditor.open_run(folder).attrs
        assert is_within(stored, opened)
        assert GateRecord.__required_keys__ <= opened["gate"].keys()
        assert all(FindingRecord.__required_keys__ <= finding.keys() for finding in opened["findings"])
        assert cli("report", folder).status == 0
        assert summary_in(folder) == stored
        page.goto((folder / "index.html").absolute().as_uri())
        page.wait_for_selector("#overview-legend i")


@pytest.mark.slow
@pytest.mark.parametrize("step", ["accept again", "coc_delay = 0"])
def test_an_accepted_file_and_a_history_of_0_4_carry_on_by_either_upgrade_step(cli, step):
    unpack("version-0.4.0-default-pilot.zip")
    tonight = ["audit", "t.h5", "-c", "limits.toml", "--no-report", "--accept", "accepted.toml", "--history", "nights"]
    if step == "coc_delay = 0":
        Path("limits.toml").write_text(Path("limits.toml").read_text() + "[region]\ncoc_delay = 0\n")
    else:
        assert "region.coc_delay = 0 undoes that" in gate_line(cli(*tonight))
        assert (
            cli("accept", latest_run(Path("nights")), "-o", "accepted.toml", "--reason", "Reviewed again").status == 0
        )
        assert "# A reviewer's comment" in Path("accepted.toml").read_text()
    assert cli(*tonight).status == 0
    page = Path("nights/index.html").read_text()
    assert "acas-auditor was 0.4.0 or earlier" in page
    assert ("coc_delay was 0 s, and is now 5 s" in page) == (step == "accept again")


def test_a_run_of_0_4_is_explained_with_its_own_margins(cli):
    unpack("version-0.4.0-default-pilot.zip")
    finding = next(one for one in summary_in("audit")["findings"] if one["advisory"] == "COC")
    state = [f"--{axis.replace('_', '-')}={value} {UNITS[axis]}" for axis, value in finding["worst"].items()]
    command = ["explain", "t.h5", "--previous", finding["previous"], *state, "--json"]
    then, today = (json.loads(cli(*command, *more).out)["margin"] for more in (["--run", "audit"], []))
    assert today < then == finding["margin"]
