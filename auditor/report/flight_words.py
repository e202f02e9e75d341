"""What the flights found, in plain words."""

from auditor.phrases import feet, state
from auditor.report.problems import Problem
from auditor.runs.results import Run
from auditor.types import Json

PROVES_NOTHING = "Flights try only some intruders from some states, so finding no collision proves nothing."


def evidence(problem: Problem) -> str:
    flown, collided, steady = (problem.total(key) for key in ("flown", "collided", "collided_steady"))
    if not flown:
        return ""
    found = f"{collided:,} collide, {steady:,} with a steady intruder" if collided else "none collides"
    old = problem.total("collided_old")
    return f"Of {flown:,} flown, {found}" + (f"; in the old table, {old:,}." if problem.total("flown_old") else ".")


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


def limits_check(run: Run) -> str:
    """Empty unless passing cells collide in a way that no audit under these limits can point to."""
    flights = run.summary.get("passing_flights", {})
    if not flights.get("unflagged"):
        return ""
    remedy = (
        "Set [follow_up] to an advisory that the table can issue in every state, and region.epsilon to 1 s. Some "
        "collisions can remain, in the last seconds of the overlap or within the pilot's delay."
        if run.limits.standard
        else 'Audit again for the standard pilot, with model = "standard" in [pilot].'
    )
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
