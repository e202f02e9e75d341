"""The entries of a file of accepted findings, and comparing a run's findings and totals with them."""

import math
from datetime import date, datetime
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt

from auditor.config.keys import Section
from auditor.config.names import name_key
from auditor.config.units import LARGEST, Dimension, quantity
from auditor.errors import InputError
from auditor.runs.analysis import Analysis, FindingKind
from auditor.runs.summary import FindingRecord, Results, Status, count_of
from auditor.strict_json import from_json_number

TOTAL = "total"
NO_SCORE = "no score"
NAME_KEYS = ("outcome", "previous", "advisory_old", "advisory")  # those that say what an entry is for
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


def _not_blank(reason: str) -> str:
    if not reason.strip():
        raise InputError("is blank. Say why this is acceptable.")
    return reason


class Entry(Section):
    """One entry of the file: a finding or total, how large and deep it may be, and why that is acceptable."""

    outcome: str | None = None  # of a total
    previous: str | None = None
    advisory_old: str | None = None
    advisory: str | None = None
    count: Annotated[StrictInt, Field(ge=0)]
    margin: Annotated[float, BeforeValidator(_feet)] | None = None
    worsened_by: Annotated[float, BeforeValidator(_feet)] | None = None
    reason: Annotated[str, AfterValidator(_not_blank)]
    until: Annotated[date, BeforeValidator(as_date)] | None = None

    @property
    def has_expired(self) -> bool:
        return self.until is not None and self.until < date.today()


class GateItem(NamedTuple):
    """A finding or a total of a run, in the form in which the gate compares it with an entry."""

    kind: str  # the name of its entries in the file
    outcome: str
    names: dict[str, str]
    cells: int
    measures: dict[str, float]  # by their names in the file; none if it has no score
    has_worst_measures: bool = True

    @property
    def key(self) -> tuple[str, ...]:
        return key_of(self.kind, list(self.names.values()))


def key_of(kind: str, names: list[str]) -> tuple[str, ...]:
    return kind, *map(name_key, names)


def name_keys(analysis: Analysis, kind: str) -> list[str]:
    return ["outcome"] if kind == TOTAL else ["previous", *analysis.wording.choices.values()]


def finding_item(analysis: Analysis, kind: FindingKind, finding: FindingRecord) -> GateItem:
    names = {"previous": finding["previous"]}
    names |= {key: finding[key] or NO_SCORE for key in analysis.wording.choices.values()}
    measures = {
        name: from_json_number(finding[key]) for key, name in kind.measures.items() if finding.get(key) is not None
    }
    return GateItem(kind.entry_name, kind.outcome, names, finding["count"], measures, kind.has_worst_measures)


def total_items(analysis: Analysis, summary: Results) -> list[GateItem]:
    counts = {outcome: count_of(summary, outcome) for outcome in analysis.totals}
    return [GateItem(TOTAL, outcome, {"outcome": outcome}, count, {}) for outcome, count in counts.items() if count]


def written_measure(name: str, value: float) -> str:
    """Format a margin for the file, rounded towards worse so that it covers the value."""
    if abs(value) > LARGEST - 1:
        return "unlimited" if value > 0 else "-unlimited"
    rounded = WORSE[name] * math.ceil(WORSE[name] * value * 10**DECIMALS - 1e-3) / 10**DECIMALS
    return f"{rounded + 0.0:.{DECIMALS}f}".rstrip("0").rstrip(".") + " ft"


def compare_with_entry(item: GateItem, entry: Entry) -> Status:
    """Whether the item has grown beyond its entry, has shrunk, or is as accepted."""
    measures = item.measures if item.has_worst_measures else {}
    # Two unbounded measures differ by NaN, which is neither more nor less.
    worse_by = [WORSE[name] * (value - getattr(entry, name)) * 10**DECIMALS for name, value in measures.items()]
    if item.cells > entry.count or any(steps > 0.01 for steps in worse_by):
        return "grown"
    return "shrunk" if item.cells < entry.count or any(steps < -1.01 for steps in worse_by) else "accepted"
