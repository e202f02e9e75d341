import json

import pytest

from auditor.config.loading import load_config
from auditor.regions.advisories import BUILT_IN, in_force
from tests.helpers import band_of, limits_from_symbols, passes


@pytest.mark.slow
def test_all_cases_decided_by_z3_agree(shared):
    cases = [json.loads(line) for line in (shared / "cases" / "regions.jsonl").read_text().splitlines()]
    wrong = [
        case
        for case in cases
        if case["passes"]
        != passes(
            BUILT_IN[case["advisory"]],
            [case[axis] for axis in ("tau", "v_own", "v_int", "h")],
            limits_from_symbols(**case["limits"]),
        )
    ]
    assert len(cases) == 1500
    assert wrong == []


@pytest.mark.slow
def test_all_bands_of_the_standard_pilot_agree(shared):
    cases = [json.loads(line) for line in (shared / "cases" / "standard.jsonl").read_text().splitlines()]
    assert len(cases) == 1000
    for case in cases:
        column, limits = [case[axis] for axis in ("tau", "v_own", "v_int")], limits_from_symbols(**case["limits"])
        ours = band_of(BUILT_IN[case["advisory"]], column, limits, in_force(case["previous"], load_config()))
        assert ours == pytest.approx((float(case["low"]), float(case["high"])), abs=1e-5, rel=0), case
