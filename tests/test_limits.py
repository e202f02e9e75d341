"""Large but legal input takes memory and time only as it needs them."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from auditor.config import units
from auditor.config.loading import load_config, parse_toml
from auditor.series import sweep
from tests.helpers import labelled, random_table, run, save

pytestmark = pytest.mark.slow


def peak_megabytes(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_samples_of_findings_that_never_occur_take_no_room():
    names = ["COC", *(f"UP{number}" for number in range(63))]
    advisories = {
        name: {"sense": "up", "rate": f"{10 + n} ft/s", "strength": "g/4"} for n, name in enumerate(names[1:])
    }
    config = {"advisories": advisories, "flights": {"cells": 50_000, "passing": 0}, "grid": {"refine": 40}}
    scores = np.zeros((1, 1, 2, 2, 2, 64))
    scores[..., 0] = 1
    table = labelled(scores, ([30], [-1, 1], [-1, 1], [8000, 9000]), names)
    run("compare", table, table, config | {"grid": {"refine": 1}})  # compiling is not what is measured
    assert peak_megabytes(lambda: run("compare", table, table, config, workers=1)) < 200


def test_a_long_reason_takes_a_few_times_its_size():
    text = f'reason = "{"x" * 500_000}"\nother = """{"y" * 500_000}"""'
    assert peak_megabytes(lambda: parse_toml(text)) < 10


def test_the_points_of_a_range_are_not_parsed_one_by_one(monkeypatch, refused):
    parsed, exact_quantity = [], units.exact_quantity
    monkeypatch.setattr(units, "exact_quantity", lambda *given: parsed.append(given) or exact_quantity(*given))
    axes = {"v_own": "ft/s", "v_int": "ft/s", "h": "ft"}
    ranges = (
        f'{axis} = {{start = "-50 {unit}", stop = "50 {unit}", step = "0.001 {unit}"}}' for axis, unit in axes.items()
    )
    Path("c.toml").write_text("\n".join(["[grid]", *ranges]))
    assert "limit" in refused("audit", save("t.h5", random_table(1)), "-c", "c.toml")
    assert len(parsed) < 1000
    assert load_config("c.toml").grid.h[::25_000] == (-50, -25, 0, 25, 50)


def test_a_sweep_has_a_cap_and_reads_its_table_a_few_times_to_check_every_value(monkeypatch, refused):
    plans, job_for = [], sweep.job_for
    monkeypatch.setattr(sweep, "job_for", lambda request: plans.append(request) or job_for(request))
    Path("taken").mkdir()
    Path("taken/sweep.csv").touch()
    command = ["sweep", save("t.h5", random_table(1)), "puck.radius", "-o", "taken"]
    assert "at most 100 values" in refused(*command, *(f"{radius} ft" for radius in range(101)))
    assert "sweep.csv" in refused(*command, *(f"{radius} ft" for radius in range(100)))
    assert len(plans) == 2
