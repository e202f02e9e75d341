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


class MetFailure(TypedDict):
    """An avoidable state that an encounter met."""

    second: int
    previous: str
    advisory: str
    state: dict[str, float]
    cause: str  # empty if version 0.3.0 made the run
    axes: list[str]  # on which it is outside the table's range, if that is the cause


class EncounterExample(TypedDict):
    """One encounter of the set, with each table and without any."""

    number: int  # its row in encounters.zarr
    overlap: float
    without: OnTrack
    flown: list[Trajectory]  # with each table
    traced: MetFailure | None  # the one that it is an example of; None in a comparison


class FindingTraffic(TypedDict):
    """How the encounter set met one finding."""

    seconds: dict[str, float]  # by cause, the mean time that an encounter spends in it
    axes: list[str]  # on which its states are outside the table's range, if that is a cause
    encounters: dict[str, EncounterExample]  # one for each cause


class Examples(TypedDict):
    """The content of a run's file of examples."""

    tool: str
    causes: dict[str, dict[str, CauseExample]]  # by `finding_key`, and then by cause
    nmacs: list[EncounterExample]
    traffic: dict[str, FindingTraffic]  # by `finding_key`
    encounter_shares: dict[str, float]  # by chosen advisory, of the encounters that meet any of its findings
    candidates: int  # how many NMACs those were chosen from
    effective_candidates: float  # as many of equal weight would be as informative


def no_examples() -> Examples:
    return {
        "tool": TOOL,
        "causes": {},
        "nmacs": [],
        "traffic": {},
        "encounter_shares": {},
        "candidates": 0,
        "effective_candidates": 0,
    }


def finding_key(finding: FindingRecord) -> str:
    """Identify a finding by its worst cell, which no other finding has."""
    return repr((finding["previous"], *(value + 0.0 for value in finding["worst"].values())))


def save_examples(folder: Path, examples: Examples) -> None:
    files.write(folder / EXAMPLES, to_json(examples, None))
