"""A reviewed table passes, and stops passing when it gets worse."""

import csv
import hashlib
import re
import shutil
import tomllib
from datetime import date, timedelta
from pathlib import Path

import h5py
import numpy as np
import pytest

import auditor
from tests.helpers import (
    AVOIDABLE,
    PASS,
    at_knots,
    gate_line,
    random_table,
    run,
    save,
    summary_in,
    with_the_deepest_chosen,
)

pytestmark = pytest.mark.slow

TABLE = random_table(1, (5, 4, 3, 4, 9), missing=0.02)
STRICT = ["--fail-on", "strict", "--accept", "ok.toml"]
FILE = Path("ok.toml")


@pytest.fixture
def reviewed(judged, cli):
    def review(*command, reason="Seen on Monday"):
        judged(*command)
        assert cli("accept", "out", "-o", FILE, "--reason", reason).status == 0
        return tomllib.loads(FILE.read_text())

    return review


def standings(key="findings"):
    return [standing["status"] for standing in summary_in("out")["gate"]["standings"][key]]


def choosing(table, *changes):
    new = table.copy()
    for place, advisory in changes:
        new.values[tuple(place)][advisory] = 99
    return new


def a_new_failure(table, depth=lambda margins: margins.argmax()):
    """A passing knot, and an advisory that fails there by little."""
    verdict, _, _, margins = at_knots(table)
    failing = np.where((verdict[..., None] == PASS) & (margins < 0) & ~np.isnan(table.values), margins, -np.inf)
    *place, advisory = np.unravel_index(depth(failing), failing.shape)
    return place, advisory


@pytest.mark.parametrize("command", ["audit", "certify", "compare"])
def test_a_run_passes_with_its_own_file_which_is_then_stable(reviewed, judged, command):
    new = with_the_deepest_chosen(random_table(1, (5, 4, 3, 4, 9)))
    tables = [save("t.h5", TABLE), save("new.h5", new.copy(data=new.values**2))]
    arguments = [command, *tables[: 1 + (command == "compare")]]
    content, text = reviewed(*arguments), FILE.read_text()
    assert len(content["finding"]) == len(summary_in("out")["findings"]) > 3
    assert len(content.get("worsened", [])) == len(summary_in("out").get("worsened_findings", []))
    assert content["finding"] == sorted(content["finding"], key=lambda entry: entry["previous"])
    outcome = judged(*arguments, *STRICT)
    assert (outcome.status, set(standings())) == (0, {"accepted"})
    for name in ("summary.md", "junit.xml", "findings.csv"):
        assert "Seen on Monday" in Path("out", name).read_text()
    assert summary_in("out")["gate"]["accept_sha256"] == (digest := hashlib.sha256(FILE.read_bytes()).hexdigest())
    assert f"ok.toml (SHA-256 {digest[:12]})" in Path("out/summary.md").read_text()
    reviewed(*arguments, reason="Another day")
    assert FILE.read_text() == text


def test_one_more_failing_cell_trips_the_gate_and_its_problem_leads(reviewed, judged):
    reviewed("audit", save("t.h5", TABLE))
    outcome = judged("audit", save("t.h5", choosing(TABLE, a_new_failure(TABLE))), *STRICT)
    assert (outcome.status, standings().count("grown")) == (1, 1)
    assert "in 1 finding (1 grown)" in gate_line(outcome)
    for text in outcome.out, Path("out/summary.md").read_text():
        assert re.search(r"1\\?\. .* Fails the gate: 1 grown finding \(1 more than accepted\)", text)
    assert Path("out/junit.xml").read_text().count("<failure") == 1


@pytest.mark.parametrize(("edit", "status"), [(0.001, "grown"), (-0.001, "shrunk")])
def test_a_deeper_margin_trips_the_gate(reviewed, judged, edit, status):
    margin = reviewed("audit", save("t.h5", TABLE))["finding"][0]["margin"]
    FILE.write_text(FILE.read_text().replace(margin, f"{(float(margin[:-3]) + edit) * 0.3048} m", 1))
    outcome = judged("audit", "t.h5", *STRICT)
    assert (outcome.status, standings().count(status)) == (status == "grown", 1)
    assert ("(deeper than accepted)" in outcome.out) == (status == "grown")


@pytest.mark.parametrize(("days", "status"), [(0, "accepted"), (-1, "expired")])
def test_an_entry_holds_through_its_last_day(reviewed, judged, cli, days, status):
    reviewed("audit", save("t.h5", TABLE))
    FILE.write_text(FILE.read_text().replace("[[finding]]", f"[[finding]]\nuntil = {date.today() + timedelta(days)}"))
    assert (judged("audit", "t.h5", *STRICT).status, set(standings())) == (status == "expired", {status})
    before = FILE.read_text()
    renewing = cli("accept", "out", "-o", FILE, "--reason", "x", "--until", "2999-01-01")
    is_expired = status == "expired"
    assert ("expired, and left so" in renewing.out, FILE.read_text() == before) == (is_expired, is_expired)
    assert judged("audit", "t.h5", *STRICT).status == is_expired


def test_a_rejection_outlasts_its_finding_and_a_deleted_entry_is_named_when_it_returns(reviewed, judged, cli):
    first, second, *_ = reviewed("audit", save("t.h5", TABLE))["finding"]
    heading, rejected, _, *rest = FILE.read_text().split("[[finding]]")
    FILE.write_text("[[finding]]".join([heading, f"\nuntil = 2020-01-01{rejected}", *rest]))
    returned = cli("accept", "out", "-o", FILE, "--reason", "x").out
    assert f"{second['advisory']} after {second['previous']}" in returned
    entries = reviewed("audit", save("mended.h5", TABLE.copy(data=at_knots(TABLE)[3])))["finding"]
    assert entries == [first | {"until": date(2020, 1, 1)}]
    reviewed("audit", "t.h5")
    assert (judged("audit", "t.h5", *STRICT).status, standings().count("expired")) == (1, 1)


def test_a_total_that_has_grown_trips_even_the_default_gate(reviewed, judged):
    reviewed("audit", save("t.h5", TABLE))
    blanked = TABLE.copy()
    blanked.values[tuple(np.argwhere(at_knots(TABLE)[0] == AVOIDABLE)[0])] = np.nan
    outcome = judged("audit", save("t.h5", blanked), "--accept", FILE)
    assert (outcome.status, "1 cell with no score (new)" in gate_line(outcome)) == (1, True)
    assert judged("audit", "t.h5", "--accept", FILE, "--fail-on", "never").status == 0


def test_lost_coverage_cannot_be_accepted(judged, cli, reviewed, refused):
    reviewed("compare", save("old.h5", TABLE), "old.h5")
    assert "lost coverage" in refused("compare", "old.h5", save("new.h5", TABLE[1:]), "--refine", 1, *STRICT)
    FILE.unlink()
    command = ["compare", save("old.h5", TABLE), save("new.h5", TABLE[1:])]
    judged(*command)
    assert "cannot be accepted" in cli("accept", "out", "-o", FILE, "--reason", "x").err
    assert judged(*command, *STRICT).status == 1


def test_accepting_names_what_it_lets_through(judged, cli):
    def named():
        return re.findall(r"(?m)^  \[new\] (.*)", cli("accept", "out", "-o", FILE, "--reason", "x").out)

    judged("audit", save("t.h5", TABLE))
    findings = {(one["previous"], one["advisory"]): one for one in summary_in("out")["findings"]}
    *lines, _ = cli("accept", "out", "-o", FILE, "--reason", "x").out.splitlines()
    first, rest, totals = lines[:5], lines[5], lines[6:]
    cells = summary_in("out")["counts"]["avoidable"] - sum(int(re.search(r"(\d+) avoidable", one)[1]) for one in first)
    assert rest == f"  And {len(findings) - 5} more, with {cells:,} avoidable cells."
    assert len(findings) + len(totals) == FILE.read_text().count("[[") > len(findings)
    assert named() == []
    withdrawn = tomllib.loads(FILE.read_text())["finding"][0]
    FILE.write_text(re.sub(r"(?s)\[\[finding\]\].*?\n\n", "", FILE.read_text(), count=1))
    (line,), one = named(), findings[withdrawn["previous"], withdrawn["advisory"]]
    assert line.startswith(f"{one['advisory']} after {one['previous']}: {one['cause']}. {one['count']} avoidable cell")
    assert f"an NMAC from {one['collided'] / one['flown']:.0%} of them, in a sample of {one['flown']}." in line


def test_accepting_again_keeps_tightens_and_drops(reviewed):
    before = {
        (entry["previous"], entry["advisory"]): entry for entry in reviewed("audit", save("t.h5", TABLE))["finding"]
    }
    FILE.write_text("# ours\n" + FILE.read_text().replace("[[total]]", "# see the minutes\n[[total]]  # of May", 1))
    verdict, choice, _, margins = at_knots(TABLE)
    remedy, names = np.where(np.isnan(TABLE.values), -np.inf, margins).argmax(-1), list(TABLE.advisory.values)
    place, advisory = a_new_failure(TABLE)
    grown = names[place[0]], names[advisory]
    gone, shrunk = [key for key, entry in before.items() if entry["count"] > 1 and key != grown][:2]
    cells = [
        [cell for cell in np.argwhere((verdict == AVOIDABLE) & (choice == names.index(a))) if cell[0] == names.index(p)]
        for p, a in (gone, shrunk)
    ]
    better = choosing(TABLE, (place, advisory), *((cell, remedy[tuple(cell)]) for cell in cells[0] + cells[1][:1]))
    after = {
        (e["previous"], e["advisory"]): e for e in reviewed("audit", save("t.h5", better), reason="Later")["finding"]
    }
    assert gone not in after
    assert after[shrunk]["count"] == before[shrunk]["count"] - 1
    assert [key for key, entry in after.items() if entry["reason"] != "Seen on Monday"] == [grown]
    assert "# ours\n" in FILE.read_text()
    assert "# see the minutes\n[[total]]  # of May\n" in FILE.read_text()


@pytest.mark.parametrize(
    ("arguments", "config", "words"),
    [
        (["certify", "t.h5"], "", "another command"),
        (["compare", "t.h5", "other.h5", "--refine", 2], "", "another grid: tau is 4 cells"),
        (["compare", "t.h5", "other.h5", "--refine", 1], '[puck]\nradius = "499 ft"', "puck.radius is 500 ft there"),
        (["compare", "t.h5", "other.h5", "--refine", 1], '[transitions]\nCOC = ["COC"]', "other limits"),
        (["compare", "other.h5", "other.h5", "--refine", 1], "", "another old table"),
    ],
)
def test_a_file_made_for_another_run_is_refused(reviewed, refused, cli, arguments, config, words):
    reviewed("compare", save("t.h5", TABLE), save("other.h5", -TABLE.assign_attrs(best="max")))
    Path("c.toml").write_text(config)
    text = FILE.read_text()
    assert words in refused(*arguments, "-c", "c.toml", "--accept", FILE, "-o", "new")
    assert not Path("new").exists()
    cli(*arguments, "-c", "c.toml", "-o", "new", "--no-report")
    assert words in refused("accept", "new", "-o", FILE, "--reason", "x")
    assert FILE.read_text() == text


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: re.sub("margin = .*", "", text, count=1), "[[finding]] number 1: margin: is missing"),
        (lambda text: re.sub("margin = .*", "margin = -5", text), "has no unit"),
        (lambda text: text.replace('margin = "-', 'margin = "'), "margin: has the wrong sign"),
        (lambda text: text.replace("count =", "cuont ="), "Did you mean 'count'"),
        (lambda text: text.replace("Seen on Monday", " "), "reason"),
        (lambda text: text + 'until = "1/2/2027"', "year first"),
        (lambda text: text.replace('"unavoidable"', '"pass"'), "has no total"),
        (lambda text: text + text[text.index("[[total]]") :], "two [[total]] entries"),
        (lambda text: text.replace("[[finding]]", "[[findings]]"), "Did you mean 'finding'"),
        (lambda text: text.replace("Seen on Monday", " "), "reason: is blank. Say why"),
        (lambda text: text.replace("format = 3", "format = 4"), "a format that this version cannot read"),
        (lambda text: "[puck]", "not a file of accepted findings"),
        (lambda text: text.replace("[[total]]", "<<<<<<< HEAD"), "not valid TOML"),
    ],
)
def test_a_mistaken_edit_is_named(reviewed, refused, edit, words):
    reviewed("audit", save("t.h5", TABLE))
    FILE.write_text(edit(FILE.read_text()))
    assert words in refused("audit", "t.h5", "--refine", 1, "--accept", FILE)


def test_accepting_again_keeps_a_footer_and_the_files_permissions(reviewed):
    reviewed("audit", save("t.h5", TABLE))
    gone = '[[finding]]\nprevious = "gone"\nadvisory = "COC"\ncount = 1\nmargin = "-1 ft"\nreason = "x"\n'
    text = FILE.read_text()
    FILE.write_text(f"{text}\n{gone}\n# signed off in May\n")
    FILE.chmod(0o600)
    for _ in range(2):
        reviewed("audit", "t.h5")
        assert (FILE.read_text(), FILE.stat().st_mode & 0o777) == (f"{text}\n# signed off in May\n", 0o600)


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_accepting_again_changes_only_what_it_must(reviewed, cli, encoding, line_end):
    reviewed("audit", save("t.h5", TABLE))
    top, first, second, *rest = FILE.read_text().split("\n[[")
    top = top.replace("[limits.puck]\n", "# the puck\n[limits.puck] # is fixed\n# by the MOPS\n")
    first = first.replace("count =", "# René counted\nCOUNT   =").replace('Monday"', 'Monday"  # and Tuesday')
    second = second.replace('"Seen on Monday"', '"""see\n[[14]]\n# 15"""')
    gone = '\n# about the gone one\n[[finding]]\nprevious = "gone"\nadvisory = "COC"\ncount = 1\nmargin = "-1 ft"\n'
    edited = "\n[[".join([top, second, *rest]) + "\n# Part two\n{}\n# moved here\n[[" + first + "\n# the end\n"
    looser = edited.replace("COUNT   = ", "COUNT   = 9").format(f'{gone}reason = "x"\n')
    FILE.write_bytes(looser.replace("\n", line_end).encode(encoding))
    assert "1 tightened, 1 dropped" in cli("accept", "out", "-o", FILE, "--reason", "x").out
    assert FILE.read_bytes() == edited.format("").encode("cp1252" if encoding == "cp1252" else "utf-8")


def test_entries_written_inline_are_kept(reviewed):
    content = reviewed("audit", save("t.h5", TABLE))
    totals = ", ".join(f'{{outcome = "{t["outcome"]}", count = {t["count"]}, reason = "x"}}' for t in content["total"])
    FILE.write_text(f"total = [{totals}]\n" + FILE.read_text().partition("\n[[total]]")[0])
    assert reviewed("audit", "t.h5") == content | {"total": [total | {"reason": "x"} for total in content["total"]]}


def test_another_dataset_of_the_same_file_is_another_old_table(reviewed, refused):
    with h5py.File(save("old.h5", TABLE), "r+") as file:
        other = file.create_dataset("other", data=-file["scores"][...])
        other.attrs["best"] = "max"
        for dim, theirs in zip(other.dims, file["scores"].dims, strict=True):
            dim.attach_scale(theirs[0])
    for name in ("scores", "other"):
        Path(f"{name}.toml").write_text(f'[table.old]\ndataset = "{name}"')
    command = ["compare", "old.h5", save("new.h5", TABLE)]
    reviewed(*command, "-c", "scores.toml")
    assert "another old table" in refused(*command, "-c", "other.toml", "--refine", 1, "--accept", FILE)


def test_hand_edits_are_forgiven_as_in_a_configuration(reviewed):
    reviewed("audit", save("t.h5", TABLE))
    text = FILE.read_text().replace('"COC"', '"coc"').replace("CL1500", "cl-1500").replace('"500 ft"', '"152.4 m"')
    text = re.sub(r"(?m)^(\w+ =|\[.*\])", lambda match: match[0].upper(), text).replace("false", "False")
    FILE.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert run("audit", "t.h5", refine=1, fail_on="strict", accept=FILE, tolerance=0).attrs["gate"]["passed"]


@pytest.mark.parametrize("reason", ['=cmd|"x" <script>alert(1)</script> *a* # b\\ = True\n[[total]] \x1b[2J'])
def test_a_reason_stays_text(reviewed, judged, cli, reason):
    assert reviewed("audit", save("t.h5", TABLE), reason=reason)["total"][0]["reason"] == reason
    FILE.write_text(re.sub("reason = .*", lambda _: 'reason = """a # b\n= True\n[[x]]"""', FILE.read_text(), count=1))
    assert reviewed("audit", "t.h5")["finding"][0]["reason"] == "a # b\n= True\n[[x]]"
    assert "\x1b" not in judged("audit", "t.h5", *STRICT).out
    assert "<script>" not in Path("out/summary.md").read_text()
    with Path("out/findings.csv").open(newline="") as file:
        assert f"'{reason}".replace("\x1b", "\ufffd") in {row["reason"] for row in csv.DictReader(file)}


def test_a_real_table_passes_until_it_gets_worse(york, reviewed, judged):
    entries = {(e["previous"], e["advisory"]): e for e in reviewed("audit", york)["finding"]}
    assert judged("audit", york, *STRICT).status == 0
    table = auditor.open_table(york).load()
    verdict, choice, _, margins = at_knots(table)
    scored, names = ~np.isnan(table.values), table.advisory.values

    def status_after(*changes):
        changed = shutil.copyfile(york, "changed.h5")
        with h5py.File(changed, "r+") as file:
            for place, advisory in changes:
                file["scores"][(*place, advisory)] = 1e9
        return judged("audit", changed, *STRICT).status, set(standings())

    place, advisory = a_new_failure(table)
    assert status_after((place, advisory)) == (1, {"accepted", "grown"})
    # Mend one cell of a finding and break a deeper one, so that only its margin grows.
    deepest = np.array([[float(entries.get((p, a), {}).get("margin", "-inf ft")[:-3]) for a in names] for p in names])
    beyond = np.where(scored & (verdict[..., None] == PASS), margins - deepest[:, None, None, None, None], 0)
    *place, advisory = np.unravel_index(beyond.argmin(), margins.shape)
    mended = next(tuple(c) for c in np.argwhere((verdict == AVOIDABLE) & (choice == advisory)) if c[0] == place[0])
    remedy = np.where(scored[mended], margins[mended], -np.inf).argmax()
    assert status_after((place, advisory), (mended, remedy)) == (1, {"accepted", "grown"})
    assert {(f["previous"], f["advisory"]): f["count"] for f in summary_in("out")["findings"]} == {
        k: e["count"] for k, e in entries.items()
    }
    FILE.write_text(FILE.read_text().replace("[[finding]]", "[[finding]]\nuntil = 2020-01-01", 1))
    assert (judged("audit", york, *STRICT).status, standings().count("expired")) == (1, 1)
