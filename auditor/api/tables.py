"""The public functions that look at a table without making a run: `open_table`, `evaluate` and `explain`."""

import weakref
from contextlib import ExitStack

import xarray

from auditor.analyses.cells import clamping_warnings
from auditor.analyses.explain import OPTION_FIELDS, closest_flight
from auditor.api.array_inputs import Name, Quantity, TableSource, as_files, as_name, config_for_arrays, with_units
from auditor.api.listeners import warn_of
from auditor.config.loading import ConfigSource, load_config, with_refine
from auditor.engine.grid import build_grid
from auditor.engine.lazy_grid import ChunkEvaluator, lazy_dataset
from auditor.regions.limits import limits_of
from auditor.runs.request import PathLike
from auditor.strict_json import to_json
from auditor.table.as_xarray import as_data_array
from auditor.table.opening import read_table
from auditor.table.plausibility import plausibility_warnings
from auditor.types import UNITS
from auditor.workflow import checked_table, explain_at


def open_table(path: PathLike, config: ConfigSource = None) -> xarray.DataArray:
    """Open a table's scores, as the auditor reads them.

    Parameters
    ----------
    path : path
        The table's file or folder.
    config : path, mapping or the result of `load_config`, optional
        Its ``[table]`` describes a file that does not describe itself. By default, nothing is added.

    Returns
    -------
    xarray.DataArray
        The scores over previous, tau (s), v_own (ft/s), v_int (ft/s), h (ft) and advisory, read only when they are
        used. The axes ascend, and NaN means no score. The attribute ``best`` is "max" or "min".

    Raises
    ------
    InputError
        If the file is missing, damaged or half written, or nothing says what its axes are.

    Examples
    --------
    >>> scores = auditor.open_table("v1.h5")
    >>> scores.dims
    ('previous', 'tau', 'v_own', 'v_int', 'h', 'advisory')
    """
    table = read_table(path, load_config(config))
    warn_of(table.warnings)
    return as_data_array(table)


def evaluate(table: TableSource, config: ConfigSource = None, *, refine: int | None = None) -> xarray.Dataset:
    """Give a table's scores, margins, choices and verdicts on the audit's grid, as lazy arrays.

    No run directory is made. dask computes only the chunks that are used, so select first and then load.

    Parameters
    ----------
    table : path, xarray.DataArray or xarray.Dataset
        A table's file or folder, or its scores in the labelled layout, as `open_table` gives them.
    config : path, mapping or the result of `load_config`, optional
        The limits, the grid and how to read the file. By default, the paper's limits.
    refine : int, optional
        Cut each interval between the table's grid points into this many. By default `grid.refine`, which is 2.

    Returns
    -------
    xarray.Dataset
        Over previous, tau (s), v_own (ft/s), v_int (ft/s) and h (ft), it has:

        ``score``
            Each advisory's interpolated score, with the table's own sign. NaN means no score.
        ``margin``
            How far h is outside the range in which each advisory fails, in ft, whether or not it has a score. An
            advisory passes where its margin is above 1e-6 ft. A margin can be infinite.
        ``chosen``
            The position of the chosen advisory along ``advisory``, or 255 for none, as in an audit's ``advisory``.
        ``verdict``
            A `Verdict`, as in an audit.

    Raises
    ------
    InputError
        If the table or the configuration is bad.
    RuntimeError
        While computing, if the table's file has changed since this call.

    Examples
    --------
    >>> grid = auditor.evaluate("v1.h5", refine=10)
    >>> column = grid.sel(previous="COC", tau=10, v_own=0, v_int=0).load()
    >>> column.margin.dims
    ('h', 'advisory')
    >>> auditor.Verdict(column.verdict.sel(h=0).item()).name
    'PASS'
    """
    config = with_refine(load_config(config_for_arrays(config, [table])), refine)
    with ExitStack() as temporary_files:
        (path,) = temporary_files.enter_context(as_files([table]))
        opened = checked_table(path, config)
        grid = build_grid(opened.previous, opened.knots, config)
        warn_of([*plausibility_warnings(opened), *clamping_warnings(grid, opened)])
        evaluator = ChunkEvaluator(opened, limits_of(config))
        weakref.finalize(evaluator, temporary_files.pop_all().close)  # the file must last as long as the arrays
    return lazy_dataset(evaluator, grid)


def explain(
    table: TableSource,
    config: ConfigSource = None,
    *,
    previous: Name,
    tau: Quantity,
    v_own: Quantity,
    v_int: Quantity,
    h: Quantity,
    advisory: Name | None = None,
) -> xarray.Dataset:
    """Give each advisory's score and margin at one state, and say why the chosen one passes or fails.

    Parameters
    ----------
    table : path, xarray.DataArray or xarray.Dataset
        A table's file or folder, or its scores in the labelled layout, as `open_table` gives them.
    config : path, mapping or the result of `load_config`, optional
        The limits, the grid and how to read the file. By default, the paper's limits.
    previous : str
        The previous advisory.
    tau, v_own, v_int, h : str or xarray.DataArray
        The state: quantities with units, such as "-150 ft", or a run's own coordinates. A plain number is accepted
        only for tau, in s, and for 0.
    advisory : str, optional
        Judge this advisory. By default, the one that the table chooses.

    Returns
    -------
    xarray.Dataset
        For each advisory: its ``score``; ``low`` and ``high``, the range of h in which it fails (ft); its ``margin``
        (ft); whether it ``passes``; and whether ``[transitions]`` has ``allowed`` it. The attributes are ``chosen``,
        the ``advisory`` that was judged, its ``verdict``, ``margin``, ``cause`` and ``tolerated_acceleration``
        (ft/s²), the ``pilot``, and ``flight``: the closest flight that was found from this state, as JSON text.

    Raises
    ------
    InputError
        If the table, the configuration or the state is bad.

    Examples
    --------
    >>> why = auditor.explain("v1.h5", previous="SCL2500", tau=5.5, v_own="-45 ft/s", v_int="-45 ft/s", h="90 ft")
    >>> why.attrs["chosen"], why.attrs["verdict"]
    ('SCL2500', 'avoidable')
    """
    config = load_config(config_for_arrays(config, [table]))
    state = [with_units(value) for value in (tau, v_own, v_int, h)]
    with as_files([table]) as (path,):
        opened = checked_table(path, config)
        warn_of(plausibility_warnings(opened))
        found = explain_at(opened, config, as_name(previous), state, None if advisory is None else as_name(advisory))
        flight, skip_reasons = closest_flight(opened, config, found) if config.flights.cells else (None, [])
    warn_of(skip_reasons)
    return xarray.Dataset(
        {field: ("advisory", [getattr(option, field) for option in found.options]) for field in OPTION_FIELDS},
        coords={"advisory": [option.advisory.name for option in found.options], "previous": found.previous}
        | {axis: ((), value, {"units": UNITS[axis]}) for axis, value in found.state._asdict().items()},
        attrs=found.outcome() | {"flight": to_json(flight, None)},  # as text, so that to_netcdf can save it
    )
