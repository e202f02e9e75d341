"""The bins of the traffic heatmaps, and adding up over them."""

import math
from collections.abc import Sequence

import numpy as np

from auditor.simulation.kernels.tracing import FAILURE, H_REACH, H_STEP, RATE_REACH, RATE_STEP, SPOT, Traffic
from auditor.simulation.sources.tracks import LONGEST_ENCOUNTER
from auditor.table.model import Table
from auditor.types import CONTINUOUS, TAU, Array, Floats

Centres = dict[str, Floats]  # of the bins, by axis
NO_BINS: Centres = dict.fromkeys(CONTINUOUS, np.empty(0))


def bin_centres(tables: Sequence[Table]) -> Centres:
    """The bins of tau reach as far as any of these tables is consulted."""
    greatest = min(max(0.0, *(table.knots[TAU][-1] for table in tables)), LONGEST_ENCOUNTER)
    rates, heights = (np.arange(-end, end + 1, step) for end, step in ((RATE_REACH, RATE_STEP), (H_REACH, H_STEP)))
    return {"tau": np.arange(math.floor(greatest + 0.5) + 1.0), "v_own": rates, "v_int": rates, "h": heights}


def empty_traffic(table: Table, centres: Centres, seconds: int, weight: Floats) -> Traffic:
    bins, logged = (len(table.previous), len(centres["tau"]), len(centres["h"])), (seconds, len(weight))
    return Traffic(np.zeros(bins), np.zeros(bins, FAILURE), np.zeros(logged, SPOT), np.zeros(logged, np.uint8), weight)


def deeper(earlier: Array, later: Array) -> Array:
    """In each bin, the deeper FAILURE of two batches. Of equally deep ones, that of the earlier batch."""
    is_deeper = (later["cause"] > 0) & ((earlier["cause"] == 0) | (later["margin"] < earlier["margin"]))
    return np.where(is_deeper, later, earlier)


def binned(spots: Array, tau: Floats, values: Floats, labels: int, centres: Centres) -> tuple[Floats, Floats]:
    """Add up values at these spots and tau, over [previous, tau, h] and over [previous, v_own, v_int]."""
    taus, owns, intruders, heights = map(len, centres.values())
    label, t = spots["label"].astype(np.int64), np.clip(tau + 0.5, 0, taus - 1).astype(np.int64)

    def over(first: Array, second: Array, *shape: int) -> Floats:
        sums = np.bincount((label * shape[0] + first) * shape[1] + second, values, labels * math.prod(shape))
        return sums.astype(np.float64).reshape(labels, *shape)  # with nothing to count, NumPy gives integers

    return over(t, spots["h"], taus, heights), over(spots["v_own"], spots["v_int"], owns, intruders)
