"""What the flights found, in plain words."""

from auditor.phrases import feet, state
from auditor.regions.limits import SAFEABLE, Limits
from auditor.report.problems import Problem
from auditor.runs.results import Run
from auditor.types import Json

PROVES_NOTHING = "Flights try only some intruders from some states, so finding no collision proves nothing."


def evidence(problem: Problem) -> str:
    flown, collided, steady = (problem.total(key) for key in ("flown", "collided", "collided_steady"))
    if not flown:
        return ""
    old = f" ({problem.total('collided_old'):,} with the old table)" if problem.total("flown_old") else ""
    found = f"{collided:,} collide{old}, {steady:,} with a steady intruder" if collided else f"none collides{old}"
    return f"Of {flown:,} flown, {found}."


def other_causes(finding: Json) -> str:
    counts = finding.get("causes", {})
    return f"Its sample has: {'; '.join(f'{cause} ({n:,})' for cause, n in counts.items())}." if len(counts) > 1 else ""


def verdict(finding: Json) -> str:
    if not finding.get("flown"):
        return "not flown"
    if finding["collided_steady"]:
        return "collides with a steady intruder"
    return "collides if the intruder manoeuvres" if finding["collided"] else "no collision found"


def outcome(encounter: Json) -> str:
    steady = not any(step["a_int"] for step in encounter["steps"])
    intruder = "a steady intruder" if steady else "an intruder that manoeuvres"
    if encounter["separation"] == 0:
        return f"collides with {intruder}, at the same altitude"
    return f"{'collides with' if encounter['collides'] else 'clears'} {intruder}, {feet(encounter['separation'])} apart"


def advice(encounter: Json, previous: str) -> str:
    """The advisories in turn, each with when it was issued."""
    changes = [f"{change['advisory']} at {change['issued']} s" for change in encounter["changes"]]
    return "the table issues " + ", ".join(changes) if changes else f"the table keeps to {previous}"


def encounter_sentence(finding: Json) -> str:
    encounter, previous = finding["encounter"], finding["previous"]
    return (
        f"after {previous}, from {state(encounter['state'])}, {advice(encounter, previous)}. It {outcome(encounter)}."
    )


def _remedy(limits: Limits) -> str:
    if not limits.standard:
        return 'Audit again for the standard pilot, with model = "standard" in [pilot].'
    if limits.kind != SAFEABLE or limits.epsilon != 1:
        return 'Audit again with kind = "safeable" and epsilon = "1 s" in [region], which is how the table is flown.'
    return (
        "Check that [follow_up] asks no more than the table can issue in every state. Even so, some can remain in the "
        "last seconds of the overlap, or while the pilot is still responding to an earlier advisory."
    )


def limits_check(run: Run) -> str:
    """Empty unless passing cells collide in a way that no audit under these limits can point to."""
    flights = run.summary.get("passing_flights", {})
    if not flights.get("unflagged"):
        return ""
    remedy = _remedy(run.limits)
    return (
        f"These limits miss collisions: of {flights['flown']:,} passing cells flown, {flights['collided']:,} collide, "
        f"and {flights['unflagged']:,} of those without crossing an avoidable state, so no finding points to them. "
        f"{remedy}"
    )


def passing_sentence(run: Run) -> str:
    """For when `limits_check` has nothing to say."""
    flights = run.summary.get("passing_flights", {})
    if not flights.get("flown") or flights["unflagged"]:
        return ""
    found = (
        f"{flights['collided']:,} collide, each after crossing an avoidable state"
        if flights["collided"]
        else "none collides"
    )
    return f"Of {flights['flown']:,} passing cells flown, {found}."
