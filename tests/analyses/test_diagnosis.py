import numpy as np
import pytest

import auditor
from auditor import causes
from tests.helpers import labelled, quietly, save

NAMES = ["COC", "DNC", "DND", "CL1500", "DES1500", "MTLO"]
_ = np.nan


@pytest.mark.parametrize(
    ("previous", "state", "scores", "cause"),
    [
        ("COC", (7, 0, 0, -10), [1, 0, 0, 0, 0, 0], causes.SILENT),
        ("DND", (7, 0, 0, -10), [1, 0, 0, 0, 0, 0], causes.CLEARED),
        ("COC", (7, 0, 0, -10), [1, 0, 0, 1, 0, 0], causes.TIE),
        ("COC", (7, 0, 0, -10), [1, 0, 0, 1 - 6e-8, 0, 0], causes.TIE),
        ("COC", (7, 0, 0, -10), [1, 0, 0, 0.999, 0, 0], causes.SILENT),
        ("COC", (7, 0, 0, -10), [0, 0, 0, 0, 0, 1], causes.LEVELS_OFF),
        ("COC", (7, 0, 0, 0), [0, 0, 1, 0, 0, 0], causes.WEAK),
        ("CL1500", (7, 0, 0, 0), [0, 0, 1, 0, 0, 0], causes.WEAKENED),
        ("COC", (5, 0, 0, -60), [0, 0, 0, 0, 1, 0], causes.WRONG_SENSE),
        ("COC", (5, 0, 0, -60), [_, _, _, _, 1, _], causes.WITHHELD),
        ("COC", (0, 0, 0, 0), [0, 0, 0, 0, 1, 0], causes.NONE_PASSES),
        ("COC", (4, -100, -100, 150), [0, 1, 0, 0, 0, 0], causes.INSTANT_DROP),
        ("COC", (4, 0, 0, 0), [_] * 6, causes.NO_SCORE),
        ("COC", (4, 0, 0, 900), [1, 0, 0, 0, 0, 0], ""),
    ],
)
def test_the_cause_at_one_state(previous, state, scores, cause):
    table = labelled(np.array(scores, "f4").reshape(1, 1, 1, 1, 1, -1), [[value] for value in state], NAMES, [previous])
    tau, v_own, v_int, h = state
    given = {"tau": tau, "v_own": f"{v_own} ft/s", "v_int": f"{v_int} ft/s", "h": f"{h} ft"}
    assert quietly(auditor.explain, save("t.h5", table), previous=previous, **given).attrs["cause"] == cause


@pytest.mark.parametrize(
    ("knots", "named"),
    [
        ([7, 0, 0, -900], "h"),  # COC passes 900 ft from the intruder
        ([7, 30, 0, -900], "v_own and h"),
        ([7, 0, 0, -20], ""),  # it fails at the table's edge too
    ],
)
def test_the_range_is_the_cause_only_if_the_choice_passes_within_it(cli, knots, named):
    table = labelled(np.array([1.0, 0, 0, 0, 0, 0]).reshape(1, 1, 1, 1, 1, -1), [[x] for x in knots], NAMES, ["COC"])
    state = ["--tau", 7, "--v-own", 0, "--v-int", 0, "--h", "-10 ft"]
    cause = f"outside the table's range of {named}" if named else "alerts too late"
    assert f"Cause: {cause}. " in cli("explain", save("t.h5", table), "--previous", "COC", *state).out
