"""The examples that a run keeps for its report: a cell for each cause of a finding, and some NMAC encounters."""

from pathlib import Path
from typing import TypedDict, cast

from auditor import files
from auditor.runs.directory import EXAMPLES, TOOL, RunDirectory
from auditor.runs.summary import AdvisoryChange, FindingRecord, FlightRecord
from auditor.strict_json import to_json


class CauseExample(TypedDict):
    """Among a finding's sampled cells that have one cause, the cell with the closest flight."""

    state: dict[str, float]
    flight: FlightRecord | None


class FlownPath(TypedDict):
    """How one encounter went with one table."""

    z_own: list[float]  # ft, at each whole second
    separation: float
    changes: list[AdvisoryChange]


class TracedState(TypedDict):
    """The last avoidable state on the way to an NMAC."""

    second: int
    previous: str
    advisory: str
    state: dict[str, float]


class NmacExample(TypedDict):
    """An encounter that ends in an NMAC with the audited or the new table. The ownship starts at altitude 0."""

    number: int  # its row in encounters.zarr
    tau: float
    overlap: float
    z_int: list[float]
    without: FlownPath
    flown: list[FlownPath]  # with each table
    traced: TracedState | None  # None in a comparison


class Examples(TypedDict):
    """The content of a run's file of examples."""

    tool: str
    causes: dict[str, dict[str, CauseExample]]  # by `finding_key`, and then by cause
    nmacs: list[NmacExample]
    candidates: int  # how many NMACs those were chosen from
    effective_candidates: float  # as many of equal weight would be as informative


def no_examples() -> Examples:
    return {"tool": TOOL, "causes": {}, "nmacs": [], "candidates": 0, "effective_candidates": 0}


def finding_key(finding: FindingRecord) -> str:
    """Identify a finding by its worst cell, which no other finding has."""
    return repr((finding["previous"], *(value + 0.0 for value in finding["worst"].values())))


def save_examples(folder: Path, examples: Examples) -> None:
    files.write(folder / EXAMPLES, to_json(examples, None))


def load_examples(folder: Path) -> Examples:
    """A run's examples. Runs from before version 0.3.0 have none."""
    return cast(Examples, RunDirectory(folder).read(EXAMPLES) or no_examples())
