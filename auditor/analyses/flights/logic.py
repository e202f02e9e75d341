"""A table as something to fly by: what each advisory has the pilot do, and which previous label follows it."""

import math

import numpy as np

from auditor.analyses.flights.kernels.fan import NO_LABEL, Logic
from auditor.analyses.flights.kernels.motion import ORDER, Order
from auditor.config.names import folded, qualifiers, unqualified
from auditor.config.units import G
from auditor.engine.grid import as_points
from auditor.engine.judge import allowed_bits
from auditor.engine.sides import manoeuvres_after
from auditor.regions.advisories import BUILT_IN, Advisory, is_responding
from auditor.regions.limits import Limits
from auditor.table.model import Table
from auditor.types import Ints

_LEVELLING_OFF = float(G / 4)


def _starting(table: Table) -> list[Advisory]:
    """After a label that names no advisory, the pilot holds the rate."""
    return [before.advisory if before else BUILT_IN["COC"] for before in table.in_force]


def flown_advisories(table: Table) -> list[Advisory]:
    """In the order of `Logic.orders`."""
    return list(dict.fromkeys([*table.advisories, *_starting(table)]))


def _order(advisory: Advisory) -> Order:
    if advisory.levels_off:
        return Order(0.0, 0.0, _LEVELLING_OFF)
    return Order(advisory.sense, math.nan if advisory.target is None else advisory.target, advisory.strength)


def _following(table: Table, advisories: list[Advisory]) -> Ints:
    """Of a label's extra axes only `responding` changes in flight."""
    names = [folded(unqualified(label)) for label in table.previous]
    unnamed = len(set(names)) == 1 and table.in_force[0] is None

    def others(label: str) -> tuple[tuple[str, str], ...]:
        return tuple(item for item in qualifiers(label).items() if item[0] != "responding")

    labels = {
        (name, others(label), taken_up): index
        for index, (name, label) in enumerate(zip(names, table.previous, strict=True))
        for taken_up in ([is_responding(label)] if "responding" in qualifiers(label) else [False, True])
    }
    wanted = [names[0] if unnamed else folded(advisory.name) for advisory in advisories]
    return np.array(
        [
            [[labels.get((name, rest, taken_up), NO_LABEL) for taken_up in (False, True)] for name in wanted]
            for rest in map(others, table.previous)
        ],
        np.int64,
    )


def logic_of(table: Table, limits: Limits) -> Logic:
    advisories, labels = flown_advisories(table), range(len(table.previous))
    orders = np.array([_order(advisory) for advisory in advisories], ORDER)
    targets = np.nan_to_num(orders["target"])
    return Logic(
        knots=as_points(table.knots),
        orders=orders,
        in_force=np.array([advisories.index(advisory) for advisory in _starting(table)], np.int64),
        following=_following(table, advisories),
        manoeuvres=np.array([manoeuvres_after(table, previous, limits) for previous in labels]),
        allowed=np.array([allowed_bits(table, previous) for previous in labels], np.int64),
        rates=(float(targets.min()), float(targets.max())),
        strongest=float(orders["strength"].max()),
        limits=limits,
    )
