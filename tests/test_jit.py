"""Kernels can be debugged, and their disk cache never gives a wrong one."""

import ast
import errno
import fcntl
import importlib
import inspect
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numba
import numpy as np
import pytest

import auditor
from auditor.cli.progress import TerminalProgress
from auditor.jit import announcing_compilation, kernel, turns
from auditor.jit.sources import source_files
from tests.forked import ForkedPython
from tests.helpers import assert_same_results, labelled, random_table, save

PACKAGE = Path(auditor.__file__).parent
DECORATORS = {"kernel", "subroutine", "inlined"}
FILES_WITH_COMPILED_CODE = [
    file for file in PACKAGE.rglob("*.py") if DECORATORS & set(re.findall(r"(?m)^@(\w+)", file.read_text()))
]
BAND_EDGE = """if True:
    from auditor.config.loading import load_config
    from auditor.regions.advisories import BUILT_IN
    from auditor.regions.band import band_at
    from auditor.regions.limits import limits_of
    from auditor.regions.manoeuvres import manoeuvres
    limits = limits_of(load_config())
    print(band_at(manoeuvres([BUILT_IN["COC"]], limits)[0], 0.0, 0.0, 0.0, limits)[0], len(band_at.stats.cache_hits))"""


def python(script, *arguments, **variables):
    """What a script prints in a process of its own."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run([sys.executable, "-c", script, *arguments], env=environment, capture_output=True, text=True)
    assert not done.returncode and not done.stderr, done.stderr
    return done.stdout.strip()


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new, 1))


def origins_of_names_compiled_in(file):
    """The package's files from which this one imports a name that one of its compiled functions mentions."""
    nodes = list(ast.walk(ast.parse(file.read_text())))
    functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
    compiled = [function for function in functions if DECORATORS & set(map(ast.unparse, function.decorator_list))]
    mentioned = {node.id for function in compiled for node in ast.walk(function) if isinstance(node, ast.Name)}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("auditor")):
            module = importlib.import_module(node.module)
            for name in (alias.name for alias in node.names if (alias.asname or alias.name) in mentioned):
                value = getattr(module, name)
                yield Path((value if inspect.ismodule(value) else module).__file__)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["NUMBA_BOUNDSCHECK", "NUMBA_DISABLE_JIT"])
def test_debugging_changes_no_result(setting):
    script = """if True:
        import gc, sys, warnings, auditor
        gc.set_threshold(50_000)  # as in conftest.py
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
    usual = ForkedPython(script, "usual").finish()
    assert (usual.returncode, usual.stderr) == (0, b"")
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
    shutil.copytree(PACKAGE, "auditor", ignore=shutil.ignore_patterns("__pycache__"))
    if not can_cache:
        empty_cache.write_text("A file in the folder's place stops even root.")
    before, _ = python(BAND_EDGE).split()
    if can_cache:
        edit("auditor/simulation/kernels/motion.py", "\nfrom", "\nUNUSED_BY_THE_BAND = 1\nfrom")
        assert python(BAND_EDGE).split() == [before, "1"]
    edit("auditor/regions/game_paths.py", "return least - limits.h_p", "return least - limits.h_p - 7")
    assert float(python(BAND_EDGE).split()[0]) == pytest.approx(float(before) - 7)
    assert bool(list(Path().rglob("*.nbi"))) == can_cache


@pytest.mark.slow
def test_each_processor_and_version_of_numba_has_its_own_cache(empty_cache):
    Path("doubling.py").write_text("from auditor.jit import kernel\n@kernel\ndef doubled(x): return 2 * x")
    script = "import numba; numba.__version__ += '{}'; import doubling; print(doubling.doubled.stats.cache_path)"
    usual = python(script.format(""))
    assert usual == python(script.format(""))
    assert len({usual, python(script.format(".1")), python(script.format(""), NUMBA_CPU_NAME="generic")}) == 3


def test_a_caches_key_covers_every_file_that_compiled_code_takes_a_name_from():
    """If this fails, move the name into a folder of kernels, or list its file in `auditor/jit/sources.py`."""
    needed = {(file, origin) for file in FILES_WITH_COMPILED_CODE for origin in origins_of_names_compiled_in(file)}
    assert {"conditions.py", "outcomes.py", "types.py", "game_paths.py"} <= {origin.name for _, origin in needed}
    assert [(file, origin) for file, origin in needed if origin not in source_files(file)] == []


def test_a_cut_kernel_cache_is_compiled_again(empty_cache):
    def tripled(number):
        return 3 * number

    def is_loaded():
        fresh = kernel(tripled)
        assert fresh(2) == 6
        return bool(fresh.stats.cache_hits)

    assert not is_loaded()
    for suffix, share in ("nbi", 0), ("nbi", 0.7), ("nbc", 0), ("nbc", 0.5):
        (victim,) = empty_cache.rglob(f"*.{suffix}")
        os.truncate(victim, int(victim.stat().st_size * share))
        assert not is_loaded()
    assert is_loaded()


@pytest.mark.parametrize("is_stuck", [False, True])
def test_a_kernel_is_loaded_once_another_process_has_compiled_it(empty_cache, monkeypatch, is_stuck):
    def negated(number):
        return -number

    kernel(negated)(1)
    (lock,), (index,) = empty_cache.rglob("*.lock"), empty_cache.rglob("*.nbi")
    unfinished, waiting = index.rename("unfinished"), kernel(negated)
    if is_stuck:
        monkeypatch.setattr(turns, "LONGEST_WAIT", 0.05)
    with lock.open("rb") as other_process, ThreadPoolExecutor(1) as pool:
        fcntl.flock(other_process, fcntl.LOCK_EX)
        result = pool.submit(waiting, 1)
        if not is_stuck:
            assert wait([result], timeout=0.3).not_done
            unfinished.rename(index)
            other_process.close()
        assert result.result() == -1
    assert bool(waiting.stats.cache_hits) != is_stuck


def test_a_kernel_waits_for_nothing_on_a_file_system_without_flock(empty_cache, monkeypatch):
    def squared(number):
        return number * number

    def flock(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    kernel(squared)(2)  # leaves a lock file, which must not be taken for another process's marker
    pauses = []
    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(turns, "LONGEST_WAIT", 0.05)
    monkeypatch.setattr("time.sleep", pauses.append)
    assert (kernel(squared)(3), len(pauses)) == (9, 0)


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
