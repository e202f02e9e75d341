"""The examples that a run keeps for its report: a cell for each cause of a finding, and some NMAC encounters."""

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


class TracedState(TypedDict):
    """The last avoidable state on the way to an NMAC."""

    second: int
    previous: str
    advisory: str
    state: dict[str, float]


class EncounterExample(TypedDict):
    """An encounter that ends in an NMAC with the audited or the new table."""

    number: int  # its row in encounters.zarr
    overlap: float
    without: OnTrack
    flown: list[Trajectory]  # with each table
    traced: TracedState | None  # None in a comparison


class Examples(TypedDict):
    """The content of a run's file of examples."""

    tool: str
    causes: dict[str, dict[str, CauseExample]]  # by `finding_key`, and then by cause
    nmacs: list[EncounterExample]
    candidates: int  # how many NMACs those were chosen from
    effective_candidates: float  # as many of equal weight would be as informative


def no_examples() -> Examples:
    return {"tool": TOOL, "causes": {}, "nmacs": [], "candidates": 0, "effective_candidates": 0}


def finding_key(finding: FindingRecord) -> str:
    """Identify a finding by its worst cell, which no other finding has."""
    return repr((finding["previous"], *(value + 0.0 for value in finding["worst"].values())))


def save_examples(folder: Path, examples: Examples) -> None:
    files.write(folder / EXAMPLES, to_json(examples, None))
