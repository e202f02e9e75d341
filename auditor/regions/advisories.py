"""The resolution advisories: the built-in ones, those that a configuration defines, and finding them by name."""

from collections.abc import Iterable
from dataclasses import dataclass

from auditor.config.keys import Config
from auditor.config.names import name_key, qualifiers, unqualified
from auditor.config.units import G
from auditor.errors import InputError

UP, DOWN, NO_SENSE = 1, -1, 0


@dataclass(frozen=True)
class Advisory:
    """What a resolution advisory asks of the pilot: a sense, a target rate and an acceleration."""

    name: str
    sense: int
    target: float | None = None  # ft/s, up positive; with a sense, None means the current rate
    strength: float = 0.0  # ft/s²
    levels_off: bool = False  # no sense, but the pilot may use the aircraft's full acceleration

    @property
    def is_coc(self) -> bool:
        """Whether this is clear of conflict (COC), or an advisory that is defined like it."""
        return self.sense == NO_SENSE and not self.levels_off

    def is_stronger_than(self, other: "Advisory") -> bool:
        """Whether this asks more than another of the same sense. Both need fixed targets."""
        if self.sense != other.sense or self.target is None or other.target is None:
            return False
        return (self.sense * self.target, self.strength) > (other.sense * other.target, other.strength)


@dataclass(frozen=True)
class PreviousAdvisory:
    """The advisory that was last issued, and whether the pilot is known to be flying it."""

    advisory: Advisory
    taken_up: bool = True  # False: the pilot may or may not be flying it yet


def _built_in() -> Iterable[Advisory]:
    weak, strong = float(G / 4), float(G / 3)
    yield Advisory("COC", NO_SENSE)
    yield Advisory("MTLO", NO_SENSE, levels_off=True)
    for limit in (0, 500, 1000, 2000):
        yield Advisory(f"DNC{limit or ''}", DOWN, limit / 60, weak)
        yield Advisory(f"DND{limit or ''}", UP, -limit / 60, weak)
    for sense, verb in ((DOWN, "DES"), (UP, "CL")):
        yield Advisory(f"M{verb}", sense, None, weak)
        yield Advisory(f"{verb}1500", sense, sense * 1500 / 60, weak)
        yield Advisory(f"S{verb}1500", sense, sense * 1500 / 60, strong)
        yield Advisory(f"S{verb}2500", sense, sense * 2500 / 60, strong)


BUILT_IN = {advisory.name: advisory for advisory in _built_in()}
_SPELLED_OUT = {"clearofconflict": "COC", "donotclimb": "DNC", "donotdescend": "DND"}


def _catalogue(config: Config) -> dict[str, Advisory]:
    senses = {"up": UP, "down": DOWN, "none": NO_SENSE}
    defined = [
        Advisory(name, senses[entry.sense], entry.rate, entry.strength or 0.0)
        for name, entry in config.advisories.items()
    ]
    known = {name_key(advisory.name): advisory for advisory in (*BUILT_IN.values(), *defined)}
    return {long: known[name_key(short)] for long, short in _SPELLED_OUT.items()} | known


def canonical_names(labels: Iterable[str], config: Config) -> tuple[str, ...]:
    """Respell the labels as the advisories that they name, where they name one."""
    catalogue = _catalogue(config)

    def proper(label: str) -> str:
        name = unqualified(label)
        return catalogue[name_key(name)].name + label[len(name) :] if name_key(name) in catalogue else label

    return tuple(proper(label) for label in labels)


def is_responding(label: str) -> bool:
    """Whether a label's pilot has taken up its advisory. Any value but a plain yes is read as no."""
    return qualifiers(label).get("responding", "yes").casefold() in ("yes", "true", "1")


def in_force(label: str, config: Config) -> PreviousAdvisory | None:
    """The advisory that a previous label names, or None if it names no known one."""
    advisory = _catalogue(config).get(name_key(unqualified(label)))
    return PreviousAdvisory(advisory, is_responding(label)) if advisory else None


def look_up(names: Iterable[str], config: Config) -> tuple[Advisory, ...]:
    """Find advisories by name, and refuse any that is neither built in nor defined."""
    catalogue, names = _catalogue(config), list(names)
    if unknown := [name for name in names if name_key(name) not in catalogue]:
        quoted = (name.replace("\\", "\\\\").replace('"', '\\"') for name in unknown)
        lines = "\n".join(f'"{name}" = {{ sense = "...", rate = "... ft/min", strength = "g/4" }}' for name in quoted)
        raise InputError(
            f"No advisory is known as {', '.join(unknown)}, and a meaning is never guessed from a name. Define each "
            f'in the configuration (sense is "up", "down" or "none"; rates are up positive):\n\n[advisories]\n{lines}'
        )
    return tuple(catalogue[name_key(name)] for name in names)
