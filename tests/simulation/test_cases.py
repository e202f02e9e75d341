"""Any case can be the one that is traced, and is replayed as it was flown."""

import numpy as np
import pytest

from auditor.analyses.explain import explain_state
from auditor.config.loading import load_config
from auditor.simulation.cases import CASES
from auditor.simulation.conditions import conditions_of
from auditor.simulation.encounters import Variant, fly_encounters, replay_encounter
from auditor.simulation.sources.opening import open_encounters
from auditor.simulation.traffic import bin_centres
from auditor.table.opening import read_table
from auditor.types import OWN, State
from tests.helpers import save
from tests.simulation.samples import random_tracks
from tests.simulation.test_worst_case import smooth_table


@pytest.mark.parametrize("traced", CASES)
@pytest.mark.slow
def test_a_replay_has_the_same_separation_and_the_states_that_the_table_saw(traced):
    random_tracks(3, 30).to_netcdf("tracks.nc", engine="h5netcdf")
    config = load_config({"encounters": {"source": "tracks.nc"}})
    table = read_table(save("t.h5", smooth_table(1, ["COC", "CL1500", "DES1500"])), config)
    tracks, cases = open_encounters(config).tracks(0, 30), {key: conditions_of(CASES[key], config) for key in CASES}
    flown = fly_encounters(table, config, list(map(Variant, CASES)), tracks, Variant(traced), bin_centres([table]))
    batch, failures, misled = flown[Variant(traced)], 0, 0
    for n, (tau, overlap) in enumerate(zip(tracks.tau, tracks.overlap, strict=True)):
        log = batch.advisories(np.array([n]))[0]
        replay = replay_encounter(table, cases[traced], tracks.altitudes[..., n], tau, overlap, log)
        assert replay.flown["separation"] == batch.outcomes["separation"][n]
        for second, state in enumerate(State(*seen) for seen in replay.seen):
            misled += abs(state.h - replay.flown["steps"][second]["h"]) > 1
            if 0 <= state.tau <= table.knots[0][-1]:
                found = explain_state(table, config, int(log[OWN, second - 1]) if second else 0, state)
                assert (found.verdict == "avoidable") == bool(batch.traffic.causes[second, n])
                failures += found.verdict == "avoidable"
    assert failures > 5
    assert bool(misled) == (traced != "ideal")
    assert np.any(batch.advisories(np.arange(30))[:, 1]) == (traced == "responding")
