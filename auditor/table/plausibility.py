"""Warning of a table that has probably been misread, such as one that advises towards the intruder."""

import numpy as np

from auditor.config.names import unqualified
from auditor.regions.advisories import NO_SENSE
from auditor.table.model import STATES, Table
from auditor.types import Array

_TAUS = (5.0, 10.0, 15.0)  # s: when any logic has an opinion and there is still time to act on it
_MISS = (50.0, 600.0)  # ft: near enough to matter, and far enough to have a side
_FAR = (450.0, 1000.0)  # ft: three quarters of the table's range, within these bounds
_FEWEST_STATES = 20  # states
_MANY_TIES = 0.05  # of the states
_CLEAR_DIFFERENCE = 0.4  # more, by `_plausibility`
_COURSE = (100.0, 500.0)  # ft: a miss within the first is a collision course, and one beyond the second is not


def _sampled_scores(table: Table, previous: int) -> tuple[Array, Array, Array]:
    """Sample some knots' scores[state, advisory], their h, and what the rates will add to h before tau runs out."""
    tau, v_own, v_int, h = table.knots
    rows = table.piece_shape[2]
    first = (len(v_own) - rows) // 2
    taus = sorted({int(np.abs(tau - wanted).argmin()) for wanted in _TAUS})
    sides = range(first, first + rows), range(len(v_int))
    scores = np.concatenate([table.read(previous, range(t, t + 1), *sides, order=STATES) for t in taus])
    times, own, intruder, altitude = np.meshgrid(tau[taus], v_own[first : first + rows], v_int, h, indexing="ij")
    is_scored = ~np.isnan(scores).all(axis=-1)
    return np.nan_to_num(scores[is_scored], nan=-np.inf), altitude[is_scored], ((intruder - own) * times)[is_scored]


def _senses(table: Table, scores: Array) -> tuple[Array, Array]:
    """The chosen sense if COC won its ties, and whether an alert wins only such a tie."""
    senses, is_coc = (np.array([getattr(one, key) for one in table.advisories]) for key in ("sense", "is_coc"))
    chosen, coc_is_best = scores.argmax(axis=1), scores[:, is_coc].max(axis=1, initial=-np.inf) == scores.max(axis=1)
    return np.where(coc_is_best, NO_SENSE, senses[chosen]), coc_is_best & ~is_coc[chosen]


def _sample(table: Table, previous: int) -> tuple[Array, Array, Array]:
    scores, h, drift = _sampled_scores(table, previous)
    return _senses(table, scores)[0], h, drift


def _is_majority(flags: Array) -> bool:
    return len(flags) >= _FEWEST_STATES and bool(flags.mean() > 0.5)


def _upside_down(table: Table, sense: Array, h: Array, drift: Array, *, from_silence: bool) -> str | None:
    miss = h + drift
    alerts = (sense != NO_SENSE) & (np.abs(miss) >= _MISS[0]) & (np.abs(miss) <= _MISS[1])
    towards = sense * miss > 0
    # A flipped h shows where h decides the side, and swapped rates where the rates do. A wrong `best` shows in both.
    by_h = towards[alerts & (4 * np.abs(drift) <= np.abs(h))]
    by_rates = towards[alerts & (4 * np.abs(h) <= np.abs(drift))]
    far = (np.abs(h) >= np.clip(0.75 * np.abs(table.knots[3]).max(), *_FAR)) & (h * drift >= 0)
    far_alerts = sense[far] != NO_SENSE

    best = f'that best = "{table.best}" is right (rewards are "max", costs "min")'
    flipped = "that h is the intruder's altitude minus the ownship's (if not, set negate = true for h in [table.axes])"
    swapped = "that v_own and v_int are not swapped, and are up positive"
    if _is_majority(by_h) != _is_majority(by_rates) and min(len(by_h), len(by_rates)) >= _FEWEST_STATES:
        flags, decider, check = (
            (by_h, "h decides", flipped) if _is_majority(by_h) else (by_rates, "the rates decide", swapped)
        )
        return f"where {decider} the side, {flags.mean():.0%} of its alerts advise towards the intruder. Check {check}"
    if _is_majority(towards[alerts]):
        share = towards[alerts].mean()
        return f"{share:.0%} of its alerts advise towards the intruder. Check {best}; {flipped}; and {swapped}"
    if from_silence and _is_majority(far_alerts):
        share = far_alerts.mean()
        return f"it alerts in {share:.0%} of the states where the intruder is far away and diverging. Check {best}"
    return None


def _ignores_geometry(sense: Array, h: Array, drift: Array) -> bool:
    """Whether the table hardly alerts more on a collision course than off one."""
    miss, alerts = np.abs(h + drift), sense != NO_SENSE
    on_course, off_course = alerts[miss < _COURSE[0]], alerts[miss > _COURSE[1]]
    return min(len(on_course), len(off_course)) >= _FEWEST_STATES and bool(on_course.mean() - off_course.mean() < 0.4)


def _plausibility(sense: Array, h: Array, drift: Array) -> float:
    """A score near 0 for a scrambled table, and near 2 for one that alerts when needed, in the right sense."""
    miss, alerts = h + drift, sense != NO_SENSE
    on_course, off_course = alerts[np.abs(miss) < _COURSE[0]], alerts[np.abs(miss) > _COURSE[1]]
    away = (sense * miss < 0)[alerts & (np.abs(miss) >= _MISS[0]) & (np.abs(miss) <= _MISS[1])]
    selective = on_course.mean() - off_course.mean() if min(len(on_course), len(off_course)) >= _FEWEST_STATES else 0.0
    return float(selective + (2 * away.mean() - 1 if len(away) >= _FEWEST_STATES else 0.0))


def _after_coc(table: Table) -> list[int]:
    coc_names = {advisory.name for advisory in table.advisories if advisory.is_coc}
    return [index for index, label in enumerate(table.previous) if unqualified(label) in coc_names]


def is_clearly_more_plausible(reading: Table, other: Table) -> bool:
    """Whether one way to read a table's array looks much more like a collision avoidance logic than another."""
    previous = min(_after_coc(reading), default=0)
    better, worse = (_plausibility(*_sample(table, previous)) for table in (reading, other))
    return better > max(worse, 0) + _CLEAR_DIFFERENCE


def plausibility_warnings(table: Table) -> list[str]:
    """Every warning about how a table was read, in whole sentences."""
    found = []
    starts = _after_coc(table)
    scores, h, drift = _sampled_scores(table, starts[0] if starts else 0)
    sense, wins_a_tie = _senses(table, scores)
    if len(wins_a_tie) >= _FEWEST_STATES and wins_a_tie.mean() > _MANY_TIES:
        found.append(
            f"In {wins_a_tie.mean():.0%} of the states sampled, an alert is chosen only because it ties with COC and "
            "comes first in the table. pandas sorts names: if COC should win a tie, put it first among the advisories."
        )
    sample = sense, h, drift
    if reason := _upside_down(table, *sample, from_silence=bool(starts)):
        found.append(f"The table looks upside down: {reason}.")
    # Any order fits a flat dataset, so its shape cannot show a wrong one.
    reshaped = any(sum(table.storage.shape[axis] > 1 for axis in group) > 1 for group in table.storage.groups)
    if reshaped and starts and _ignores_geometry(*sample):
        found.append(
            "The table looks scrambled: it hardly alerts more on a collision course than off one. Check that `order` "
            "in [table] is slowest first: Julia and MATLAB show it reversed."
        )
    return [*table.warnings, *found]
