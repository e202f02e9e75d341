"""`auditor.evaluate` against scipy, against an audit, and against margins found cell by cell."""

import gc
import itertools
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

import auditor
from auditor.engine import lazy_grid
from auditor.table.model import Table
from tests.helpers import interpolated, plain_audit, points_of, quietly, random_table, run, save

pytestmark = pytest.mark.slow


def evaluate(*arguments, **options):
    return quietly(auditor.evaluate, *arguments, **options)


@pytest.mark.parametrize(
    ("pilot", "missing", "best"), list(itertools.product(["game", "standard"], [0, 0.1], ["max", "min"]))
)
def test_it_agrees_with_scipy_and_with_an_audit(pilot, missing, best, monkeypatch):
    monkeypatch.setattr(lazy_grid, "_CHUNK_SCORES", 150)
    monkeypatch.setattr(lazy_grid, "_MOST_HEIGHTS", 7)
    table = random_table(2, (3, 2, 3, 3, 5), missing=missing, ties=best == "min").assign_attrs(best=best)
    config = {"pilot": {"model": pilot}, "grid": {"previous": ["COC", "DND"]}, "transitions": {"DND": ["COC", "DND"]}}
    found, audited = evaluate(save("t.h5", table), config), run("audit", "t.h5", config | {"flights": {"cells": 0}})
    assert all(len(chunks) > 1 for chunks in found.verdict.chunks)
    found, points = found.load(), points_of(audited)
    np.testing.assert_array_equal(found.chosen, audited.advisory)
    xr.testing.assert_equal(found.verdict, audited.verdict)
    assert (found.chosen.dtype, found.verdict.dtype, found.margin.units) == ("u1", "u1", "ft")
    np.testing.assert_array_equal(found.margin, plain_audit(table, points, config)[2][[0, 2]])
    np.testing.assert_array_equal(found.score, interpolated(table, points)[[0, 2]])
    cells = np.stack(np.meshgrid(*points, indexing="ij"), -1)
    for label in found.previous.values:
        # scipy would let a missing score of no weight spoil a cell, so the missing ones' share is interpolated apart.
        scores, holes = (
            RegularGridInterpolator(points_of(table), values.sel(previous=label).values)(cells)
            for values in (table.fillna(0), table.isnull() * 1.0)
        )
        np.testing.assert_allclose(found.score.sel(previous=label), np.where(holes > 0, np.nan, scores), atol=1e-12)


@pytest.mark.filterwarnings("error::dask.array.PerformanceWarning")
def test_one_column_of_a_vast_grid_reads_one_chunk_and_makes_no_directory(monkeypatch):
    table, reads, read = random_table(1, (5, 4, 4, 4, 9)), [], Table.read
    vast = evaluate(save("t.h5", table), refine=150)
    monkeypatch.setattr(Table, "read", lambda *given, **more: reads.append(given) or read(*given, **more))
    column = (
        vast.isel(previous=3, tau=200, v_own=17, v_int=301).load().expand_dims(["previous", "tau", "v_own", "v_int"])
    )
    assert (vast.verdict.size > 10**11, len(reads), list(Path().iterdir())) == (True, 2, [Path("t.h5")])
    verdict, choice, _ = plain_audit(table.isel(previous=[3]), points_of(column))
    np.testing.assert_array_equal([column.verdict, column.chosen], [verdict, choice])


def test_an_arrays_temporary_file_lasts_as_long_as_what_needs_it(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    table = random_table(1)
    scores = evaluate(table, refine=1).score.copy().isel(previous=0)
    gc.collect()
    np.testing.assert_array_equal(scores, table[0])
    del scores
    gc.collect()
    assert list(tmp_path.iterdir()) == []


def test_a_table_that_changed_since_is_not_evaluated():
    found = evaluate(save("t.h5", random_table(1)))
    save("t.h5", random_table(2, (2, 4, 3, 4, 7)))
    with pytest.raises(RuntimeError, match="changed while"):
        found.verdict.load()
