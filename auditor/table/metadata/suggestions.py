"""Error messages that list a file's arrays and suggest the `[table]` lines that it needs."""

import json
import math
from collections.abc import Sequence

import numpy as np

from auditor.table.formats.arrays import RECIPE, ArrayInfo
from auditor.table.metadata.axes import standard_name, stated_units
from auditor.table.metadata.layouts import LAYOUTS
from auditor.types import CONTINUOUS

_LISTED = 30
POLICY = (
    "If it is a policy, with the chosen advisory for each state, it has no scores to interpolate, and nothing says "
    f"what is chosen between its grid points. Give the scores, or make some from the policy: {RECIPE}"
)
ONE_FOR_EACH_ADVISORY = (
    "If there is one array for each advisory, stack them along a new axis `advisory`, as xarray's "
    f'dataset.to_dataarray("advisory") does, and save that: {RECIPE}'
)
PANDAS = (
    "This is a pandas store, which has rows and columns where a table has axes. Load it with pandas.read_hdf, put "
    f"the scores into one array, and save that: {RECIPE}"
)


def quoted(value: str | Sequence[str]) -> str:
    """Write a string or a list of strings as TOML."""
    return json.dumps(value, ensure_ascii=False)


def for_one_number_a_state(entries: Sequence[ArrayInfo], scores: ArrayInfo) -> str:
    """The way out for an array that has no advisory axis."""
    return ONE_FOR_EACH_ADVISORY if has_twins(entries, scores) else POLICY


def has_twins(entries: Sequence[ArrayInfo], scores: ArrayInfo) -> bool:
    """Whether there are three arrays like the scores, or more: enough for COC, a climb and a descent."""
    return sum((entry.shape, entry.dtype) == (scores.shape, scores.dtype) for entry in entries) >= 3


def dataset_listing(entries: Sequence[ArrayInfo]) -> str:
    largest = sorted(entries, key=lambda entry: -math.prod(entry.shape))
    lines = [
        f"  {entry.name}  {entry.problem or f'{entry.shown_shape}  {np.dtype(entry.dtype).name}'}"
        for entry in largest[:_LISTED]
    ]
    if len(entries) > _LISTED:
        lines.append(f"  and {len(entries) - _LISTED:,} smaller ones")
    return "\n".join(["The file's datasets:", *lines]) if entries else "The file has no datasets."


def axis_line(name: str, entries: Sequence[ArrayInfo]) -> str:
    named = [entry for entry in entries if entry.numbers is not None and standard_name(entry.base_name) == name]
    if len(named) != 1:
        return f'{name} = {{ dataset = "...", units = "..." }}   # or values = [...]'
    return f"{name} = {{ dataset = {quoted(named[0].name)}, units = {quoted(stated_units(named[0]) or '...')} }}"


def starting_configuration(entries: Sequence[ArrayInfo], scores: ArrayInfo | None = None) -> str:
    """The file's contents, and `[table]` lines with "..." for everything that only its owner knows."""
    numeric = [entry for entry in entries if entry.is_numeric]
    scores = scores or max(numeric, key=lambda entry: math.prod(entry.shape), default=None)
    if scores is None:
        return f"{dataset_listing(entries)}\n\nNone holds numbers. Give the file that has the scores."
    for name, layout in LAYOUTS.items():
        if scores.shape in layout.shapes:
            dataset = "" if scores.name == layout.description.dataset else f"\ndataset = {quoted(scores.name)}"
            return (
                f"{dataset_listing(entries)}\n\nThat is the shape of the {name} layout. If the file is one, "
                f"put this in a file and pass it with -c:\n\n[table]\nlayout = {quoted(name)}{dataset}"
            )
    return "\n".join(
        [
            dataset_listing(entries),
            *([f"\n{ONE_FOR_EACH_ADVISORY}"] if has_twins(entries, scores) else []),
            '\nStart from this configuration, fill in each "...", and pass it with -c:\n',
            "[table]",
            f"dataset = {quoted(scores.name)}",
            'best = "..."   # "max" for rewards, "min" for costs',
            "# previous, tau, v_own, v_int, h and advisory, slowest first, as the shape is shown above.",
            "# Julia and MATLAB show it reversed. A flat dataset is reshaped.",
            "# For an indexed table, leave advisory out, and name its other two arrays as index and actions.",
            'order = ["...", "...", "...", "...", "...", "..."]',
            'advisories = ["...", "..."]   # in the order of the scores',
            "[table.axes]",
            *(axis_line(name, entries) for name in CONTINUOUS),
        ]
    )
