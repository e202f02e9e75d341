"""Sentences about each problem and the effect of mending it, and about each way in which two tables part."""

from auditor import causes
from auditor.formatting import share, significant, whole_percent
from auditor.report.problems import Problem, ReportedFinding
from auditor.runs.results import Run
from auditor.simulation.figure_text import amount
from auditor.simulation.figures import ATTRIBUTED, FIGURES, Estimate, Estimates
from auditor.simulation.problems import NO_ADVISORY

# Each has its name, and then what it means.
PROBLEM_WORDS = {
    "stays_silent": ("Stays silent too long", "The table stays at clear of conflict (COC), which fails."),
    "ends_alert": ("Ends an alert too early", "The table returns to clear of conflict (COC), which fails."),
    "first_alert": ("Gives the wrong first alert", "The alert that follows clear of conflict (COC) fails."),
    "reverses": ("Reverses wrongly", "An advisory of the opposite sense to the last one fails."),
    "continues": ("Continues an alert wrongly", "An alert that is kept, weakened or strengthened fails."),
    NO_ADVISORY: ("Has no score", "No advisory has a score."),
}
DIFFERENCE_WORDS = {
    "alerts_later": ("Alerts later, or never", "The old table begins an alert, and the new one stays silent."),
    "alerts_earlier": ("Alerts earlier, or newly", "The new table begins an alert, and the old one stays silent."),
    "ends_earlier": ("Ends an alert earlier", "The new table ends an alert, and the old one goes on."),
    "ends_later": ("Ends an alert later", "The old table ends an alert, and the new one goes on."),
    "other_sense": ("Chooses the other sense", "One table advises up, and the other down."),
    "other_strength": ("Chooses another strength", "Both tables alert, with different advisories."),
}
_SAID_BY_THE_NAME = (causes.SILENT, causes.CLEARED, causes.WRONG_SENSE, causes.NO_SCORE, "")
_COMMON = 0.25  # of a problem's risk, or else of its traffic or its cells
_WORTH_NAMING = 0.05  # of a figure's value, for a price other than the alert rate


def is_measurable(change: Estimate | None) -> bool:
    return change is not None and not change["low"] <= 0 <= change["high"]


def relative(change: float, before: float) -> str:
    """The size of a change, as a whole percentage of the value before it."""
    return "under 1%" if abs(change) < 0.01 * before else whole_percent(abs(change) / before)


def _growth_of(key: str, changes: Estimates, before: Estimates) -> float:
    return float(changes[key]["value"] / (before[key]["value"] or 1e-9)) if is_measurable(changes[key]) else 0.0


def _ends(key: str, changes: Estimates, before: Estimates) -> list[str]:
    figure, values = FIGURES[key], (before[key]["value"], before[key]["value"] + changes[key]["value"])
    return [share(one, 2) if figure.unit == "share" else amount(figure, one) for one in values]


def _prices(changes: Estimates, before: Estimates) -> list[str]:
    """The change in the alert rate if it shows, and then the greatest rise in another figure if that is notable."""
    growth = {key: _growth_of(key, changes, before) for key in ATTRIBUTED[1:]}
    keys = ["alert_rate"] if growth["alert_rate"] and len(set(_ends("alert_rate", changes, before))) > 1 else []
    other = max(ATTRIBUTED[2:], key=growth.__getitem__)
    if growth[other] >= max(_WORTH_NAMING, 2 * growth["alert_rate"]):
        keys.append(other)
    verbs = {key: "raise" if growth[key] > 0 else "lower" for key in keys}
    return [f"{verbs[key]} the {FIGURES[key].name} from {' to '.join(_ends(key, changes, before))}" for key in keys]


def mending_sentence(run: Run, problem: Problem) -> str:
    """What mending a problem would do, or nothing if the run did not measure that."""
    if problem.mending is None:
        return "It cannot be mended in flight: the table lacks a previous advisory that this needs."
    if not problem.mending:
        return ""
    if not problem.is_met:
        return "No encounter meets it."
    before, change = run.lead_figures[0], problem.mending["risk_ratio"]
    if not is_measurable(change):
        return "Mending it has no measurable effect on the risk."
    risk = before["risk_ratio"]["value"]
    if change["value"] > 0:
        return f"Mending it would raise the risk {'by ' + relative(change['value'], risk) if risk else 'from none'}."
    cut = f"Mending it would cut the risk by {relative(change['value'], risk)}"
    if not (prices := _prices(problem.mending, before)):
        return f"{cut}, with the same alert rate."
    return f"{cut}, and {'. It would also '.join(prices)}."


def cause_sentence(problem: Problem) -> str:
    """Name the commonest cause if it says more than the problem's name does, or else another that is common."""
    if problem.cause not in _SAID_BY_THE_NAME:
        return f"Commonest cause: {causes.shown(problem.cause, problem.axes)}."
    common = (
        cause for cause, part in problem.cause_shares.items() if part >= _COMMON and cause not in _SAID_BY_THE_NAME
    )
    return next((f"A common cause: {causes.shown(cause, problem.axes)}." for cause in common), "")


def size_sentence(run: Run, problem: Problem) -> str:
    if not (count := problem.total("count")):
        return "Met only between the cells."
    return f"{count:,} {run.analysis.cell_kind.singular if count == 1 else run.analysis.unit}."


def _growth(findings: list[ReportedFinding]) -> str:
    grown = [one["count"] - entry["count"] for one in findings if one["status"] == "grown" and (entry := one["entry"])]
    more = sum(max(0, count) for count in grown)
    return f" ({more:,} more than accepted)" if more else " (deeper than accepted)" if grown else ""


def gate_sentence(run: Run, problem: Problem) -> str:
    """With an accepted file or a tolerance, say whether it is this problem that fails the gate."""
    gate, failing = run.summary["gate"], [one for one in problem.findings if one["fails_gate"]]
    if not failing or not (gate["accept"] or gate["tolerance"] is not None):
        return ""
    statuses = " or ".join(dict.fromkeys(one["status"] for one in failing)) + " " if gate["accept"] else ""
    return f"Fails the gate: {len(failing)} {statuses}finding{'s' if len(failing) > 1 else ''}{_growth(failing)}."


def problems_note(run: Run, problems: list[Problem]) -> str:
    """Say what the problems are, and in which order they come."""
    if not problems:
        return run.analysis.wording.no_findings
    if any(problem.mending for problem in problems):
        return (
            "Measured by flying again, with a safe advisory wherever the problem is met. That can still pass close, so "
            "mending removes less risk than the heatmaps show."
        )
    if run.is_comparison:
        return "The cells that regressed or worsened, by the new table's decision."
    return f"The avoidable {run.analysis.unit}, by the kind of decision, with the likeliest to end in an NMAC first."


def artefact_note(problems: list[Problem]) -> str:
    """Explain the model artefact, if a problem names it."""
    if not any(problem.cause in (causes.INSTANT_DROP, causes.DROP_THEN_COLLIDES) for problem in problems):
        return ""
    return (
        "A model artefact fails only because the proofs assume that a pilot who exceeds the advised rate slows to it "
        "at once. It can still lead to an NMAC."
    )


def differences_of(run: Run) -> dict[str, Estimates]:
    """The kinds of first difference that occur, with the one that changes the risk most first."""
    encounters = run.summary.get("encounters")
    kinds = encounters["differences"] if encounters and "differences" in encounters else {}

    def size(key: str) -> tuple[float, float]:
        return abs((kinds[key]["risk_ratio"] or {"value": 0})["value"]), kinds[key]["encounter_share"]

    return {key: kinds[key] for key in sorted(kinds, key=size, reverse=True) if kinds[key]["encounter_share"]}


def difference_sentence(run: Run, part: Estimates) -> str:
    """The risk that one kind of first difference adds or removes, and its part of the change in alerts."""
    change, alerts, risk = part["risk_ratio"], part["alert_rate"], "Has no measurable effect on the risk"
    if is_measurable(change):
        old = run.lead_figures[0]["risk_ratio"]["value"]
        size = relative(change["value"], old) if old else significant(change["value"], 2)
        risk = f"Adds {size} to the risk" if change["value"] > 0 else f"Removes {size} of the risk"
    if not is_measurable(alerts):
        return f"{risk}, with the same alert rate."
    points = significant(100 * abs(alerts["value"]), 2)
    return f"{risk}, and {'raises' if alerts['value'] > 0 else 'lowers'} the alert rate by {points} points."
