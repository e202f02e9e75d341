"""The causes of a failure, as runs store them and people read them. `simulation/kernels/diagnosis.py` assigns them."""

from collections.abc import Sequence

NO_SCORE = "no score"
OUTSIDE = "outside the table's range"
INSTANT_DROP = "fails only through the game's instant drop in rate"
DROP_THEN_COLLIDES = f"{INSTANT_DROP}, but collides later"  # of a finding, never of a cell
TIE = "decided by a tie"
WITHHELD = "the advisory that passes is withheld"
NONE_PASSES = "no advisory passes"
SILENT = "silent too long"
CLEARED = "cleared too early"
LEVELS_OFF = "levels off instead of avoiding"
WEAKENED = "weakened too early"
WEAK = "too weak"
WRONG_SENSE = "the wrong sense"

_SHOWN_AS = {
    INSTANT_DROP: "a model artefact",
    DROP_THEN_COLLIDES: "a model artefact",
    WITHHELD: "the safe advisory has no score",
    NONE_PASSES: "too late for any advisory",
    SILENT: "alerts too late",
    CLEARED: "ends the alert too early",
    WEAKENED: "weakens too early",
}
_ARTEFACT = (
    "The ownship already climbs or descends faster than advised, and the paper's pilot model assumes that it slows to "
    "the advised rate at once. The advisory passes if the pilot keeps the faster rate (ownship.keeps_rate)."
)
MEANINGS = {
    NO_SCORE: "No advisory has a score there.",
    OUTSIDE: "The state is beyond the table, so it gets advice that was meant for another. The table must be wider.",
    INSTANT_DROP: _ARTEFACT,
    DROP_THEN_COLLIDES: _ARTEFACT,
    TIE: "An advisory that passes has the same score, to within rounding, so the table's order or noise decides.",
    WITHHELD: "An allowed advisory would pass, but the table gives it no score there.",
    NONE_PASSES: "Every advisory that the table may issue there fails too.",
    SILENT: "The table stays at clear of conflict, which is not proved safe there, although an alert would be.",
    CLEARED: "The table returns to clear of conflict, which is not proved safe there, although an alert would be.",
    LEVELS_OFF: "The table has the pilot level off where another advisory would pass.",
    WEAKENED: "The table weakens its advisory, where a stronger one of the same sense would pass.",
    WEAK: "A stronger advisory of the same sense would pass.",
    WRONG_SENSE: "The advisory steers to one side of the intruder, but only the other side is proved safe.",
}

# For the page's script.
BY_KEY = {
    "noScore": NO_SCORE,
    "outside": OUTSIDE,
    "tie": TIE,
    "instantDrop": INSTANT_DROP,
    "withheld": WITHHELD,
    "nonePasses": NONE_PASSES,
    "silent": SILENT,
    "cleared": CLEARED,
    "levelsOff": LEVELS_OFF,
    "weakened": WEAKENED,
    "weak": WEAK,
    "wrongSense": WRONG_SENSE,
}


def shown(cause: str, axes: Sequence[str] = ()) -> str:
    """The words for a stored cause on the page and in the terminal. `axes` are those on which it is OUTSIDE."""
    if cause == OUTSIDE and axes:
        return f"{cause} of {' and '.join(filter(None, [', '.join(axes[:-1]), axes[-1]]))}"
    return _SHOWN_AS.get(cause, cause)
