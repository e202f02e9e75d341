import doctest
import importlib.metadata
import inspect
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import xarray as xr

import auditor
from auditor.table.model import Table
from tests.helpers import quietly, random_table, run, save


def test_the_public_names():
    names = ["InputError", "Verdict", "audit", "certify", "compare", "evaluate", "explain", "load_config"]
    names += ["open_run", "open_table", "plot_heatmap", "plot_slice"]
    assert auditor.__all__ == names == [name for name in dir(auditor) if name != "__version__"]
    assert all(callable(getattr(auditor, name)) for name in names)
    assert auditor.__version__ == importlib.metadata.version("acas-auditor")
    assert {verdict.name: verdict for verdict in auditor.Verdict} == {
        "PASS": 1,
        "AVOIDABLE": 2,
        "UNAVOIDABLE": 3,
        "NO_SCORE": 4,
    }
    assert issubclass(auditor.InputError, ValueError)


@pytest.mark.parametrize("name", auditor.__all__)
@pytest.mark.slow
def test_each_docstring_describes_every_parameter_and_its_example_runs(name, examples):
    thing = getattr(auditor, name)
    if inspect.isfunction(thing):
        sections = re.split(r"(\w+)\n-+\n", inspect.getdoc(thing))
        assert sections[1::2] == ["Parameters", "Returns", "Raises", "Examples"]
        described = ", ".join(re.findall(r"(?m)^(\w[\w, ]*) : ", sections[2])).split(", ")
        assert described == list(inspect.signature(thing).parameters)
    for table in examples:
        Path(table.name).symlink_to(table)
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {"auditor": auditor}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("command", ["audit", "certify", "compare"])
@pytest.mark.slow
def test_a_progress_bar_is_shown_only_on_request(command, capsys):
    tables = [save("t.h5", random_table(1))] * (1 + (command == "compare"))
    run(command, *tables, out="quiet")
    assert capsys.readouterr() == ("", "")
    run(command, *tables, progress=True)
    shown = capsys.readouterr().err
    percentages = [int(number) for number in re.findall(r"\r\[#*\.*\] +(\d+)%", shown)]
    assert (percentages[0], 0 < percentages[1] < 100, percentages[-1], shown[-1]) == (0, True, 100, "\n")


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(UserWarning, match="goes beyond") as caught:
        auditor.evaluate(random_table(1), {"grid": {"tau": [99]}})
    assert {warning.filename for warning in caught} == {__file__}


def test_a_table_is_read_only_where_it_is_used(monkeypatch):
    reads, read, table = [], Table.read, random_table(1)
    monkeypatch.setattr(Table, "read", lambda *given, **more: reads.append(given) or read(*given, **more))
    opened = auditor.open_table(save("t.h5", table))
    assert reads == []
    xr.testing.assert_equal(opened[1, 2].compute(), table[1, 2])
    assert len(reads) == 1


def test_an_array_is_audited_as_it_is_now():
    opened = auditor.open_table(save("t.h5", random_table(1)))
    changed = opened.isel(h=slice(2, None), advisory=[4, 0])
    xr.testing.assert_equal(run("audit", changed), run("audit", save("changed.h5", changed.load())))


def test_bad_input_is_a_value_error():
    with pytest.raises(ValueError, match="no such file"):
        auditor.audit("absent.h5")
    with pytest.raises(ValueError, match="regression"):
        quietly(auditor.compare, *[save("t.h5", random_table(1))] * 2, fail_on="any")


@pytest.mark.slow
def test_a_description_is_not_applied_twice():
    config, path = {"table": {"axes": {"h": {"negate": True}}}}, save("t.h5", random_table(1))
    opened, expected = auditor.open_table(path, config), run("audit", path, config)
    xr.testing.assert_equal(run("audit", opened.to_dataset(), config, refine=np.int64(2)), expected)
    assert run("compare", path, opened, config).attrs["counts"]["regressed"] == 0
    worst = expected.attrs["findings"][0]
    cell = expected.sel(worst["worst"])
    state = {axis: cell[axis] for axis in worst["worst"]}
    assert (
        quietly(auditor.explain, opened, config, previous=worst["previous"], **state).attrs["margin"] == worst["margin"]
    )


def test_numpy_scalars_and_a_runs_own_coordinates():
    table = random_table(1).assign_attrs(converged=True, solver={"sweeps": 3}, note=None)
    table.h.attrs["checked"] = True
    config = {"puck": {"radius": np.int64(0)}, "grid": {"refine": np.int8(1), "tau": np.float32([2, 4])}}
    result = run(
        "audit", table, config | {"ownship": {"keeps_rate": np.True_}}, workers=np.int64(1), tolerance=np.float32(0)
    )
    cell = result.isel(previous=1, tau=0, v_own=0, v_int=0, h=0)
    state = {axis: cell[axis] for axis in ("previous", "v_own", "v_int", "h")}
    explained = quietly(auditor.explain, table, config, tau=np.int64(2), advisory=table.advisory[2], **state)
    assert (explained.previous, explained.attrs["advisory"], explained.attrs["chosen"]) == (
        "DNC",
        "DND",
        table.advisory[cell.advisory],
    )
    assert table.attrs["converged"] is True


@pytest.mark.slow
@pytest.mark.whole_runs
def test_reports_drawn_from_threads_leave_matplotlibs_settings_alone():
    paths = [save(f"{n}.h5", random_table(n, (1, 2, 2, 2, 3))) for n in range(3)]
    with matplotlib.rc_context({"font.size": 17}), ThreadPoolExecutor(3) as pool:
        before = dict(matplotlib.rcParams)
        list(pool.map(lambda path: auditor.audit(path, out=path.stem), paths))
        assert dict(matplotlib.rcParams) == before
