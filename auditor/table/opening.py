"""Opening a file as a checked `Table`, with the help of the configuration's `[table]`."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from auditor.config.keys import Config, TableDescription
from auditor.config.names import qualified
from auditor.errors import InputError, suggestion
from auditor.locks import is_being_written
from auditor.regions.advisories import Advisory, canonical_names, in_force, look_up
from auditor.table.axis_order import Arrangement, AxisMatcher, ShapeMismatch
from auditor.table.fingerprint import FileStatus, Fingerprint, blaming_any_change, file_status
from auditor.table.formats import listing
from auditor.table.formats.arrays import ArrayInfo
from auditor.table.metadata.axes import axis_key, described_axes
from auditor.table.metadata.indexed import as_dense
from auditor.table.metadata.layouts import LAYOUTS, own_description
from auditor.table.metadata.packing import Packing
from auditor.table.metadata.reader import STANDARD_AXES, MetadataReader, choose_scores, labelled_datasets, named
from auditor.table.metadata.suggestions import for_one_number_a_state, quoted
from auditor.table.metadata.transitions import alternatives_after
from auditor.table.missing_scores import require_clear_valid_range, require_no_undeclared_mark
from auditor.table.model import Table
from auditor.table.plausibility import is_clearly_more_plausible
from auditor.table.twin_points import require_no_twin_points
from auditor.table.unwritten import require_written
from auditor.types import BY_SCORE, CONTINUOUS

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


class _Scores(NamedTuple):
    """A table's scores as one dense array, whether or not the file stores them so."""

    array: ArrayInfo
    packing: Packing
    is_linked: bool


def _dense_scores(reader: MetadataReader, sizes: Mapping[str, int]) -> _Scores:
    description = reader.description
    packing = Packing.of(reader.scores, description.no_score or ())
    if (valid := description.valid_range) is not None:
        if valid and valid[0] > valid[1]:
            raise InputError("valid_range in [table] must be the least stored number and then the greatest.")
        packing = replace(packing, valid=valid or Packing().valid)
    if not (description.index or description.actions):
        return _Scores(reader.scores, packing, reader.scores.is_linked)
    if not (description.index and description.actions):
        raise InputError("an indexed table needs both `index` and `actions` in [table]. Add the other.")
    arrays = [reader.scores, named(reader.entries, description.index), named(reader.entries, description.actions)]
    reader.files += [file for info in arrays for file in info.files]
    states = math.prod(sizes.values()) // sizes["advisory"]
    dense = as_dense(arrays, packing, states, sizes["advisory"], description.has_blank_parts)
    return _Scores(dense, replace(packing, sign_changes=False), any(info.is_linked for info in arrays))


def _rearranged(table: Table, arrangement: Arrangement) -> Table:
    return replace(table, storage=arrangement.storage, dims=arrangement.dims)


def _require_one_reading(table: Table, matcher: AxisMatcher, order: list[str], is_bare: bool) -> None:
    """Refuse a table if `order` could well mean something else: its reverse, or Fortran's order as it is stored."""
    own, as_stored = Arrangement(table.storage, table.dims), matcher.as_stored(order)
    if as_stored and as_stored != own and not is_clearly_more_plausible(table, _rearranged(table, as_stored)):
        shown = [as_stored.dims[axis] for group in reversed(as_stored.storage.groups) for axis in group]
        raise InputError(
            f"'{table.storage.dataset}' is in Fortran order, and `order` fits it both as NumPy shows its shape and as "
            "it is stored. If `order` follows NumPy's shape, set order_is_checked = true in [table]. Otherwise change "
            f"it to {quoted([name for name in shown if name in order])} as well."
        )
    reverse = matcher.as_shown(order[::-1]) if is_bare else None
    if reverse and reverse != own and is_clearly_more_plausible(_rearranged(table, reverse), table):
        raise InputError(
            "the table makes more sense with `order` in [table] reversed, and its shape fits both ways. `order` is "
            "slowest first, which is the reverse of what Julia and MATLAB show. If it is right as it is, set "
            "order_is_checked = true."
        )


def _require_rates_in_their_sense(advisories: Iterable[Advisory]) -> None:
    for advisory in advisories:
        if re.match("(?i)s?(cl|des)", advisory.name) and advisory.sense * (advisory.target or 0) < 0:
            raise InputError(
                f"{advisory.name} is defined with a rate against its sense. Rates are up positive, also for a descent: "
                "correct its `rate` in [advisories]. If it only limits a rate, rename it with `advisories` in [table]."
            )


def _beyond_h(description: TableDescription, advisories: Sequence[Advisory]) -> int:
    if description.beyond_h != "COC":
        return BY_SCORE
    if (coc := next((n for n, advisory in enumerate(advisories) if advisory.is_coc), None)) is None:
        raise InputError('[table] has beyond_h = "COC", but the table has no such advisory. Remove the key.')
    return coc


def _interpret(
    path: Path,
    before_reading: Mapping[Path, FileStatus | None],
    entries: Sequence[ArrayInfo],
    description: TableDescription,
    config: Config,
) -> Table:
    if description.index or description.actions:
        if not description.order or "advisory" in map(axis_key, description.order):
            raise InputError("an indexed table needs `order` in [table], with the axes of its states and not advisory.")
        description = description.model_copy(update={"order": (*description.order, "advisory")})
    reader = MetadataReader(entries, choose_scores(entries, description), description)
    stored = reader.dimensions()
    attached = reader.scalar_coordinates() | stored
    extras = [name for name in stored if name not in STANDARD_AXES]
    if strays := described_axes(description).keys() - {*STANDARD_AXES, *extras}:
        stray = min(strays)
        raise InputError(f"[table.axes] describes '{stray}', which is not an axis. {suggestion(stray, STANDARD_AXES)}")

    best = reader.best()
    found = {name: reader.continuous(name, attached.get(name)) for name in CONTINUOUS}
    labels = {name: reader.categorical(name, attached.get(name)) for name in ("advisory", *extras)}
    usual = labels["advisory"] if description.order or description.advisories else ()
    labels["previous"] = reader.categorical(
        "previous", attached.get("previous"), usual if "previous" in stored else ("any",)
    )
    reader.require_complete()

    axes, categories = {name: axis for name, axis in found.items() if axis}, ("previous", *extras)
    sizes = {name: len(axis.knots) for name, axis in axes.items()} | {n: len(v) for n, v in labels.items()}
    check_size(math.prod(sizes[n] for n in categories), [sizes[name] for name in CONTINUOUS], sizes["advisory"])
    scores = _dense_scores(reader, sizes)
    matcher = AxisMatcher(path, scores.array, sizes, for_one_number_a_state(entries, reader.scores))
    storage, dims = matcher.best(list(stored))

    combinations = itertools.product(*(labels[name] for name in categories))
    previous = canonical_names(
        [qualified(name, zip(extras, rest, strict=True)) for name, *rest in combinations], config
    )
    advisories = look_up(labels["advisory"], config)
    if len(set(advisories)) < len(advisories) or len(set(previous)) < len(previous):
        raise InputError("one advisory is repeated under two spellings. Rename the duplicate.")
    _require_rates_in_their_sense(advisories)
    layout = LAYOUTS[description.layout].transitions if description.layout else {}
    alternatives, unmatched = alternatives_after(previous, [one.name for one in advisories], layout, config)
    table = Table(
        source=Fingerprint.of(path, before_reading, reader.scores.files + reader.files),
        storage=storage,
        packing=scores.packing,
        best=best,
        dims=dims,
        categories=categories,
        previous=previous,
        in_force=tuple(in_force(label, config) for label in previous),
        axes=axes,
        advisories=advisories,
        alternatives=alternatives,
        warnings=(*reader.warnings, *unmatched),
        beyond_h=_beyond_h(description, advisories),
        is_linked=scores.is_linked,
        declares_no_score=description.no_score is not None,
    )
    _require_no_writer(table.source.statuses)
    require_no_twin_points(table)
    require_written(table, reader.scores, description)
    if description.valid_range is None:
        require_clear_valid_range(table, reader.scores)
    if not description.order_is_checked:
        has_labels = any(reader.scores.labels) or any(reader.scores.scales) or description.layout
        _require_one_reading(table, matcher, list(stored), is_bare=not (has_labels or description.index))
    require_no_undeclared_mark(table)
    return table


def _require_no_writer(files: Iterable[Path]) -> None:
    if busy := next(filter(is_being_written, files), None):
        raise InputError(
            f"another program still has {busy.name} open for writing, and holds its lock, so the table may be "
            "incomplete. Let it finish and close the file."
        )


def _first_that_fits(
    path: Path, before_reading: Mapping[Path, FileStatus | None], config: Config, own: TableDescription
) -> Table:
    """Interpret the file by the user's description or, if that names a layout, by each version of the layout."""
    entries, versions, refusals = listing.list_arrays(path), [own], []
    if own.layout and (own.dataset or not labelled_datasets(entries)):  # a converted copy describes itself
        versions = [version.updated(own) for version in LAYOUTS[own.layout].versions]
    for description in versions:
        try:
            return _interpret(path, before_reading, entries, description, config)
        except ShapeMismatch as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _open(path: Path, config: Config, own: TableDescription) -> Table:
    before_reading = {file: file_status(file) for file in listing.files_of(path)}
    named_file = [] if path.is_dir() else [path]
    _require_no_writer(named_file)
    with blaming_any_change([Fingerprint(path, {file: before_reading[file] for file in named_file})]):
        return _first_that_fits(path, before_reading, config, own)


def read_table(path: str | os.PathLike[str], config: Config, role: str | None = None) -> Table:
    """Open a table file or folder, leaving its scores on disk. `role` is "old" or "new" in a comparison."""
    file = Path(path).absolute()
    try:
        if not (file.is_file() or file.is_dir()):
            raise InputError("there is no such file. Check the path, or make a table with `auditor example`.")
        if not os.access(file, os.R_OK):
            raise InputError("there is no permission to read it. Change its permissions.")
        return _open(file, config, own_description(config, role))
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}") from error
