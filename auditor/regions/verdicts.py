"""The codes stored in run directories."""

UNAUDITED, PASS, AVOIDABLE, UNAVOIDABLE, NO_SCORE, UNDECIDED = range(6)
PROVED = PASS
NO_ADVISORY = 255

VERDICT_NAMES = ("unaudited", "pass", "avoidable", "unavoidable", "no_score")
FAILURES = VERDICT_NAMES[AVOIDABLE:]
STATUS_NAMES = ("unaudited", "proved", "avoidable", "unavoidable", "no_score", "undecided")
