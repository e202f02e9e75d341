"""`auditor convert`: writing any readable table, or a folder of networks, in our labelled HDF5 layout."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from auditor import files
from auditor.config.keys import AxisDescription, Config
from auditor.config.names import name_key
from auditor.errors import InputError
from auditor.regions.advisories import canonical_names, look_up
from auditor.table.formats.arrays import RECIPE
from auditor.table.metadata.axes import axis_key, category_labels, continuous_axis, described_axes
from auditor.table.metadata.layouts import LAYOUTS, own_description
from auditor.table.opening import check_size, read_table
from auditor.table.stored_array import boxes
from auditor.table.working_copy import with_working_copy, working_copy_bytes
from auditor.table.writing.labelled_file import prepare_table_output, write_table
from auditor.table.writing.nnet import read_network
from auditor.types import CONTINUOUS, Array

Advance = Callable[[int, int], None]  # told the pieces done, and their total
Pieces = Iterator[tuple[Sequence[range], Array]]
_STATES_AT_ONCE = 2**20
_MAKER = "auditor convert"


def _copy_table(source: Path, out: Path, config: Config, overwrite: bool, advance: Advance) -> None:
    table = read_table(source, config)
    prepare_table_output(out, table.source.statuses, _MAKER, overwrite)
    files.require_space(out.parent, 2 * working_copy_bytes(table), "Free some, or write elsewhere.")
    with tempfile.TemporaryDirectory(files.PARTIAL, ".", out.parent) as scratch:
        quick = with_working_copy(table, Path(scratch, "table.h5"))

        def pieces() -> Pieces:
            everything = list(quick.pieces())
            for done, piece in enumerate(everything, start=1):
                yield piece, quick.labelled_piece(piece)
                advance(done, len(everything))
            table.source.require_unchanged()

        write_table(
            out,
            table.previous,
            table.knots,
            table.advisory_names,
            pieces(),
            dtype=table.exact_type,
            best=table.best,
            written_by=_MAKER,
            origin=" ".join([f"Converted from {table.name}.", *table.warnings]),
        )


def _network_files(folder: Path, previous: Sequence[str]) -> list[Path]:
    """One file for each previous advisory, matched by that advisory's name or by its number, as in `pra01`."""
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".nnet" and path.name[0] != ".")

    def is_for(path: Path, number: int, name: str) -> bool:
        if numbered := re.search(r"pra[_-]?(\d+)", path.stem, re.IGNORECASE):
            return int(numbered[1]) == number
        return name_key(name) in map(name_key, [path.stem, *re.split(r"[_\s.]", path.stem)])

    matches = [[path for path in paths if is_for(path, *labelled)] for labelled in enumerate(previous, start=1)]
    for name, match in zip(previous, matches, strict=True):
        if len(match) > 1:
            raise InputError(
                f"{folder} has {len(match)} networks for {name}, as several checkpoints of one would be: "
                f"{', '.join(path.name for path in match[:4])}. Copy exactly one for each previous advisory into a "
                f"folder of its own. To sample networks some other way, {RECIPE}"
            )
    chosen = [match[0] for match in matches if len(match) == 1]
    if len(chosen) != len(previous) or sorted(chosen) != paths:
        raise InputError(
            f"{folder} needs exactly one .nnet file for each of the {len(previous)} previous advisories, but its "
            f"{len(paths)} do not match them one to one. Put pra01, pra02, ... in their names, in the order "
            f"{', '.join(previous)}, or name each file after its advisory."
        )
    return chosen


def _sample_networks(folder: Path, out: Path, config: Config, overwrite: bool, advance: Advance) -> None:
    description = own = own_description(config)
    if own.layout:
        description = LAYOUTS[own.layout].description.updated(own)
    described = described_axes(description)
    inputs = [axis_key(name) for name in description.inputs or ()]
    if "v_int" not in inputs and "v_int" not in described_axes(own):  # networks without it take the intruder as level
        described["v_int"] = AxisDescription(values=(0,), units="ft/s")
    has_knots = all(name in described and described[name].values and described[name].units for name in CONTINUOUS)
    are_axes = inputs and len(set(inputs)) == len(inputs) and set(inputs) <= set(CONTINUOUS)
    if not (has_knots and description.advisories and description.best and are_axes):
        raise InputError(
            f"{folder}: networks do not say what their inputs and outputs mean. In [table], give best, advisories, "
            'inputs (such as ["h", "v_own", "v_int", "tau"]) and values and units for each axis. For VerticalCAS\'s '
            'networks it is enough to pass, with -c:\n\n[table]\nlayout = "verticalcas"'
        )
    axes = {name: continuous_axis(name, described[name], None, described[name].units or "") for name in CONTINUOUS}
    advisories = [advisory.name for advisory in look_up(description.advisories, config)]
    previous = canonical_names(
        category_labels("previous", described.get("previous", described["advisory"]), None), config
    )
    shape = [len(axis.knots) for axis in axes.values()]
    check_size(len(previous), shape, len(advisories))
    paths = _network_files(folder, previous)
    prepare_table_output(out, paths, _MAKER, overwrite)
    networks = [read_network(path) for path in paths]
    for path, network in zip(paths, networks, strict=True):
        if (network.inputs, network.outputs) != (len(inputs), len(advisories)):
            raise InputError(
                f"{path} has {network.inputs} inputs and {network.outputs} outputs, but [table] describes "
                f"{len(inputs)} and {len(advisories)}. Correct the description. ARCH-COMP's VerticalCAS "
                'networks need:\n\n[table]\nlayout = "verticalcas"\ninputs = ["h", "v_own", "tau"]'
            )
    # A network takes its inputs in the units and signs that the description gives.
    fed = [np.array(described[name].values, dtype=np.float64)[axes[name].stored_at] for name in CONTINUOUS]

    def pieces() -> Pieces:
        everything = list(boxes((len(previous), *shape[:2]), (1, 1, max(1, _STATES_AT_ONCE // (shape[2] * shape[3])))))
        for done, box in enumerate(everything, start=1):
            mesh = np.meshgrid(fed[0][box[1]], fed[1][box[2]], fed[2], fed[3], indexing="ij")
            rows = np.column_stack([mesh[CONTINUOUS.index(name)].ravel() for name in inputs])
            scores = networks[box[0][0]].evaluate(rows)
            if not np.isfinite(scores).all():
                raise InputError(f"{paths[box[0][0]]} gives scores that are not finite. Check its weights.")
            yield box, scores.reshape(1, *mesh[0].shape, -1)
            advance(done, len(everything))

    knots = [axis.knots for axis in axes.values()]
    origin = f"Sampled from the networks {', '.join(path.name for path in paths)}."
    write_table(
        out, previous, knots, advisories, pieces(), dtype="f4", best=description.best, written_by=_MAKER, origin=origin
    )


def holds_networks(source: Path) -> bool:
    return source.is_dir() and any(path.suffix.lower() == ".nnet" for path in source.iterdir())


def convert(source: Path, out: Path, config: Config, overwrite: bool, advance: Advance) -> None:
    if source.suffix.lower() == ".nnet" and not source.is_dir():
        raise InputError(f"{source} is one network. Give the folder that holds one for each previous advisory.")
    (_sample_networks if holds_networks(source) else _copy_table)(source, out, config, overwrite, advance)
