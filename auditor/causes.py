"""Why a chosen advisory fails, in a few words and in a sentence. The first that applies to a cell is its cause."""

NO_SCORE = "no score"
INSTANT_DROP = "fails only through the game's instant drop in rate"
DROP_THEN_COLLIDES = f"{INSTANT_DROP}, but collides later"  # of a finding, never of a cell
TIE = "decided by a tie"
WITHHELD = "the advisory that passes is withheld"
HOPELESS = "no advisory passes"
SILENT = "silent too long"
CLEARED = "cleared too early"
LEVELS_OFF = "levels off instead of avoiding"
WEAKENED = "weakened too early"
WEAK = "too weak"
WRONG_SENSE = "the wrong sense"

MEANINGS = {
    NO_SCORE: "No advisory has a score there.",
    INSTANT_DROP: "The ownship is already beyond the advised rate, and the advisory passes if that rate is kept "
    "(ownship.keeps_rate). It is an artefact of the game.",
    DROP_THEN_COLLIDES: "The failure itself is an artefact of the game: the advisory passes if the ownship keeps its "
    "rate. But flights from here do collide, through what the table advises next or a pilot who only holds the rate.",
    TIE: "An advisory that passes has the same score, to within rounding, so table order or noise decides.",
    WITHHELD: "An advisory that may follow would pass, but the table gives it no score there.",
    HOPELESS: "Every advisory that the table may issue here fails too.",
    SILENT: "The table stays clear of conflict where an alert would pass.",
    CLEARED: "The table ends an alert where another would pass.",
    LEVELS_OFF: "The table has the pilot level off where another advisory would pass.",
    WEAKENED: "The table relaxes its advisory, where a stronger one of the same sense would pass.",
    WEAK: "A stronger advisory of the same sense would pass.",
    WRONG_SENSE: "No advisory of this sense passes. One that passes clears the intruder on the other side.",
}

# For the page's script, which has no scores and so cannot see a tie.
BY_KEY = {
    "noScore": NO_SCORE,
    "instantDrop": INSTANT_DROP,
    "withheld": WITHHELD,
    "hopeless": HOPELESS,
    "silent": SILENT,
    "cleared": CLEARED,
    "levelsOff": LEVELS_OFF,
    "weakened": WEAKENED,
    "weak": WEAK,
    "wrongSense": WRONG_SENSE,
}
