"""Preparing a table for flights: what each advisory has the pilot do, and which previous label follows it."""

import math

import numpy as np

from auditor.config.keys import Config
from auditor.config.names import name_key, qualifiers, unqualified
from auditor.config.units import G
from auditor.engine.band_edges import manoeuvres_after
from auditor.engine.evaluator import allowed_bits
from auditor.engine.grid import as_points
from auditor.regions.advisories import BUILT_IN, Advisory, is_responding
from auditor.regions.limits import limits_of
from auditor.simulation.conditions import worst_case_conditions
from auditor.simulation.kernels.aircraft import COMMAND, Command
from auditor.simulation.kernels.conditions import Conditions
from auditor.simulation.kernels.lookup import NO_LABEL, TableLogic
from auditor.table.model import Table
from auditor.types import Ints

_LEVELLING_OFF = float(G / 4)


def _starting(table: Table) -> list[Advisory]:
    """The advisory being flown at each previous label. If the label names none, the pilot holds the rate."""
    return [before.advisory if before else BUILT_IN["COC"] for before in table.in_force]


def flown_advisories(table: Table) -> list[Advisory]:
    """Every advisory that a pilot may fly, in the order of `TableLogic.commands`."""
    return list(dict.fromkeys([*table.advisories, *_starting(table)]))


def command_of(advisory: Advisory) -> Command:
    if advisory.levels_off:
        return Command(0.0, 0.0, _LEVELLING_OFF)
    return Command(advisory.sense, math.nan if advisory.target is None else advisory.target, advisory.strength)


def _following(table: Table, advisories: list[Advisory]) -> Ints:
    """The previous label to consult after each advisory. Of a label's extra axes only `responding` changes."""
    names = [name_key(unqualified(label)) for label in table.previous]
    unnamed = len(set(names)) == 1 and table.in_force[0] is None

    def others(label: str) -> tuple[tuple[str, str], ...]:
        return tuple(item for item in qualifiers(label).items() if item[0] != "responding")

    labels = {
        (name, others(label), taken_up): index
        for index, (name, label) in enumerate(zip(names, table.previous, strict=True))
        for taken_up in ([is_responding(label)] if "responding" in qualifiers(label) else [False, True])
    }
    wanted = [names[0] if unnamed else name_key(advisory.name) for advisory in advisories]
    return np.array(
        [
            [[labels.get((name, rest, taken_up), NO_LABEL) for taken_up in (False, True)] for name in wanted]
            for rest in map(others, table.previous)
        ],
        np.int64,
    )


def logic_of(table: Table, config: Config, conditions: Conditions | None = None) -> TableLogic:
    """By default, the table is flown under the conditions that its verdicts assume."""
    limits = limits_of(config)
    advisories, labels = flown_advisories(table), range(len(table.previous))
    commands = np.array([command_of(advisory) for advisory in advisories], COMMAND)
    targets = np.nan_to_num(commands["target"])
    return TableLogic(
        knots=as_points(table.knots),
        commands=commands,
        in_force=np.array([advisories.index(advisory) for advisory in _starting(table)], np.int64),
        following=_following(table, advisories),
        manoeuvres=np.array([manoeuvres_after(table, previous, limits) for previous in labels]),
        allowed=np.array([allowed_bits(table, previous) for previous in labels], np.int64),
        weakens=np.array([[before.is_stronger_than(one) for one in table.advisories] for before in _starting(table)]),
        tie_width=table.tie_width,
        beyond_h=table.beyond_h,
        above_tau=table.above_tau,
        rates=(float(targets.min()), float(targets.max())),
        strongest=float(commands["strength"].max()),
        limits=limits,
        limits_keeping_rate=limits._replace(keeps_rate=True),
        conditions=conditions or worst_case_conditions(config),
    )


def why_labels_are_missing(table: Table, commands: Ints) -> str | None:
    """Name the advisories after which some flights found no previous label. The other flights have NO_LABEL."""
    names = [flown_advisories(table)[command].name for command in np.unique(commands) if command != NO_LABEL]
    return f"the table has no previous label to consult after {', '.join(names)}" if names else None
