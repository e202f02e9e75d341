"""The configuration's keys, defaults and ranges. Quantities are held in ft and s, and written back with units."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    StrictBool,
    StrictInt,
    model_serializer,
    model_validator,
)

from auditor.config.names import name_key
from auditor.config.units import Dimension, G, exact_quantity, exact_text, quantity
from auditor.errors import InputError, suggestion

MAX_AXIS_POINTS = 1_000_000
MAX_REFINE = 10_000
MAX_ENCOUNTERS = 10**8
BUILT_IN_SOURCE, NO_SOURCE = "builtin", "none"
ICAO_KEYS = ("layer", "altitude_step")  # of [encounters]


def _read(dimension: Dimension, unlimited: bool, value: object) -> float:
    if unlimited and str(value).strip().casefold() in ("unlimited", "inf"):
        return math.inf
    return quantity(value, dimension)


def _write(dimension: Dimension, value: float) -> str:
    return "unlimited" if value == math.inf else exact_text(value, dimension.value)


def _reader(dimension: Dimension, unlimited: bool = False) -> BeforeValidator:
    return BeforeValidator(partial(_read, dimension, unlimited))


def _writer(dimension: Dimension) -> PlainSerializer:
    return PlainSerializer(partial(_write, dimension), return_type=str)


def _lower_case(value: object) -> object:
    return value.strip().casefold() if isinstance(value, str) else value


def _coc_in_capitals(value: object) -> object:
    return "COC" if _lower_case(value) == "coc" else _lower_case(value)


def _distinct(entries: dict[str, Any]) -> dict[str, Any]:
    if len({name_key(name) for name in entries}) < len(entries):
        raise InputError("two names differ only in letter case or separators. Keep one of them.")
    return entries


Length = Annotated[float, _reader(Dimension.LENGTH), _writer(Dimension.LENGTH)]
Time = Annotated[float, _reader(Dimension.TIME), _writer(Dimension.TIME)]
Rate = Annotated[float, _reader(Dimension.RATE), _writer(Dimension.RATE)]
Acceleration = Annotated[float, _reader(Dimension.ACCELERATION), _writer(Dimension.ACCELERATION)]
TimeOrUnlimited = Annotated[float, _reader(Dimension.TIME, True), _writer(Dimension.TIME)]
RateOrUnlimited = Annotated[float, _reader(Dimension.RATE, True), _writer(Dimension.RATE)]
AnyCase = BeforeValidator(_lower_case)
Distinct = AfterValidator(_distinct)
Names = Annotated[tuple[str, ...], Field(min_length=1)]


def canonical_keys(entries: object, known: list[str]) -> dict[str, Any]:
    """Respell a section's keys as the known ones, whatever their letter case, and refuse any other key."""
    if not isinstance(entries, Mapping):
        raise InputError(f"expected a table with keys among: {', '.join(known)}.")
    proper = {name_key(key): key for key in known}
    for key in entries:
        if name_key(str(key)) not in proper:
            raise InputError(f"unknown key '{key}'. {suggestion(str(key), known)}")
    return {proper[name_key(key)]: value for key, value in _distinct(dict(entries)).items()}


class Section(BaseModel):
    """The base of every section of the configuration: frozen, and with keys in any letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, entries: object) -> dict[str, Any]:
        return canonical_keys(entries, list(cls.model_fields))


class Region(Section):
    """`[region]`: which of the paper's safe regions an advisory must be in."""

    kind: Annotated[Literal["safeable", "bounded", "infinite"], AnyCase] = "safeable"
    epsilon: Annotated[TimeOrUnlimited, Field(ge=0)] = 1.0
    coc_delay: Annotated[Time, Field(ge=0)] = 5.0  # the pilot's, in COC's safeable region

    @model_validator(mode="after")
    def _follow_up_comes(self) -> Self:
        if self.kind == "safeable" and self.epsilon == math.inf:
            raise InputError('the safeable region needs a finite epsilon. Give one, or set kind = "bounded".')
        return self


class Puck(Section):
    """`[puck]`: the cylinder around an aircraft whose violation is an NMAC."""

    radius: Annotated[Length, Field(ge=0)] = 500.0
    half_height: Annotated[Length, Field(gt=0)] = 100.0


class Intruder(Section):
    """`[intruder]`: the limits on the intruder's vertical motion and closure rate."""

    max_acceleration: Annotated[Acceleration, Field(ge=0)] = 3.0
    closure: Annotated[Rate, Field(gt=0)] = 500.0
    closure_range: tuple[Annotated[Rate, Field(ge=0)], Rate] | None = None
    max_rate: Annotated[RateOrUnlimited, Field(ge=0)] = math.inf

    @model_validator(mode="after")
    def _range_holds_closure(self) -> Self:
        if self.closure_range and not self.closure_range[0] <= self.closure <= self.closure_range[1]:
            raise InputError(
                f"closure_range must run from slow to fast and contain closure ({self.closure:g} ft/s). "
                "Widen the range or change closure."
            )
        return self


class Ownship(Section):
    """`[ownship]`: the limits on the ownship's vertical motion."""

    max_acceleration: Annotated[Acceleration, Field(gt=0)] = float(G / 2)
    drift: Annotated[Acceleration, Field(ge=0)] = float(G / 8)
    max_rate: Annotated[Rate, Field(gt=0)] = 10_000 / 60
    compensates: StrictBool = False
    keeps_rate: StrictBool = False


class Pilot(Section):
    """`[pilot]`: the pilot model and its response delays."""

    model: Annotated[Literal["game", "standard"], AnyCase] = "game"
    first_delay: Annotated[Time, Field(ge=0)] = 5.0
    later_delay: Annotated[Time, Field(ge=0)] = 2.5

    @model_validator(mode="after")
    def _first_takes_longest(self) -> Self:
        if self.model == "standard" and self.first_delay < self.later_delay:
            raise InputError(
                f"first_delay ({self.first_delay:g} s) may not be less than later_delay ({self.later_delay:g} s). "
                "Raise the first, or lower the later."
            )
        return self


# The keys that mean nothing to each pilot model.
_UNUSED_BY_PILOT = {
    "game": (("pilot", "first_delay"), ("pilot", "later_delay"), ("intruder", "max_rate")),
    "standard": (("ownship", "compensates"), ("region", "coc_delay")),
}


class FollowUp(Section):
    """`[follow_up]`: the advisory that the safeable region assumes can be issued next."""

    strength: Annotated[Acceleration, Field(gt=0)] = float(G / 4)
    rate: Annotated[RateOrUnlimited, Field(ge=0)] = math.inf


def _points(dimension: Dimension, given: object) -> object:
    """Spell out a range, both ends included, in exact arithmetic so that its points land on knots."""
    if isinstance(given, Mapping):
        ends = canonical_keys(given, ["start", "stop", "step"])
        if len(ends) < 3:
            raise InputError("a range needs start, stop and step.")
        start, stop, step = (exact_quantity(ends[key], dimension) for key in ("start", "stop", "step"))
        if step <= 0 or stop < start:
            raise InputError("the range is empty. Make step positive, and stop no less than start.")
        if math.ceil((stop - start) / step) >= MAX_AXIS_POINTS:
            raise InputError(f"the range has more points than the limit of {MAX_AXIS_POINTS:,}. Use a longer step.")
        denominator = math.lcm(start.denominator, step.denominator, stop.denominator)
        first, stride, last = (int(value * denominator) for value in (start, step, stop))
        given = [exact_text(value / denominator, dimension.value) for value in (*range(first, last, stride), last)]
    if isinstance(given, list | tuple) and not given:
        raise InputError("the grid is empty. List at least one value, or remove the key.")
    return given


class Grid(Section):
    """`[grid]`: where `audit` and `compare` evaluate a table: at its own knots, refined, or at listed values."""

    refine: Annotated[StrictInt, Field(ge=1, le=MAX_REFINE)] = 2
    previous: Names | None = None
    tau: Annotated[
        tuple[Annotated[Time, Field(ge=0)], ...] | None, BeforeValidator(partial(_points, Dimension.TIME))
    ] = None
    v_own: Annotated[tuple[Rate, ...] | None, BeforeValidator(partial(_points, Dimension.RATE))] = None
    v_int: Annotated[tuple[Rate, ...] | None, BeforeValidator(partial(_points, Dimension.RATE))] = None
    h: Annotated[tuple[Length, ...] | None, BeforeValidator(partial(_points, Dimension.LENGTH))] = None


class Certify(Section):
    """`[certify]`: how long `certify` may search in one box."""

    budget: Annotated[StrictInt, Field(ge=0, le=1_000_000)] = 20_000  # parts of one box to examine


class Flights(Section):
    """`[flights]`: from how many sampled cells to fly with the table steering."""

    cells: Annotated[StrictInt, Field(ge=0, le=1_000_000)] = 200  # from each finding; 0 turns flights off
    passing: Annotated[StrictInt, Field(ge=0, le=1_000_000)] = 2000


def _source_name(value: object) -> object:
    """A path object always names a file, even one that is called "builtin"."""
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    if isinstance(value, str) and not value.strip():
        raise InputError(f'is empty. Give a file, "{BUILT_IN_SOURCE}" or "{NO_SOURCE}", or leave it out.')
    return name_key(value) if isinstance(value, str) and name_key(value) in (BUILT_IN_SOURCE, NO_SOURCE) else value


class Encounters(Section):
    """`[encounters]`: the set of realistic encounters on which to measure risk and alerts."""

    source: Annotated[str, BeforeValidator(_source_name)] = BUILT_IN_SOURCE
    count: Annotated[StrictInt, Field(ge=1, le=MAX_ENCOUNTERS)] = 500_000
    seed: Annotated[StrictInt, Field(ge=0, lt=2**63)] = 0
    icao: StrictBool = True  # fly ICAO's three cases too
    layer: Annotated[StrictInt, Field(ge=1, le=6)] = 2  # of altitude, which sets the altimetry error
    altitude_step: Annotated[Length, Field(ge=0)] = 100.0  # of the other aircraft's reports

    @model_serializer(mode="wrap")
    def _only_given_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out the defaults, since a file of tracks refuses `count` and `seed`."""
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}


class AdvisoryDefinition(Section):
    """One entry of `[advisories]`: what an advisory that is not built in asks of the pilot."""

    sense: Annotated[Literal["up", "down", "none"], AnyCase]
    rate: Rate | None = None
    strength: Annotated[Acceleration, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = (self.rate is not None) + (self.strength is not None)
        if self.sense == "none" and given:
            raise InputError('an advisory with sense = "none" takes no rate or strength. Remove them.')
        if self.sense != "none" and given < 2:
            raise InputError('give its rate (up positive) and strength, as in rate = "25 ft/s", strength = "g/4".')
        return self


class AxisDescription(Section):
    """One entry of `[table.axes]`: an axis's values, units and sign."""

    dataset: str | None = None
    values: Annotated[tuple[StrictBool | StrictInt | float | str, ...], Field(min_length=1)] | None = None
    units: str | None = None
    negate: StrictBool = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.dataset is not None and self.values is not None:
            raise InputError("give either dataset or values, not both.")
        return self


def _stored_number(value: object) -> int | float:
    with suppress(ValueError, OverflowError):
        if isinstance(value, int | float | str) and not isinstance(value, bool) and not math.isnan(float(value)):
            return value if isinstance(value, int) else float(value)
    raise InputError(f"{value!r} is not a number. Give the stored number that means no score; NaN always does.")


# Infinity is written back as text, since JSON has no number for it.
StoredNumber = Annotated[
    int | float,
    BeforeValidator(_stored_number),
    PlainSerializer(lambda number: number if math.isfinite(number) else str(number)),
]
StoredNumbers = Annotated[
    tuple[StoredNumber, ...], BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
]


class TableDescription(Section):
    """The keys of `[table]`, which supply what a table's file does not say about itself."""

    layout: Annotated[Literal["verticalcas"] | None, AnyCase] = None
    dataset: str | None = None
    best: Annotated[Literal["max", "min"] | None, AnyCase] = None
    order: Names | None = None
    inputs: Names | None = None
    index: str | None = None
    actions: str | None = None
    no_score: StoredNumbers | None = None  # an empty list says that no number means it
    valid_range: tuple[StoredNumber, StoredNumber] | tuple[()] | None = None  # in place of the file's
    order_is_checked: StrictBool = False
    ends_in_zeros: StrictBool = False
    has_blank_parts: StrictBool = False
    beyond_h: Annotated[Literal["edge", "COC"] | None, BeforeValidator(_coc_in_capitals)] = None  # None is "edge"
    advisories: Names | None = None
    previous: Names | None = None
    axes: Annotated[dict[str, AxisDescription], Distinct] = {}

    def updated(self, other: "TableDescription") -> "TableDescription":
        """Return this description with every key that `other` sets taken from there."""
        values = {key: getattr(other, key) for key in TableDescription.model_fields}
        changes = {key: value for key, value in values.items() if value or value == ()}
        return self.model_copy(update=changes | {"axes": self.axes | other.axes})


class TableSection(TableDescription):
    """`[table]` describes every file; `[table.old]` and `[table.new]` add what differs in a comparison."""

    old: TableDescription = Field(default_factory=TableDescription)
    new: TableDescription = Field(default_factory=TableDescription)


# The sections that say what is safe, rather than where to look or how to read a file.
LIMITS = ("pilot", "region", "puck", "intruder", "ownship", "follow_up", "advisories", "transitions")


class Config(Section):
    """A whole configuration, with every default filled in."""

    region: Region = Field(default_factory=Region)
    puck: Puck = Field(default_factory=Puck)
    intruder: Intruder = Field(default_factory=Intruder)
    ownship: Ownship = Field(default_factory=Ownship)
    pilot: Pilot = Field(default_factory=Pilot)
    follow_up: FollowUp = Field(default_factory=FollowUp)
    grid: Grid = Field(default_factory=Grid)
    certify: Certify = Field(default_factory=Certify)
    flights: Flights = Field(default_factory=Flights)
    encounters: Encounters = Field(default_factory=Encounters)
    advisories: Annotated[dict[str, AdvisoryDefinition], Distinct] = {}
    transitions: Annotated[dict[str, Names], Distinct] = {}
    table: TableSection = Field(default_factory=TableSection)

    @model_validator(mode="before")
    @classmethod
    def _keys_are_in_sections(cls, entries: object) -> object:
        for key in entries if isinstance(entries, Mapping) else ():
            sections = {name: getattr(field.annotation, "model_fields", ()) for name, field in cls.model_fields.items()}
            if key not in sections and (homes := [f"[{name}]" for name, keys in sections.items() if key in keys]):
                raise InputError(f"the key '{key}' is outside any section. Put it under {' or '.join(homes)}.")
        return entries

    @model_validator(mode="after")
    def _keys_suit_the_pilot(self) -> Self:
        model = self.pilot.model
        for section, key in _UNUSED_BY_PILOT[model]:
            if key in getattr(self, section).model_fields_set:
                (other,) = _UNUSED_BY_PILOT.keys() - {model}
                raise InputError(
                    f'{section}.{key} would have no effect, since pilot.model is "{model}". Remove the key, or set '
                    f'model = "{other}" in [pilot].'
                )
        return self

    @model_serializer(mode="wrap")
    def _without_refused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out the keys that the pilot model refuses, so that a saved configuration reads back."""
        entries: dict[str, Any] = dump(self)
        for section, key in _UNUSED_BY_PILOT[self.pilot.model]:
            entries.get(section, {}).pop(key, None)
        if not self.encounters.model_fields_set:
            entries.pop("encounters", None)
        return entries
