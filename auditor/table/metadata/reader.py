"""Reading each axis's name, values and units from a file's metadata and the configuration. Nothing is guessed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import numpy as np

from auditor.config.keys import AxisDescription, TableDescription
from auditor.config.units import Dimension, unit_factor
from auditor.errors import InputError, suggestion
from auditor.table.formats.arrays import ArrayInfo
from auditor.table.metadata import suggestions
from auditor.table.metadata.axes import (
    Axis,
    axis_key,
    category_labels,
    continuous_axis,
    described_axes,
    labels_of,
    standard_name,
    stated_units,
)
from auditor.types import AXES, UNITS

STANDARD_AXES = (*AXES, "advisory")
_BEST = dict.fromkeys(("max", "maximum", "highest"), "max") | dict.fromkeys(("min", "minimum", "lowest"), "min")


def named(entries: Sequence[ArrayInfo], name: str) -> ArrayInfo:
    plain = name.lstrip("/")
    as_octave_keeps_it = "/".join(f"{part}/value" for part in plain.split("/"))
    for entry in entries:
        if entry.name in (plain, as_octave_keeps_it):
            entry.require_readable()
            return entry
    nearest = suggestion(name, [entry.name for entry in entries[:100]]) if entries else ""
    raise InputError(f"there is no dataset '{name}'. {nearest}\n{suggestions.dataset_listing(entries)}")


def labelled_datasets(entries: Sequence[ArrayInfo]) -> list[ArrayInfo]:
    """The datasets that may be the scores, going by the names on their dimensions."""
    found = {entry.identity: entry for entry in entries if any(entry.scales) or any(entry.labels)}.values()
    return [entry for entry in found if "best" in entry.attrs] or list(found)


def choose_scores(entries: Sequence[ArrayInfo], description: TableDescription) -> ArrayInfo:
    candidates = [named(entries, description.dataset)] if description.dataset else labelled_datasets(entries)
    if len(candidates) > 1:
        dimensions = [*candidates[0].labels, *(scale.base_name for scales in candidates[0].scales for scale in scales)]
        stack = "" if "advisory" in map(standard_name, dimensions) else f"{suggestions.ONE_FOR_EACH_ADVISORY} "
        raise InputError(
            f"several datasets could be the scores: {', '.join(entry.name for entry in candidates)}. {stack}To audit "
            f"one, say which:\n\n[table]\ndataset = {suggestions.quoted(candidates[0].name)}"
        )
    if not candidates and len(entries) == 1 and description.order:  # a file of one array has no other
        candidates = list(entries)
    if not candidates:
        if any(entry.is_in_pandas_store for entry in entries):
            raise InputError(f"no dataset says what its axes are. {suggestions.PANDAS}")
        for entry in entries:
            # A dangling link, or damage, may be hiding the scores.
            if not entry.shape or not any(other.is_numeric for other in entries):
                entry.require_readable()
        raise InputError(f"no dataset says what its axes are.\n{suggestions.starting_configuration(entries)}")
    (scores,) = candidates
    scores.require_readable()
    if not scores.is_numeric or not scores.shape:
        remedy = suggestions.PANDAS if scores.is_in_pandas_store else "Name another in [table]."
        raise InputError(f"dataset '{scores.name}' is not an array of real numbers. {remedy}")
    return scores


@dataclass
class MetadataReader:
    """Reads the metadata of one array of scores, and collects the warnings and whatever is missing."""

    entries: Sequence[ArrayInfo]
    scores: ArrayInfo
    description: TableDescription
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    missing: list[tuple[str, str, str]] = field(default_factory=list)  # what is missing; the section and line to add

    def sibling(self, name: str) -> ArrayInfo | None:
        path = str(PurePosixPath(self.scores.name).parent / name)
        return next((entry for entry in self.entries if entry.name == path), None)

    def dimension(self, position: int) -> tuple[str | None, ArrayInfo | None]:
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

    def dimensions(self) -> dict[str, ArrayInfo | None]:
        """The axes that the scores run over, slowest first, each with the values that the file attaches."""
        stated = [self.dimension(position) for position in range(len(self.scores.shape))]
        names = [axis_key(name) for name in self.description.order or ()] or [name or "" for name, _ in stated]
        elsewhere = {*described_axes(self.description), *self.scalar_coordinates()}
        absent = [name for name in STANDARD_AXES if name not in names and name not in elsewhere]
        if not any(names):
            raise InputError(
                f"its axes have no names.\n{suggestions.starting_configuration(self.entries, self.scores)}"
            )
        if all(names) and "advisory" not in names and np.dtype(self.scores.dtype).kind != "f":
            advisories = described_axes(self.description).get("advisory", AxisDescription())
            if "advisory" in absent or len(advisories.values or ()) > 1:
                remedy = suggestions.for_one_number_a_state(self.entries, self.scores)
                raise InputError(f"dataset '{self.scores.name}' has no advisory axis. {remedy}")
        # An unknown name beside an absent axis may well be that axis.
        if not all(names) or len(set(names)) < len(names) or (absent and set(names) - {*STANDARD_AXES} - elsewhere):
            order = [name if name in STANDARD_AXES and names.count(name) == 1 else "..." for name in names]
            raise InputError(
                f"cannot tell which axis is which among {suggestions.quoted(names)}. Name each once, slowest first, "
                f"from {', '.join(STANDARD_AXES)}:\n\n[table]\norder = {suggestions.quoted(order)}"
            )
        if len(names) != len(stated):
            return dict.fromkeys(names)
        for name, (own_name, _) in zip(names, stated, strict=True):
            if own_name in STANDARD_AXES and own_name != name:
                self.warnings.append(f"[table] order reads the file's axis {own_name} as {name}.")
        return {name: values for name, (_, values) in zip(names, stated, strict=True)}

    def scalar_coordinates(self) -> dict[str, ArrayInfo]:
        """The axes that have one value and no dimension, as xarray leaves them after `sel`."""
        siblings = (self.sibling(name) for name in str(self.scores.attrs.get("coordinates", "")).split())
        found = {}
        for entry in filter(None, siblings):
            if entry.dtype == "|S1" and len(entry.shape) == 1 and entry.texts:  # netCDF spells a string out
                entry = replace(entry, shape=(), texts=("".join(letter or " " for letter in entry.texts),))
            if not entry.shape:
                found[axis_key(entry.base_name)] = entry
        return found

    def values(self, name: str, attached: ArrayInfo | None) -> tuple[AxisDescription, ArrayInfo | None]:
        described = described_axes(self.description).get(name, AxisDescription())
        if described.values is not None:
            if attached and attached.texts and attached.texts != described.values:
                self.warnings.append(f"[table] renames axis {name}, which the file labels {', '.join(attached.texts)}.")
            return described, None
        entry = named(self.entries, described.dataset) if described.dataset else attached
        if entry:
            entry.require_readable()
            self.files += entry.files
        return described, entry

    def continuous(self, name: str, attached: ArrayInfo | None) -> Axis | None:
        described, entry = self.values(name, attached)
        own_units = stated_units(entry or attached)
        if entry is None and described.values is None:
            self.missing.append((f"the values of {name}", "table.axes", suggestions.axis_line(name, self.entries)))
            return None
        if not (units := described.units or own_units):
            source = f"dataset = {suggestions.quoted(described.dataset)}, " if described.dataset else ""
            source = source or ("values = [...], " if described.values else "")
            line = f'{name} = {{ {source}units = "..." }}   # {Dimension(UNITS[name]).advice}'
            self.missing.append((f"the units of {name}", "table.axes", line))
            return None
        axis = continuous_axis(name, described, entry, units)
        if own_units and not _same_units(units, own_units, Dimension(UNITS[name])):
            self.warnings.append(f"[table.axes] reads {name} in {units}, although the file says {own_units}.")
        if entry and str(entry.attrs.get("positive")).lower() == "down" and "negate" not in described.model_fields_set:
            self.missing.append(
                (f'the sign of {name} (marked positive = "down")', "table.axes", f"{name} = {{ negate = ... }}")
            )
        return axis

    def categorical(self, name: str, attached: ArrayInfo | None, default: tuple[str, ...] = ()) -> tuple[str, ...]:
        described, entry = self.values(name, attached)
        if name not in STANDARD_AXES and (described.units or stated_units(entry)):
            raise InputError(
                f"the extra axis '{name}' has units, and only tau, v_own, v_int and h are interpolated. To audit "
                f"each of its values apart, label them:\n\n[table.axes]\n"
                f'{suggestions.quoted(name)} = {{ values = ["..."] }}'
            )
        nameless = name == "advisory" and entry is not None and labels_of(entry) is None
        if (entry or described.values) and not nameless:
            return category_labels(name, described, entry)
        if not default:
            key = {"advisory": "advisories", "previous": "previous"}.get(name)
            line = f'{key} = ["...", "..."]' if key else f'{suggestions.quoted(name)} = {{ values = ["...", "..."] }}'
            self.missing.append((f"the names along {name}", "table" if key else "table.axes", line))
        return default

    def best(self) -> str:
        own = _BEST.get(str(self.scores.attrs.get("best")).strip().lower())
        if own and self.description.best not in (None, own):
            self.warnings.append(f'[table] sets best = "{self.description.best}", although the file says "{own}".')
        if not (best := self.description.best or own):
            line = 'best = "..."   # "max" for rewards, "min" for costs'
            self.missing.append(("whether the highest or the lowest score is best", "table", line))
        return best or ""

    def require_complete(self) -> None:
        if not self.missing:
            return
        lines = ["[table]"] + [line for _, section, line in self.missing if section == "table"]
        if axes := [line for _, section, line in self.missing if section == "table.axes"]:
            lines += ["[table.axes]", *axes]
        raise InputError(
            f"nothing gives {'; '.join(what for what, _, _ in self.missing)}. Put this in a configuration, fill it "
            "in, and pass it with -c:\n\n" + "\n".join(lines)
        )


def _same_units(first: str, second: str, dimension: Dimension) -> bool:
    try:
        return unit_factor(first, dimension) == unit_factor(second, dimension)
    except InputError:
        return False
