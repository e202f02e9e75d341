"""The public functions that make and open runs: `audit`, `certify`, `compare` and `open_run`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray

from auditor.analyses.catalogue import ANALYSES, load_run
from auditor.api.array_inputs import TableSource, as_files, config_for_arrays, encounters_as_file
from auditor.api.listeners import ProgressBar, WarningListener
from auditor.config.loading import ConfigSource, to_builtin
from auditor.runs.request import PathLike, RunRequest
from auditor.types import UNITS
from auditor.workflow import run_analysis


def _run(command: str, config: ConfigSource, progress: bool, encounters: Any = None, **options: Any) -> xarray.Dataset:
    """Run a command, given every argument of its public function by name."""
    tables = [options.pop(role) for role in ANALYSES[command].roles]
    listener = ProgressBar(ANALYSES[command].wording.activity) if progress else WarningListener()
    with as_files(tables) as paths, encounters_as_file(encounters) as source:
        request = RunRequest(
            command, paths, config_for_arrays(config, tables), encounters=source, **to_builtin(options)
        )
        return open_run(run_analysis(request, listener).path)


def open_run(path: PathLike) -> xarray.Dataset:
    """Open a finished run of `audit`, `certify` or `compare`.

    Parameters
    ----------
    path : path
        The run's directory.

    Returns
    -------
    xarray.Dataset
        The run's arrays, as the function that made it describes them. They are read from the directory when they are
        used, so load them before you overwrite the run. The attributes are the keys of ``summary.json``, and
        ``directory``. They are nested, so call ``drop_attrs(deep=False)`` before ``to_netcdf``.

    Raises
    ------
    InputError
        If the directory holds no run, or one that is unfinished or has lost files.

    Examples
    --------
    >>> _ = auditor.audit("v1.h5", refine=1, report=False, out="reports/v1")
    >>> auditor.open_run("reports/v1").attrs["command"]
    'audit'
    """
    run = load_run(Path(path))
    if run.store:
        dataset = xarray.open_zarr(run.store.absolute(), decode_timedelta=False)
    else:
        axes = {axis: (axis, run.points(axis), {"units": unit}) for axis, unit in UNITS.items()}
        dataset = xarray.Dataset(coords={"previous": run.previous, **axes})
    for store, prefix in run.other_stores.items():
        other = xarray.open_zarr(run.path.absolute() / store, decode_timedelta=False)
        dataset = dataset.assign({f"{prefix}{name}": values for name, values in other.items()})
    result: xarray.Dataset = dataset.assign_attrs(run.summary, directory=str(run.path))
    result.encoding["source"] = str(run.path.absolute())
    return result


def audit(
    table: TableSource,
    config: ConfigSource = None,
    *,
    out: PathLike | None = None,
    refine: int | None = None,
    encounters: PathLike | xarray.Dataset | None = None,
    icao: bool | None = None,
    cells: bool = True,
    fail_on: str = "strict",
    tolerance: str | float | None = None,
    ceilings: Mapping[str, str | float] | None = None,
    accept: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> xarray.Dataset:
    """Check the advisory that a table chooses at every cell of a grid, and write a run directory with the results.

    **A failed gate raises nothing**: read ``run.attrs["gate"]["passed"]``. Warnings are issued as `UserWarning`.

    Parameters
    ----------
    table : path, xarray.DataArray or xarray.Dataset
        A table's file or folder, or its scores in the labelled layout, as `open_table` gives them.
    config : path, mapping or the result of `load_config`, optional
        The limits, the grid and how to read the file. By default, the paper's limits.
    out : path, optional
        The run's directory. By default, a folder under ``reports/`` in the working directory, named after the inputs.
        If it holds this run already, the run resumes or is reused.
    refine : int, optional
        Cut each interval between the table's grid points into this many. By default `grid.refine`, which is 2.
    encounters : "builtin", "none", path or xarray.Dataset, optional
        What to measure risk and alerts on: the built-in model, nothing, Lincoln Laboratory's model file, or your own
        tracks. By default `encounters.source`, which is "builtin".
    icao : bool, optional
        Fly ICAO's three cases as well as the ideal case. By default `encounters.icao`, which is true.
    cells : bool, default True
        Store every cell's verdict and advisory. Without them a run keeps only its counts, findings and heatmaps.
    fail_on : {"strict", "avoidable", "any", "risk", "never"}, default "strict"
        What fails the gate: a cell that is avoidable, has no score or fails only for lack of one; an avoidable cell;
        any cell that does not pass; only a ceiling; or nothing.
    tolerance : str, optional
        A depth such as "5 ft". A finding whose margin is no deeper does not fail the gate. By default, none.
    ceilings : mapping, optional
        The greatest value of each figure that passes the gate, as in {"unequipped.risk_ratio": 0.2,
        "alert_rate": "15%"}. In a comparison they are for the new table.
    accept : path, optional
        A file that ``auditor accept`` wrote. The findings listed there do not fail the gate.
    workers : int, optional
        The number of threads. By default, one for each core.
    scheduler : str, optional
        The address of a dask scheduler to compute on, as in "tcp://HOST:PORT". By default, this machine computes.
    report : bool, default True
        Write ``index.html`` and the pictures in ``heatmaps/``.
    overwrite : bool, default False
        Replace a different run that `out` holds.
    progress : bool, default False
        Show a progress bar, in a terminal or a notebook.

    Returns
    -------
    xarray.Dataset
        The run, as `open_run` gives it. Over previous, tau (s), v_own (ft/s), v_int (ft/s) and h (ft), it has each
        cell's ``verdict`` (a `Verdict`) and chosen ``advisory`` (its position in the table, or 255 for none). With an
        encounter set, the ``encounter_*`` variables have each encounter's outcome. The attributes include
        ``counts``, ``findings``, ``encounters`` and ``gate``.

    Raises
    ------
    InputError
        If a table, the configuration or an option is bad, or `out` holds another run or is in use.
    RuntimeError, OSError
        If the run cannot finish, as when a table changes or the disk is full. Call again to resume.

    Examples
    --------
    >>> run = auditor.audit("v1.h5", refine=1, report=False)
    >>> run.attrs["gate"]["passed"]
    False
    >>> int((run.verdict == auditor.Verdict.AVOIDABLE).sum()) == run.attrs["counts"]["avoidable"]
    True
    """
    return _run("audit", **locals())


def certify(
    table: TableSource,
    config: ConfigSource = None,
    *,
    out: PathLike | None = None,
    fail_on: str = "strict",
    accept: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> xarray.Dataset:
    """Prove each box between a table's grid points safe, or find a failing state in it, and write a run directory.

    **A failed gate raises nothing**: read ``run.attrs["gate"]["passed"]``. Warnings are issued as `UserWarning`.

    Parameters
    ----------
    table, config, out : see `audit`
    fail_on : {"strict", "avoidable", "any", "never"}, default "strict"
        What fails the gate: a box that is avoidable or undecided, has no score or fails only for lack of one; an
        avoidable box; any box that is not proved; or nothing.
    accept, workers, scheduler, report, overwrite, progress : see `audit`

    Returns
    -------
    xarray.Dataset
        The run, as `open_run` gives it. Over previous and the boxes' centres in tau (s), v_own (ft/s), v_int (ft/s)
        and h (ft), it has each box's ``status`` (as `Verdict`, with 5 for undecided) and ``advisory``. The
        ``witness_*`` variables have one failing state for each failing box. The attributes include ``counts``,
        ``findings`` and ``gate``.

    Raises
    ------
    InputError, RuntimeError, OSError
        As in `audit`.

    Examples
    --------
    >>> run = auditor.certify(auditor.open_table("v1.h5").sel(tau=slice(5, 8)), report=False)
    >>> bool(run.witness_margin.max() <= 1e-6)
    True
    """
    return _run("certify", **locals())


def compare(
    old: TableSource,
    new: TableSource,
    config: ConfigSource = None,
    *,
    out: PathLike | None = None,
    refine: int | None = None,
    encounters: PathLike | xarray.Dataset | None = None,
    icao: bool | None = None,
    cells: bool = True,
    fail_on: str = "strict",
    tolerance: str | float | None = None,
    ceilings: Mapping[str, str | float] | None = None,
    max_rises: Mapping[str, str | float] | None = None,
    accept: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> xarray.Dataset:
    """Find where a new version of a table is worse than the old, and write a run directory with the results.

    **A failed gate raises nothing**: read ``run.attrs["gate"]["passed"]``. Warnings are issued as `UserWarning`.

    Parameters
    ----------
    old, new : path, xarray.DataArray or xarray.Dataset
        Each table's file or folder, or its scores in the labelled layout, as `open_table` gives them.
    config, out, refine, encounters, icao, cells : see `audit`
    fail_on : {"strict", "regression", "risk", "never"}, default "strict"
        What fails the gate: a cell that got worse, lost coverage, or a rise in risk or alerts; a cell that passes only
        in the old table; all that "strict" does but cells; or nothing.
    tolerance : str, optional
        A depth such as "5 ft". A finding whose margin is no deeper, or worsened by no more, does not
        fail the gate. By default, none.
    ceilings : see `audit`
    max_rises : mapping, optional
        By how much each figure may rise, in place of 5 %, as in {"strong_rate": "50%", "unequipped.alert_rate": 0.1}.
    accept, workers, scheduler, report, overwrite, progress : see `audit`

    Returns
    -------
    xarray.Dataset
        The run, as `open_run` gives it. Over previous, tau (s), v_own (ft/s), v_int (ft/s) and h (ft), it has
        ``verdict_old``, ``verdict_new``, ``advisory_old``, ``advisory_new`` and ``worsened``. With an encounter set,
        the ``encounter_*`` variables have each encounter's outcomes. The attributes include ``counts``,
        ``findings``, ``encounters`` and ``gate``.

    Raises
    ------
    InputError, RuntimeError, OSError
        As in `audit`.

    Examples
    --------
    >>> run = auditor.compare("v1.h5", "v2.h5", refine=1, report=False)
    >>> run.attrs["gate"]["passed"], run.attrs["counts"]["regressed"] > 0
    (False, True)
    """
    return _run("compare", **locals())
