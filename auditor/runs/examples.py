"""The examples that a run keeps for its report: a cell for each cause of a finding, and some encounters."""

from pathlib import Path
from typing import TypedDict

from auditor import files
from auditor.runs.directory import EXAMPLES, TOOL
from auditor.runs.summary import FindingRecord
from auditor.simulation.trajectory import Trajectory
from auditor.strict_json import to_json


class CauseExample(TypedDict):
    """Among a finding's sampled cells that have one cause, the cell with the closest flight."""

    state: dict[str, float]
    flight: Trajectory | None


class OnTrack(TypedDict):
    """How an encounter goes with no table."""

    z_own: list[float]  # ft from the ownship's start, at each whole second
    separation: float
    chance: float  # of an NMAC


class MetFailure(TypedDict):
    """An avoidable state that an encounter met."""

    second: int
    previous: str
    advisory: str
    state: dict[str, float]
    cause: str  # empty if version 0.3.0 made the run
    axes: list[str]  # on which it is outside the table's range, if that is the cause
    mended: Trajectory | None  # the encounter with this failure's problem mended, if that could be flown
    mended_chance: float | None


class Parting(TypedDict):
    """The first second of an encounter at which two tables issue different advisories."""

    second: int
    kind: str
    previous: str
    state: dict[str, float]
    scores: list[dict[str, float] | None]  # each table's, by advisory; None if it is not consulted yet


class EncounterExample(TypedDict):
    """One encounter of the set in the lead case, with each table and without any."""

    number: int  # its position in the source
    overlap: float
    without: OnTrack
    flown: list[Trajectory]  # with each table
    chances: list[float]  # of an NMAC in each of those flights
    outcome: str  # with the audited or the new table; empty if the run recorded none
    failures: list[MetFailure]  # in an audit, the first of each problem or else the one that it is an example of
    parting: Parting | None  # in a comparison


class FindingTraffic(TypedDict):
    """How the encounter set met one finding."""

    seconds: dict[str, float]  # by cause, the mean time that an encounter spends in it
    axes: list[str]  # on which its states are outside the table's range, if that is a cause
    encounters: dict[str, EncounterExample]  # one for each cause


class Examples(TypedDict):
    """The content of a run's file of examples."""

    tool: str
    causes: dict[str, dict[str, CauseExample]]  # by `finding_key`, and then by cause
    encounters: list[EncounterExample]  # drawn in proportion to their risk, or to its change, in the order of the draw
    by_spot: list[EncounterExample]  # in a comparison, more that part in the bins where the risk changes most
    traffic: dict[str, FindingTraffic]  # by `finding_key`


def no_examples() -> Examples:
    return {"tool": TOOL, "causes": {}, "encounters": [], "by_spot": [], "traffic": {}}


def finding_key(finding: FindingRecord) -> str:
    """Identify a finding by its worst cell, which no other finding has."""
    return repr((finding["previous"], *(value + 0.0 for value in finding["worst"].values())))


def save_examples(folder: Path, examples: Examples) -> None:
    files.write(folder / EXAMPLES, to_json(examples, None))
