"""The type of summary.json, which the gate, the report and the Python API all read. docs/commands.md explains its keys.

This is today's form, to which `earlier_releases.py` brings any other. A key is `NotRequired` if only some analyses
write it. Lengths are in ft, times in s.
"""

from typing import Literal, NotRequired, TypedDict, final

from auditor.simulation.figures import Estimates
from auditor.simulation.trajectory import Trajectory
from auditor.types import Json

Counts = dict[str, int]  # by outcome, such as "pass" or "avoidable"

# Keys that an `Analysis` names, so that shared code can look them up.
TableRole = Literal["table", "old", "new"]
FindingsKey = Literal["findings", "worsened_findings"]
SubcountKey = Literal["withheld", "worsened"]
AdvisoryKey = Literal["advisory_old", "advisory"]
MeasureKey = Literal["margin", "deepest", "worsened_by"]
CountKey = Literal["count", "flown", "collided", "collided_steady", "flown_old", "collided_old", "collided_steady_old"]

Status = Literal["new", "grown", "expired", "accepted", "shrunk"]


class TableRecord(TypedDict):
    """Which table a run read, and its axes."""

    name: str
    path: str  # as the user gave it
    absolute_path: str
    sha256: str
    best: str
    advisories: list[str]
    knots: dict[str, list[float]]


class GridRecord(TypedDict):
    """The points of a run's grid along each axis."""

    shape: list[int]
    units: dict[str, str]
    previous: list[str]
    tau: list[float]
    v_own: list[float]
    v_int: list[float]
    h: list[float]


class RunInputs(TypedDict):
    """The part of the summary that is known before any work: the tables, the configuration and the grid."""

    table: NotRequired[TableRecord]
    old: NotRequired[TableRecord]
    new: NotRequired[TableRecord]
    config: Json  # `load_config` gives it a type
    config_path: str | None
    swept: NotRequired[str]  # in a sweep, the limit and its value as they were typed
    grid: GridRecord
    only_in: NotRequired[dict[str, Json]]  # by role, and then by axis: what only that table covers


class FindingRecord(TypedDict):
    """A finding: the avoidable, regressed or worsened cells that share a previous advisory and a chosen one."""

    previous: str
    advisory: str | None  # None where the table has no score
    count: int
    extent: dict[str, list[float]]
    worst: dict[str, float]
    verdict: str
    margin: float | None
    passing: list[str]
    box: NotRequired[list[int]]
    # From a comparison.
    advisory_old: NotRequired[str | None]
    count_by_verdict: NotRequired[Counts]
    deepest: NotRequired[float | None]
    worsened_by: NotRequired[float | None]
    # From its flights.
    flown: int
    collided: int
    collided_steady: int
    flown_old: NotRequired[int]
    collided_old: NotRequired[int]
    collided_steady_old: NotRequired[int]
    cause: str | None
    causes: dict[str, int]
    encounter: Trajectory | None
    # From an audit's encounter set.
    risk_share: NotRequired[float | None]  # None if there is no risk ratio
    encounter_share: NotRequired[float | None]  # None if the run recorded no traffic
    nmac_causes: NotRequired[dict[str, float] | None]


class TableFigures(TypedDict):
    """What an encounter set measures of one table. It also has an estimate under the key of each of `FIGURES`."""

    count: int
    nmacs: int
    nmac_without: float
    beyond_range_share: float  # of first alerts, those issued at an h outside the table's range
    risk_by_separation: list[float] | None
    risk_by_outcome: dict[str, float] | None
    icao: NotRequired[Json]  # its settings, and each case's estimates and two breakdowns


class SourceRecord(TypedDict):
    """Where an encounter set came from."""

    kind: str  # "builtin", "model" or "tracks"
    name: str
    sha256: str | None
    seed: int | None


@final
class AuditedEncounters(TableFigures):
    """An audit's results on its encounter set, with the shares of the risk that no finding accounts for."""

    source: SourceRecord
    dropped: int  # encounters of the source that are no conflict
    smoothed: list[str]  # the tracks' variables of altitude that were as recorded
    lead_case: str
    unflagged_share: float | None  # these three are None if there is no risk ratio
    between_cells_share: float | None
    nmac_causes: dict[str, float] | None
    # By problem, its `encounter_share` and the change in each ATTRIBUTED figure. It is empty if the run mended none.
    mending: dict[str, Estimates | None]


@final
class ComparedEncounters(TypedDict):
    """A comparison's results on its encounter set: each table's figures, and the new minus the old."""

    source: SourceRecord
    dropped: int
    smoothed: list[str]  # the tracks' variables of altitude that were as recorded
    lead_case: str
    old: TableFigures
    new: TableFigures
    change: Estimates
    differences: dict[str, Estimates]  # as an audit's `mending`, by the kind of first difference
    rise_p_values: dict[str, float]  # one-sided, by each figure's full key
    icao: NotRequired[Json]  # its settings


class PassingFlights(TypedDict):
    """How many passing cells were flown, how many collided, and how many did so with no avoidable state on the way."""

    flown: int
    collided: int
    unflagged: int


class OutcomeCounts(TypedDict):
    """The part of the summary that counts cells or boxes by outcome."""

    counts: Counts
    total: int
    judged: int  # those that have a verdict
    counts_by_previous: dict[str, Counts]
    counts_by_advisory: dict[str, Counts]


class AnalysisResults(TypedDict):
    """The part of the summary that each analysis writes for itself."""

    findings: list[FindingRecord]
    encounters: NotRequired[AuditedEncounters | ComparedEncounters | None]  # None if the set could not be flown
    # Of one table. A count is None if the run did not record it.
    alerts_scored: NotRequired[bool]
    withheld: NotRequired[int | None]
    forbidden: NotRequired[int]
    passing_flights: NotRequired[PassingFlights]
    # Of two.
    worsened: NotRequired[int | None]
    worsened_findings: NotRequired[list[FindingRecord]]


class ComparisonResults(AnalysisResults):
    forbidden_old: int
    forbidden_new: int
    regressed_by_verdict: Counts


class CertificationResults(AnalysisResults):
    proved_share: float
    failing_at_corner: int
    failing_between_corners: int


class Timings(TypedDict):
    """When a run started, how long it took, and how much of it was resumed."""

    started: str
    seconds: float
    blocks: int
    blocks_resumed: int


class Results(RunInputs, OutcomeCounts, AnalysisResults):
    """Everything in the summary but the gate."""

    tool: str
    format: int
    version: str
    command: str
    stored: bool
    chunks: int  # how many files of chunks its stores have
    warnings: list[str]
    timings: Timings


class EntryRecord(TypedDict):
    """An entry of the file of accepted findings, as the summary quotes it."""

    count: int
    reason: str
    outcome: str | None
    previous: str | None
    advisory_old: str | None
    advisory: str | None
    margin: float | None
    worsened_by: float | None
    until: str | None


class GateStatus(TypedDict):
    """How one finding or total compares with the accepted file and the tolerance, and whether it fails the gate."""

    status: Status
    tolerated: bool
    trips: bool  # it fails the gate
    entry: EntryRecord | None


class GateStatuses(TypedDict, total=False):
    """The status of each finding, in the summary's order, and of each total by its outcome."""

    findings: list[GateStatus]
    worsened_findings: list[GateStatus]
    totals: dict[str, GateStatus]


class HardFailure(TypedDict):
    """A reason for which the gate fails, and which no accepted file can cover."""

    kind: Literal["rise", "no_figure", "not_flown", "ceiling", "lost_coverage", "no_alert", "other"]
    subject: str  # the full key of its figure, or the states that were lost


class GateOutcome(TypedDict):
    """Whether a gate passed and, if not, why."""

    passed: bool
    tripped_by: Counts
    hard_failures: list[HardFailure]
    flaws: list[str]  # each of those in words


class GateRecord(GateOutcome):
    """The gate that was asked for, with its settings and what `--fail-on strict` would have said."""

    fail_on: str
    tolerance: float | None
    ceilings: dict[str, float]
    max_rises: dict[str, float]
    accept: str | None
    accept_sha256: str | None  # of that file
    accept_predates: list[str]  # "coc_delay" or "grid", if the file is from before this run's
    standings: GateStatuses
    gone: list[EntryRecord]
    strict: GateOutcome


class Summary(Results):
    """The whole of summary.json."""

    gate: GateRecord


def count_of(summary: Results, outcome: str) -> int | None:
    """A run's count of an outcome, or None if the run did not record it."""
    subcounts = {"withheld": summary.get("withheld"), "worsened": summary.get("worsened")}
    return summary["counts"].get(outcome, subcounts.get(outcome))


def grid_points(grid: GridRecord, axis: str) -> list[float]:
    """The grid's points along tau, v_own, v_int or h."""
    return {"tau": grid["tau"], "v_own": grid["v_own"], "v_int": grid["v_int"], "h": grid["h"]}[axis]
