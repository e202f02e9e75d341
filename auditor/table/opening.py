"""From a file and a configuration to a checked `Table`."""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from auditor.config.keys import Config, TableDescription
from auditor.config.names import find, qualified
from auditor.errors import InputError, suggestion
from auditor.regions.advisories import in_force, look_up, proper_names
from auditor.table.fingerprint import Fingerprint, stamp
from auditor.table.formats import contents
from auditor.table.formats.arrays import ArrayInfo
from auditor.table.meaning.axes import described_axes
from auditor.table.meaning.interpretation import STANDARD_AXES, Interpretation, choose_scores, labelled_datasets
from auditor.table.meaning.layouts import LAYOUTS, own_description
from auditor.table.meaning.packing import Packing
from auditor.table.model import Table
from auditor.table.stored_array import StoredArray
from auditor.types import CONTINUOUS

MAX_ADVISORIES = 64  # sets of advisories are the bits of one word
MAX_PREVIOUS = 255
MAX_LINE = 2_000_000
MAX_SCORES = 10**11


def _grouped(sizes: Mapping[str, int], stored: int, scores: ArrayInfo) -> tuple[tuple[int, ...], ...]:
    """Share the axes out among the dataset's dimensions. Those after the first `stored` must have one knot."""
    names, lengths = list(sizes), list(sizes.values())
    for name in names[stored:]:
        if sizes[name] != 1:
            raise InputError(f"axis {name} is not in `order`, so it has one knot, but {sizes[name]} are given. Add it.")
    groups: list[list[int]] = []
    waiting = list(range(len(lengths)))
    for size in scores.shape:
        groups.append([waiting.pop(0)] if stored == len(scores.shape) else [])
        while waiting and stored != len(scores.shape) and math.prod(lengths[axis] for axis in groups[-1]) < size:
            groups[-1].append(waiting.pop(0))
    groups[-1] += waiting
    if tuple(math.prod(lengths[axis] for axis in group) for group in groups) != scores.shape:
        described = ", ".join(f"{name} {sizes[name]}" for name in names[:stored])
        raise InputError(
            f"dataset '{scores.name}' has shape {scores.shape}, which does not fit its axes ({described}). Check the "
            "knots, and that `order` in [table] lists the axes slowest first: Julia and MATLAB show them reversed."
        )
    return tuple(map(tuple, groups))


def check_size(previous: int, knots: Sequence[int], advisories: int) -> None:
    for what, count, limit in (
        ("advisories", advisories, MAX_ADVISORIES),
        ("previous advisories (extra axes included)", previous, MAX_PREVIOUS),
        ("scores for each previous, tau and v_own", advisories * knots[2] * knots[3], MAX_LINE),
        ("scores", previous * math.prod(knots) * advisories, MAX_SCORES),
    ):
        if count > limit:
            raise InputError(f"the table has {count:,} {what}, over the limit of {limit:,}. Audit it in parts.")


def _alternatives(
    previous: Sequence[str], advisories: Sequence[str], transitions: Mapping[str, Sequence[str]], config: Config
) -> tuple[int, ...]:
    """A transition may name a known advisory that this table lacks, since one configuration serves many versions."""

    def positions(name: str, labels: Sequence[str]) -> list[int]:
        try:
            return find(proper_names([name], config)[0], labels, "[transitions]")
        except InputError as absent:
            try:
                look_up([name], config)
            except InputError:
                raise absent from None
            return []

    masks = [2 ** len(advisories) - 1] * len(previous)
    for name, successors in transitions.items():
        mask = sum({1 << index for successor in successors for index in positions(successor, advisories)})
        for index in positions(name, previous):
            masks[index] = mask
    return tuple(masks)


def _understand(path: Path, config: Config, own: TableDescription) -> Table:
    before_reading = stamp(path)
    entries = contents.list_arrays(path)
    description, transitions = own, config.transitions
    if own.layout:
        layout = LAYOUTS[own.layout]
        transitions = layout.transitions | transitions
        if own.dataset or not labelled_datasets(entries):  # a converted copy describes itself
            description = layout.description.updated(own)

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

    axes = {name: axis for name, axis in found.items() if axis}
    lengths = {name: len(axis.knots) for name, axis in axes.items()} | {n: len(v) for n, v in labels.items()}
    sizes = {name: lengths[name] for name in (*stored, *STANDARD_AXES)}
    groups = _grouped(sizes, len(stored), said.scores)
    categories = ("previous", *extras)
    check_size(math.prod(sizes[n] for n in categories), [sizes[name] for name in CONTINUOUS], sizes["advisory"])

    combinations = itertools.product(*(labels[name] for name in categories))
    previous = proper_names([qualified(name, zip(extras, rest, strict=True)) for name, *rest in combinations], config)
    advisories = look_up(labels["advisory"], config)
    if len(set(advisories)) < len(advisories) or len(set(previous)) < len(previous):
        raise InputError("one advisory is repeated under two spellings. Rename the duplicate.")
    scores = said.scores
    assert scores.open
    storage = StoredArray(path, scores.name, scores.open, tuple(sizes.values()), groups, scores.dtype, scores.chunks)
    if not description.ends_in_zeros and storage.looks_unfinished():
        raise InputError(
            f"dataset '{scores.name}' looks incomplete: it ends in nothing but zeros, as it would if its end was never "
            "written. Write the table again or, if those zeros are its scores, add:\n\n[table]\nends_in_zeros = true"
        )
    return Table(
        source=Fingerprint.of(path, before_reading, scores.files + said.files),
        storage=storage,
        packing=Packing.of(scores),
        best=best,
        dims=tuple(sizes),
        categories=categories,
        previous=previous,
        in_force=tuple(in_force(label, config) for label in previous),
        axes=axes,
        advisories=advisories,
        alternatives=_alternatives(previous, [advisory.name for advisory in advisories], transitions, config),
        warnings=tuple(said.warnings),
    )


def read_table(path: str | os.PathLike[str], config: Config, role: str | None = None) -> Table:
    """Understand a table file, leaving its scores on disk. `role` is "old" or "new" in a comparison."""
    file = Path(path).absolute()
    try:
        if file.is_dir():
            raise InputError("this is a folder. Give a table file; `auditor convert` samples a folder of networks.")
        if not file.is_file():
            raise InputError("there is no such file. Check the path, or make a table with `auditor example`.")
        if not os.access(file, os.R_OK):
            raise InputError("there is no permission to read it. Change its permissions.")
        return _understand(file, config, own_description(config, role))
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}") from error
