"""The cases in which an encounter set is flown. Each is a pilot, a sensor, an equipage and an altimetry error.

`conditions.py` gives those parts their numbers. A history's page reads this before NumPy is imported.
"""

from typing import Literal, NamedTuple

IDEAL = "ideal"


class Case(NamedTuple):
    name: str
    meaning: str
    pilot: Literal["standard", "icao"]
    sensor: Literal["perfect", "tracker"]
    equipage: Literal["unequipped", "not_responding", "responding"]  # the intruder's
    altimetry: Literal["exact", "one_equipped", "both_equipped"]
    greatest_risk_ratio: float | None = None  # that ICAO allows, on an encounter model that we do not have


# Those of ICAO's Annex 10, volume IV, section 4.4.
ICAO_CASES = {
    "unequipped": Case("unequipped", "intruder has no ACAS", "icao", "tracker", "unequipped", "one_equipped", 0.18),
    "not_responding": Case(
        "not responding", "intruder ignores its ACAS", "icao", "tracker", "not_responding", "both_equipped", 0.32
    ),
    "responding": Case(
        "responding", "intruder follows its ACAS", "icao", "tracker", "responding", "both_equipped", 0.04
    ),
}
CASES = {
    IDEAL: Case("ideal case", "perfect sensors", "standard", "perfect", "unequipped", "exact"),
    **ICAO_CASES,
}
