"""Working out what a file's datasets mean, from what the file and the configuration say. It never guesses."""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from auditor.config import AxisDescription, Config, TableDescription
from auditor.errors import InputError, suggestion
from auditor.names import find, qualified
from auditor.regions.advisories import look_up, proper_names
from auditor.table import advice, survey
from auditor.table.axes import (
    axis_key,
    category_labels,
    continuous_axis,
    described_axes,
    standard_name,
    stated_units,
)
from auditor.table.layouts import LAYOUTS, own_description
from auditor.table.model import Axis, Table
from auditor.table.source import Source, stamp
from auditor.table.storage import Packing, Storage
from auditor.table.survey import Entry
from auditor.types import AXES, CONTINUOUS, UNITS
from auditor.units import Dimension, unit_factor

MAX_ADVISORIES = 64  # sets of advisories are the bits of one word
MAX_PREVIOUS = 255
MAX_LINE = 2_000_000
MAX_SCORES = 10**11

_STANDARD = (*AXES, "advisory")
_BEST = dict.fromkeys(("max", "maximum", "highest"), "max") | dict.fromkeys(("min", "minimum", "lowest"), "min")


def _named(entries: Sequence[Entry], name: str) -> Entry:
    for entry in entries:
        if entry.name == name.lstrip("/"):
            entry.require_sound()
            return entry
    nearest = suggestion(name, [entry.name for entry in entries[:100]]) if entries else ""
    raise InputError(f"there is no dataset '{name}'. {nearest}\n{advice.listing(entries)}")


def _labelled(entries: Sequence[Entry]) -> list[Entry]:
    """The datasets that may be the scores, going by the names on their dimensions."""
    found = {entry.identity: entry for entry in entries if any(entry.scales) or any(entry.labels)}.values()
    return [entry for entry in found if "best" in entry.attrs] or list(found)


def _choose_scores(entries: Sequence[Entry], description: TableDescription) -> Entry:
    candidates = [_named(entries, description.dataset)] if description.dataset else _labelled(entries)
    if len(candidates) > 1:
        raise InputError(
            f"several datasets could be the scores: {', '.join(entry.name for entry in candidates)}. Say which:\n\n"
            f"[table]\ndataset = {advice.quoted(candidates[0].name)}"
        )
    if not candidates:
        for entry in entries:
            if not entry.shape:  # a dangling link, or damage, may be hiding the scores
                entry.require_sound()
        raise InputError(f"no dataset says what its axes are.\n{advice.starting_configuration(entries)}")
    (scores,) = candidates
    scores.require_sound()
    if not scores.is_numeric or not scores.shape:
        raise InputError(f"dataset '{scores.name}' is not an array of real numbers. Name another in [table].")
    return scores


@dataclass
class _Reading:
    """The state of one attempt to understand a file."""

    entries: Sequence[Entry]
    scores: Entry
    description: TableDescription
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unsaid: list[tuple[str, str, str]] = field(default_factory=list)  # what is missing; the section and line to add

    def sibling(self, name: str) -> Entry | None:
        path = str(PurePosixPath(self.scores.name).parent / name)
        return next((entry for entry in self.entries if entry.name == path), None)

    def dimension(self, position: int) -> tuple[str | None, Entry | None]:
        """The name and the values that the file gives to one dimension of the scores."""
        if not self.scores.scales:
            return None, None
        label, scales = self.scores.labels[position], self.scores.scales[position]
        names = [label] + [name for scale in scales for name in (scale.base_name, str(scale.attrs.get("name", "")))]
        known = {axis for name in names if (axis := standard_name(name))}
        # netCDF attaches a placeholder full of zeros to a dimension that has no coordinate.
        scales = [scale for scale in scales if "not a netCDF variable" not in str(scale.attrs.get("name"))]
        if len(scales) > 1:
            scales = [scale for scale in scales if standard_name(scale.base_name)]
        values = scales[0] if len(scales) == 1 else self.sibling(label) if label and not scales else None
        if len(known) > 1:
            return None, values
        return next(iter(known), None) or next((axis_key(name) for name in names if name), None), values

    def dimensions(self) -> dict[str, Entry | None]:
        """The axes that the scores run over, slowest first, each with the values that the file attaches."""
        stated = [self.dimension(position) for position in range(len(self.scores.shape))]
        names = [axis_key(name) for name in self.description.order or ()] or [name or "" for name, _ in stated]
        elsewhere = {*described_axes(self.description), *self.scalar_coordinates()}
        absent = [name for name in _STANDARD if name not in names and name not in elsewhere]
        if not any(names):
            raise InputError(f"its axes have no names.\n{advice.starting_configuration(self.entries, self.scores)}")
        # An unknown name beside an absent axis may well be that axis.
        if not all(names) or len(set(names)) < len(names) or (absent and set(names) - {*_STANDARD} - elsewhere):
            order = [name if name in _STANDARD and names.count(name) == 1 else "..." for name in names]
            raise InputError(
                f"cannot tell which axis is which among {advice.quoted(names)}. Name each once, slowest first, "
                f"from {', '.join(_STANDARD)}:\n\n[table]\norder = {advice.quoted(order)}"
            )
        if len(names) != len(stated):
            return dict.fromkeys(names)
        for name, (own_name, _) in zip(names, stated, strict=True):
            if own_name in _STANDARD and own_name != name:
                self.warnings.append(f"[table] order reads the file's axis {own_name} as {name}.")
        return {name: values for name, (_, values) in zip(names, stated, strict=True)}

    def scalar_coordinates(self) -> dict[str, Entry]:
        """What xarray leaves of an axis after selecting one value on it."""
        siblings = (self.sibling(name) for name in str(self.scores.attrs.get("coordinates", "")).split())
        return {axis_key(entry.base_name): entry for entry in siblings if entry and not entry.shape}

    def values(self, name: str, attached: Entry | None) -> tuple[AxisDescription, Entry | None]:
        described = described_axes(self.description).get(name, AxisDescription())
        if described.values is not None:
            if attached and attached.texts and attached.texts != described.values:
                self.warnings.append(f"[table] renames axis {name}, which the file labels {', '.join(attached.texts)}.")
            return described, None
        entry = _named(self.entries, described.dataset) if described.dataset else attached
        if entry:
            entry.require_sound()
            self.files += entry.files
        return described, entry

    def continuous(self, name: str, attached: Entry | None) -> Axis | None:
        described, entry = self.values(name, attached)
        own_units = stated_units(entry or attached)
        if entry is None and described.values is None:
            self.unsaid.append((f"the knots of {name}", "table.axes", advice.axis_line(name, self.entries)))
            return None
        if not (units := described.units or own_units):
            source = f"dataset = {advice.quoted(described.dataset)}, " if described.dataset else ""
            source = source or ("values = [...], " if described.values else "")
            line = f'{name} = {{ {source}units = "..." }}   # {Dimension(UNITS[name]).advice}'
            self.unsaid.append((f"the units of {name}", "table.axes", line))
            return None
        axis = continuous_axis(name, described, entry, units)
        if own_units and not _same_units(units, own_units, Dimension(UNITS[name])):
            self.warnings.append(f"[table.axes] reads {name} in {units}, although the file says {own_units}.")
        if entry and str(entry.attrs.get("positive")).lower() == "down" and "negate" not in described.model_fields_set:
            self.unsaid.append(
                (f'the sign of {name} (marked positive = "down")', "table.axes", f"{name} = {{ negate = ... }}")
            )
        return axis

    def categorical(self, name: str, attached: Entry | None, default: tuple[str, ...] = ()) -> tuple[str, ...]:
        described, entry = self.values(name, attached)
        if name not in _STANDARD and (described.units or stated_units(entry)):
            raise InputError(
                f"the extra axis '{name}' has units, and only tau, v_own, v_int and h are interpolated. To audit "
                f'each of its values apart, label them:\n\n[table.axes]\n{advice.quoted(name)} = {{ values = ["..."] }}'
            )
        nameless = name == "advisory" and entry is not None and entry.texts is None
        if (entry or described.values) and not nameless:
            return category_labels(name, described, entry)
        if not default:
            key = {"advisory": "advisories", "previous": "previous"}.get(name)
            line = f'{key} = ["...", "..."]' if key else f'{advice.quoted(name)} = {{ values = ["...", "..."] }}'
            self.unsaid.append((f"the names along {name}", "table" if key else "table.axes", line))
        return default

    def best(self) -> str:
        own = _BEST.get(str(self.scores.attrs.get("best")).strip().lower())
        if own and self.description.best not in (None, own):
            self.warnings.append(f'[table] sets best = "{self.description.best}", although the file says "{own}".')
        if not (best := self.description.best or own):
            line = 'best = "..."   # "max" for rewards, "min" for costs'
            self.unsaid.append(("whether the highest or the lowest score is best", "table", line))
        return best or ""

    def require_all_said(self) -> None:
        if not self.unsaid:
            return
        lines = ["[table]"] + [line for _, section, line in self.unsaid if section == "table"]
        if axes := [line for _, section, line in self.unsaid if section == "table.axes"]:
            lines += ["[table.axes]", *axes]
        raise InputError(
            f"nothing gives {'; '.join(what for what, _, _ in self.unsaid)}. Put this in a configuration, fill it "
            "in, and pass it with -c:\n\n" + "\n".join(lines)
        )


def _same_units(first: str, second: str, dimension: Dimension) -> bool:
    try:
        return unit_factor(first, dimension) == unit_factor(second, dimension)
    except InputError:
        return False


def _grouped(sizes: Mapping[str, int], stored: int, scores: Entry) -> tuple[tuple[int, ...], ...]:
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
    entries = survey.survey(path)
    description, transitions = own, config.transitions
    if own.layout:
        layout = LAYOUTS[own.layout]
        transitions = layout.transitions | transitions
        if own.dataset or not _labelled(entries):  # a converted copy describes itself
            description = layout.description.updated(own)

    reading = _Reading(entries, _choose_scores(entries, description), description)
    stored = reading.dimensions()
    attached = reading.scalar_coordinates() | stored
    extras = [name for name in stored if name not in _STANDARD]
    if strays := described_axes(description).keys() - {*_STANDARD, *extras}:
        stray = min(strays)
        raise InputError(f"[table.axes] describes '{stray}', which is not an axis. {suggestion(stray, _STANDARD)}")

    best = reading.best()
    found = {name: reading.continuous(name, attached.get(name)) for name in CONTINUOUS}
    labels = {name: reading.categorical(name, attached.get(name)) for name in ("advisory", *extras)}
    usual = labels["advisory"] if description.order or description.advisories else ()
    labels["previous"] = reading.categorical(
        "previous", attached.get("previous"), usual if "previous" in stored else ("any",)
    )
    reading.require_all_said()

    axes = {name: axis for name, axis in found.items() if axis}
    lengths = {name: len(axis.knots) for name, axis in axes.items()} | {n: len(v) for n, v in labels.items()}
    sizes = {name: lengths[name] for name in (*stored, *_STANDARD)}
    groups = _grouped(sizes, len(stored), reading.scores)
    categories = ("previous", *extras)
    check_size(math.prod(sizes[n] for n in categories), [sizes[name] for name in CONTINUOUS], sizes["advisory"])

    combinations = itertools.product(*(labels[name] for name in categories))
    previous = proper_names([qualified(name, zip(extras, rest, strict=True)) for name, *rest in combinations], config)
    advisories = look_up(labels["advisory"], config)
    if len(set(advisories)) < len(advisories) or len(set(previous)) < len(previous):
        raise InputError("one advisory is repeated under two spellings. Rename the duplicate.")
    scores = reading.scores
    storage = Storage(path, scores.name, tuple(sizes.values()), groups, scores.dtype, scores.chunks)
    if not description.ends_in_zeros and storage.looks_unfinished():
        raise InputError(
            f"dataset '{scores.name}' looks incomplete: it ends in nothing but zeros, as it would if its end was never "
            "written. Write the table again or, if those zeros are its scores, add:\n\n[table]\nends_in_zeros = true"
        )
    return Table(
        source=Source.of(path, before_reading, scores.files + reading.files),
        storage=storage,
        packing=Packing.of(scores),
        best=best,
        dims=tuple(sizes),
        categories=categories,
        previous=previous,
        axes=axes,
        advisories=advisories,
        alternatives=_alternatives(previous, [advisory.name for advisory in advisories], transitions, config),
        warnings=tuple(reading.warnings),
    )


def read_table(path: str | os.PathLike[str], config: Config, role: str | None = None) -> Table:
    """Understand a table file without reading its scores. `role` is "old" or "new" in a comparison."""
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
