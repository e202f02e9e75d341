import json

from auditor.regions.advisories import BUILT_IN
from tests.helpers import limits_from_symbols, passes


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
