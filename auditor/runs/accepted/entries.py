"""The entries of a file of accepted findings, and those that a run would have."""

import math
from datetime import date, datetime
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field, StrictInt, StringConstraints

from auditor.config.keys import Section
from auditor.config.names import folded
from auditor.config.units import LARGEST, Dimension, quantity
from auditor.errors import InputError
from auditor.runs.analysis import Analysis, FindingList
from auditor.strict_json import from_json_number
from auditor.types import Json

TOTAL = "total"
NO_SCORE = "no score"
DECIMALS = 6  # of a ft in the file: as fine as a verdict
WORSE = {"margin": -1, "worsened_by": 1}  # the direction in which each measure gets worse


def _feet(value: object) -> float:
    text = str(value).strip().casefold()
    if text.lstrip("+-") in ("unlimited", "inf"):
        return -math.inf if text.startswith("-") else math.inf
    return quantity(value, Dimension.LENGTH)


def as_date(value: object) -> date:
    if isinstance(value, datetime):
        return value.date()
    try:
        return value if isinstance(value, date) else date.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"cannot read '{value}' as a date. Write it year first, as in 2027-03-31.") from None


class Entry(Section):
    outcome: str | None = None  # of a total
    previous: str | None = None
    advisory_old: str | None = None
    advisory: str | None = None
    count: Annotated[StrictInt, Field(ge=0)]
    margin: Annotated[float, BeforeValidator(_feet)] | None = None
    worsened_by: Annotated[float, BeforeValidator(_feet)] | None = None
    reason: Annotated[str, StringConstraints(pattern=r"\S")]
    until: Annotated[date, BeforeValidator(as_date)] | None = None


class Item(NamedTuple):
    """Something in a run that can be accepted."""

    kind: str  # the name of its entries in the file
    outcome: str
    names: dict[str, str]
    cells: int
    measures: dict[str, float]  # by their names in the file; none if it has no score
    binding: bool = True

    @property
    def key(self) -> tuple[str, ...]:
        return key_of(self.kind, list(self.names.values()))


def key_of(kind: str, names: list[str]) -> tuple[str, ...]:
    return kind, *map(folded, names)


def name_keys(analysis: Analysis, kind: str) -> list[str]:
    return ["outcome"] if kind == TOTAL else ["previous", *analysis.wording.choices.values()]


def finding_item(analysis: Analysis, listed: FindingList, finding: Json) -> Item:
    names = {key: finding[key] or NO_SCORE for key in name_keys(analysis, listed.entry)}
    measures = {
        name: from_json_number(finding[key]) for key, name in listed.measures.items() if finding.get(key) is not None
    }
    return Item(listed.entry, listed.outcome, names, finding["count"], measures, listed.binding)


def count_of(summary: Json, outcome: str) -> int | None:
    """None if the run did not record it."""
    count: int | None = summary["counts"].get(outcome, summary.get(outcome))
    return count


def total_items(analysis: Analysis, summary: Json) -> list[Item]:
    counts = {outcome: count_of(summary, outcome) for outcome in analysis.totals}
    return [Item(TOTAL, outcome, {"outcome": outcome}, count, {}) for outcome, count in counts.items() if count]


def written_measure(name: str, value: float) -> str:
    """Rounded towards worse, so that it covers the value."""
    if abs(value) > LARGEST - 1:
        return "unlimited" if value > 0 else "-unlimited"
    rounded = WORSE[name] * math.ceil(WORSE[name] * value * 10**DECIMALS - 1e-3) / 10**DECIMALS
    return f"{rounded + 0.0:.{DECIMALS}f}".rstrip("0").rstrip(".") + " ft"


def change(item: Item, entry: Entry) -> str:
    """Whether the item has grown beyond its entry, has shrunk, or is as accepted."""
    measures = item.measures if item.binding else {}
    # Two unbounded measures differ by NaN, which is neither more nor less.
    worse_by = [WORSE[name] * (value - getattr(entry, name)) * 10**DECIMALS for name, value in measures.items()]
    if item.cells > entry.count or any(steps > 0.01 for steps in worse_by):
        return "grown"
    return "shrunk" if item.cells < entry.count or any(steps < -1.01 for steps in worse_by) else "accepted"
