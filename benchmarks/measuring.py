"""Timing whole processes, and the general-purpose interpolators that they are compared with."""

import compileall
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

AUDITOR = [sys.executable, "-P", "-m", "auditor"]
LAST_RELEASE = "010950a"  # version 0.4.0


@dataclass(frozen=True)
class Measured:
    seconds: float
    gigabytes: float  # peak resident memory
    summary: dict[str, Any]

    @property
    def rate(self) -> float:
        return float(self.summary["total"] / self.seconds)

    def __str__(self) -> str:
        pace = f", {self.summary['total']:,} judged at {self.rate / 1e6:,.0f} M/s" if self.summary else ""
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB{pace}"


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextmanager
def last_release() -> Iterator[Path]:
    """Its source, from git. Like ours, it is byte-compiled first, as an installed package would be."""
    root = Path(__file__).parents[1]
    with scratch() as folder:
        archive = subprocess.run(["git", "archive", LAST_RELEASE, "auditor"], cwd=root, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        for source in (folder, root / "auditor"):
            compileall.compile_dir(source, quiet=1)
        _fill_kernel_cache(folder, "--icao")
        yield folder


def timed(*arguments: object, out: Path | None = None, source: Path | None = None, cold: bool = False) -> Measured:
    """Run one command from start to exit. `source` has another version of the package, and `cold` caches no kernel."""
    command = [*AUDITOR, *map(str, arguments), *(["-o", str(out), "--quiet", "--fail-on", "never"] if out else [])]
    with scratch() as kernels:
        environment = os.environ | ({"NUMBA_CACHE_DIR": str(kernels)} if cold else {})
        environment |= {"PYTHONPATH": str(source)} if source else {}
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment).pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measured(seconds, peak / 1e9, json.loads((out / "summary.json").read_text()) if out else {})


def run_once(*arguments: object, workers: int = 1, source: Path | None = None) -> Measured:
    """With no report, and with no encounter set unless one is named. The last release flies none by itself."""
    is_grid_alone = source is None and arguments[0] != "certify" and "--encounters" not in arguments
    options = ["--workers", workers, "--no-report", *(["--encounters", "none"] if is_grid_alone else [])]
    with scratch() as out:
        return timed(*arguments, *options, out=out, source=source)


def median(measure: Callable[[], Measured], times: int = 3) -> Measured:
    return sorted((measure() for _ in range(times)), key=lambda found: found.seconds)[times // 2]


def side_by_side(*measures: Callable[[], Measured]) -> list[Measured]:
    """One-worker runs at once, a core each, so that a machine whose pace drifts treats them alike."""
    with ThreadPoolExecutor(len(measures)) as pool:
        return list(pool.map(lambda measure: measure(), measures))


def _fill_kernel_cache(source: Path | None, *options: str) -> None:
    with scratch() as folder:
        timed("example", table := folder / "t.h5", source=source)
        run_once("certify", table, source=source)
        timed("audit", table, "--refine", 1, *options, out=folder / "audit", source=source)
        timed("compare", table, table, "--refine", 1, out=folder / "compare", source=source)


def warm_up(*tables: Path) -> None:
    """Fill the kernel cache, and the system's cache of these files."""
    _fill_kernel_cache(None)
    for table in tables:
        with table.open("rb") as file:
            while file.read(2**24):
                pass


def baselines(table: Path, refine: int) -> dict[str, float]:
    """Cells a second of interpolation plus argmax alone, in a process of their own so that ours stays small."""
    command = [sys.executable, __file__, str(table), str(refine)]
    return dict(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))


def _time_baselines(path: str, refine: int) -> dict[str, float]:
    """Each at the best of several slices of the grid, with the scores already in memory."""
    import numpy as np
    import xarray as xr
    from scipy.interpolate import RegularGridInterpolator, interpn

    with xr.open_dataarray(path, engine="h5netcdf", decode_timedelta=False) as whole:
        table = whole.isel(previous=0, tau=slice(10, 12)).load()
    knots = {axis: table[axis].values for axis in ("tau", "v_own", "v_int", "h")}
    grid = {
        axis: np.interp(np.arange((len(values) - 1) * refine + 1) / refine, np.arange(len(values)), values)
        for axis, values in knots.items()
    }

    def mesh(points: dict[str, Any]) -> Any:
        return np.stack(np.meshgrid(*points.values(), indexing="ij"), axis=-1)

    def best(choose: Callable[[dict[str, Any]], Any], slices: Sequence[tuple[int, int]]) -> float:
        rates = []
        for taus, rows in [*slices, *slices]:
            points = grid | {"tau": grid["tau"][1 : 1 + taus], "v_own": grid["v_own"][: max(1, rows * 16 // refine**2)]}
            start = time.perf_counter()
            cells = choose(points).size
            rates.append(cells / (time.perf_counter() - start))
        return max(rates)

    large, small, scores = [(1, 8), (2, 32), (1, 153)], [(1, 2), (1, 9)], table.values
    interpolator = RegularGridInterpolator(tuple(knots.values()), scores)
    return {
        "xarray interp + argmax": best(lambda points: table.interp(points).argmax("advisory"), large),
        "the same with assume_sorted and skipna=False": best(
            lambda points: table.interp(points, assume_sorted=True).argmax("advisory", skipna=False), large
        ),
        "scipy RegularGridInterpolator + argmax": best(lambda points: interpolator(mesh(points)).argmax(-1), small),
        "scipy interpn + argmax": best(
            lambda points: interpn(tuple(knots.values()), scores, mesh(points)).argmax(-1), small
        ),
    }


if __name__ == "__main__":
    print(json.dumps(_time_baselines(sys.argv[1], int(sys.argv[2]))))
