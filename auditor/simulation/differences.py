"""Where two tables part: the first second of each encounter at which they issue different advisories."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from auditor.config.names import name_key
from auditor.regions.advisories import BUILT_IN, Advisory
from auditor.simulation.encounters import Flown
from auditor.simulation.kernels.tracing import SPOT
from auditor.simulation.logic import flown_advisories
from auditor.simulation.sources.tracks import Tracks
from auditor.table.model import Table
from auditor.types import OWN, TAU, Array, Ints

DIFFERENCES = ("alerts_later", "alerts_earlier", "ends_earlier", "ends_later", "other_sense", "other_strength")
_WIDE_SPOT = np.dtype([(name, "u2") for name in SPOT.names or ()])  # two tables can have more labels than a byte counts


class Partings(NamedTuple):
    """The first difference of each encounter that has one."""

    encounter: Ints
    second: Ints
    kind: Ints  # its position in DIFFERENCES
    spot: Array  # as SPOT, with a label among `every_label`


def every_label(tables: Sequence[Table]) -> list[str]:
    return list(dict.fromkeys(label for table in tables for label in table.previous))


def kind_of(was_alerted: bool, old: Advisory, new: Advisory) -> str:
    """The kind of a first difference between these two advisories."""
    if new.is_coc:
        return "ends_earlier" if was_alerted else "alerts_later"
    if old.is_coc:
        return "ends_later" if was_alerted else "alerts_earlier"
    return "other_sense" if old.sense * new.sense < 0 else "other_strength"


def _by_name(tables: Sequence[Table]) -> tuple[list[Advisory], list[Array]]:
    """The advisories of both tables with every COC as one, which comes first, and each table's positions among them."""
    names = [["" if one.is_coc else name_key(one.name) for one in flown_advisories(table)] for table in tables]
    alerts = {name_key(one.name): one for table in tables for one in flown_advisories(table) if not one.is_coc}
    known = {"": BUILT_IN["COC"], **alerts}
    return list(known.values()), [np.array(list(map(list(known).index, own)), np.uint16) for own in names]


def partings_of(tables: Sequence[Table], flown: Sequence[Flown], tracks: Tracks) -> Partings:
    (advisories, positions), (old, new) = _by_name(tables), flown
    (alerted,) = (old.outcomes["alert_seconds"] + new.outcomes["alert_seconds"]).nonzero()
    issued = [own[one.advisories(alerted)[:, OWN]].T for own, one in zip(positions, flown, strict=True)]
    is_flown = np.arange(len(issued[0]))[:, np.newaxis] < (tracks.tau + tracks.overlap)[alerted]
    differs = (issued[0] != issued[1]) & is_flown
    (parted,) = differs.any(axis=0).nonzero()
    encounter, second = alerted[parted], differs.argmax(axis=0)[parted]

    kinds = [[[kind_of(was, one, other) for other in advisories] for one in advisories] for was in (False, True)]
    was_alerted = (second > 0) & (issued[0][second - 1, parted] > 0)
    codes = np.vectorize(DIFFERENCES.index)(kinds)
    kind = codes[was_alerted.astype(np.int64), issued[0][second, parted], issued[1][second, parted]]

    labels, spots = every_label(tables), []
    for table, one in zip(tables, flown, strict=True):
        spots.append(one.traffic.spots[second, encounter].astype(_WIDE_SPOT))
        spots[-1]["label"] = np.array(list(map(labels.index, table.previous)))[spots[-1]["label"]]
    is_new_consulted = tracks.tau[encounter] - second <= tables[1].knots[TAU][-1]
    return Partings(encounter, second, kind, np.where(is_new_consulted, spots[1], spots[0]))
