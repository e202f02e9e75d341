"""The Python API. Bad input raises ValueError, and a run that cannot finish RuntimeError or OSError."""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray

from auditor.analyses.catalogue import load_run
from auditor.analyses.explain import OPTION_FIELDS, closest_flight
from auditor.config.keys import TableDescription, TableDescriptions
from auditor.config.loading import ConfigSource, load_config, plain
from auditor.errors import InputError
from auditor.runs.watcher import Watcher
from auditor.strict_json import to_json
from auditor.table.as_xarray import as_data_array
from auditor.table.meaning.layouts import own_description
from auditor.table.opening import read_table
from auditor.table.plausibility import doubts
from auditor.types import UNITS
from auditor.workflow import PathLike, Request, carry_out, checked_table, explain_at

__all__ = ["audit", "certify", "compare", "explain", "load_config", "open_run", "open_table"]

TableSource = PathLike | xarray.DataArray | xarray.Dataset
Quantity = str | float | xarray.DataArray


class _Warner(Watcher):
    def warn(self, text: str) -> None:
        warnings.warn(text, stacklevel=2)


_ARRAYS = (xarray.DataArray, xarray.Dataset)
_DESCRIBING = {"best", "units", "unit", "positive", "coordinates", "flag_values", "flag_meanings", "scale_factor"}
_DESCRIBING |= {"add_offset", "_fillvalue", "missing_value", "valid_range", "valid_min", "valid_max", "_unsigned"}


def _storable(dataset: xarray.Dataset) -> xarray.Dataset:
    """With only the attributes that describe a table, since netCDF has no type for many others."""
    dataset = dataset.drop_encoding()
    holders: list[Any] = [dataset, *dataset.variables.values()]
    for holder in holders:
        holder.attrs = {
            key: value for key, value in holder.attrs.items() if isinstance(key, str) and key.lower() in _DESCRIBING
        }
    return dataset


@contextmanager
def _as_files(tables: Sequence[TableSource]) -> Iterator[list[PathLike]]:
    """An array goes through a temporary file, so that it is read, checked and hashed as any table is."""
    with tempfile.TemporaryDirectory() as folder:
        paths: list[PathLike] = []
        for number, table in enumerate(tables, start=1):
            if not isinstance(table, _ARRAYS):
                paths.append(table)
                continue
            dataset = table.to_dataset(name="scores") if isinstance(table, xarray.DataArray) else table
            if not any("best" in holder.attrs for holder in (dataset, *dataset.values())):
                raise InputError('An array must describe itself. Set its attribute `best` to "max" or "min".')
            paths.append(Path(folder, f"array-{number}.h5"))
            _storable(dataset).to_netcdf(paths[-1], engine="h5netcdf")
        yield paths


def _for_files_only(source: ConfigSource, tables: Sequence[TableSource]) -> ConfigSource:
    """`[table]` is not for arrays: one from `open_table` has had its units and signs changed by it already."""
    if not any(isinstance(table, _ARRAYS) for table in tables):
        return source
    config = load_config(source)

    def described(table: TableSource, role: str | None) -> TableDescription:
        own = own_description(config, role)
        return TableDescription(layout=own.layout, has_blank_parts=True) if isinstance(table, _ARRAYS) else own

    if len(tables) == 1:
        kept = TableDescriptions(layout=described(tables[0], None).layout, has_blank_parts=True)
    else:
        kept = TableDescriptions().model_copy(
            update={"old": described(tables[0], "old"), "new": described(tables[1], "new")}
        )
    return config.model_copy(update={"table": kept})


def _run(command: str, tables: Sequence[TableSource], config: ConfigSource, **options: Any) -> xarray.Dataset:
    with _as_files(tables) as paths:
        return open_run(
            carry_out(Request(command, paths, _for_files_only(config, tables), **plain(options)), _Warner()).path
        )


def _with_units(value: Quantity) -> object:
    return f"{value.item()!r} {value.attrs.get('units', '')}" if isinstance(value, xarray.DataArray) else plain(value)


def _name(value: str | xarray.DataArray) -> str:
    return str(value.item() if isinstance(value, xarray.DataArray) else plain(value))


def open_table(path: PathLike, config: ConfigSource = None) -> xarray.DataArray:
    """The scores over (previous, tau, v_own, v_int, h, advisory): lazy, ascending, in ft and s, and NaN for none."""
    table = read_table(path, load_config(config))
    for warning in table.warnings:
        _Warner().warn(warning)
    return as_data_array(table)


def open_run(path: PathLike) -> xarray.Dataset:
    """A whole run's arrays, lazily, with its summary.json as attributes. Witnesses are the `witness_*` variables."""
    run = load_run(Path(path))
    if run.store:
        dataset = xarray.open_zarr(run.store.absolute(), decode_timedelta=False)
    else:
        axes = {axis: (axis, run.points(axis), {"units": unit}) for axis, unit in UNITS.items()}
        dataset = xarray.Dataset(coords={"previous": run.previous, **axes})
    for store, prefix in run.analysis.other_stores.items():
        other = xarray.open_zarr(run.path.absolute() / store, decode_timedelta=False)
        dataset = dataset.assign({f"{prefix}{name}": values for name, values in other.items()})
    result: xarray.Dataset = dataset.assign_attrs(run.summary, directory=str(run.path))
    return result


def audit(
    table: TableSource,
    config: ConfigSource = None,
    *,
    out: PathLike | None = None,
    refine: int | None = None,
    cells: bool = True,
    fail_on: str = "avoidable",
    tolerance: str | float | None = None,
    accept: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
) -> xarray.Dataset:
    """Judge every cell of the grid, as `auditor audit` does, and open the run."""
    options = {"fail_on": fail_on, "workers": workers, "scheduler": scheduler, "report": report, "overwrite": overwrite}
    return _run(
        "audit", [table], config, out=out, accept=accept, refine=refine, cells=cells, tolerance=tolerance, **options
    )


def certify(
    table: TableSource,
    config: ConfigSource = None,
    *,
    out: PathLike | None = None,
    fail_on: str = "avoidable",
    accept: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
) -> xarray.Dataset:
    """Decide every box between the knots, as `auditor certify` does, and open the run."""
    options = {"fail_on": fail_on, "workers": workers, "scheduler": scheduler, "report": report, "overwrite": overwrite}
    return _run("certify", [table], config, out=out, accept=accept, **options)


def compare(
    old: TableSource,
    new: TableSource,
    config: ConfigSource = None,
    *,
    out: PathLike | None = None,
    refine: int | None = None,
    cells: bool = True,
    fail_on: str = "regression",
    tolerance: str | float | None = None,
    accept: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
) -> xarray.Dataset:
    """Judge two versions on one grid, as `auditor compare` does, and open the run."""
    options = {"fail_on": fail_on, "workers": workers, "scheduler": scheduler, "report": report, "overwrite": overwrite}
    return _run(
        "compare",
        [old, new],
        config,
        out=out,
        accept=accept,
        refine=refine,
        cells=cells,
        tolerance=tolerance,
        **options,
    )


def explain(
    table: TableSource,
    config: ConfigSource = None,
    *,
    previous: str | xarray.DataArray,
    tau: Quantity,
    v_own: Quantity,
    v_int: Quantity,
    h: Quantity,
    advisory: str | xarray.DataArray | None = None,
) -> xarray.Dataset:
    """Each advisory's score, band and margin at one state: quantities such as "-150 ft" or a run's coordinates.

    The attributes have the `chosen` advisory, and the `advisory` judged with its `verdict`, `margin` and
    `tolerated_acceleration`. `flight` is the closest flight found with the table steering, as JSON.
    """
    config = load_config(_for_files_only(config, [table]))
    state = [_with_units(value) for value in (tau, v_own, v_int, h)]
    with _as_files([table]) as (path,):
        opened = checked_table(path, config)
        for warning in doubts(opened):
            _Warner().warn(warning)
        found = explain_at(opened, config, _name(previous), state, None if advisory is None else _name(advisory))
        flight, obstacles = closest_flight(opened, found) if config.flights.cells else (None, [])
    for why in obstacles:
        _Warner().warn(why)
    return xarray.Dataset(
        {field: ("advisory", [getattr(option, field) for option in found.options]) for field in OPTION_FIELDS},
        coords={"advisory": [option.advisory.name for option in found.options], "previous": found.previous}
        | {axis: ((), value, {"units": UNITS[axis]}) for axis, value in found.state._asdict().items()},
        attrs=found.outcome() | {"flight": to_json(flight, None)},  # as text, so that to_netcdf can save it
    )
