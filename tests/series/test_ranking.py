import csv
import re
from pathlib import Path

import pytest

from auditor.analyses.encounter_sets.batches import BatchRunner
from auditor.series import ranking
from tests.helpers import run, save, summary_in
from tests.report.test_browser import printed
from tests.report.test_first_screen import CLASHES
from tests.simulation.test_mending import USUAL, level_tracks, scripted

pytestmark = pytest.mark.slow

TRACKS = level_tracks([0, -60, -200, -900, -1500])
OPTIONS = ["-c", "c.toml", "--encounters", "tracks.nc", "-o", "out"]


def climbing(name, from_tau, within, **options):
    """A table that has the ownship climb from this tau on, if the intruder is within so many feet."""
    table = scripted({from_tau: "CL1500"}, **options)
    table = table.isel(h=[0, 0, 0]).assign_coords(h=("h", [-2.0 * within, 0, 2.0 * within], {"units": "ft"}))
    table.loc[{"h": table.h[[0, 2]], "advisory": "COC"}] = 2
    table.loc[{"previous": "CL1500", "advisory": "CL1500"} if "CL1500" in table.previous else {"tau": []}] = 3
    return save(name, table)


@pytest.fixture(autouse=True)
def _inputs():
    TRACKS.to_netcdf("tracks.nc", engine="h5netcdf")
    Path("c.toml").write_text("[flights]\ncells = 0\n[grid]\nrefine = 1\n[table]\nno_score = []")


def rows():
    with Path("out/ranking.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_order_the_figures_the_ceilings_and_what_beats_each(cli):
    tables = [
        climbing("unflyable.h5", 20, 300, labels=["COC"]),
        climbing("=late and noisy.h5", 8, 5000),
        climbing("quiet.h5", 12, 300, names=USUAL[:2], greatest_tau=14),
        climbing("safest.h5", 20, 1200),
    ]
    outcome = cli("rank", *tables, *OPTIONS, "--no-report", "--max", "unequipped.alert_rate=70%")
    assert outcome.status == 0
    assert [(row["table"], row["meets_ceilings"], row["beaten_by"]) for row in rows()] == [
        ("safest.h5", "no", ""),
        ("quiet.h5", "yes", ""),
        ("'=late and noisy.h5", "no", "safest.h5"),
        ("unflyable.h5", "no", ""),
    ]
    assert outcome.out.index("safest.h5") < outcome.out.index("quiet.h5") < outcome.out.index("unflyable.h5")
    alone = run("audit", "quiet.h5", "c.toml", encounters="tracks.nc").attrs
    assert summary_in(Path("out", rows()[1]["run"]))["encounters"] == alone["encounters"]
    assert int(rows()[1]["avoidable"]) == alone["counts"]["avoidable"]
    assert float(rows()[1]["responding.risk_ratio"]) == alone["encounters"]["icao"]["responding"]["risk_ratio"]["value"]
    assert cli("rank", *tables, *OPTIONS, "--no-report").status == 0
    assert {row["meets_ceilings"] for row in rows()} == {""}


def test_a_ranking_that_is_stopped_resumes_and_one_more_table_costs_one_more_audit(cli, monkeypatch):
    tables, flown, run_batch = [climbing(f"{n}.h5", 10 + n, 300) for n in range(4)], [], BatchRunner.run_batch

    def counting(runner, number):
        flown.append(runner.tables[0].name)
        if flown == ["0.h5", "1.h5"]:
            raise KeyboardInterrupt
        return run_batch(runner, number)

    monkeypatch.setattr(BatchRunner, "run_batch", counting)
    assert cli("rank", *tables[:3], *OPTIONS, "--no-report").status not in (0, 1)
    assert not Path("out/ranking.csv").exists()
    assert cli("rank", *tables[:3], *OPTIONS, "--no-report").status == 0
    tables[0] = tables[0].rename("renamed.h5")
    assert cli("rank", *tables[::-1], *OPTIONS, "--no-report").status == 0
    assert flown == ["0.h5", "1.h5", "1.h5", "2.h5", "3.h5"]
    assert [row["table"] for row in rows()] == ["3.h5", "2.h5", "1.h5", "renamed.h5"]


def test_what_cannot_be_ranked_is_refused_before_any_work(refused, monkeypatch):
    tables = [climbing(f"{n}.h5", 10 + n, 300) for n in range(3)]
    assert 'cannot be "none"' in refused("rank", *tables, *OPTIONS, "--encounters", "none")
    assert "no such file" in refused("rank", *tables, "absent.h5", *OPTIONS)
    monkeypatch.setattr(ranking, "MAX_TABLES", 2)
    assert "at most 2 tables" in refused("rank", *tables, *OPTIONS)
    assert not Path("out").exists()


def test_ten_tables_print_on_one_page_and_each_report_links_back(cli, page):
    tables = [climbing(f"solver-version-<b>{n}.h5", 8 + n, [300, 1200, 5000][n % 3]) for n in range(10)]
    cli("rank", *tables, *OPTIONS, "--no-report", "--max", "unequipped.risk_ratio=0.18")
    cli("report", Path("out", rows()[0]["run"]))
    cli("rank", *tables, *OPTIONS, "--no-report", "--max", "unequipped.risk_ratio=0.18")
    page.goto(address := Path("out/index.html").absolute().as_uri())
    text = printed(page)
    assert (text.count("\f"), re.findall(r"<b>\d\.h5", text)[1:]) == (1, [row["table"][-7:] for row in rows()])
    assert page.locator("g.unbeaten").count() == sum(not row["beaten_by"] for row in rows()) < 10
    page.set_viewport_size({"width": 800, "height": 900})
    assert page.evaluate(CLASHES) == []
    page.click("#ranking a")
    page.click("text=Back to the ranking")
    assert page.url == address
