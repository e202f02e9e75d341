import tempfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import auditor
from auditor.analyses.audit import AUDIT
from auditor.engine import blocks, totals
from auditor.table.opening import read_table
from tests import helpers
from tests.helpers import random_table, run_lazily, save, summary_in


@settings(max_examples=8)
@given(
    st.tuples(st.integers(1, 7), st.integers(2, 5), st.integers(3, 7)),
    st.integers(1, 4),
    st.sampled_from(["audit", "compare", "certify"]),
)
@pytest.mark.slow
def test_results_do_not_depend_on_block_shape_or_workers(shape, workers, command):
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(totals, "_OVERVIEW_BINS", 180)  # so that blocks straddle the heatmaps' bins
        tables = [save(f"{n}.h5", random_table(4, (5, 4, 4, 5, 6), missing=0.1 * n, ties=n)) for n in range(2)]
        tables = tables if command == "compare" else tables[1:]
        config = {"flights": {"cells": 7, "passing": 40}}
        run_lazily(command, *tables, config, out="usual", workers=1)
        patch.setattr(f"auditor.analyses.{command}.job.block_shape", lambda *_, **__: shape)
        run_lazily(command, *tables, config, out="odd", workers=workers)
        helpers.assert_same_results("usual", "odd")


@pytest.mark.parametrize("command", ["audit", "compare", "certify"])
@pytest.mark.slow
def test_a_block_stored_as_several_chunks(command, monkeypatch):
    """Blocks of 6 taus and chunks of 3, with a short one of each at the end."""
    shape, config = (2, 11 + (command == "certify"), 3, 3, 4), {"grid": {"refine": 1}}
    tables = [save(f"{n}.h5", random_table(4, shape, missing=0.1, ties=n)) for n in range(2)]
    tables = tables if command == "compare" else tables[:1]
    run_lazily(command, *tables, config, out="usual")
    monkeypatch.setattr(blocks, "_CHUNK_CELLS", 3 * (2 * 2 * 3 if command == "certify" else 3 * 3 * 4))
    monkeypatch.setattr(blocks, "_FEWEST_BLOCKS", 1)
    monkeypatch.setattr(blocks, "_MOST_CHUNKS", 2)
    found = run_lazily(command, *tables, config, out="cut", workers=2)
    assert {variable.encoding["chunks"][1] for variable in found.values() if variable.ndim == 5} == {3}
    assert summary_in("cut")["timings"]["blocks"] == 2
    helpers.assert_same_results("usual", "cut")


def test_blocks_stay_small_however_large_the_grid(examples):
    config = auditor.load_config({"grid": {"refine": 40}})
    job = AUDIT.plan([read_table(examples[0], config)], config, True)
    assert job.grid.size > 10**12
    assert job.block_size(0) // len(job.grid.previous) <= 2**25
