"""The verdicts, as the codes that run directories store."""

from enum import IntEnum

UNAUDITED, PASS, AVOIDABLE, UNAVOIDABLE, NO_SCORE, UNDECIDED = range(6)
PROVED = PASS
WITHHELD = 6  # never stored: an unavoidable failure where an advisory that has no score would pass
NO_ADVISORY = 255

VERDICT_NAMES = ("unaudited", "pass", "avoidable", "unavoidable", "no_score")
FAILURES = VERDICT_NAMES[AVOIDABLE:]
STATUS_NAMES = ("unaudited", "proved", "avoidable", "unavoidable", "no_score", "undecided")


class Verdict(IntEnum):
    """The codes in the `verdict` of a run or of `evaluate`.

    Attributes
    ----------
    PASS
        The chosen advisory is proved safe at this state.
    AVOIDABLE
        The chosen advisory is not proved safe, but another advisory is.
    UNAVOIDABLE
        No available advisory is proved safe.
    NO_SCORE
        No advisory has a score at this state.

    Examples
    --------
    >>> auditor.Verdict(2).name
    'AVOIDABLE'
    """

    PASS = PASS
    AVOIDABLE = AVOIDABLE
    UNAVOIDABLE = UNAVOIDABLE
    NO_SCORE = NO_SCORE
