import shutil

import h5py
import numpy as np
import pytest

from tests.helpers import AVOIDABLE, PASS, plain_audit, points_of, random_table, run, save, summary_in


def implied(before, after):
    passed, passes = before == PASS, after == PASS
    changes = passed & ~passes, ~passed & passes, ~passed & ~passes, passed & passes
    return dict(
        zip(["regressed", "fixed", "still_failing", "still_passing"], (int(c.sum()) for c in changes), strict=True)
    )


@pytest.mark.slow
def test_a_fault_planted_in_a_real_table_is_counted_as_two_audits_imply(york, cli):
    shutil.copyfile(york, "faulty.h5")
    with h5py.File("faulty.h5", "r+") as file:
        file["scores"][0, 4:9, :, :, 8:13, 0] += 1e5
    before, after = (run("audit", path).verdict.values for path in (york, "faulty.h5"))
    assert cli("compare", york, "faulty.h5", "-o", "out", "--no-report").status == 1
    assert summary_in("out")["counts"] == implied(before, after)
    assert summary_in("out")["counts"]["regressed"] > 0


@pytest.mark.slow
def test_a_table_against_itself_passes(examples, cli):
    assert cli("compare", examples[0], examples[0], "-o", "out", "--no-report", "--refine", 1).status == 0
    counts = summary_in("out")["counts"]
    assert counts["regressed"] == counts["fixed"] == 0 < counts["still_failing"]


@pytest.mark.parametrize("pilot", ["game", "standard"])
@pytest.mark.slow
def test_other_knots_advisories_and_orders(pilot):
    config = {"pilot": {"model": pilot}}
    old = random_table(1, (3, 4, 4, 4, 6), missing=0.05)
    new = random_table(2, (3, 5, 3, 5, 7), ["DND", "SCL2500", "COC", "CL1500"], missing=0.2)
    result = run("compare", save("old.h5", old), save("new.h5", new), config)
    assert list(result.previous.values) == ["COC", "DND"]
    for points, first, second in zip(points_of(result), points_of(old), points_of(new), strict=True):
        assert list(points[::2]) == [x for x in np.union1d(first, second) if second[0] <= x <= second[-1]]
    verdicts = {}
    for role, table in ("old", old), ("new", new):
        verdicts[role], choice, margins = plain_audit(table.sel(previous=["COC", "DND"]), points_of(result), config)
        np.testing.assert_array_equal(result[f"verdict_{role}"], verdicts[role])
        np.testing.assert_array_equal(result[f"advisory_{role}"], choice)
        assert result[f"advisory_{role}"].names == list(table.advisory.values)
    assert result.attrs["counts"] == implied(*verdicts.values())
    assert result.attrs["only_in"]["old"]["advisories"] == ["DNC", "DES1500"]
    assert "Only the new table covers previous = SCL2500. That is not compared." in result.attrs["warnings"]

    findings = result.attrs["findings"]
    assert sum(finding["count"] for finding in findings) == result.attrs["counts"]["regressed"]
    assert {finding["verdict"] for finding in findings} >= {"avoidable", "no_score"}
    for finding in (finding for finding in findings if finding["verdict"] == "avoidable"):
        p, a = ["COC", "DND"].index(finding["previous"]), list(new.advisory.values).index(finding["advisory"])
        was = result.advisory_old.values[p] == list(old.advisory.values).index(finding["advisory_old"])
        group = was & (choice[p] == a) & (verdicts["old"][p] == PASS) & (verdicts["new"][p] == AVOIDABLE)
        assert (finding["count_by_verdict"]["avoidable"], finding["margin"]) == (
            group.sum(),
            margins[p, ..., a][group].min(),
        )


def test_each_file_can_have_its_own_description(tmp_path, cli):
    table = random_table(3)
    save("old.h5", table.drop_attrs(deep=False))
    save("new.h5", (-table).drop_attrs(deep=False))
    (tmp_path / "c.toml").write_text('[table]\nbest = "max"\n[table.new]\nbest = "min"')
    assert cli("compare", "old.h5", "new.h5", "-c", "c.toml", "--no-report").status == 0
    state = ["-c", "c.toml", "--previous", "COC", "--tau", "3", "--v-own", "0", "--v-int", "0", "--h", "0"]
    old, new = (cli("explain", f"{role}.h5", "--as", role, *state).out for role in ("old", "new"))
    assert old.partition("Verdict")[2] == new.partition("Verdict")[2] != ""


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: t.assign_coords(h=t.h.copy(data=t.h + 5000)), "no range of h"),
        (lambda t: t.assign_coords(previous=["MCL", "MDES"]), "no previous advisory"),
    ],
)
def test_tables_with_nothing_in_common_are_refused(refused, change, words):
    assert words in refused("compare", save("old.h5", random_table(4)), save("new.h5", change(random_table(4))))
