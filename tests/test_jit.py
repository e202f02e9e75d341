"""Kernels can be debugged, and their disk cache never gives a wrong one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import auditor
from auditor.cli.progress import TerminalProgress
from auditor.jit import announcing_compilation, kernel
from tests.helpers import assert_same_results, labelled, random_table, save

BAND_EDGE = """if True:
    from auditor.config.loading import load_config
    from auditor.regions.advisories import BUILT_IN
    from auditor.regions.band import band_at
    from auditor.regions.limits import limits_of
    from auditor.regions.manoeuvres import manoeuvres
    limits = limits_of(load_config())
    print(band_at(manoeuvres([BUILT_IN["COC"]], limits)[0], 0.0, 0.0, 0.0, limits)[0])"""


def python(script, *arguments, **variables):
    """What a script prints in a process of its own."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run([sys.executable, "-c", script, *arguments], env=environment, capture_output=True, text=True)
    assert not done.returncode and not done.stderr, done.stderr
    return done.stdout.strip()


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK"])
def test_debugging_changes_no_result(setting):
    script = """if True:
        import sys, warnings, auditor
        warnings.filterwarnings("ignore", category=UserWarning)
        for command, pilot, *tables in (
            ("audit", "game", "old.h5"), ("compare", "standard", "old.h5", "new.h5"), ("certify", "game", "new.h5")
        ):
            config = {"pilot": {"model": pilot}, "flights": {"cells": 1, "passing": 3}, "certify": {"budget": 100}}
            config["encounters"] = {"source": "builtin", "count": 60}
            getattr(auditor, command)(*tables, config, out=f"{sys.argv[1]}/{command}", report=False)"""
    names, shape = ["COC", "CL1500", "DES1500"], (3, 2, 2, 2, 6)
    knots = [[1, 3], [-20, 10], [-5, 15], [-300, -180, -120, 90, 160, 300]]
    for seed, name in enumerate(["old.h5", "new.h5"]):
        save(name, labelled(random_table(seed, shape, names, missing=0.02).values, knots, names))
    python(script, "debugged", NUMBA_OPT=1, **{setting: 1})  # less optimisation compiles sooner
    python(script, "usual")
    runs = sorted(Path("usual").iterdir())
    assert len(runs) == 3
    for run in runs:
        assert auditor.open_run(run).attrs["findings"]
        assert_same_results(run, Path("debugged", run.name))


@pytest.mark.slow
def test_bounds_are_checked_even_if_an_unchecked_kernel_is_cached(empty_cache):
    Path("peeking.py").write_text("from auditor.jit import kernel\n@kernel\ndef third(values): return values[2]")
    script = """if True:
        import numpy, peeking
        try: print(peeking.third(numpy.arange(9)[:2]))
        except IndexError: print("caught")"""
    assert (python(script), python(script, NUMBA_BOUNDSCHECK=1)) == ("2", "caught")


@pytest.mark.slow
@pytest.mark.parametrize("can_cache", [True, False])
def test_a_kernel_never_outlives_a_change_to_what_it_calls(empty_cache, can_cache):
    shutil.copytree(Path(auditor.__file__).parent, "auditor", ignore=shutil.ignore_patterns("__pycache__"))
    if not can_cache:
        empty_cache.write_text("A file in the folder's place stops even root.")
    before = float(python(BAND_EDGE))
    callee = Path("auditor/regions/game_paths.py")
    callee.write_text(callee.read_text().replace("return least - limits.h_p", "return least - limits.h_p - 7"))
    assert float(python(BAND_EDGE)) == pytest.approx(before - 7)
    assert bool(list(Path().rglob("*.nbi"))) == can_cache


@pytest.mark.slow
def test_a_cut_kernel_cache_is_compiled_again(empty_cache):
    script = "from auditor.jit import start_numba; start_numba(); print(len(start_numba.stats.cache_hits))"
    assert python(script) == "0"
    for suffix, share in ("nbi", 0), ("nbi", 0.7), ("nbc", 0), ("nbc", 0.5):
        (victim,) = empty_cache.rglob(f"*.{suffix}")
        os.truncate(victim, int(victim.stat().st_size * share))
        assert python(script) == "0"
    assert python(script) == "1"


def test_a_cached_kernel_for_other_types_is_never_called(empty_cache):
    """Two processes that compile one kernel for different types at once can choose the same name for its file."""

    def halved(number):
        return number / 2

    assert (kernel(halved)(3), kernel(halved)(3.5)) == (1.5, 1.75)
    for_integers, for_floats = sorted(empty_cache.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert kernel(halved)(3.5) == 1.75


def test_kernels_count_no_references_and_have_no_wrapper_for_c(empty_cache):
    @kernel
    def first(values):
        return values[0]

    usual = numba.njit(first.py_func)
    assert first(np.ones(1)) == usual(np.ones(1)) == 1
    ours, theirs = (function.inspect_llvm(function.signatures[0]) for function in (first, usual))
    assert [(name in ours, name in theirs) for name in ("NRT_", "@cfunc.")] == [(False, True)] * 2


def test_compiling_is_announced_once(capsys, empty_cache):
    @kernel
    def doubled(number):
        return 2 * number

    with TerminalProgress("Auditing") as display, announcing_compilation(display.compiling):
        assert (doubled(2), doubled(0.25)) == (4, 0.5)
    assert capsys.readouterr().err.count("Compiling") == 1
    with TerminalProgress("Auditing") as display, announcing_compilation(display.compiling):
        doubled(3)
    assert not capsys.readouterr().err
