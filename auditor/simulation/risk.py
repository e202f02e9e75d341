"""Where a case's risk comes from: by the separation at which its encounters pass, and by how their alerts went."""

from collections.abc import Mapping

import numpy as np

from auditor.types import Array, Floats, Ints, Json

SEPARATION_STEP, SEPARATION_BINS = 100, 6  # ft; the last bin has all that is beyond
OUTCOMES = ("no_alert", "reversed", "late_alert", "ended_early", "held")
LATE_ALERT, EARLY_END = 15, 5  # s of tau


def outcome_codes(outcomes: Array, tau: Floats) -> Ints:
    """For each encounter, the position of the first of OUTCOMES that fits it."""
    fits = [
        outcomes["alert_seconds"] == 0,
        outcomes["reversed"],
        tau - outcomes["first_alert"] < LATE_ALERT,
        tau - outcomes["last_alert"] > EARLY_END,
    ]
    return np.select(fits, range(len(fits)), len(fits))


def risk_sums(outcomes: Array, tau: Floats, weight: Floats) -> dict[str, Array]:
    """Weighted chances of an NMAC. Divided by those `without` a table, they are risks."""
    chance = weight * outcomes["nmac"]
    separation = np.minimum(outcomes["separation"] / SEPARATION_STEP, SEPARATION_BINS - 1).astype(np.int64)
    return {
        "with": chance.sum(),
        "without": (weight * outcomes["nmac_without"]).sum(),
        "unflagged": chance[outcomes["problems_met"] == 0].sum(),
        "by_separation": np.bincount(separation, chance, SEPARATION_BINS),
        "by_outcome": np.bincount(outcome_codes(outcomes, tau), chance, len(OUTCOMES)),
    }


def breakdowns(sums: Mapping[str, Array]) -> Json:
    """A case's two breakdowns of its risk ratio, or None for each if it has none."""
    if not (without := sums["without"]):
        return dict.fromkeys(("risk_by_separation", "risk_by_outcome"))
    return {
        "risk_by_separation": (sums["by_separation"] / without).tolist(),
        "risk_by_outcome": dict(zip(OUTCOMES, (sums["by_outcome"] / without).tolist(), strict=True)),
    }
