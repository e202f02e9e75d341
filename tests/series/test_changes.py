"""What a history says has changed between two nights."""

import re
from pathlib import Path

import pytest

from auditor.series.changes import changes_between
from tests.helpers import random_table, save


def attempt(hashes=("a" * 64, "b" * 64), **record):
    return {
        "tables": ["old.h5", "new.h5"],
        "hashes": hashes,
        "record": {"version": "1", "limits": {}, "grid": {}, "gate_options": {}} | record,
    }


def test_a_baseline_is_known_by_its_hash_even_in_an_earlier_releases_record():
    today = attempt(old_table="a" * 64 + ", dataset q")
    assert changes_between(attempt(["a" * 64, "c" * 64]), today) == {}
    assert changes_between(attempt(["c" * 64]), attempt(["a" * 64])) == {}
    assert list(changes_between(attempt(["c" * 64, "b" * 64]), today)) == ["baseline"]
    assert "dataset q" in changes_between(attempt(old_table="a" * 64), today)["baseline"][0]


def test_each_limit_that_changed_is_named():
    before = attempt(limits={"puck": {"radius": "500 ft", "half_height": "100 ft"}})
    after = attempt(limits={"puck": {"radius": "9 ft", "half_height": "100 ft"}, "transitions": {"COC": ["COC", "UP"]}})
    assert changes_between(before, after) == {
        "limits": ["puck.radius was 500 ft, and is now 9 ft.", "transitions.COC was not set, and is now [COC, UP]."]
    }


@pytest.mark.slow
def test_regressions_that_go_with_the_baseline_do_not_look_mended(cli):
    Path("c.toml").write_text("[flights]\ncells = 0")
    for seed in (1, -1):
        table = random_table(1)
        tables = save("<old>.h5", table.copy(data=seed * table.values)), save("new.h5", table.copy(data=-table.values))
        cli("compare", *tables, "-c", "c.toml", "--refine", 1, "--no-report", "--history", "nights")
    page = Path("nights/index.html").read_text()
    assert page.count("<b>The baseline changed.</b> The old table was &lt;old&gt;.h5") == 1
    assert "(the baseline changed)" in page.partition('id="findings"')[2]
    for name in ("index.html", "summary.md", "junit.xml"):
        assert "The baseline changed since the last result" in Path("nights", name).read_text()


@pytest.mark.slow
def test_a_night_that_heals_by_an_accepted_file_or_a_gate_is_marked_and_each_keeps_its_verdict(cli, page):
    Path("c.toml").write_text("[flights]\ncells = 0")
    command = ["audit", save("t.h5", random_table(1, (1, 3, 3, 3, 5))), "-c", "c.toml", "--history", "nights"]
    assert cli(*command).status == 1
    cli("accept", next(Path("nights").glob("audit-*")), "-o", "ok.toml", "--reason", "Reviewed")
    assert (cli(*command, "--accept", "ok.toml").status, cli(*command, "--fail-on", "never").status) == (0, 0)
    page.goto(address := Path("nights/index.html").absolute().as_uri())
    assert page.locator("#attempts tbody th:nth-child(2)").all_text_contents() == ["not gated", "pass", "FAIL"]
    assert page.text_content("#gate").startswith("Not gated")
    assert page.locator("#attempts b").all_text_contents() == [
        "The gate and accepted file changed.",
        "The accepted file changed.",
    ]
    for night, answer in enumerate(["The gate is off", "Yes, with accepted faults", "No"]):
        page.locator("#attempts a").nth(night).click()
        assert page.text_content("#passed strong") == answer
        page.click("text=Back to the history")
        assert page.url == address


@pytest.mark.slow
def test_a_certifications_history_counts_boxes(cli):
    cli("certify", save("t.h5", random_table(1, (1, 3, 3, 3, 5))), "--no-report", "--history", "nights")
    text = re.sub(r"(?s)<style>.*</style>", "", Path("nights/index.html").read_text())
    assert ("boxes" in text, re.findall(r".{,30}\bcells?\b", text)) == (True, [])
