"""The codes stored in run directories."""

UNAUDITED, PASS, AVOIDABLE, UNAVOIDABLE, NO_SCORE, UNDECIDED = range(6)
PROVED = PASS
WITHHELD = 6  # never stored: an unavoidable failure where an advisory that has no score would pass
NO_ADVISORY = 255

VERDICT_NAMES = ("unaudited", "pass", "avoidable", "unavoidable", "no_score")
FAILURES = VERDICT_NAMES[AVOIDABLE:]
STATUS_NAMES = ("unaudited", "proved", "avoidable", "unavoidable", "no_score", "undecided")
