"""Sentences about what a run's flights found."""

from auditor.formatting import feet, state, whole_percent
from auditor.regions.limits import SAFEABLE, Limits
from auditor.report.problems import FindingGroup
from auditor.runs.results import Run
from auditor.runs.summary import FindingRecord
from auditor.simulation.trajectory import Trajectory

PROVES_NOTHING = "Only some intruders were tried, so finding no NMAC does not prove a state safe."
NOT_PROVED = "A failure means “not proved safe”. It need not end in an NMAC."
_SOME_REMAIN = (
    "A few such NMACs can remain under any limits: in the last seconds of the overlap, or while the pilot is still "
    "responding to an earlier advisory."
)
_PROOFS_ASSUME_MORE = (
    "The proofs can count on stronger manoeuvres than the table advises. The limits of -c acas-x allow only those that "
    "ACAS X has."
)
_RARE_SHARE = 0.01  # of the flights from passing cells


def worst_case_sentence(group: FindingGroup) -> str:
    """Say how often the search for the worst intruder found an NMAC from a group's sampled cells."""
    if not (flown := group.total("flown")):
        return ""
    share = whole_percent(group.sampled_share("collided")) if group.total("collided") else "none"
    old = ""
    if group.total("flown_old"):
        old = f" ({whole_percent(group.sampled_share('collided_old', 'flown_old'))} with the old table)"
    return f"A worst-case intruder causes an NMAC from {share} of them{old}, in a sample of {flown:,}."


def steady_sentence(group: FindingGroup) -> str:
    if not group.total("collided"):
        return ""
    share = whole_percent(group.sampled_share("collided_steady")) if group.total("collided_steady") else "none"
    return f"An intruder that holds its rate causes one from {share}."


def verdict(finding: FindingRecord) -> str:
    if not finding["flown"]:
        return "not simulated"
    if finding["collided_steady"]:
        return "NMAC if the intruder holds its rate"
    return "NMAC if the intruder manoeuvres" if finding["collided"] else "no NMAC found"


def outcome(encounter: Trajectory) -> str:
    steady = not any(step["a_int"] for step in encounter["steps"])
    intruder = "an intruder that holds its rate" if steady else "an intruder that manoeuvres"
    apart = feet(encounter["separation"])
    return (
        f"has an NMAC ({apart} apart) with {intruder}" if encounter["collides"] else f"passes {apart} from {intruder}"
    )


def advice(encounter: Trajectory, previous: str) -> str:
    """List the advisories of a flight in turn, each with when it was issued."""
    changes = [
        f"{change['advisory']} " + (f"after {change['issued']} s" if change["issued"] else "at once")
        for change in encounter["changes"]
    ]
    if changes and not encounter["changes"][0]["issued"]:
        return f"the table issues {', '.join(changes)}"
    return f"the table keeps to {previous}" + (f", then issues {', '.join(changes)}" if changes else "")


def encounter_sentence(encounter: Trajectory, previous: str) -> str:
    start = f"after {previous}, from {state(encounter['state'])}"
    return f"{start}, {advice(encounter, previous)}. The ownship {outcome(encounter)}."


def _remedy(limits: Limits) -> str:
    """How to bring the limits closer to how a table is flown. It is empty if they are so already."""
    if limits.kind != SAFEABLE or limits.epsilon != 1:
        return 'Audit again with kind = "safeable" and epsilon = "1 s" in [region], which is how the table is flown.'
    return ""


def limits_check(run: Run) -> str:
    """Warn if NMACs start from passing cells that this audit cannot point to, and other limits might."""
    flights = run.summary.get("passing_flights")
    if not flights or not flights["unflagged"]:
        return ""
    share, remedy = flights["unflagged"] / flights["flown"], _remedy(run.limits)
    if not remedy and (share < _RARE_SHARE or not run.limits.standard):
        return ""
    remedy = remedy or f"Check that [follow_up] asks no more than the table can issue in every state. {_SOME_REMAIN}"
    return (
        f"A cell that passes can still lead to an NMAC. In {whole_percent(share)} of {flights['flown']:,} simulated "
        f"flights from such cells, a worst-case intruder causes an NMAC that this audit does not flag. {remedy}"
    )


def passing_sentence(run: Run) -> str:
    """Say how the flights from passing cells ended, unless `limits_check` warns of them."""
    flights = run.summary.get("passing_flights")
    if not flights or not flights["flown"] or limits_check(run):
        return ""
    nmacs = f"{flights['collided']:,}" if flights["collided"] else "none"
    found = f"A worst-case intruder causes an NMAC in {nmacs} of {flights['flown']:,} flights from passing cells."
    if flights["unflagged"]:
        why = _SOME_REMAIN if run.limits.standard else _PROOFS_ASSUME_MORE
        return f"{found} The audit flags no state in {flights['unflagged']:,} of them. {why}"
    reassurance = " Each of those flights goes on to meet an avoidable failure, which the audit does flag."
    return found + (reassurance if flights["collided"] else "")
