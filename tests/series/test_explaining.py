"""`explain --run`, and the command that a run's page gives for it."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from tests.helpers import random_table, save, summary_in

pytestmark = pytest.mark.slow

TABLE = random_table(1, (1, 4, 3, 3, 6))
STATE = ["--previous", "COC", "--tau", 5, "--v-own", 0, "--v-int", 0, "--h", "50 ft", "--json"]
LIMITS = '[flights]\ncells = 0\n[grid]\nrefine = 1\n[puck]\nhalf_height = "150 ft"\n'


def command_on(page, folder):
    """The command for the cell that a run's page opens on, and the margins that the page shows there."""
    page.goto(Path(folder, "index.html").absolute().as_uri())
    page.wait_for_selector("body[data-ready]")
    rows = [row.locator("td").all_text_contents() for row in page.locator("#options tr").all()[1:]]
    margins = {row[0]: float(row[2].replace(",", "").removesuffix(" ft")) for row in rows}
    assert margins
    return [*shlex.split(page.text_content("#command"))[1:], "--json"], pytest.approx(margins, abs=0.051)


def margins_in(outcome):
    return {name: option["margin"] for name, option in json.loads(outcome.out)["advisories"].items()}


def test_a_sweeps_run_is_explained_at_its_own_value(cli, page):
    Path("c.toml").write_text(LIMITS)
    cli("sweep", save("t.h5", TABLE), "intruder.max_acceleration", "g/8", "-c", "c.toml", "-o", "out")
    (folder,) = Path("out").glob("*/")
    command, margins = command_on(page, folder)
    assert margins_in(cli(*command)) == margins
    assert page.title() == "intruder.max_acceleration = g/8: Audit of t.h5"
    assert page.text_content("h1").startswith("Audit of t.h5 at intruder.max_acceleration = g/8")


def test_the_command_of_a_page_that_was_copied_alone_works_from_another_folder(cli, page, monkeypatch):
    Path("c.toml").write_text(LIMITS)
    cli("audit", save("t.h5", TABLE), "-c", "c.toml", "-o", "out")
    for folder in ("mail", "elsewhere"):
        Path(folder).mkdir()
    shutil.copy("out/index.html", "mail")
    command, margins = command_on(page, "mail")
    monkeypatch.chdir("elsewhere")
    assert margins_in(cli(*command)) == margins
    assert "on the machine that made the run" in page.text_content("#command-needs")


def test_an_earlier_night_is_explained_with_its_own_table_and_limits(cli, refused, page):
    Path("c.toml").write_text(LIMITS)
    cli("audit", save("t.h5", TABLE), "-c", "c.toml", "--history", "nights")
    (folder,) = Path("nights").glob("audit-*")
    shutil.copy("t.h5", "kept.h5")
    Path("c.toml").write_text(LIMITS.replace("150", "100"))
    cli("audit", save("t.h5", TABLE.copy(data=-TABLE.values)), "-c", "c.toml", "--history", "nights", "--no-report")
    assert "is a history" in refused("explain", "t.h5", "--run", "nights", *STATE)
    archived = folder.rename("it's 100% é")
    assert "is not a run directory" in refused(*command_on(page, archived)[0])
    assert "if the run was moved" in page.text_content("#command-needs")
    cli("report", archived)
    command, margins = command_on(page, archived)
    assert "if the run was moved" not in page.text_content("#command-needs")
    assert summary_in(archived)["table"]["sha256"] in refused(*command)
    shutil.copy("kept.h5", "t.h5")
    assert margins_in(cli(*command)) == margins


def test_each_table_of_a_comparison_is_read_as_the_run_read_it(cli, refused):
    Path("c.toml").write_text(f"{LIMITS}[table.old.axes]\nh = {{ negate = true }}")
    old, new = save("old.h5", TABLE), save("new.h5", TABLE.copy(data=-TABLE.values))
    for out, second in (("two", new), ("one", old)):
        cli("compare", old, second, "-c", "c.toml", "-o", out, "--no-report")

    def explained(table, *options):
        outcome = cli("explain", table, *options, *STATE)
        assert outcome.status == 0
        return outcome.out

    as_old, as_new = (explained(old, "-c", "c.toml", "--as", role) for role in ("old", "new"))
    assert explained(old, "--run", "two") == as_old != as_new == explained(old, "--run", "one", "--as", "new")
    assert explained(new, "--run", "two") == explained(new, "-c", "c.toml")
    assert "Add --as" in refused("explain", old, "--run", "one", *STATE)
    assert "SHA-256" in refused("explain", old, "--run", "two", "--as", "new", *STATE)
    assert "no such file" in refused("explain", "absent.h5", "--run", "two", *STATE)
    assert "Leave out -c" in refused("explain", old, "--run", "two", "-c", "c.toml", *STATE)
    cli("audit", old, "-c", "c.toml", "-o", "audit", "--no-report")
    assert "Leave out --as" in refused("explain", old, "--run", "audit", "--as", "old", *STATE)
