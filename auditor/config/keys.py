"""The configuration's keys, defaults and ranges. Quantities are held in ft and s, and written back with units."""

import math
from collections.abc import Mapping
from functools import partial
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

from auditor.config.names import folded
from auditor.config.units import Dimension, G, exact_quantity, exact_text, quantity
from auditor.errors import InputError, suggestion

MAX_AXIS_POINTS = 1_000_000
MAX_REFINE = 10_000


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


def _distinct(entries: dict[str, Any]) -> dict[str, Any]:
    if len({folded(name) for name in entries}) < len(entries):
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


def known_keys(entries: object, known: list[str]) -> dict[str, Any]:
    """The entries under their proper keys, whatever case they were typed in."""
    if not isinstance(entries, Mapping):
        raise InputError(f"expected a table with keys among: {', '.join(known)}.")
    proper = {folded(key): key for key in known}
    for key in entries:
        if folded(str(key)) not in proper:
            raise InputError(f"unknown key '{key}'. {suggestion(str(key), known)}")
    return {proper[folded(key)]: value for key, value in _distinct(dict(entries)).items()}


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, entries: object) -> dict[str, Any]:
        return known_keys(entries, list(cls.model_fields))


class Region(Section):
    kind: Annotated[Literal["safeable", "bounded", "infinite"], AnyCase] = "safeable"
    epsilon: Annotated[TimeOrUnlimited, Field(ge=0)] = 1.0

    @model_validator(mode="after")
    def _follow_up_comes(self) -> Self:
        if self.kind == "safeable" and self.epsilon == math.inf:
            raise InputError('the safeable region needs a finite epsilon. Give one, or set kind = "bounded".')
        return self


class Puck(Section):
    radius: Annotated[Length, Field(ge=0)] = 500.0
    half_height: Annotated[Length, Field(gt=0)] = 100.0


class Intruder(Section):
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
    max_acceleration: Annotated[Acceleration, Field(gt=0)] = float(G / 2)
    drift: Annotated[Acceleration, Field(ge=0)] = float(G / 8)
    max_rate: Annotated[Rate, Field(gt=0)] = 10_000 / 60
    compensates: StrictBool = False
    keeps_rate: StrictBool = False


class Pilot(Section):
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
_NOT_FOR = {
    "game": (("pilot", "first_delay"), ("pilot", "later_delay"), ("intruder", "max_rate")),
    "standard": (("ownship", "compensates"),),
}


class FollowUp(Section):
    strength: Annotated[Acceleration, Field(gt=0)] = float(G / 4)
    rate: Annotated[RateOrUnlimited, Field(ge=0)] = math.inf


def _points(dimension: Dimension, given: object) -> object:
    """Spell out a range, both ends included, in exact arithmetic so that its points land on knots."""
    if isinstance(given, Mapping):
        ends = known_keys(given, ["start", "stop", "step"])
        if len(ends) < 3:
            raise InputError("a range needs start, stop and step.")
        start, stop, step = (exact_quantity(ends[key], dimension) for key in ("start", "stop", "step"))
        if step <= 0 or stop < start:
            raise InputError("the range is empty. Make step positive, and stop no less than start.")
        steps = math.ceil((stop - start) / step)
        if steps >= MAX_AXIS_POINTS:
            raise InputError(f"the range has more points than the limit of {MAX_AXIS_POINTS:,}. Use a longer step.")
        given = [exact_text(float(min(start + i * step, stop)), dimension.value) for i in range(steps + 1)]
    if isinstance(given, list | tuple) and not given:
        raise InputError("the grid is empty. List at least one value, or remove the key.")
    return given


class Grid(Section):
    refine: Annotated[StrictInt, Field(ge=1, le=MAX_REFINE)] = 2
    previous: Names | None = None
    tau: Annotated[
        tuple[Annotated[Time, Field(ge=0)], ...] | None, BeforeValidator(partial(_points, Dimension.TIME))
    ] = None
    v_own: Annotated[tuple[Rate, ...] | None, BeforeValidator(partial(_points, Dimension.RATE))] = None
    v_int: Annotated[tuple[Rate, ...] | None, BeforeValidator(partial(_points, Dimension.RATE))] = None
    h: Annotated[tuple[Length, ...] | None, BeforeValidator(partial(_points, Dimension.LENGTH))] = None


class Certify(Section):
    budget: Annotated[StrictInt, Field(ge=0, le=1_000_000)] = 20_000  # parts of one box to examine


class Flights(Section):
    cells: Annotated[StrictInt, Field(ge=0, le=1_000_000)] = 200  # from each finding; 0 turns flights off
    passing: Annotated[StrictInt, Field(ge=0, le=1_000_000)] = 2000


class AdvisoryDefinition(Section):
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
    dataset: str | None = None
    values: Annotated[tuple[StrictBool | StrictInt | float | str, ...], Field(min_length=1)] | None = None
    units: str | None = None
    negate: StrictBool = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.dataset is not None and self.values is not None:
            raise InputError("give either dataset or values, not both.")
        return self


class TableDescription(Section):
    """What a file does not say about itself."""

    layout: Annotated[Literal["verticalcas"] | None, AnyCase] = None
    dataset: str | None = None
    best: Annotated[Literal["max", "min"] | None, AnyCase] = None
    order: Names | None = None
    inputs: Names | None = None
    index: str | None = None
    actions: str | None = None
    ends_in_zeros: StrictBool = False
    has_blank_parts: StrictBool = False
    advisories: Names | None = None
    previous: Names | None = None
    axes: Annotated[dict[str, AxisDescription], Distinct] = {}

    def updated(self, other: "TableDescription") -> "TableDescription":
        """This description with every key that `other` sets taken from there."""
        changes = {key: getattr(other, key) for key in TableDescription.model_fields if getattr(other, key)}
        return self.model_copy(update=changes | {"axes": self.axes | other.axes})


class TableDescriptions(TableDescription):
    """`[table]` describes every file; `[table.old]` and `[table.new]` add what differs in a comparison."""

    old: TableDescription = Field(default_factory=TableDescription)
    new: TableDescription = Field(default_factory=TableDescription)


# The sections that say what is safe, rather than where to look or how to read a file.
LIMITS = ("pilot", "region", "puck", "intruder", "ownship", "follow_up", "advisories", "transitions")


class Config(Section):
    region: Region = Field(default_factory=Region)
    puck: Puck = Field(default_factory=Puck)
    intruder: Intruder = Field(default_factory=Intruder)
    ownship: Ownship = Field(default_factory=Ownship)
    pilot: Pilot = Field(default_factory=Pilot)
    follow_up: FollowUp = Field(default_factory=FollowUp)
    grid: Grid = Field(default_factory=Grid)
    certify: Certify = Field(default_factory=Certify)
    flights: Flights = Field(default_factory=Flights)
    advisories: Annotated[dict[str, AdvisoryDefinition], Distinct] = {}
    transitions: Annotated[dict[str, Names], Distinct] = {}
    table: TableDescriptions = Field(default_factory=TableDescriptions)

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
        for section, key in _NOT_FOR[model]:
            if key in getattr(self, section).model_fields_set:
                (other,) = _NOT_FOR.keys() - {model}
                raise InputError(
                    f'{section}.{key} would have no effect, since pilot.model is "{model}". Remove the key, or set '
                    f'model = "{other}" in [pilot].'
                )
        return self

    @model_serializer(mode="wrap")
    def _without_refused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So that a resolved configuration reads back."""
        entries: dict[str, Any] = dump(self)
        for section, key in _NOT_FOR[self.pilot.model]:
            entries.get(section, {}).pop(key, None)
        return entries
