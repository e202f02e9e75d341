"""From a file and a configuration to a checked `Table`."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from auditor.config.keys import Config, TableDescription
from auditor.config.names import qualified
from auditor.errors import InputError, suggestion
from auditor.locks import is_being_written
from auditor.regions.advisories import in_force, look_up, proper_names
from auditor.table.arrangement import Misfit, arrangements
from auditor.table.fingerprint import Fingerprint, Stamp, stamp
from auditor.table.formats import contents
from auditor.table.formats.arrays import ArrayInfo
from auditor.table.meaning.axes import axis_key, described_axes
from auditor.table.meaning.indexed import as_dense
from auditor.table.meaning.interpretation import STANDARD_AXES, Interpretation, choose_scores, labelled_datasets, named
from auditor.table.meaning.layouts import LAYOUTS, own_description
from auditor.table.meaning.packing import Packing, packing_doubts
from auditor.table.meaning.transitions import alternatives_after
from auditor.table.model import Table
from auditor.table.unwritten import require_written
from auditor.types import CONTINUOUS

MAX_ADVISORIES = 64  # sets of advisories are the bits of one word
MAX_PREVIOUS = 255
MAX_LINE = 2_000_000
MAX_SCORES = 10**11


def check_size(previous: int, knots: Sequence[int], advisories: int) -> None:
    for what, count, limit in (
        ("advisories", advisories, MAX_ADVISORIES),
        ("previous advisories (extra axes included)", previous, MAX_PREVIOUS),
        ("scores for each previous, tau and v_own", advisories * knots[2] * knots[3], MAX_LINE),
        ("scores", previous * math.prod(knots) * advisories, MAX_SCORES),
    ):
        if count > limit:
            raise InputError(f"the table has {count:,} {what}, over the limit of {limit:,}. Audit it in parts.")


def _dense_scores(said: Interpretation, sizes: Mapping[str, int]) -> ArrayInfo:
    description = said.description
    if not (description.index or description.actions):
        said.warnings += packing_doubts(said.scores)
        return said.scores
    if not (description.index and description.actions):
        raise InputError("an indexed table needs both `index` and `actions` in [table]. Add the other.")
    arrays = [said.scores, named(said.entries, description.index), named(said.entries, description.actions)]
    said.files += [file for info in arrays for file in info.files]
    dense, doubts = as_dense(arrays, math.prod(sizes.values()) // sizes["advisory"], sizes["advisory"])
    said.warnings += doubts
    return dense


def _understand(
    path: Path,
    before_reading: Mapping[Path, Stamp | None],
    entries: Sequence[ArrayInfo],
    description: TableDescription,
    config: Config,
) -> Table:
    if description.index or description.actions:
        if not description.order or "advisory" in map(axis_key, description.order):
            raise InputError("an indexed table needs `order` in [table], with the axes of its states and not advisory.")
        description = description.model_copy(update={"order": (*description.order, "advisory")})
    said = Interpretation(entries, choose_scores(entries, description), description)
    stored = said.dimensions()
    attached = said.scalar_coordinates() | stored
    extras = [name for name in stored if name not in STANDARD_AXES]
    if strays := described_axes(description).keys() - {*STANDARD_AXES, *extras}:
        stray = min(strays)
        raise InputError(f"[table.axes] describes '{stray}', which is not an axis. {suggestion(stray, STANDARD_AXES)}")

    best = said.best()
    found = {name: said.continuous(name, attached.get(name)) for name in CONTINUOUS}
    labels = {name: said.categorical(name, attached.get(name)) for name in ("advisory", *extras)}
    usual = labels["advisory"] if description.order or description.advisories else ()
    labels["previous"] = said.categorical(
        "previous", attached.get("previous"), usual if "previous" in stored else ("any",)
    )
    said.require_all_said()

    axes, categories = {name: axis for name, axis in found.items() if axis}, ("previous", *extras)
    sizes = {name: len(axis.knots) for name, axis in axes.items()} | {n: len(v) for n, v in labels.items()}
    check_size(math.prod(sizes[n] for n in categories), [sizes[name] for name in CONTINUOUS], sizes["advisory"])
    scores = _dense_scores(said, sizes)
    is_bare = scores is said.scores and not any(scores.labels) and not any(scores.scales) and not description.layout
    (storage, dims), *other_way = arrangements(path, scores, sizes, list(stored), is_bare)
    if other_way and scores.is_transposed:
        said.warnings.append(
            f"'{scores.name}' is in Fortran order, so `order` is read as the reverse of NumPy's shape."
        )

    combinations = itertools.product(*(labels[name] for name in categories))
    previous = proper_names([qualified(name, zip(extras, rest, strict=True)) for name, *rest in combinations], config)
    advisories = look_up(labels["advisory"], config)
    if len(set(advisories)) < len(advisories) or len(set(previous)) < len(previous):
        raise InputError("one advisory is repeated under two spellings. Rename the duplicate.")
    layout = LAYOUTS[description.layout].transitions if description.layout else {}
    alternatives, unmatched = alternatives_after(previous, [one.name for one in advisories], layout, config)
    table = Table(
        source=Fingerprint.of(path, before_reading, said.scores.files + said.files),
        storage=storage,
        packing=Packing.of(scores),
        best=best,
        dims=dims,
        categories=categories,
        previous=previous,
        in_force=tuple(in_force(label, config) for label in previous),
        axes=axes,
        advisories=advisories,
        alternatives=alternatives,
        warnings=(*said.warnings, *unmatched),
    )
    _require_no_writer(table.source.stamps)
    require_written(table, scores, description)
    return replace(table, reversed_order=next((replace(table, storage=s, dims=d) for s, d in other_way), None))


def _require_no_writer(files: Iterable[Path]) -> None:
    if busy := next(filter(is_being_written, files), None):
        raise InputError(
            f"another program still has {busy.name} open for writing, and holds its lock, so the table may be "
            "incomplete. Let it finish and close the file."
        )


def _open(path: Path, config: Config, own: TableDescription) -> Table:
    before_reading = {file: stamp(file) for file in contents.files_of(path)}
    _require_no_writer([] if path.is_dir() else [path])
    entries, versions, refusals = contents.list_arrays(path), [own], []
    if own.layout and (own.dataset or not labelled_datasets(entries)):  # a converted copy describes itself
        versions = [version.updated(own) for version in LAYOUTS[own.layout].versions]
    for description in versions:
        try:
            return _understand(path, before_reading, entries, description, config)
        except Misfit as refusal:
            refusals.append(refusal)
    raise refusals[0]


def read_table(path: str | os.PathLike[str], config: Config, role: str | None = None) -> Table:
    """Understand a table file or folder, leaving its scores on disk. `role` is "old" or "new" in a comparison."""
    file = Path(path).absolute()
    try:
        if not (file.is_file() or file.is_dir()):
            raise InputError("there is no such file. Check the path, or make a table with `auditor example`.")
        if not os.access(file, os.R_OK):
            raise InputError("there is no permission to read it. Change its permissions.")
        return _open(file, config, own_description(config, role))
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}") from error
