"""Where encounters meet avoidable states: the heatmaps' bins, and the failures by advisory and cause."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from auditor.simulation.kernels.diagnosis import CAUSE_CODES
from auditor.simulation.kernels.simulator import Batch
from auditor.simulation.kernels.tracing import FAILURE, H_REACH, H_STEP, RATE_REACH, RATE_STEP, Traffic
from auditor.simulation.sources.tracks import LONGEST_ENCOUNTER
from auditor.table.model import Table
from auditor.types import CONTINUOUS, OWN, TAU, Array, Floats, Ints

Centres = dict[str, Floats]  # of the bins, by axis
NO_BINS: Centres = dict.fromkeys(CONTINUOUS, np.empty(0))


def bin_centres(tables: Sequence[Table]) -> Centres:
    """The bins of tau reach as far as any of these tables is consulted."""
    greatest = min(max(0.0, *(table.knots[TAU][-1] for table in tables)), LONGEST_ENCOUNTER)
    rates, heights = (np.arange(-end, end + 1, step) for end, step in ((RATE_REACH, RATE_STEP), (H_REACH, H_STEP)))
    return {"tau": np.arange(math.floor(greatest + 0.5) + 1.0), "v_own": rates, "v_int": rates, "h": heights}


def empty_traffic(table: Table, centres: Centres, seconds: int, weight: Floats) -> Traffic:
    labels, (taus, owns, intruders, heights) = len(table.previous), map(len, centres.values())
    every, avoidable = np.zeros((2, labels, taus, heights))
    causes, logged_labels = np.zeros((2, seconds, len(weight)), np.uint8)
    by_rate, deepest = np.zeros((labels, owns, intruders)), np.zeros(every.shape, FAILURE)
    return Traffic(every, avoidable, by_rate, deepest, causes, logged_labels, weight)


def deeper(earlier: Array, later: Array) -> Array:
    """In each bin, the deeper FAILURE of two batches. Of equally deep ones, that of the earlier batch."""
    is_deeper = (later["cause"] > 0) & ((earlier["cause"] == 0) | (later["margin"] < earlier["margin"]))
    return np.where(is_deeper, later, earlier)


class Failures(NamedTuple):
    """Every avoidable state that a batch met, in the order of the encounters and then of their seconds."""

    encounter: Ints
    second: Ints
    label: Array
    advisory: Array
    cause: Array
    led_to_nmac: Array  # it is the last of an encounter that ends in an NMAC


def failures_of(batch: Batch) -> Failures:
    (met,) = batch.outcomes["met_avoidable"].nonzero()
    positions, second = batch.traffic.causes[:, met].T.nonzero()
    at = second, (encounter := met[positions])
    led_to_nmac = (np.diff(encounter, append=-1) != 0) & (batch.outcomes["nmac"][encounter] > 0)
    return Failures(
        encounter, second, batch.traffic.labels[at], batch.advisories[OWN][at], batch.traffic.causes[at], led_to_nmac
    )


def failure_sums(failures: Failures, weight: Floats, is_finding: Array) -> dict[str, Array]:
    """The weights of these failures, given is_finding[previous, advisory].

    `seconds` and `nmacs` are over [previous, advisory, cause]. `encounters` is over [previous, advisory], and
    `by_advisory` counts each encounter once for all the findings of an advisory.
    """
    shape, pair = (
        (*is_finding.shape, CAUSE_CODES),
        np.ravel_multi_index((failures.label, failures.advisory), is_finding.shape),
    )
    code, weights, last = pair * CAUSE_CODES + failures.cause, weight[failures.encounter], failures.led_to_nmac

    def once_each(encounter: Ints, group: Array, groups: int) -> Array:
        encounters, distinct = np.divmod(np.unique(encounter * groups + group), groups)
        return np.bincount(distinct, weight[encounters], groups)

    in_finding = is_finding.ravel()[pair]
    sums = {
        "seconds": np.bincount(code, weights, math.prod(shape)).reshape(shape),
        "nmacs": np.bincount(code[last], weights[last], math.prod(shape)).reshape(shape),
        "encounters": once_each(failures.encounter, pair, is_finding.size).reshape(is_finding.shape),
        "by_advisory": once_each(failures.encounter[in_finding], failures.advisory[in_finding], shape[1]),
    }
    return {
        name: values.astype(np.float64) for name, values in sums.items()
    }  # with nothing to count, NumPy gives integers
