"""The avoidable states that some encounters met, and their weight and risk by bin, advisory and cause."""

import math
from typing import NamedTuple

import numpy as np

from auditor.simulation.encounters import Flown
from auditor.simulation.kernels.diagnosis import CAUSE_CODES
from auditor.simulation.sources.tracks import Tracks
from auditor.simulation.traffic import Centres, binned
from auditor.table.model import Table
from auditor.types import Array, Floats, Ints


class Failures(NamedTuple):
    """Every avoidable state that some encounters met, in the order of their seconds."""

    encounter: Ints
    second: Ints
    spot: Array  # as SPOT
    pair: Ints  # its position in the flattened [previous, advisory]
    cause: Array
    is_last: Array  # in its encounter


def failures_of(flown: Flown, table: Table) -> Failures:
    causes = flown.traffic.causes
    second, encounter = np.divmod(at := np.flatnonzero(causes > 0), causes.shape[1])
    spot, last = flown.traffic.spots.take(at), np.zeros(causes.shape[1], np.int64)
    np.maximum.at(last, encounter, second)
    pair = spot["label"].astype(np.int64) * len(table.advisories) + flown.own_advisory(second, encounter)
    return Failures(encounter, second, spot, pair, causes.take(at), second == last[encounter])


def traffic_sums(failures: Failures, flown: Flown, tracks: Tracks, centres: Centres) -> dict[str, Floats]:
    """Weighted seconds and chances by bin. An encounter's chance of an NMAC is shared equally among its failures."""
    met, labels = failures.encounter, len(flown.traffic.seconds)
    tau, weight = tracks.tau[met] - failures.second, tracks.weight[met]
    seconds, seconds_by_rate = binned(failures.spot, tau, weight, labels, centres)
    shared = weight * flown.outcomes["nmac"][met] / np.bincount(met)[met]
    risk, risk_by_rate = binned(failures.spot, tau, shared, labels, centres)
    return {
        "seconds": flown.traffic.seconds,
        "avoidable_seconds": seconds,
        "avoidable_by_rate": seconds_by_rate,
        "risk": risk,
        "risk_by_rate": risk_by_rate,
    }


def finding_sums(failures: Failures, flown: Flown, weight: Floats, table: Table) -> dict[str, Floats]:
    """Over [previous, advisory], the weight of the `encounters` that meet a failure there.

    With a further axis of causes, the weighted `seconds` there, and the `risk` of those whose last failure it is.
    """
    shape = len(table.previous), len(table.advisories), CAUSE_CODES
    pairs, code, last = shape[0] * shape[1], failures.pair * CAUSE_CODES + failures.cause, failures.is_last
    encounters, distinct = np.divmod(np.unique(failures.encounter * pairs + failures.pair), pairs)
    risk = (weight * flown.outcomes["nmac"])[failures.encounter[last]]
    sums = {
        "seconds": np.bincount(code, weight[failures.encounter], math.prod(shape)).reshape(shape),
        "risk": np.bincount(code[last], risk, math.prod(shape)).reshape(shape),
        "encounters": np.bincount(distinct, weight[encounters], pairs).reshape(shape[:2]),
    }
    return {name: values.astype(np.float64) for name, values in sums.items()}  # with no failure they are integers
